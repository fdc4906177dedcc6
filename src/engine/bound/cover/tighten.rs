//! Raises the ranges to the LP's value, with as few sets of prices as will do.

use super::{Aim, Cover, Solved, Span};
use crate::control::Budget;
use crate::engine::price::{Menu, Relaxation, Tariff, Tuning, tune};
use crate::model::Delay;
use std::sync::Arc;

/// The sharpness to start from with rough prices, and with those of a nearby remote count.
const COLD: u32 = 3;
const WARM: u32 = 5;

impl Cover<'_> {
    /// Solves the LP at the remote count of a good plan, and tries its prices on either side.
    pub(crate) fn start_at(
        &mut self,
        menu: &Menu,
        remote_count: usize,
        start: &Tariff,
        aim: Aim,
        budget: &mut Budget,
    ) {
        let (instance, most) = (self.instance, self.instance.most_remote);
        let constant = instance.delay(1) == instance.delay(most);
        let centre = if constant && (remote_count > 0 || instance.delay(1) == 0) {
            most
        } else {
            remote_count
        };
        let reach = centre / 7;
        let cuts = if constant { [1, 0] } else { [centre - reach, centre + reach + 1] };
        for cut in cuts.into_iter().filter(|cut| (1..=most).contains(cut)) {
            self.split(self.spans.len() - 1, cut);
        }

        let tuning = Tuning { sharpness: COLD..=aim.sharpness, enough: aim.makespan as f64 };
        let relaxation = self.relaxation(centre, centre, aim.makespan - 1);
        let middle = self.spans.partition_point(|span| span.last < centre);
        self.solve(menu, middle, relaxation, start, &tuning, budget);
        let tariff = Arc::clone(&self.spans[middle].tariff);
        for span in self.spans.iter_mut().filter(|span| span.tuned_for.is_none()) {
            (span.tariff, span.tuned_for) = (Arc::clone(&tariff), Some(relaxation));
            span.weak_end = centre.clamp(span.first, span.last);
        }
    }

    /// Raises the weakest range with new prices, or by cutting it, until `aim` is met.
    pub(crate) fn tighten(&mut self, menu: &Menu, aim: Aim, budget: &mut Budget) {
        while !budget.is_spent() {
            let goal = self.goal(aim);
            let is_final = |span: &Span| {
                self.is_flat(span) && span.tuned_for == Some(self.weak_spot(span, aim))
            };
            let open =
                self.spans.iter().enumerate().filter(|(_, s)| s.bound < goal && !is_final(s));
            match open.min_by_key(|(_, span)| span.bound) {
                Some((index, span)) if aim.tolerance.is_none() || span.bound == self.bound() => {
                    self.raise(menu, index, aim, budget);
                }
                _ => return,
            }
        }
    }

    /// The bound to reach: what is enough, or nearly all that prices can prove.
    fn goal(&self, aim: Aim) -> u64 {
        let provable = self.lowest.as_ref().zip(aim.tolerance);
        let provable = provable.map(|(lowest, tolerance)| lowest.value * (1.0 - tolerance));
        provable.map_or(aim.enough, |provable| aim.enough.min(provable as u64))
    }

    /// Finds prices for the range's weak end. If they do not carry the whole range, it is cut
    /// where they and its former prices are equally good.
    fn raise(&mut self, menu: &Menu, index: usize, aim: Aim, budget: &mut Budget) {
        if self.step_outward(index) {
            return;
        }
        let before = self.spans[index].clone();
        let (relaxation, flat) = (self.weak_spot(&before, aim), self.is_flat(&before));
        if before.tuned_for != Some(relaxation) {
            // Stopping right at the goal would leave nothing for the range's other counts. Toward
            // few remote tasks the bound rises steeply, so there a wide margin comes cheap.
            let margin = match before.first {
                _ if flat => 1.0,
                0 => 1.05,
                _ => 1.002,
            };
            let enough = self.goal(aim) as f64 * self.optimism * margin;
            let tuning = Tuning { sharpness: WARM.min(aim.sharpness)..=aim.sharpness, enough };
            match self.beyond_weak_end(index) {
                Some(next) if !flat && next.is_tuned_beside(relaxation) => {
                    self.adopt(menu, index, Arc::clone(&next.tariff), relaxation, budget);
                }
                next => {
                    let start = before.tariff.blend(&next.unwrap_or(&before).tariff);
                    self.solve(menu, index, relaxation, &start, &tuning, budget);
                }
            }
        }
        if self.spans[index].bound >= self.goal(aim) || flat {
            return;
        }
        match crossing(&before, &self.spans[index]) {
            Some(cut) => self.split(index, cut),
            None => self.halve(index),
        }
        if self.is_linear() {
            let far = &mut self.spans[index + usize::from(before.weak_end == before.first)];
            (far.tariff, far.tuned_for) = (before.tariff, before.tuned_for);
        }
        self.try_tariff(menu, index, relaxation.makespan, budget);
        self.try_tariff(menu, index + 1, relaxation.makespan, budget);
    }

    /// Cuts a wide range whose prices fail at its far end, since prices made there would say little
    /// about the rest. Says whether it did.
    fn step_outward(&mut self, index: usize) -> bool {
        let span @ &Span { first, last, weak_end, .. } = &self.spans[index];
        if span.ends.is_none() || last <= 2 * first + 1 || self.is_flat(span) || !self.is_linear() {
            return false;
        }
        let cut = if weak_end == first { last * 2 / 3 + 1 } else { first * 3 / 2 + 1 };
        self.split(index, cut.min(last));
        (self.spans[index].weak_end, self.spans[index + 1].weak_end) =
            (cut.min(last) - 1, cut.min(last));
        true
    }

    /// Whether one set of prices gives a bound at each count of a range, and not one for all.
    fn is_linear(&self) -> bool {
        matches!(self.instance.delay, Delay::Linear { .. })
    }

    /// The next range on the side where this one is weak.
    fn beyond_weak_end(&self, index: usize) -> Option<&Span> {
        let span = &self.spans[index];
        self.spans.get(if span.weak_end == span.first { index.checked_sub(1)? } else { index + 1 })
    }

    /// The LP that the range's next prices should be made for.
    fn weak_spot(&self, span: &Span, aim: Aim) -> Relaxation {
        let (delayed_by, most_remote) = match self.is_linear() && !self.is_flat(span) {
            true => (span.weak_end, span.weak_end),
            false => (span.first, span.last),
        };
        self.relaxation(delayed_by, most_remote, aim.makespan - 1)
    }

    /// Tunes the range's prices from `start`, and tries them.
    fn solve(
        &mut self,
        menu: &Menu,
        index: usize,
        relaxation: Relaxation,
        start: &Tariff,
        tuning: &Tuning,
        budget: &mut Budget,
    ) {
        let (tariff, estimate) = tune(menu, relaxation, start, tuning, budget);
        let converged = !budget.is_spent() && estimate < tuning.enough;
        let (tariff, remote_count) = (Arc::new(tariff), relaxation.most_remote);
        self.adopt(menu, index, Arc::clone(&tariff), relaxation, budget);

        let Span { first, last, ends, .. } = self.spans[index];
        let at_end = ends.filter(|_| [first, last].contains(&remote_count));
        let value = at_end.map_or(estimate, |ends| ends[usize::from(remote_count == last)] as f64);
        if relaxation.delay != self.instance.delay(remote_count)
            || (at_end.is_some() && !self.is_linear() && !self.is_flat(&self.spans[index]))
        {
            return;
        }
        if value < relaxation.makespan as f64 {
            self.optimism = self.optimism.max((estimate / value).min(1.02));
        }
        let value = value.max(self.long_task_bound(remote_count, remote_count) as f64);
        if converged && self.lowest.as_ref().is_none_or(|lowest| value < lowest.value) {
            self.lowest = Some(Solved { value, remote_count, tariff });
        }
    }

    fn adopt(
        &mut self,
        menu: &Menu,
        index: usize,
        tariff: Arc<Tariff>,
        tuned_for: Relaxation,
        budget: &mut Budget,
    ) {
        (self.spans[index].tariff, self.spans[index].tuned_for) = (tariff, Some(tuned_for));
        self.try_tariff(menu, index, tuned_for.makespan, budget);
    }
}

impl Span {
    /// Whether its prices were made for the next remote count, which is as good as the same.
    fn is_tuned_beside(&self, wanted: Relaxation) -> bool {
        self.tuned_for.is_some_and(|own| {
            own.makespan == wanted.makespan && own.most_remote.abs_diff(wanted.most_remote) == 1
        })
    }
}

/// Where the bounds of two sets of prices cross, if the range is narrow enough for both to be
/// nearly straight over it.
fn crossing(old: &Span, new: &Span) -> Option<usize> {
    let (old_ends, new_ends, width) = (old.ends?, new.ends?, old.last - old.first);
    let [at_first, at_last] = [0, 1].map(|end| old_ends[end] as f64 - new_ends[end] as f64);
    let share = (at_first / (at_first - at_last)).clamp(0.1, 0.9);
    (width <= old.first && at_first * at_last < 0.0)
        .then(|| old.first + 1 + (share * width as f64) as usize)
}

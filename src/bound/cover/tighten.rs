//! Raises the ranges to the LP's value, with as few sets of prices as will do.

use super::{Aim, Cover, Solved, Span};
use crate::budget::Budget;
use crate::model::Delay;
use crate::price::{Menu, Relaxation, Tariff, Tuning, tune};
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
        let tuning = Tuning { sharpness: COLD..=aim.sharpness, enough: aim.makespan as f64 };
        let relaxation = self.relaxation(centre, centre, aim.makespan - 1);
        let tariff = self.solve(menu, relaxation, start, &tuning, budget);

        let reach = centre / 7;
        let cuts = if constant { [1, 0] } else { [centre - reach, centre + reach + 1] };
        for cut in cuts.into_iter().filter(|cut| (1..=most).contains(cut)) {
            self.split(self.spans.len() - 1, cut);
        }
        for index in 0..self.spans.len() {
            let span = &mut self.spans[index];
            (span.tariff, span.tuned_for) = (Arc::clone(&tariff), Some(relaxation));
            span.weak_end = centre.clamp(span.first, span.last);
            if span.weak_end == centre || centre == 0 {
                self.try_tariff(menu, index, relaxation.makespan, budget);
            }
        }
    }

    /// Raises the weakest range with new prices, or by halving it, until `aim` is met.
    pub(crate) fn tighten(&mut self, menu: &Menu, aim: Aim, budget: &mut Budget) {
        while !budget.is_spent() {
            let provable = self.lowest.as_ref().zip(aim.tolerance);
            let provable =
                provable.map(|(lowest, tolerance)| (lowest.value * (1.0 - tolerance)) as u64);
            let goal = provable.map_or(aim.enough, |provable| provable.min(aim.enough));
            let is_final = |span: &Span| {
                self.is_flat(span) && span.tuned_for == Some(self.weak_spot(span, aim))
            };
            let open =
                self.spans.iter().enumerate().filter(|(_, s)| s.bound < goal && !is_final(s));
            match open.min_by_key(|(_, span)| span.bound) {
                Some((index, span)) if aim.tolerance.is_none() || span.bound == self.bound() => {
                    self.raise(menu, index, goal, aim, budget);
                }
                _ => return,
            }
        }
    }

    fn raise(&mut self, menu: &Menu, index: usize, goal: u64, aim: Aim, budget: &mut Budget) {
        let before = self.spans[index].clone();
        let (relaxation, flat) = (self.weak_spot(&before, aim), self.is_flat(&before));
        if before.tuned_for != Some(relaxation) {
            // Stopping right at the goal would leave nothing for the range's other counts.
            let margin = if flat { 1.0 } else { 1.0 + 0.002 };
            let tuning = Tuning { sharpness: WARM..=aim.sharpness, enough: goal as f64 * margin };
            self.spans[index].tariff =
                self.solve(menu, relaxation, &before.tariff, &tuning, budget);
            self.spans[index].tuned_for = Some(relaxation);
            self.try_tariff(menu, index, relaxation.makespan, budget);
        }
        if self.spans[index].bound >= goal || flat {
            return;
        }
        self.halve(index);
        if let Delay::Linear { .. } = self.instance.delay {
            // The half away from the new prices is better served by the old ones.
            let far = &mut self.spans[index + usize::from(before.weak_end == before.first)];
            (far.tariff, far.tuned_for) = (before.tariff, before.tuned_for);
        }
        self.try_tariff(menu, index, relaxation.makespan, budget);
        self.try_tariff(menu, index + 1, relaxation.makespan, budget);
    }

    /// The LP that the range's next prices should be made for.
    fn weak_spot(&self, span: &Span, aim: Aim) -> Relaxation {
        let (delayed_by, most_remote) = match self.instance.delay {
            Delay::Linear { .. } if !self.is_flat(span) => (span.weak_end, span.weak_end),
            _ => (span.first, span.last),
        };
        self.relaxation(delayed_by, most_remote, aim.makespan - 1)
    }

    fn solve(
        &mut self,
        menu: &Menu,
        relaxation: Relaxation,
        start: &Tariff,
        tuning: &Tuning,
        budget: &mut Budget,
    ) -> Arc<Tariff> {
        let (tariff, value) = tune(menu, relaxation, start, tuning, budget);
        let (tariff, remote_count) = (Arc::new(tariff), relaxation.most_remote);
        let is_real = relaxation.delay == self.instance.delay(remote_count);
        let converged = !budget.is_spent() && value < tuning.enough;
        if is_real && converged && self.lowest.as_ref().is_none_or(|lowest| value < lowest.value) {
            self.lowest = Some(Solved { value, remote_count, tariff: Arc::clone(&tariff) });
        }
        tariff
    }
}

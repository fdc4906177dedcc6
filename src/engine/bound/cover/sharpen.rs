//! Raises the ranges past the LP's value, by refuting one finish at a time: a lower one drops more
//! offers, and whole tasks pack worse than fractions.

use super::{Aim, Cover, Span, Stage};
use crate::control::Budget;
use crate::engine::bound::packing::Packer;
use crate::engine::bound::priced::whole_prices;
use crate::engine::price::Precision;
use crate::engine::tuning;
use crate::proof::{Proof, Range};
use std::rc::Rc;

impl Cover<'_> {
    /// Works on the weakest range until the budget is spent. Says whether more is worth trying.
    pub(crate) fn sharpen(&mut self, aim: Aim, budget: &mut Budget) -> bool {
        if !self.may_sharpen(aim) {
            return false;
        }
        while budget.spend(self.spans.len()) {
            let index = self.weakest();
            let span @ &Span { first, last, bound, .. } = &self.spans[index];
            let ceiling = self.spans.iter().map(|span| span.unrefuted).fold(aim.enough, u64::min);
            if ceiling.saturating_sub(bound) as f64 <= aim.tolerance / 2.0 * bound as f64 {
                return false;
            }
            // The best plan is often optimal, and then one proof settles the range. If that is not
            // found at once, the bound is raised by halves.
            let resisted = span.unrefuted < u64::MAX;
            let finish = if resisted { bound.midpoint(ceiling - 1) } else { ceiling - 1 };
            let is_final = self.is_flat(span) || self.spans.len() >= tuning::MOST_RANGES;
            if self.refute(
                index,
                Aim { finish: finish.max(self.busiest) + 1, ..aim },
                is_final,
                budget,
            ) {
                continue;
            } else if !is_final {
                self.split(first.midpoint(last) + 1);
            } else if !budget.is_spent() {
                self.spans[index].unrefuted = finish;
            }
        }
        true
    }

    /// Raises all ranges by packing alone, which can close a wide gap that prices cannot.
    /// `remote_count` is that of the best plan.
    pub(crate) fn pack_all(&mut self, aim: Aim, remote_count: usize, budget: &mut Budget) {
        // Below the busiest load, a proof says nothing of the finish.
        let is_useful = self.may_sharpen(aim) && self.finish_bound() >= self.busiest;
        let Some(packer) = self.packer.as_mut().filter(|_| is_useful) else { return };
        let proven = |span: &Span| {
            let proof = Proof::clone(&span.proof);
            (Range { first: span.first, last: span.last, proof }, span.bound)
        };
        let mut ranges = self.spans.iter().map(proven).collect();
        packer.raise(&mut ranges, aim.enough, remote_count, budget);
        let span = |(Range { first, last, proof }, bound): (Range, u64)| {
            let before = self.spans[self.span_at(first)].clone();
            if last <= before.last && bound == before.bound {
                return Span { first, last, ..before };
            }
            Span { first, last, bound, proof: Rc::new(proof), stage: Stage::Untried, ..before }
        };
        self.spans = ranges.into_iter().map(span).collect();
    }

    /// Nothing here helps where a lane gets many tasks, each far shorter than the plan.
    fn may_sharpen(&mut self, aim: Aim) -> bool {
        let may = self.has_few_tasks_a_lane() && aim.finish > self.busiest;
        if may && self.packer.is_none() {
            self.packer = Packer::new(self.table.instance);
        }
        may
    }

    /// Tries to show that no plan in the range ends before the aim's finish. Unless `searching`,
    /// it tries only what is at hand.
    fn refute(&mut self, index: usize, aim: Aim, searching: bool, budget: &mut Budget) -> bool {
        let Span { first, last, .. } = self.spans[index];
        let glance = tuning::PACKING_GLANCE * self.table.offer_count;
        budget.spend(glance);
        if !self.pack(index, aim.finish, &mut budget.clock().allow(glance as u64)) && searching {
            // Single precision must not stop the climb just short of a proof.
            let enough = (aim.finish - 1) as f64 * (1.0 + 1e-5) + 0.01;
            let precision = Precision { sharpness: tuning::WARM_SHARPNESS..=aim.sharpness, enough };
            self.improve_prices(index, (first, last), aim, &precision, budget);
            self.try_prices(index, aim.finish - 1, &mut None, budget);
            if self.spans[index].bound < aim.finish {
                self.pack(index, aim.finish, budget);
            }
        }
        self.spans[index].bound >= aim.finish
    }

    fn pack(&mut self, index: usize, bound: u64, budget: &mut Budget) -> bool {
        let span = &mut self.spans[index];
        let (Some(packer), Some(prices)) = (self.packer.as_mut(), &span.prices) else {
            return false;
        };
        let proof = packer.refute(bound - 1, span.first..=span.last, &whole_prices(prices), budget);
        proof.map(|proof| (span.bound, span.proof) = (bound, Rc::new(proof))).is_some()
    }
}

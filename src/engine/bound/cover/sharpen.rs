//! Raises the ranges past the LP's value, by refuting one makespan at a time: a lower one drops
//! more offers, and whole tasks pack worse than fractions.

use super::{Aim, Cover};
use crate::control::Budget;
use crate::engine::bound::priced::whole_prices;
use crate::engine::price::{Menu, Tuning, tune};
use std::sync::Arc;

const MOST_TASKS_PER_SERVER: usize = 24;

impl Cover<'_> {
    /// Works on the weakest range until the budget is spent. Says whether more is worth trying.
    pub(crate) fn sharpen(&mut self, menu: &Menu, aim: Aim, budget: &mut Budget) -> bool {
        // Neither helps where a server gets many tasks, each far shorter than the plan.
        if self.instance.task_count() > MOST_TASKS_PER_SERVER * self.instance.server_count() {
            return false;
        }
        while budget.spend(self.spans.len()) {
            let weakest = self.spans.iter().enumerate().min_by_key(|(_, span)| span.bound);
            let Some((index, span)) = weakest else { break };
            let ceiling = self.spans.iter().map(|span| span.unrefuted).fold(aim.enough, u64::min);
            if ceiling.saturating_sub(span.bound) <= span.bound / 2000 {
                return false;
            }
            // The best plan is often optimal, and then one proof settles the range. If that is not
            // found at once, the bound is raised by halves.
            let resisted = span.unrefuted < u64::MAX;
            let makespan = if resisted { span.bound.midpoint(ceiling - 1) } else { ceiling - 1 };
            let flat = self.is_flat(span);
            let narrow = self.packer.is_none() && span.last - span.first <= span.first / 32;
            if self.refute(menu, index, makespan, flat || narrow, budget) {
                continue;
            }
            if !flat {
                self.halve(index);
            } else if !budget.is_spent() {
                self.spans[index].unrefuted = makespan;
            }
        }
        true
    }

    /// Tries to show that no plan in the range ends by `makespan`. Unless `searching`, it tries
    /// only what is at hand.
    fn refute(
        &mut self,
        menu: &Menu,
        index: usize,
        makespan: u64,
        searching: bool,
        budget: &mut Budget,
    ) -> bool {
        let span = &self.spans[index];
        let relaxation = self.relaxation(span.first, span.last, makespan);
        if !self.pack(index, makespan, false, budget) && searching {
            // Single precision must not stop the climb just short of a proof.
            let tuning = Tuning { sharpness: 5..=7, enough: makespan as f64 * (1.0 + 1e-5) + 0.01 };
            let (tariff, _) = tune(menu, relaxation, &self.spans[index].tariff, &tuning, budget);
            self.spans[index].tariff = Arc::new(tariff);
            self.try_tariff(menu, index, makespan, budget);
            if self.spans[index].bound <= makespan {
                self.pack(index, makespan, true, budget);
            }
        }
        self.spans[index].bound > makespan
    }

    fn pack(&mut self, index: usize, makespan: u64, searching: bool, budget: &mut Budget) -> bool {
        let (Some(packer), span) = (self.packer.as_mut(), &mut self.spans[index]) else {
            return false;
        };
        let (counts, hint) = (span.first..=span.last, whole_prices(&span.tariff));
        let proof = if searching {
            packer.refute(makespan, counts, &hint, budget)
        } else {
            let glance = 32 * self.instance.pair_count();
            let proof =
                packer.refute(makespan, counts, &hint, &mut budget.clock().allow(glance as u64));
            budget.spend(glance);
            proof
        };
        proof.map(|proof| (span.bound, span.proof) = (makespan + 1, Arc::new(proof))).is_some()
    }
}

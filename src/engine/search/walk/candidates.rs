//! The lanes where a task is worth trying.

use super::state::State;
use crate::engine::table::{NOWHERE, Offer, Table};
use crate::engine::tuning;
use crate::model::Pair;
use crate::random::Random;
use std::ops::Range;

pub(super) struct Candidates {
    pub(super) random: Random,
    /// For each seller, the lanes in `drawn` that stand for it in this step. All tasks try the
    /// same few, so that one look at a lane's tasks serves for all swaps with it.
    draws: Vec<Range<u32>>,
    drawn: Vec<(u32, u32)>,
    draws_per_pool: usize,
}

impl Candidates {
    pub(super) fn new(table: &Table, seed: u64) -> Self {
        Self {
            random: Random::new(seed),
            draws: vec![0..0; table.pools.seller_count()],
            drawn: Vec::new(),
            draws_per_pool: 0,
        }
    }

    /// Starts a step that looks at this many tasks. The fewer, the more lanes each tries.
    pub(super) fn begin(&mut self, tasks: usize) {
        self.drawn.drain(..).for_each(|(seller, _)| self.draws[seller as usize] = 0..0);
        self.draws_per_pool =
            (tuning::POOL_LOOKS / tasks.max(1)).clamp(tuning::POOL_DRAWS[0], tuning::POOL_DRAWS[1]);
    }

    #[inline(always)]
    pub(super) fn each(&mut self, state: &State, task: usize, mut visit: impl FnMut(usize, Pair)) {
        let table = state.plan.table;
        let mut named = |this: &mut Self, offer: Offer| {
            let pair = table.pair_of(task, offer);
            if !table.instance.has_slots() {
                return visit(offer.seller as usize, pair);
            }
            for at in this.draw(state, offer.seller, tuning::SLOT_DRAWS) {
                visit(this.drawn[at as usize].1 as usize, pair);
            }
        };
        match table.long_list(task).filter(|offers| offers.len() > tuning::SHORTLIST) {
            None => table.named(task, |offer| named(self, offer)),
            Some(offers) if state.shortlists.of(task).is_empty() => {
                let start = self.random.below(offers.len());
                let window = offers[start..].iter().chain(offers).take(tuning::SHORTLIST);
                window.for_each(|&offer| named(self, offer));
            }
            Some(offers) => {
                state.shortlists.of(task).iter().for_each(|&offer| named(self, offer));
                // The prices may hide the one server with room, so each has a chance.
                let at = self.random.below(offers.len() * tuning::LOOKS_PER_OUTSIDER);
                offers.get(at).into_iter().for_each(|&offer| named(self, offer));
            }
        }
        let mut any = |this: &mut Self, seller: u32, draws: usize| {
            for at in this.draw(state, seller, draws) {
                let lane = this.drawn[at as usize].1 as usize;
                if let Some(pair) = table.pair(task, state.plan.server_of(lane)) {
                    visit(lane, pair);
                }
            }
        };
        table.pooled(task, |offer| any(self, offer.seller, self.draws_per_pool));
        let own = state.plan.server_of(state.plan.lanes[task] as usize) as u32;
        if table.instance.has_slots() {
            any(self, own, tuning::SLOT_DRAWS);
        }
        if let Some(anchor) =
            table.anchors.get(task).filter(|a| ![own, NOWHERE].contains(&a.server))
        {
            any(self, anchor.server, tuning::SLOT_DRAWS);
        }
    }

    #[inline]
    fn draw(&mut self, state: &State, seller: u32, count: usize) -> Range<u32> {
        if self.draws[seller as usize].is_empty() {
            self.draw_anew(state, seller, count);
        }
        self.draws[seller as usize].clone()
    }

    /// Each draw is the emptier of two lanes.
    fn draw_anew(&mut self, state: &State, seller: u32, count: usize) {
        let (lanes, start) = (state.plan.table.pools.lanes(seller), self.drawn.len());
        if lanes.len() <= count {
            self.drawn.extend(lanes.iter().map(|&lane| (seller, lane)));
        }
        for _ in 0..if lanes.len() > count { count } else { 0 } {
            let [a, b] = [(); 2].map(|()| lanes[self.random.below(lanes.len())]);
            let lane = if state.lanes[a as usize].excess <= state.lanes[b as usize].excess {
                a
            } else {
                b
            };
            if !self.drawn[start..].contains(&(seller, lane)) {
                self.drawn.push((seller, lane));
            }
        }
        self.draws[seller as usize] = start as u32..self.drawn.len() as u32;
    }
}

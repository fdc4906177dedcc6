//! What is known of some remote counts, and what to ask about them next.

use super::form::{Form, Opinion};
use super::model::Precision;
use crate::lp::Level;

/// Neighbouring levels, with a lower bound on the plans that have their remote counts.
#[derive(Clone, Copy)]
pub(super) struct Span<'a> {
    pub(super) levels: &'a [Level],
    /// The bound that the start proved.
    pub(super) proven: u64,
    /// The bound by each [`Opinion`].
    claims: [u64; 2],
    pub(super) timeouts: u32,
    /// How often a MILP was solved and left the span open, for want of precision.
    refinements: u32,
    retries: usize,
    failures_in_a_row: usize,
}

impl<'a> Span<'a> {
    pub(super) fn new(levels: &'a [Level], proven: u64) -> Self {
        let claims = [proven; 2];
        Self {
            levels,
            proven,
            claims,
            timeouts: 0,
            refinements: 0,
            retries: 0,
            failures_in_a_row: 0,
        }
    }

    pub(super) fn bound(&self) -> u64 {
        self.claims[0].min(self.claims[1])
    }

    fn highest_claim(&self) -> u64 {
        self.claims[0].max(self.claims[1])
    }

    pub(super) fn awaits_confirmation(&self) -> bool {
        self.claims[0] != self.claims[1]
    }

    /// Whether it may hold a better plan, and the solver may yet tell.
    pub(super) fn is_open(&self, makespan: u64) -> bool {
        self.bound() < makespan && self.failures_in_a_row < Form::COUNT
    }

    pub(super) fn holds(&self, remote_count: usize) -> bool {
        (self.levels[0].first..=self.levels[self.levels.len() - 1].last).contains(&remote_count)
    }

    /// The opinion that is behind has the next word.
    pub(super) fn form(&self) -> Form {
        let opinion =
            if self.claims[1] < self.claims[0] { Opinion::Second } else { Opinion::First };
        Form { opinion, retries: self.retries, failures_in_a_row: self.failures_in_a_row }
    }

    pub(super) fn precision(&self) -> Precision {
        match (self.levels.len(), self.refinements) {
            (2.., _) => Precision::Fractional,
            (_, 0) => Precision::Coarse,
            _ => Precision::ToTheTick,
        }
    }

    /// The latest makespan to ask for. The objective cannot see single ticks, so every other
    /// refinement halves the gap instead.
    pub(super) fn cap(&self, makespan: u64) -> u64 {
        let halve = self.refinements > 0 && self.refinements.is_multiple_of(2);
        let from = if halve { self.highest_claim() } else { makespan };
        from.min(makespan - 1).midpoint(makespan - 1)
    }

    pub(super) fn claim(&mut self, opinion: Opinion, bound: u64) {
        let claim = &mut self.claims[opinion as usize];
        *claim = bound.max(*claim);
    }

    /// Drops each claim that a plan with this makespan disproves.
    pub(super) fn refute(&mut self, makespan: u64) {
        for claim in self.claims.iter_mut().filter(|claim| **claim > makespan) {
            *claim = self.proven;
            self.retries += 1;
        }
    }

    pub(super) fn failed(self) -> Self {
        Self { retries: self.retries + 1, failures_in_a_row: self.failures_in_a_row + 1, ..self }
    }

    pub(super) fn answered(self) -> Self {
        Self { failures_in_a_row: 0, ..self }
    }

    /// What takes its place when an answer leaves it open: its halves, or itself in more detail.
    pub(super) fn narrowed(self) -> Vec<Self> {
        match self.levels.split_at(self.levels.len() / 2) {
            ([], _) => vec![Self { refinements: self.refinements + 1, ..self }],
            halves => {
                <[_; 2]>::from(halves).map(|levels| Self { levels, timeouts: 0, ..self }).into()
            }
        }
    }
}

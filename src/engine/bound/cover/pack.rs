//! Raises the ranges past the LP's value, since whole tasks pack worse than fractions.

use super::{Cover, Span, Stage};
use crate::control::Budget;
use crate::engine::bound::packing::Packer;
use crate::proof::{Proof, Range};
use std::rc::Rc;

impl Cover<'_> {
    /// Raises all ranges toward `enough`. `remote_count` is that of the best plan.
    pub(crate) fn pack(&mut self, enough: u64, remote_count: usize, budget: &mut Budget) {
        // Packing does not help where a lane gets many tasks, each far shorter than the plan. And
        // below the busiest load, a proof says nothing of the finish.
        if !self.table.has_few_tasks_a_lane()
            || self.finish_bound() < self.busiest
            || enough <= self.busiest
        {
            return;
        }
        self.packer = self.packer.take().or_else(|| Packer::new(self.table.instance));
        let Some(packer) = &mut self.packer else { return };
        let proven = |span: &Span| {
            let proof = Proof::clone(&span.proof);
            (Range { first: span.first, last: span.last, proof }, span.bound)
        };
        let mut ranges = self.spans.iter().map(proven).collect();
        packer.raise(&mut ranges, enough, remote_count, budget);
        let span = |(Range { first, last, proof }, bound): (Range, u64)| {
            let before = self.spans[self.span_at(first)].clone();
            if last <= before.last && bound == before.bound {
                return Span { first, last, ..before };
            }
            Span { first, last, bound, proof: Rc::new(proof), stage: Stage::Untried, ..before }
        };
        self.spans = ranges.into_iter().map(span).collect();
    }
}

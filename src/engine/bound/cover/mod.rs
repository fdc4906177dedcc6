//! Covers every remote count with a proof, by branch and bound on ranges of counts.
//!
//! The bounds here are on the finish. Where earlier work ends later, that is the makespan's bound.

mod pack;
mod tighten;

use super::crowding;
use super::packing::Packer;
use crate::engine::price::DualPrices;
use crate::engine::start;
use crate::engine::table::Table;

use crate::plan::{LongTasks, simple_certificate};
use crate::proof::{Certificate, Prices, Proof, Range};
use std::ops::RangeInclusive;
use std::rc::Rc;

/// A range of remote counts, and what is proven about it.
#[derive(Clone)]
struct Span {
    first: usize,
    last: usize,
    bound: u64,
    proof: Rc<Proof>,
    /// The latest prices, which need not be the proof's.
    prices: Option<Rc<DualPrices>>,
    stage: Stage,
}

/// How far a range has got with its prices.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    Untried,
    Tried,
    /// They were made for this range, and tried.
    Own,
}

/// What the proofs work toward.
#[derive(Clone, Copy)]
pub(crate) struct Aim<'t> {
    /// The offers to price, whose classes may be finer than the search's.
    pub(crate) table: &'t Table<'t>,
    /// Only plans that end before this are considered, so a task has no offer where it alone would not.
    pub(crate) finish: u64,
    /// A bound of this will do.
    pub(crate) enough: u64,
    /// The share of the best provable bound that may be given up to save work.
    pub(crate) tolerance: f64,
    /// See [`Precision::sharpness`](crate::engine::price::Precision).
    pub(crate) sharpness: u32,
    /// See [`Pools::parity`](crate::engine::table::Pools::parity).
    pub(crate) wait_ratio: f64,
    /// What one more remote task adds to each server of the best plan, or nothing. With it the first
    /// prices are those of the best remote count nearby, and so serve the counts on both sides.
    pub(crate) rises: &'t [f64],
    /// Whether prices that fall short are also sought from a fresh start.
    pub(crate) starts_twice: bool,
}

pub(crate) struct Cover<'a> {
    table: &'a Table<'a>,
    busiest: u64,
    /// In order, with no gaps.
    spans: Vec<Span>,
    /// The least LP value seen, which prices alone cannot raise the bound above, and its count.
    lowest: Option<(f64, usize)>,
    long_tasks: LongTasks,
    packer: Option<Packer<'a>>,
}

impl<'a> Cover<'a> {
    pub(crate) fn new(table: &'a Table<'a>) -> Self {
        let (simple, busiest) = (simple_certificate(table.instance), table.instance.busiest_load());
        let bound = match simple.lower_bound() {
            // Below the busiest load it needs no proof: it only tells the search when to stop.
            bound if bound == busiest => {
                bound.min((start::mean_load(table) * (1.0 - 1e-12)).ceil() as u64)
            }
            bound => bound,
        };
        let span = |Range { first, last, proof }| Span {
            first,
            last,
            bound,
            proof: Rc::new(proof),
            prices: None,
            stage: Stage::Untried,
        };
        let spans = simple.ranges.into_iter().map(span).collect();
        Self { table, busiest, spans, lowest: None, long_tasks: LongTasks::default(), packer: None }
    }

    /// No plan's last task ends before this.
    pub(crate) fn finish_bound(&self) -> u64 {
        self.spans.iter().map(|span| span.bound).min().unwrap_or(0)
    }

    /// The makespan of a plan with this finish.
    pub(crate) fn makespan(&self, finish: u64) -> u64 {
        finish.max(self.busiest)
    }

    /// Bounds on the makespan.
    pub(crate) fn range_bounds(&self) -> Vec<(RangeInclusive<usize>, u64)> {
        self.spans.iter().map(|span| (span.first..=span.last, self.makespan(span.bound))).collect()
    }

    /// The least and the most remote tasks that a plan of at most this finish could have.
    pub(crate) fn remote_counts_within(&self, finish: u64) -> RangeInclusive<usize> {
        let mut open = self.spans.iter().filter(|span| span.bound <= finish);
        open.clone().next().map_or(0, |span| span.first)
            ..=open.next_back().map_or(0, |span| span.last)
    }

    /// The remote count where the LP's value was lowest, and its prices.
    pub(crate) fn most_promising(&self) -> Option<(usize, &DualPrices)> {
        let (_, count) = self.lowest?;
        Some((count, self.spans[self.span_at(count)].prices.as_deref()?))
    }

    /// The least LP value seen, or without prices the bound.
    pub(crate) fn lp_value(&self) -> f64 {
        self.lowest.map_or(self.finish_bound() as f64, |(value, _)| value)
    }

    pub(crate) fn certificate(&self) -> Certificate {
        // Neighbours with one proof were cut from one range, for which it held.
        let runs = self.spans.chunk_by(|a, b| Rc::ptr_eq(&a.proof, &b.proof));
        let ranges = runs.map(|run| Range {
            first: run[0].first,
            last: run[run.len() - 1].last,
            proof: (*run[0].proof).clone(),
        });
        Certificate::new(self.makespan(self.finish_bound()), ranges.collect())
    }

    /// Lets every range be priced again, for another aim. What is proven stays so.
    pub(crate) fn reopen(&mut self) {
        self.lowest = None;
        self.spans.iter_mut().for_each(|span| span.stage = Stage::Untried);
    }

    /// Tries the bounds that need no prices. Counting helps only where a lane gets few tasks.
    pub(crate) fn count(&mut self, finish: u64) {
        let (instance, known) = (self.table.instance, self.finish_bound());
        self.long_tasks = LongTasks::new(instance, known);
        (0..self.spans.len()).for_each(|index| self.mind_long_tasks(index));
        if (self.table.is_uniform() || self.table.has_few_tasks_a_lane())
            && known >= self.busiest
            && let Some((bound, proof)) =
                crowding::crowding_bound(instance, self.finish_bound(), finish)
        {
            let proof = Rc::new(proof);
            for span in self.spans.iter_mut().filter(|span| span.bound < bound) {
                (span.bound, span.proof) = (bound, Rc::clone(&proof));
            }
        }
    }

    /// Takes a proof of `bound` that was made elsewhere.
    pub(crate) fn raise(&mut self, Range { first, last, proof }: Range, bound: u64) {
        let proof = Rc::new(proof);
        self.split(first);
        self.split(last + 1);
        let inside = self.span_at(first)..=self.span_at(last);
        for span in self.spans[inside].iter_mut().filter(|span| span.bound < bound) {
            (span.bound, span.proof) = (bound, Rc::clone(&proof));
        }
    }

    fn span_at(&self, remote_count: usize) -> usize {
        self.spans.partition_point(|span| span.last < remote_count)
    }

    fn mind_long_tasks(&mut self, index: usize) {
        let (instance, span) = (self.table.instance, &mut self.spans[index]);
        let delay = (span.last > 0).then(|| instance.delay(span.first));
        if let Some((_, end)) = self.long_tasks.latest(delay).filter(|&(_, end)| end > span.bound) {
            // Any prices refute a finish that some task cannot meet.
            let free = Prices { tick: vec![0; instance.server_count()], place: vec![], remote: 0 };
            (span.bound, span.proof) = (end, Rc::new(Proof::Prices(free)));
        }
    }

    /// Whether the penalty is the same over the whole range, so that a cut cannot help.
    fn is_flat(&self, span: &Span) -> bool {
        self.table.instance.delay(span.first) == self.table.instance.delay(span.last)
    }

    /// Starts a range at `cut`, if none does yet. A proof holds for any part of its range.
    fn split(&mut self, cut: usize) {
        let index = self.span_at(cut);
        if self.spans.get(index).is_none_or(|span| span.first == cut) {
            return;
        }
        self.spans[index].stage = Stage::Untried;
        let upper = Span { first: cut, ..self.spans[index].clone() };
        self.spans[index].last = cut - 1;
        self.spans.insert(index + 1, upper);
        [index, index + 1].into_iter().for_each(|index| self.mind_long_tasks(index));
    }

    fn weakest(&self) -> usize {
        (0..self.spans.len()).min_by_key(|&index| self.spans[index].bound).unwrap_or(0)
    }
}

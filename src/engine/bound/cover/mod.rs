//! Covers every remote count with a proof, by branch and bound on ranges of counts.

mod sharpen;
mod tighten;

use super::crowding;
use super::packing::Packer;
use super::priced::{bounds_at_ends, whole_prices};
use crate::control::Budget;
use crate::engine::price::{Menu, Relaxation, Tariff};
use crate::model::Instance;
use crate::plan::{LongTasks, simple_certificate};
use crate::proof::{Certificate, Prices, Proof, Range};
use std::ops::RangeInclusive;
use std::sync::Arc;

/// A range of remote counts, and what is proven about it.
#[derive(Clone)]
struct Span {
    first: usize,
    last: usize,
    bound: u64,
    proof: Arc<Proof>,
    /// The latest prices, which need not be the proof's.
    tariff: Arc<Tariff>,
    tuned_for: Option<Relaxation>,
    /// What `tariff` gives at the two ends, if that is known.
    ends: Option<[u64; 2]>,
    /// The end where `tariff` proves less.
    weak_end: usize,
    /// The least makespan that resisted every kind of proof.
    unrefuted: u64,
}

/// What the proofs work toward.
#[derive(Clone, Copy)]
pub(crate) struct Aim {
    /// The makespan of the best plan.
    pub(crate) makespan: u64,
    /// A bound of this will do.
    pub(crate) enough: u64,
    /// The share of the best provable bound that may be given up to save work. With none, even
    /// ranges that cannot be the lowest are tightened, which tells the search where not to look.
    pub(crate) tolerance: Option<f64>,
    /// See [`Tuning::sharpness`](crate::engine::price::Tuning).
    pub(crate) sharpness: u32,
}

/// The LP's solution at one remote count.
struct Solved {
    value: f64,
    remote_count: usize,
    tariff: Arc<Tariff>,
}

pub(crate) struct Cover<'a> {
    instance: &'a Instance,
    /// In order, with no gaps.
    spans: Vec<Span>,
    /// The least LP value seen, which prices alone cannot raise the bound above.
    lowest: Option<Solved>,
    /// By what factor tuning has overrated its prices, as it does where classes blur slowdowns.
    optimism: f64,
    long_tasks: LongTasks,
    packer: Option<Packer<'a>>,
}

impl<'a> Cover<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        let simple = simple_certificate(instance);
        let (bound, tariff) = (simple.lower_bound(), Arc::new(Tariff::by_speed(instance)));
        let span = |Range { first, last, proof }| Span {
            first,
            last,
            bound,
            proof: Arc::new(proof),
            tariff: Arc::clone(&tariff),
            tuned_for: None,
            ends: None,
            weak_end: last,
            unrefuted: u64::MAX,
        };
        let spans = simple.ranges.into_iter().map(span).collect();
        Self {
            instance,
            spans,
            lowest: None,
            optimism: 1.0,
            long_tasks: LongTasks::default(),
            packer: None,
        }
    }

    pub(crate) fn bound(&self) -> u64 {
        self.spans.iter().map(|span| span.bound).min().unwrap_or(0)
    }

    pub(crate) fn range_bounds(&self) -> Vec<(RangeInclusive<usize>, u64)> {
        self.spans.iter().map(|span| (span.first..=span.last, span.bound)).collect()
    }

    /// The least and the most remote tasks that a plan of at most this makespan could have.
    pub(crate) fn remote_counts_within(&self, makespan: u64) -> RangeInclusive<usize> {
        let mut open = self.spans.iter().filter(|span| span.bound <= makespan);
        open.clone().next().map_or(0, |span| span.first)
            ..=open.next_back().map_or(0, |span| span.last)
    }

    /// The remote count where the LP's value was lowest, and its prices.
    pub(crate) fn most_promising(&self) -> Option<(usize, &Tariff)> {
        self.lowest.as_ref().map(|lowest| (lowest.remote_count, &*lowest.tariff))
    }

    pub(crate) fn tariff_at(&self, remote_count: usize) -> &Tariff {
        &self.spans[self.spans.partition_point(|span| span.last < remote_count)].tariff
    }

    pub(crate) fn certificate(&self) -> Certificate {
        // Neighbours with one proof were cut from one range, for which it held.
        let runs = self.spans.chunk_by(|a, b| Arc::ptr_eq(&a.proof, &b.proof));
        let ranges = runs.map(|run| Range {
            first: run[0].first,
            last: run[run.len() - 1].last,
            proof: (*run[0].proof).clone(),
        });
        Certificate::new(self.bound(), ranges.collect())
    }

    /// Tries the bounds that need no prices. Counting helps only where a server gets few tasks.
    pub(crate) fn count(&mut self, makespan: u64) {
        self.long_tasks = LongTasks::new(self.instance, self.bound());
        self.packer = Packer::new(self.instance);
        self.mind_long_tasks(0);
        if self.instance.task_count() <= 128 * self.instance.server_count()
            && let Some((bound, proof)) =
                crowding::crowding_bound(self.instance, self.bound(), makespan)
        {
            let proof = Arc::new(proof);
            for span in self.spans.iter_mut().filter(|span| span.bound < bound) {
                (span.bound, span.proof) = (bound, Arc::clone(&proof));
            }
        }
    }

    /// What single tasks prove about the plans with `first..=last` remote tasks.
    fn long_task_bound(&self, first: usize, last: usize) -> u64 {
        self.long_tasks
            .latest((last > 0).then(|| self.instance.delay(first)))
            .map_or(0, |(_, end)| end)
    }

    fn mind_long_tasks(&mut self, index: usize) {
        let bound = self.long_task_bound(self.spans[index].first, self.spans[index].last);
        let span = &mut self.spans[index];
        if bound > span.bound {
            // Any prices refute a makespan that some task cannot meet.
            let free = Prices {
                tick: vec![0; self.instance.server_count()],
                place: Vec::new(),
                remote: 0,
            };
            (span.bound, span.proof) = (bound, Arc::new(Proof::Prices(free)));
        }
    }

    /// Works out exactly what the range's latest prices prove, and keeps that if it is more.
    fn try_tariff(&mut self, menu: &Menu, index: usize, makespan: u64, budget: &mut Budget) {
        budget.spend(2 * menu.offer_count());
        let Span { first, last, .. } = self.spans[index];
        let floors = [first, last].map(|count| self.long_task_bound(count, last));
        let span = &mut self.spans[index];
        let prices = whole_prices(&span.tariff);
        let ends = bounds_at_ends(
            self.instance,
            &prices,
            (span.first, span.last),
            makespan,
            budget.clock(),
        );
        let Some([at_first, at_last]) = ends else { return };
        span.ends = [at_first, at_last].into();
        span.weak_end =
            if at_first.max(floors[0]) < at_last.max(floors[1]) { span.first } else { span.last };
        // Later offers were dropped, so nothing is proven of later plans.
        let bound = at_first.min(at_last).min(makespan + 1);
        if bound > span.bound {
            (span.bound, span.proof) = (bound, Arc::new(Proof::Prices(prices)));
        }
    }

    /// Whether the penalty is the same over the whole range, so that halving cannot help.
    fn is_flat(&self, span: &Span) -> bool {
        self.instance.delay(span.first) == self.instance.delay(span.last)
    }

    fn relaxation(&self, delayed_by: usize, most_remote: usize, makespan: u64) -> Relaxation {
        Relaxation { makespan, delay: self.instance.delay(delayed_by), most_remote }
    }

    fn halve(&mut self, index: usize) {
        let Span { first, last, .. } = self.spans[index];
        // The bound changes with the ratio of two counts more than with their difference.
        let middle =
            if first == 0 { last / 2 } else { (first as u64 * last as u64).isqrt() as usize };
        self.split(index, middle + 1);
    }

    /// Cuts a range before `cut`. A proof holds for any part of its range.
    fn split(&mut self, index: usize, cut: usize) {
        let upper = Span { first: cut, ..self.spans[index].clone() };
        self.spans[index].last = cut - 1;
        self.spans.insert(index + 1, upper);
        for span in &mut self.spans[index..=index + 1] {
            (span.ends, span.weak_end) = (None, span.weak_end.clamp(span.first, span.last));
        }
        self.mind_long_tasks(index);
        self.mind_long_tasks(index + 1);
    }
}

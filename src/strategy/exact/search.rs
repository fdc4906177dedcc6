//! Branch and bound over remote counts: an LP for a span of levels, a MILP for a single one.

use super::Clock;
use super::model::{Model, Precision};
use crate::control::Stop;
use crate::engine::search::settle_ties;
use crate::lp::{Level, MilpBackend, MilpLimits, MilpOutcome, Outcome, levels};
use crate::model::{Assignment, Error, Instance};
use crate::plan::Plan;
use crate::strategy::auto;
use std::time::Duration;

/// A MILP's first share of time. It doubles whenever the MILP runs out, so that one hard remote
/// count cannot starve the others.
const FIRST_TURN: Duration = Duration::from_secs(1);

/// Neighbouring levels that may still hold a better plan.
#[derive(Clone, Copy)]
struct Span<'a> {
    levels: &'a [Level],
    bound: u64,
    timeouts: u32,
    /// How often a MILP was solved and left the span open, for want of precision.
    refinements: u32,
}

struct Search<'a> {
    instance: &'a Instance,
    backend: &'a dyn MilpBackend,
    clock: &'a Clock,
    open: Vec<Span<'a>>,
    best: Assignment,
    makespan: u64,
}

/// Improves the plan and its bound until they meet, telling `observe` of both after each step.
pub(super) fn close_gap(
    instance: &Instance,
    backend: &dyn MilpBackend,
    start: auto::Outcome,
    clock: &Clock,
    observe: impl Fn(u64, u64),
) -> Result<Plan, Error> {
    let levels = levels(instance);
    let (best, makespan) = (start.plan.assignment().clone(), start.plan.makespan());
    let open = open_spans(&levels, &start);
    let mut search = Search { instance, backend, clock, open, best, makespan };
    while clock.stop().is_none()
        && let Some(span) = search.take_next()
    {
        search.work_on(span)?;
        observe(search.makespan, search.bound());
    }
    let (bound, stop) = (search.bound(), clock.stop().unwrap_or(Stop::Finished));
    // A MILP sees only the makespan, and leaves the other servers in any state.
    search.best = settle_ties(instance, &search.best);
    let mut plan = Plan::new(instance, search.best)?;
    if let Some(certificate) = start.plan.certificate() {
        plan = plan.with_certificate(certificate.clone())?;
    }
    if bound > plan.makespan() {
        return Err(Error::Solver("it ruled out a plan that exists".into()));
    }
    Ok(plan.with_solver_bound(bound)?.with_stop(stop))
}

fn open_spans<'a>(levels: &'a [Level], start: &auto::Outcome) -> Vec<Span<'a>> {
    let bound = |level: &Level| level.bound_from(&start.range_bounds).max(start.plan.lower_bound());
    let span = |levels| Span { levels, bound: bound(&levels[0]), timeouts: 0, refinements: 0 };
    levels.chunk_by(|a, b| bound(a) == bound(b)).map(span).collect()
}

impl<'a> Search<'a> {
    fn bound(&self) -> u64 {
        self.open.iter().map(|span| span.bound).fold(self.makespan, u64::min)
    }

    fn take_next(&mut self) -> Option<Span<'a>> {
        self.open.retain(|span| span.bound < self.makespan);
        let turn = |span: &Span| (span.timeouts, span.bound, span.levels.len());
        let next = (0..self.open.len()).min_by_key(|&at| turn(&self.open[at]))?;
        Some(self.open.swap_remove(next))
    }

    /// Raises the span's bound, finds a better plan in it, or splits it.
    fn work_on(&mut self, mut span: Span<'a>) -> Result<(), Error> {
        let precision = match (span.levels.len(), span.refinements) {
            (2.., _) => Precision::Fractional,
            (_, 0) => Precision::Coarse,
            _ => Precision::ToTheTick,
        };
        // The objective cannot see single ticks, so every other refinement halves the gap instead.
        let halve = span.refinements > 0 && span.refinements.is_multiple_of(2);
        let cap = if halve { span.bound.midpoint(self.makespan - 1) } else { self.makespan - 1 };
        let (first, last) = (span.levels[0].first, span.levels[span.levels.len() - 1].last);
        let model = Model::new(self.instance, Level { first, last }, (span.bound, cap), precision)?;
        let Some(model) = model else {
            self.open.push(Span { bound: cap + 1, refinements: span.refinements + 1, ..span });
            return Ok(());
        };

        let (values, objective, finished) = match self.solve(&model, &span)? {
            MilpOutcome::Finished(Outcome::Infeasible) => (None, Some(f64::INFINITY), true),
            MilpOutcome::Finished(Outcome::Optimal(values)) => {
                if !model.problem.admits_as_milp(&values) {
                    return Err(Error::Solver("its answer breaks the MILP's constraints".into()));
                }
                let objective = model.problem.cost(&values);
                (Some(values), Some(objective), true)
            }
            MilpOutcome::Stopped { best, bound } => (best, bound, false),
        };
        if let Some(values) = values {
            self.offer(model.assignment(&values));
        }
        let proven = objective.map_or(0, |objective| model.bound(objective));
        span.bound = span.bound.max(proven.min(cap + 1));

        if !finished {
            self.open.push(Span { timeouts: span.timeouts + 1, ..span });
        } else if precision == Precision::Fractional {
            let (fewer, more) = span.levels.split_at(span.levels.len() / 2);
            self.open.extend([fewer, more].map(|levels| Span { levels, timeouts: 0, ..span }));
        } else if precision == Precision::ToTheTick && span.bound <= cap && self.makespan > cap {
            return Err(Error::Solver("its plan does not end when it says".into()));
        } else {
            self.open.push(Span { refinements: span.refinements + 1, ..span });
        }
        Ok(())
    }

    fn solve(&self, model: &Model, span: &Span) -> Result<MilpOutcome, Error> {
        // A new turn starts from scratch, so it is worth ending one only for someone else's sake.
        let undisturbed = self.open.is_empty() && self.clock.cancel.is_none();
        let turn = FIRST_TURN.saturating_mul(2_u32.saturating_pow(span.timeouts));
        let time_limit = if undisturbed { self.clock.left() } else { turn.min(self.clock.left()) };
        let cancel = self.clock.cancel.clone().unwrap_or_default();
        let limits = MilpLimits::new(time_limit).cancel_on(cancel);
        self.backend.solve_milp(&model.problem, &limits).map_err(Error::Solver)
    }

    /// Keeps the assignment if it is valid and ends sooner, by its exact score.
    fn offer(&mut self, assignment: Assignment) {
        if let Ok(score) = self.instance.score(&assignment)
            && score.makespan() < self.makespan
        {
            (self.best, self.makespan) = (assignment, score.makespan());
        }
    }
}

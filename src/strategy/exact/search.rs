//! Branch and bound over remote counts: an LP for a span of levels, a MILP for a single one.

use super::Clock;
use super::form::{Form, Opinion};
use super::lanes::UsefulLanes;
use super::model::{Answer, Model, Precision};
use super::span::Span;
use crate::control::Stop;
use crate::engine::search::settle_ties;
use crate::lp::{Failure, Level, MilpBackend, MilpLimits, WrongAnswer, levels};
use crate::model::{Assignment, Error, Instance};
use crate::plan::Plan;
use crate::strategy::auto;
use std::time::Duration;

/// A MILP's first share of time. It doubles whenever the MILP runs out, so that one hard remote
/// count cannot starve the others.
const FIRST_TURN: Duration = Duration::from_secs(1);

struct Search<'a> {
    instance: &'a Instance,
    lanes: UsefulLanes<'a>,
    backend: &'a dyn MilpBackend,
    clock: &'a Clock,
    /// They cover every remote count. The closed ones stay, since a plan may disprove their claims.
    spans: Vec<Span<'a>>,
    best: Assignment,
    makespan: u64,
    /// A solver whose two opinions were both wrong about one span is believed about none.
    trusted: bool,
    /// The first failure that no other form made good.
    cause: Option<Failure>,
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
    let (spans, lanes) = (first_spans(&levels, &start), UsefulLanes::new(instance));
    let mut search = Search {
        instance,
        lanes,
        backend,
        clock,
        spans,
        best,
        makespan,
        trusted: true,
        cause: None,
    };
    let next = |search: &Search| search.next_span().filter(|_| clock.stop().is_none());
    loop {
        while let Some(at) = next(&search) {
            search.work_on(at);
            observe(search.makespan, search.bound());
        }
        search.settle_ties();
        if next(&search).is_none() {
            break;
        }
    }
    let bound = search.bound();
    let stop = match search.next_span() {
        _ if bound == search.makespan => Stop::Finished,
        Some(_) => clock.stop().unwrap_or(Stop::Finished),
        None => Stop::SolverFailed,
    };
    let mut plan = Plan::new(instance, search.best)?;
    if let Some(certificate) = start.plan.certificate() {
        plan = plan.with_certificate(certificate.clone())?;
    }
    let cause = search.cause.unwrap_or_else(|| WrongAnswer::Unconfirmed.into());
    Ok(plan.with_solver_bound(bound)?.with_stop(stop).with_solver_failure(Some(cause)))
}

/// Looks for any plan at all. `None` if the solver cannot tell in time.
pub(super) fn any_plan(
    instance: &Instance,
    backend: &dyn MilpBackend,
    clock: &Clock,
) -> Result<Option<Plan>, Error> {
    let (lanes, levels) =
        (UsefulLanes::new(instance), [Level { first: 0, last: instance.most_remote }]);
    // Every plan ends within these, so the objective is zero and the first plan ends the search.
    let ends = (Instance::MAX_LOAD, 2 * Instance::MAX_LOAD);
    for opinion in [Opinion::First, Opinion::Second] {
        let form = Form { opinion, retries: 0, failures_in_a_row: 0 };
        let Some(model) = Model::new(&lanes, &levels, ends, (Precision::Coarse, form))? else {
            break;
        };
        let limits =
            MilpLimits::new(clock.left()).cancel_on(clock.cancel.clone().unwrap_or_default());
        let limits = if form.allows_presolve() { limits } else { limits.without_presolve() };
        let answer =
            backend.solve_milp(model.problem(), &limits).ok().and_then(|o| model.read(o).ok());
        let Some(Answer { plan, claim, finished }) = answer else { return Ok(None) };
        if let Some(plan) = plan.and_then(|plan| Plan::new(instance, plan).ok()) {
            return Ok(Some(plan));
        } else if !finished || claim < u64::MAX {
            return Ok(None);
        }
    }
    let tasks = instance.tasks().map(|task| task.id()).collect();
    Err(Error::Conflict { tasks, servers: instance.servers().map(|server| server.id()).collect() })
}

fn first_spans<'a>(levels: &'a [Level], start: &auto::Outcome) -> Vec<Span<'a>> {
    let bound = |level: &Level| level.bound_from(&start.range_bounds).max(start.plan.lower_bound());
    let span = |levels| Span::new(levels, bound(&levels[0]));
    levels.chunk_by(|a, b| bound(a) == bound(b)).map(span).collect()
}

impl Search<'_> {
    fn bound(&self) -> u64 {
        let bound = |span: &Span| if self.trusted { span.bound() } else { span.proven };
        self.spans.iter().map(bound).fold(self.makespan, u64::min)
    }

    fn open_spans(&self) -> impl Iterator<Item = (usize, &Span<'_>)> {
        self.spans
            .iter()
            .enumerate()
            .filter(|(_, span)| self.trusted && span.is_open(self.makespan))
    }

    fn next_span(&self) -> Option<usize> {
        let turn = |(_, span): &(_, &Span)| (span.timeouts, span.bound(), span.levels.len());
        self.open_spans().min_by_key(turn).map(|(at, _)| at)
    }

    /// Raises the span's bound, finds a better plan in it, or narrows it.
    fn work_on(&mut self, at: usize) {
        let mut span = self.spans[at];
        let (form, precision, cap) = (span.form(), span.precision(), span.cap(self.makespan));
        let answer =
            match Model::new(&self.lanes, span.levels, (span.bound(), cap), (precision, form)) {
                Ok(Some(model)) => {
                    let outcome = self.backend.solve_milp(model.problem(), &self.limits(&span));
                    outcome.and_then(|outcome| Ok(model.read(outcome)?))
                }
                Ok(None) => {
                    // Integers have shown this, so it needs no second opinion.
                    span.claim(Opinion::First, cap + 1);
                    span.claim(Opinion::Second, cap + 1);
                    Ok(Answer { plan: None, claim: cap + 1, finished: true })
                }
                Err(error) => Err(error.to_string().into()),
            };
        let Answer { plan, claim, finished } = match answer {
            Ok(answer) => answer,
            Err(failure) => return self.fail(at, failure),
        };
        let claim = claim.min(cap + 1);
        span.claim(form.opinion, claim);
        self.spans[at] = span;
        if let Some(plan) = plan {
            self.offer(plan);
        }

        let span = self.spans[at];
        if !finished {
            self.spans[at].timeouts = span.timeouts.saturating_add(1);
        } else if claim >= self.makespan {
            self.spans[at] = span.answered();
        } else if precision == Precision::ToTheTick && claim <= cap && self.makespan > cap {
            // Its plan does not end when it says.
            self.fail(at, WrongAnswer::Unconfirmed.into());
        } else {
            self.spans.splice(at..=at, span.answered().narrowed());
        }
    }

    fn fail(&mut self, at: usize, failure: Failure) {
        self.spans[at] = self.spans[at].failed();
        if !self.spans[at].is_open(self.makespan) {
            self.cause.get_or_insert(failure);
        }
    }

    fn limits(&self, span: &Span) -> MilpLimits {
        // A new turn starts from scratch, so it is worth ending one only for someone else's sake:
        // another span's, a cancel's, or the second opinion's.
        let undisturbed = self.open_spans().count() == 1 && self.clock.cancel.is_none();
        let left = self.clock.left();
        let time_limit = match (undisturbed, span.awaits_confirmation()) {
            (false, _) => FIRST_TURN.saturating_mul(2_u32.saturating_pow(span.timeouts)),
            (true, false) => FIRST_TURN.max(left - left / 3),
            (true, true) => left,
        };
        let cancel = self.clock.cancel.clone().unwrap_or_default();
        let limits = MilpLimits::new(time_limit.min(left)).cancel_on(cancel);
        if span.form().allows_presolve() { limits } else { limits.without_presolve() }
    }

    /// Keeps the assignment if it is valid and ends sooner, by its exact score, and drops the
    /// claims that it disproves.
    fn offer(&mut self, assignment: Assignment) {
        let score = self.instance.score(&assignment).ok();
        let Some(score) = score.filter(|score| score.makespan() < self.makespan) else { return };
        (self.best, self.makespan) = (assignment, score.makespan());
        if let Some(span) = self.spans.iter_mut().find(|span| span.holds(score.remote_count())) {
            self.trusted &= span.bound() <= self.makespan;
            span.refute(self.makespan);
        }
    }

    /// A MILP sees only the makespan, and leaves the other servers in any state.
    fn settle_ties(&mut self) {
        self.best = settle_ties(self.instance, &self.best);
        self.offer(self.best.clone());
    }
}

#[cfg(all(test, feature = "minilp"))]
mod tests {
    use super::*;
    use crate::lp::Minilp;
    use crate::model::{Server, Task};
    use std::time::Instant;

    /// `Auto` settles any instance this small by itself, so only here does the MILP get the question.
    #[test]
    fn a_milp_finds_a_first_plan_or_shows_that_there_is_none() {
        let answer = |needs: [u64; 5]| {
            let mut cluster = Instance::builder();
            for server in [Server::new(); 2].map(|server| cluster.add_server(server)) {
                cluster.set_capacity(server, "disk", 12);
            }
            needs.iter().for_each(|&need| _ = cluster.add_task(Task::new(7).need("disk", need)));
            let clock =
                Clock { began: Instant::now(), limit: Duration::from_secs(600), cancel: None };
            any_plan(&cluster.build().unwrap(), &Minilp::new(), &clock)
        };
        assert_eq!(answer([6, 6, 4, 4, 4]).unwrap().map(|plan| plan.makespan()), Some(21));
        assert!(matches!(answer([5, 5, 5, 5, 4]), Err(Error::Conflict { .. })));
    }
}

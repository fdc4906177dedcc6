//! The loop over remote counts that Algorithms 1 and 2 share.

use super::Mode;
use super::proof::Bounds;
use super::relaxation::{Relaxation, Vertex};
use super::solver::Solver;
use crate::control::Stop;
use crate::lp::{Columns, Failure, WrongAnswer};
use crate::model::{Assignment, Error, Instance};
use crate::plan::Plan;
use crate::rounding::{self, Fractional, LeafChoice, Stage, StageCounts};
use crate::strategy::{Greedy, Strategy};
use std::rc::Rc;

/// A back end that fails in every form on this many remote counts is not asked again.
const MOST_SKIPPED: usize = 8;

/// What one run of [`Algorithm1`](crate::Algorithm1) or [`Algorithm2`](crate::Algorithm2) did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SweepReport {
    /// The calls to the back end, with those that proved the lower bound.
    pub lps_solved: usize,
    /// The remote counts p whose LP was rounded by Lemma 5.
    pub roundings: usize,
    /// How many of those roundings sent more than p tasks remote.
    pub overshoots: usize,
    /// The stages that they used, in all.
    pub stages: StageCounts,
    /// The calls that failed, or whose answer broke a constraint.
    pub lps_failed: usize,
    /// Whether the bounds prove, in integers, that the plan keeps Theorem 1's guarantee.
    pub within_theorem_1: bool,
}

pub(super) struct Sweep<'a> {
    instance: &'a Instance,
    solver: Solver<'a>,
    mode: Mode,
    choice: LeafChoice,
    report: SweepReport,
    /// The best plan so far, after its makespan and remote count.
    best: Option<((u64, usize), Assignment)>,
    /// T*(p) of the last LP, as a guess at the next.
    last_cap: u64,
    /// The remote counts on which the back end failed.
    skipped: Vec<usize>,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(
        instance: &'a Instance,
        solver: Solver<'a>,
        mode: Mode,
        choice: LeafChoice,
    ) -> Self {
        let (report, skipped) = (SweepReport::default(), Vec::new());
        Self { instance, solver, mode, choice, report, best: None, last_cap: u64::MAX, skipped }
    }

    pub(super) fn run(mut self) -> Result<(Plan, SweepReport), Error> {
        let mut bounds = Bounds::new(self.instance);
        let ended = match self.mode {
            Mode::Corrected => self.try_promising_counts(&mut bounds),
            Mode::Published => self.try_every_count(&mut bounds),
        };
        let stop = ended.err().unwrap_or(Stop::Finished);
        if stop != Stop::Finished {
            self.offer(Greedy::new().solve(self.instance)?.assignment().clone())?;
        }
        let report = SweepReport {
            lps_solved: self.solver.calls.get(),
            lps_failed: self.solver.failures.get(),
            within_theorem_1: self.doubtful(&bounds).next().is_none(),
            ..self.report
        };
        let (hurry, cause) = (self.solver.go_on().is_err(), self.solver.take_cause());
        let plan = bounds.attach_to(Plan::new(self.instance, self.into_best())?, hurry)?;
        Ok((plan.with_stop(stop).with_solver_failure(cause), report))
    }

    /// The rounding for one remote budget, which must be feasible.
    pub(super) fn round_only(
        mut self,
        budget: usize,
    ) -> Result<Assignment, (Stop, Option<Failure>)> {
        match self.solve_and_round(budget) {
            Ok(_) => Ok(self.into_best()),
            Err(stop) => Err((stop, self.solver.take_cause())),
        }
    }

    /// Goes by rising bound, and stops when no level left can hold a better plan.
    fn try_promising_counts(&mut self, bounds: &mut Bounds) -> Result<(), Stop> {
        let mut open: Vec<usize> = (0..bounds.levels.len()).collect();
        let mut least_cap = u64::MAX;
        while let Some(at) = take_lowest(&mut open, bounds, self.makespan()) {
            self.try_count(bounds.levels[at].level.last, |sweep, budget| {
                let vertex = sweep.solve_and_round(budget)?;
                least_cap = least_cap.min(vertex.cap);
                // Prices cost an LP. They pay if the plan's bound needs them, or to close levels.
                if bounds.levels[at].bound < least_cap || vertex.cap >= sweep.makespan() {
                    bounds.prove(&sweep.solver, at, &vertex, sweep.makespan())?;
                }
                Ok(())
            })?;
        }
        self.confirm_theorem_1(bounds)
    }

    /// Theorem 1 rests on each LP's being optimal, which is the solver's word until prices prove
    /// it. So a level whose bound leaves a doubt is solved again in another form, and proven.
    fn confirm_theorem_1(&mut self, bounds: &mut Bounds) -> Result<(), Stop> {
        self.solver.first_form = 1;
        for at in self.doubtful(bounds).collect::<Vec<_>>() {
            if !bounds.vouch_for(at, self.makespan()) {
                self.try_count(bounds.levels[at].level.last, |sweep, budget| {
                    let vertex = sweep.solve_and_round(budget)?;
                    bounds.prove(&sweep.solver, at, &vertex, sweep.makespan())
                })?;
            }
        }
        let mut promising = bounds.levels.iter().filter(|entry| entry.bound < self.makespan());
        let missed = promising.any(|entry| self.skipped.contains(&entry.level.last));
        let confirmed = !missed && self.doubtful(bounds).next().is_none();
        if confirmed { Ok(()) } else { Err(self.solver.give_up(WrongAnswer::Unconfirmed)) }
    }

    /// The levels where an optimum might show that the best plan breaks Theorem 1.
    fn doubtful(&self, bounds: &Bounds) -> impl Iterator<Item = usize> {
        (0..bounds.levels.len()).filter(|&at| !bounds.vouch_for(at, self.makespan()))
    }

    fn try_every_count(&mut self, bounds: &mut Bounds) -> Result<(), Stop> {
        let mut vertices: Vec<Option<Rc<Vertex>>> = vec![None; self.instance.most_remote + 1];
        for budget in Columns::least_budget(self.instance)..vertices.len() {
            self.try_count(budget, |sweep, budget| {
                let vertex = match vertices[..budget].last() {
                    Some(Some(last)) if sweep.stays_optimal(last, budget) => Rc::clone(last),
                    _ => Rc::new(sweep.least_vertex(budget)?),
                };
                sweep.round(vertices[budget].insert(vertex), budget)
            })?;
        }
        let least_cap = vertices.iter().flatten().map(|vertex| vertex.cap).min().unwrap_or(0);
        let mut open: Vec<usize> = (0..bounds.levels.len()).collect();
        while let Some(at) = take_lowest(&mut open, bounds, least_cap) {
            self.try_count(bounds.levels[at].level.last, |sweep, budget| {
                let vertex = vertices[budget].as_ref();
                vertex.map_or(Ok(()), |vertex| bounds.prove(&sweep.solver, at, vertex, least_cap))
            })?;
        }
        if self.skipped.is_empty() { Ok(()) } else { Err(Stop::SolverFailed) }
    }

    /// Takes a step for one remote count. The back end's failure there costs only that count.
    fn try_count(
        &mut self,
        budget: usize,
        step: impl FnOnce(&mut Self, usize) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        self.solver.go_on()?;
        match step(self, budget) {
            Err(Stop::SolverFailed) if self.skipped.len() + 1 < MOST_SKIPPED => {
                self.skipped.push(budget);
                Ok(())
            }
            ended => ended,
        }
    }

    fn solve_and_round(&mut self, budget: usize) -> Result<Vertex, Stop> {
        let vertex = self.least_vertex(budget)?;
        self.round(&vertex, budget)?;
        Ok(vertex)
    }

    /// Whether the vertex for one remote task fewer is also a vertex of LP(T*(p), p), and optimal.
    ///
    /// If it left some budget unused, more budget is no help; and if it pays no more delay than
    /// before, dearer remote columns cannot beat it.
    fn stays_optimal(&self, vertex: &Vertex, budget: usize) -> bool {
        let remote = vertex.remote_share();
        let same_delay = self.instance.delay(budget) == self.instance.delay(budget - 1);
        vertex.cap == vertex.makespan
            && remote < (budget - 1) as f64 - 1e-6
            && (remote == 0.0 || same_delay)
    }

    fn least_vertex(&mut self, budget: usize) -> Result<Vertex, Stop> {
        let columns = Columns::new(self.instance, self.instance.delay(budget), budget);
        let columns = columns.expect("the budget is feasible");
        // A guess just too high costs a few idle columns; one too low costs another LP.
        let guess = self.last_cap.saturating_add(self.last_cap / 16);
        let relaxation = Relaxation { columns: &columns, mode: self.mode };
        let vertex = relaxation.least_vertex(&self.solver, guess)?;
        self.last_cap = vertex.cap;
        Ok(vertex)
    }

    /// Only shares that are no solution of the LP can fail to round.
    fn round(&mut self, vertex: &Vertex, budget: usize) -> Result<(), Stop> {
        self.offer_roundings(vertex, budget)
            .map_err(|_| self.solver.give_up(WrongAnswer::NoSolution))
    }

    fn offer_roundings(&mut self, vertex: &Vertex, budget: usize) -> Result<(), Error> {
        let shares = vertex.shares.iter().map(|(column, share)| (column.task, column.lane, *share));
        let fractional = Fractional::of_lanes(self.instance, shares)?.with_delay_of(budget);
        let rounded = rounding::uniform(&fractional, self.choice)?;
        let overshot = self.offer(rounded.assignment)? > budget;
        self.report.roundings += 1;
        self.report.overshoots += usize::from(overshot);
        self.report.stages += rounded.stages;
        let unsafe_rounding = overshot || rounded.stages.count(Stage::NotAVertex) > 0;
        if unsafe_rounding && self.mode == Mode::Corrected {
            self.offer(rounding::budget_safe(&fractional)?)?;
        }
        Ok(())
    }

    /// Keeps the assignment if it is the best so far, and returns its remote count.
    fn offer(&mut self, assignment: Assignment) -> Result<usize, Error> {
        let score = self.instance.score(&assignment)?;
        let rank = (score.makespan(), score.remote_count());
        if self.best.as_ref().is_none_or(|(best, _)| rank < *best) {
            self.best = Some((rank, assignment));
        }
        Ok(score.remote_count())
    }

    fn makespan(&self) -> u64 {
        self.best.as_ref().map_or(u64::MAX, |((makespan, _), _)| *makespan)
    }

    fn into_best(self) -> Assignment {
        self.best.expect("a count was rounded, or the greedy plan stands in").1
    }
}

/// Removes and returns the open level with the lowest bound, if that is below `ceiling`.
fn take_lowest(open: &mut Vec<usize>, bounds: &Bounds, ceiling: u64) -> Option<usize> {
    open.retain(|&at| bounds.levels[at].bound < ceiling);
    let lowest = (0..open.len()).min_by_key(|&place| bounds.levels[open[place]].bound)?;
    Some(open.remove(lowest))
}

//! The loop over remote counts that Algorithms 1 and 2 share.

use super::proof::Bounds;
use super::relaxation::{Relaxation, Solver, Vertex};
use super::{Mode, why_stopped};
use crate::control::Cancel;
use crate::lp::{Columns, LpBackend};
use crate::model::{Assignment, Error, Instance, ServerId, TaskId};
use crate::plan::Plan;
use crate::rounding::{self, Fractional, LeafChoice, Stage, StageCounts};
use std::cell::Cell;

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
}

impl<'a> Sweep<'a> {
    pub(super) fn new(
        instance: &'a Instance,
        backend: &'a dyn LpBackend,
        mode: Mode,
        choice: LeafChoice,
    ) -> Self {
        let (solver, report) = (Solver { backend, calls: Cell::new(0) }, SweepReport::default());
        Self { instance, solver, mode, choice, report, best: None, last_cap: u64::MAX }
    }

    pub(super) fn run(mut self, cancel: &Cancel) -> Result<(Plan, SweepReport), Error> {
        let mut bounds = Bounds::new(self.instance);
        match self.mode {
            Mode::Corrected => self.try_promising_counts(&mut bounds, cancel)?,
            Mode::Published => self.try_every_count(&mut bounds, cancel)?,
        }
        let report = SweepReport { lps_solved: self.solver.calls.get(), ..self.report };
        let plan = bounds.attach_to(Plan::new(self.instance, self.into_best())?)?;
        Ok((plan.with_stop(why_stopped(cancel)), report))
    }

    /// The rounding for one remote budget, which must be feasible.
    pub(super) fn round_only(mut self, budget: usize) -> Result<Assignment, Error> {
        let vertex = self.least_vertex(budget)?;
        self.round(&vertex, budget)?;
        Ok(self.into_best())
    }

    /// Goes by rising bound, and stops when no level left can hold a better plan.
    fn try_promising_counts(&mut self, bounds: &mut Bounds, cancel: &Cancel) -> Result<(), Error> {
        let mut open: Vec<usize> = (0..bounds.levels.len()).collect();
        let mut least_cap = u64::MAX;
        while let Some(at) = take_lowest(&mut open, bounds, self.makespan()) {
            let budget = bounds.levels[at].level.last;
            let vertex = self.least_vertex(budget)?;
            self.round(&vertex, budget)?;
            if cancel.is_cancelled() {
                break;
            }
            least_cap = least_cap.min(vertex.cap);
            // Prices cost an LP. They pay if the plan's bound needs them, or if they close levels.
            if bounds.levels[at].bound < least_cap || vertex.cap >= self.makespan() {
                bounds.prove(&self.solver, at, &vertex, self.makespan())?;
            }
        }
        Ok(())
    }

    fn try_every_count(&mut self, bounds: &mut Bounds, cancel: &Cancel) -> Result<(), Error> {
        let first = Columns::least_budget(self.instance);
        let mut vertices: Vec<Vertex> = Vec::new();
        for budget in first..=self.instance.most_remote {
            let vertex = match vertices.last() {
                Some(last) if self.stays_optimal(last, budget) => last.clone(),
                _ => self.least_vertex(budget)?,
            };
            self.round(&vertex, budget)?;
            if cancel.is_cancelled() {
                return Ok(());
            }
            vertices.push(vertex);
        }
        let least_cap = vertices.iter().map(|vertex| vertex.cap).min().unwrap_or(0);
        let mut open: Vec<usize> = (0..bounds.levels.len()).collect();
        while !cancel.is_cancelled()
            && let Some(at) = take_lowest(&mut open, bounds, least_cap)
        {
            let vertex = &vertices[bounds.levels[at].level.last - first];
            bounds.prove(&self.solver, at, vertex, least_cap)?;
        }
        Ok(())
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

    fn least_vertex(&mut self, budget: usize) -> Result<Vertex, Error> {
        let columns = Columns::new(self.instance, self.instance.delay(budget), budget);
        let columns = columns.expect("the budget is feasible");
        // A guess just too high costs a few idle columns; one too low costs another LP.
        let guess = self.last_cap.saturating_add(self.last_cap / 16);
        let relaxation = Relaxation { columns: &columns, mode: self.mode };
        let vertex = relaxation.least_vertex(&self.solver, guess)?;
        self.last_cap = vertex.cap;
        Ok(vertex)
    }

    fn round(&mut self, vertex: &Vertex, budget: usize) -> Result<(), Error> {
        let shares = vertex.shares.iter();
        let shares =
            shares.map(|(c, share)| (TaskId::new(c.task), ServerId::new(c.server), *share));
        let fractional = Fractional::new(self.instance, shares)?.with_delay_of(budget);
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
        self.best.expect("the highest remote count is always feasible").1
    }
}

/// Removes and returns the open level with the lowest bound, if that is below `ceiling`.
fn take_lowest(open: &mut Vec<usize>, bounds: &Bounds, ceiling: u64) -> Option<usize> {
    open.retain(|&at| bounds.levels[at].bound < ceiling);
    let lowest = (0..open.len()).min_by_key(|&place| bounds.levels[open[place]].bound)?;
    Some(open.remove(lowest))
}

//! A proven lower bound for each level of the penalty. No float is taken on trust.

use super::floors::Floors;
use super::prices::FinePrices;
use super::relaxation::Vertex;
use super::solver::Solver;
use crate::control::Stop;
use crate::lp::{Columns, Level, levels};
use crate::model::{Error, Instance};
use crate::plan::{Plan, simple_certificate};
use crate::proof::{Certificate, Prices, Proof, Range};
use std::rc::Rc;

pub(super) struct Bounds<'a> {
    instance: &'a Instance,
    pub(super) levels: Vec<LevelBound>,
    longest: u64,
}

pub(super) struct LevelBound {
    pub(super) level: Level,
    /// No plan with one of the level's remote counts ends before this.
    pub(super) bound: u64,
    proof: Rc<Proof>,
}

/// The columns of LP(T, p) for any T; `None` if no plan has so few remote tasks.
fn columns_for(instance: &Instance, budget: usize) -> Option<Columns<'_>> {
    Columns::as_checked(instance, instance.delay(budget), budget)
}

/// The most ranges times pairs that a search which was stopped still checks for its certificate:
/// about a tenth of a second's work.
const QUICK_CHECK: usize = 20_000_000;

impl<'a> Bounds<'a> {
    /// The bounds that need no LP.
    pub(super) fn new(instance: &'a Instance) -> Self {
        let simple = simple_certificate(instance);
        let by_work = Rc::new(simple.ranges[0].proof.clone());
        // With free time and a fee of one, the checker counts the tasks that must be remote.
        let tick = vec![0; instance.server_count()];
        let by_fit = Rc::new(Proof::Prices(Prices { tick, place: Vec::new(), remote: 1 }));
        let floors = Floors::new(instance);
        let start = |level: Level| {
            let floor = floors.at(instance.delay(level.last), level.last);
            let proof = if floor >= simple.lower_bound() { &by_fit } else { &by_work };
            LevelBound { level, bound: floor.max(simple.lower_bound()), proof: Rc::clone(proof) }
        };
        let levels = levels(instance).into_iter().map(start).collect();
        Self { instance, levels, longest: longest_time(instance) }
    }

    /// Whether the level's bound shows that, if an optimum is there, `makespan` keeps Theorem 1.
    pub(super) fn vouch_for(&self, at: usize, makespan: u64) -> bool {
        let LevelBound { level, bound, .. } = self.levels[at];
        keeps_promise(makespan, bound, self.longest + self.instance.delay(level.last))
    }

    /// Raises one level's bound to its vertex's cap. The same prices say much about the other
    /// levels, so it tries them on each that is still below `ceiling`.
    pub(super) fn prove(
        &mut self,
        solver: &Solver,
        at: usize,
        vertex: &Vertex,
        ceiling: u64,
    ) -> Result<(), Stop> {
        let own = &self.levels[at];
        let columns = columns_for(self.instance, own.level.last);
        let Some(columns) = columns.filter(|_| own.bound < vertex.cap) else { return Ok(()) };
        let in_time = columns.filtered(|column| columns.finish(column) < vertex.cap);
        let fine = FinePrices::find(solver, &in_time, vertex)?;
        let proof = Rc::new(Proof::Prices(fine.for_certificate(self.instance)));
        // Elsewhere, noise in the last bits could gain a tick that no certificate would keep.
        let lent = fine.coarse();
        for (other, entry) in self.levels.iter_mut().enumerate() {
            let (prices, ceiling) =
                if other == at { (&fine, vertex.cap) } else { (&lent, ceiling) };
            if entry.bound < ceiling
                && (other == at || solver.go_on().is_ok())
                && let Some(columns) = columns_for(self.instance, entry.level.last)
                && let bound = prices.bound(&columns, ceiling)
                && bound > entry.bound
            {
                (entry.bound, entry.proof) = (bound, Rc::clone(&proof));
            }
        }
        Ok(())
    }

    /// Gives the plan the least of the bounds, with a certificate if one can hold it.
    ///
    /// A certificate has one 32-bit price for each server and does not round slowed durations up,
    /// so it can fall short of a bound that was checked here.
    pub(super) fn attach_to(&self, plan: Plan, hurry: bool) -> Result<Plan, Error> {
        let bound = self.levels.iter().map(|entry| entry.bound).min().unwrap_or(0);
        let work = self.levels.len().saturating_mul(self.instance.pair_count());
        if bound <= plan.lower_bound() || hurry && work > QUICK_CHECK {
            return plan.with_solver_bound(bound);
        }
        let range = |entry: &LevelBound| Range {
            first: entry.level.first,
            last: entry.level.last,
            proof: Proof::clone(&entry.proof),
        };
        let certificate = Certificate::new(bound, self.levels.iter().map(range).collect());
        match certificate.verify(self.instance) {
            Ok(_) => plan.with_certificate(certificate),
            Err(_) => plan.with_solver_bound(bound),
        }
    }
}

/// The longest time of any task on any server, without the penalty.
pub(super) fn longest_time(instance: &Instance) -> u64 {
    instance.tasks().flat_map(|task| task.pairs()).map(|(_, pair)| pair.time).max().unwrap_or(0)
}

/// Whether `makespan` is within Theorem 1 of every optimum that is at least `bound`.
pub(super) fn keeps_promise(makespan: u64, bound: u64, one_task: u64) -> bool {
    makespan.saturating_sub(bound) <= bound.min(one_task)
}

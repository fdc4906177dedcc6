//! A proven lower bound for each level of the penalty. No float is taken on trust.

use super::prices::FinePrices;
use super::relaxation::{Solver, Vertex};
use crate::lp::{Columns, Level, levels};
use crate::model::{Error, Instance};
use crate::plan::{Plan, simple_certificate};
use crate::proof::{Certificate, Prices, Proof, Range};
use std::rc::Rc;

pub(super) struct Bounds<'a> {
    instance: &'a Instance,
    pub(super) levels: Vec<LevelBound>,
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

/// Below this, some task fits nowhere, or too many fit only away from their data.
fn floor(columns: &Columns) -> u64 {
    columns.least_cap(|column| columns.finish(column))
}

impl<'a> Bounds<'a> {
    /// The bounds that need no LP.
    pub(super) fn new(instance: &'a Instance) -> Self {
        let simple = simple_certificate(instance);
        let by_work = Rc::new(simple.ranges[0].proof.clone());
        // With free time and a fee of one, the checker counts the tasks that must be remote.
        let tick = vec![0; instance.server_count()];
        let by_fit = Rc::new(Proof::Prices(Prices { tick, place: Vec::new(), remote: 1 }));
        let start = |level: Level| {
            let floor = columns_for(instance, level.last).map_or(u64::MAX, |c| floor(&c));
            let proof = if floor >= simple.lower_bound() { &by_fit } else { &by_work };
            LevelBound { level, bound: floor.max(simple.lower_bound()), proof: Rc::clone(proof) }
        };
        Self { instance, levels: levels(instance).into_iter().map(start).collect() }
    }

    /// Raises one level's bound to its vertex's cap. The same prices say much about the other
    /// levels, so it tries them on each that is still below `ceiling`.
    pub(super) fn prove(
        &mut self,
        solver: &Solver,
        at: usize,
        vertex: &Vertex,
        ceiling: u64,
    ) -> Result<(), Error> {
        let own = &self.levels[at];
        let columns = columns_for(self.instance, own.level.last);
        let Some(columns) = columns.filter(|_| own.bound < vertex.cap) else { return Ok(()) };
        let in_time = columns.filtered(|column| columns.finish(column) < vertex.cap);
        let fine = FinePrices::find(solver, &in_time, vertex)?;
        let coarse = fine.coarse();
        // Elsewhere, noise in the last bits could gain a tick that no certificate would keep.
        let (lent, proof) = (FinePrices::from(&coarse), Rc::new(Proof::Prices(coarse)));
        for (other, entry) in self.levels.iter_mut().enumerate() {
            let (prices, ceiling) =
                if other == at { (&fine, vertex.cap) } else { (&lent, ceiling) };
            if entry.bound < ceiling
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
    /// A certificate has 32-bit prices and does not round slowed durations up, so it can fall just
    /// short of a bound that was checked here.
    pub(super) fn attach_to(&self, plan: Plan) -> Result<Plan, Error> {
        let bound = self.levels.iter().map(|entry| entry.bound).min().unwrap_or(0);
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

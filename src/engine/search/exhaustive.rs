//! Tries every assignment of a tiny instance, by branch and bound.

use crate::control::Budget;
use crate::engine::objective::{Objective, Rank};
use crate::engine::placement::{Arrival, Placement};
use crate::engine::table::Table;

pub(crate) fn is_tiny(table: &Table, most_plans: u64) -> bool {
    let lanes = table.pools.open_lanes().len().max(2) as u64;
    let plans = u32::try_from(table.len()).ok().and_then(|tasks| lanes.checked_pow(tasks));
    plans.is_some_and(|plans| plans <= most_plans)
}

/// Makes `best` the best plan of all, if there are at most `most_plans`. Says whether it did.
pub(crate) fn exhaust(
    best: &mut Placement,
    objective: Objective,
    most_plans: u64,
    budget: &mut Budget,
) -> bool {
    if !is_tiny(best.table, most_plans) {
        return false;
    }
    let (plan, record) = (Placement::empty(best.table), objective.rank(best));
    Search { objective, plan, record, best }.extend(0, budget);
    !budget.is_spent()
}

struct Search<'a, 'b> {
    objective: Objective<'b>,
    plan: Placement<'a>,
    record: Rank,
    best: &'b mut Placement<'a>,
}

impl Search<'_, '_> {
    fn extend(&mut self, task: usize, budget: &mut Budget) {
        let (table, rank) = (self.plan.table, self.objective.rank(&self.plan));
        if rank >= self.record || !budget.spend(self.plan.loads.len()) {
            return;
        } else if task == table.len() {
            (self.record, *self.best) = (rank, self.plan.clone());
            return;
        }
        for lane in table.pools.open_lanes().iter().map(|&lane| lane as usize) {
            let server = self.plan.server_of(lane);
            if let Some(pair) = self.plan.quote(task, server, Arrival::Alone) {
                self.plan.put(task, lane, pair);
                self.extend(task + 1, budget);
                self.plan.lift(task);
            }
        }
    }
}

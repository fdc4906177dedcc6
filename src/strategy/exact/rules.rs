//! What set-ups, group limits and capacities add to the MILP. Column i is variable i.

use crate::lp::{Columns, Constraint, Variable};
use std::collections::BTreeMap;

/// Variables, each with its whole weight.
type Sum = Vec<(usize, u64)>;

/// For each lane and group: the set-up there, and the columns that would make the lane pay it.
pub(super) struct Setups(BTreeMap<(usize, usize), (u64, Vec<usize>)>);

impl Setups {
    pub(super) fn new(columns: &Columns) -> Self {
        let (instance, mut setups) = (columns.instance, BTreeMap::<_, (_, Vec<_>)>::new());
        for (at, column) in columns.list.iter().enumerate() {
            for group in instance.task_at(column.task).groups() {
                if let time @ 1.. = group.setup_on(instance.server_of_lane(column.lane)) {
                    setups
                        .entry((column.lane, group.index()))
                        .or_insert((time, Vec::new()))
                        .1
                        .push(at);
                }
            }
        }
        Self(setups)
    }

    pub(super) fn times(&self) -> impl Iterator<Item = u64> {
        self.0.values().map(|setup| setup.0)
    }

    /// Adds a variable for each set-up, which is at least each of its columns, to its lane's times.
    pub(super) fn pose(
        &self,
        integer: bool,
        by_lane: &mut BTreeMap<usize, Sum>,
        variables: &mut Vec<Variable>,
        constraints: &mut Vec<Constraint>,
    ) {
        for (&(lane, _), (time, columns)) in &self.0 {
            let paid = variables.len();
            variables.push(Variable { cost: 0.0, upper: 1.0, integer });
            by_lane.entry(lane).or_default().push((paid, *time));
            let implies =
                |&column: &usize| Constraint::at_most(vec![(column, 1.0), (paid, -1.0)], 0.0);
            constraints.extend(columns.iter().map(implies));
        }
    }
}

/// For each group and each server or rack where it could pass its limit: the count and the limit.
pub(super) fn group_limits(columns: &Columns) -> impl Iterator<Item = (Sum, u64)> {
    let (instance, mut counts) = (columns.instance, BTreeMap::<_, (Sum, u64)>::new());
    for (at, column) in columns.list.iter().enumerate() {
        let server = instance.server_of_lane(column.lane);
        for group in instance.task_at(column.task).groups() {
            let ((per_server, per_rack), tasks) = (group.limits(), group.tasks().len());
            let levels = [
                (false, server, per_server, per_rack),
                (true, instance.zone_of(server), per_rack, tasks),
            ];
            for (is_rack, place, most, _) in levels.into_iter().filter(|level| level.2 < level.3) {
                let count = counts.entry((group.index(), is_rack, place));
                count.or_insert((Vec::new(), most as u64)).0.push((at, 1));
            }
        }
    }
    counts.into_values().filter(|(count, most)| count.len() as u64 > *most)
}

/// For each capacity that could be passed: the needs on it, and its amount.
pub(super) fn capacities(columns: &Columns) -> impl Iterator<Item = (Sum, u64)> {
    let instance = columns.instance;
    let mut sums = vec![Sum::new(); instance.all_capacities().len()];
    for (at, column) in columns.list.iter().enumerate() {
        let server = instance.server_of_lane(column.lane);
        for &(resource, need) in instance.task_at(column.task).amounts() {
            if let Some(capacity) = instance.capacity_index(server, resource) {
                sums[capacity].push((at, need));
            }
        }
    }
    let amounts = instance.all_capacities().iter().map(|capacity| capacity.1);
    let total = |sum: &Sum| sum.iter().map(|term| term.1).fold(0, u64::saturating_add);
    sums.into_iter().zip(amounts).filter(move |(sum, amount)| total(sum) > *amount)
}

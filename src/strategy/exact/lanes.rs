//! Leaves out the choices of slot that only mirror others.

use crate::model::{Instance, Lists};
use std::cmp::Reverse;

/// Every plan has a twin that uses only these lanes, on the same servers, and ends no later.
///
/// No more of a server's lanes are needed than there are tasks, so the least loaded will do. And
/// lanes that start equal can be renumbered by their longest task, so the k-th longest task needs
/// only the first k of them.
pub(super) struct UsefulLanes<'a> {
    pub(super) instance: &'a Instance,
    /// For each server, its lanes, each with the number of equal ones before it.
    lanes: Lists<(usize, usize)>,
    /// For each task, its place among the longest.
    ranks: Vec<usize>,
}

impl<'a> UsefulLanes<'a> {
    pub(super) fn new(instance: &'a Instance) -> Self {
        let mut lanes = Lists::default();
        for server in 0..instance.server_count() {
            let mut own: Vec<usize> = instance.lanes_of(server).collect();
            own.sort_by_key(|&lane| instance.lane_load(lane));
            own.truncate(instance.task_count());
            let equals = own.chunk_by(|&a, &b| instance.lane_load(a) == instance.lane_load(b));
            lanes.append(server, equals.flat_map(|equal| equal.iter().copied().zip(0..)));
        }
        let mut longest_first: Vec<usize> = (0..instance.task_count()).collect();
        longest_first.sort_by_key(|&task| Reverse(instance.task_at(task).size()));
        let mut ranks = vec![0; longest_first.len()];
        longest_first.into_iter().enumerate().for_each(|(rank, task)| ranks[task] = rank);
        Self { instance, lanes, ranks }
    }

    pub(super) fn open_to(&self, task: usize, server: usize) -> impl Iterator<Item = usize> {
        let rank = self.ranks[task];
        let open = self.lanes.get(server).iter().filter(move |&&(_, before)| before <= rank);
        open.map(|&(lane, _)| lane)
    }
}

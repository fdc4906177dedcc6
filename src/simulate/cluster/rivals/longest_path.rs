//! List scheduling in HEFT's order, with an eye on the data.

use super::{Board, Pick, Queue};
use crate::model::TaskId;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::Duration;

pub(super) struct LongestPath {
    window: usize,
    /// For each task, the seconds of the longest path that starts with it.
    paths: Vec<f64>,
    ready: BTreeSet<(Reverse<u64>, TaskId)>,
}

impl LongestPath {
    pub(super) fn new(board: &Board, window: usize) -> Self {
        let tasks = board.scenario.tasks();
        let mut paths = vec![0.0_f64; tasks.len()];
        for (index, task) in tasks.iter().enumerate().rev() {
            paths[index] += board.length(index);
            for parent in &task.parents {
                paths[parent.index()] = paths[parent.index()].max(paths[index]);
            }
        }
        Self { window, paths, ready: BTreeSet::new() }
    }

    fn entry(&self, task: TaskId) -> (Reverse<u64>, TaskId) {
        // The bits of positive floats sort as they do.
        (Reverse(self.paths[task.index()].to_bits()), task)
    }
}

impl Queue for LongestPath {
    fn push(&mut self, task: TaskId, _: &Board) {
        self.ready.insert(self.entry(task));
    }

    fn pick(&mut self, board: &Board, _: Duration) -> Pick {
        let window = self.ready.iter().take(self.window).map(|&(_, task)| task);
        let near = window.filter_map(|task| Some((task, board.nearest_holder(task, |_| true)?)));
        let nearest = near.min_by_key(|&(_, (_, bytes))| Reverse(bytes));
        let first = || Some((self.ready.first()?.1, board.idlest_host(|_| true)?));
        match nearest.map(|(task, (host, _))| (task, host)).or_else(first) {
            Some((task, host)) => {
                self.ready.remove(&self.entry(task));
                Pick::Start(task, host)
            }
            None => Pick::NothingUntil(None),
        }
    }
}

//! Finds a queue for a task that has none: one that is new, has failed, or has lost its server.

use super::schedule::{Schedule, Stage};
use std::collections::VecDeque;

impl Schedule {
    /// Queues each task, longest first, or else marks it as stranded.
    pub(super) fn place(&mut self, mut tasks: Vec<usize>) {
        self.as_estimated = false;
        tasks.sort_by_key(|&task| std::cmp::Reverse(self.instance.sizes[task]));
        // Servers from which no chain of moves leads to room. Placing tasks never opens one.
        let mut full = Vec::new();
        for task in tasks {
            let id = task as u32;
            match self.earliest_lane(task).or_else(|| self.make_room(task, &mut full)) {
                Some(lane) => {
                    self.settle(task, lane);
                    self.pending.insert(id);
                    self.stranded.remove(&id);
                    for host in &mut self.hosts {
                        host.first_runnable = host.first_runnable.min(id);
                    }
                }
                None => {
                    self.tasks[task].stage = Stage::Stranded;
                    self.pending.remove(&id);
                    self.stranded.insert(id);
                }
            }
        }
    }

    /// Places these tasks, and tries the stranded ones again.
    pub(super) fn place_with_stranded(&mut self, mut tasks: Vec<usize>) {
        tasks.extend(self.stranded.iter().map(|&task| task as usize));
        self.place(tasks);
    }

    fn settle(&mut self, task: usize, lane: usize) {
        self.enqueue_on(task, lane);
        self.price_lanes(self.lanes[lane].server);
    }

    /// Where the task would end soonest, among the servers that have room. Its time counts twice,
    /// so that it does not leave its data for a small gain.
    fn earliest_lane(&self, task: usize) -> Option<usize> {
        let has_room = |&server: &usize| self.hosts[server].open && self.hosts[server].room > 0;
        let ends = (0..self.hosts.len()).filter(has_room).filter_map(|server| {
            let (lane, choice) = (self.hosts[server].cheapest_lane, self.choice(task, server)?);
            Some((self.end(lane).max(self.now as f64) + 2.0 * self.wary_time(task, choice), lane))
        });
        ends.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, lane)| lane)
    }

    /// Shifts pending tasks along a shortest augmenting path, so that a server of this task gets
    /// room. Returns a lane of that server.
    fn make_room(&mut self, task: usize, full: &mut Vec<bool>) -> Option<usize> {
        full.resize(self.hosts.len(), false);
        let is_new = |&server: &usize| !full[server] && self.hosts[server].is_live();
        let mut unreached: Vec<_> = (0..self.hosts.len()).filter(is_new).collect();
        // For each server that is reached, the task that would move there.
        let mut incoming = vec![None; self.hosts.len()];
        let mut movers = VecDeque::from([task]);
        let mut reached = VecDeque::new();
        let mut server = loop {
            let Some(mover) = movers.pop_front() else {
                let Some(server) = reached.pop_front() else {
                    (0..full.len()).for_each(|server| full[server] |= incoming[server].is_some());
                    return None;
                };
                movers.extend(self.queued_on(server));
                continue;
            };
            let known = reached.len();
            reached.extend(unreached.extract_if(.., |&mut to| self.choice(mover, to).is_some()));
            reached.range(known..).for_each(|&to| incoming[to] = Some(mover));
            if let Some(&to) = reached.range(known..).find(|&&to| self.hosts[to].room > 0) {
                break to;
            }
        };
        while let Some(mover) = incoming[server].filter(|&mover| mover != task) {
            let from = self.tasks[mover].choice.server as usize;
            self.dequeue(mover);
            self.settle(mover, self.hosts[server].cheapest_lane);
            server = from;
        }
        Some(self.hosts[server].cheapest_lane)
    }

    pub(super) fn queued_on(&self, server: usize) -> impl Iterator<Item = usize> {
        let queue = move |lane| (0..).map_while(move |at| self.queues.get(lane, at));
        self.hosts[server].lanes.clone().flat_map(queue)
    }

    /// Whether the server could start any pending task.
    pub(super) fn has_work_for(&mut self, server: usize) -> bool {
        if !self.hosts[server].is_live() {
            return false;
        }
        let mut candidates = self.pending.range(self.hosts[server].first_runnable..);
        let first = candidates.find(|&&task| self.choice(task as usize, server).is_some());
        self.hosts[server].first_runnable = first.copied().unwrap_or(u32::MAX);
        first.is_some()
    }
}

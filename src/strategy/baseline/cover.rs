//! A maximum flow of tasks to the servers that hold their data, kept as the servers' caps rise.
//!
//! Each step opens the place that ends soonest and looks for one augmenting path to it. So after
//! any step, as many tasks are local as can be by that time. petgraph's flows cannot resume, and
//! one from scratch for each cap is too slow: `docs/paper.md` has the measurement.

use super::equal::EqualTasks;
use crate::engine::table::NOWHERE;
use crate::model::Lists;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Cover {
    /// Each task's server, which is local to it, or `NOWHERE`.
    pub(super) servers: Vec<u32>,
    duration: u64,
    /// For each server, the tasks whose data it holds, and how many of the first are placed.
    held: Lists<u32>,
    placed_prefix: Vec<usize>,
    /// Unplaced tasks that need no data. They fill the places that no other task can.
    anywhere: Vec<u32>,
    /// Each server's next place: when it ends, how many come before it, and the server.
    places: BinaryHeap<Reverse<(u64, usize, u32)>>,
    visits: Vec<Visit>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Unseen,
    Start,
    /// The server can pass `task` to the server `to`, which is nearer the open place.
    Passes {
        task: u32,
        to: u32,
    },
    /// No path leads here from an unplaced task, and later flow cannot make one.
    Exhausted,
}

impl Cover {
    pub(super) fn new(tasks: EqualTasks) -> Self {
        let EqualTasks { instance, duration, .. } = tasks;
        let count = instance.server_count();
        let numbered = instance.tasks().zip(0..instance.task_count() as u32);
        let holders = numbered.clone().flat_map(|(view, task)| {
            view.homes().iter().map(move |&server| (server as usize, task))
        });
        let first_places = instance.servers().zip(0..).map(|(s, at)| (s.load + duration, 0, at));
        Self {
            servers: vec![NOWHERE; instance.task_count()],
            duration,
            held: Lists::grouped(count, holders),
            placed_prefix: vec![0; count],
            anywhere: numbered.filter(|(view, _)| !view.needs_data()).map(|(_, t)| t).collect(),
            places: first_places.map(Reverse).collect(),
            visits: vec![Visit::Unseen; count],
        }
    }

    /// When the next place would end; `None` once no more tasks can be local.
    pub(super) fn next_end(&self) -> Option<u64> {
        self.places.peek().map(|&Reverse((end, ..))| end)
    }

    /// Fills every place that ends by `time`, if the flow can.
    pub(super) fn fill_until(&mut self, time: u64) {
        while self.next_end().is_some_and(|end| end <= time)
            && let Some(Reverse((end, before, server))) = self.places.pop()
        {
            if self.augment(server) || self.take_any(server) {
                self.places.push(Reverse((end + self.duration, before + 1, server)));
            }
        }
    }

    fn take_any(&mut self, server: u32) -> bool {
        self.anywhere.pop().map(|task| self.servers[task as usize] = server).is_some()
    }

    /// Searches breadth first from `start` for an unplaced task, and shifts tasks toward `start`.
    fn augment(&mut self, start: u32) -> bool {
        if self.visits[start as usize] == Visit::Exhausted {
            return false;
        }
        self.visits[start as usize] = Visit::Start;
        let mut reached = vec![start];
        let mut found = self.unplaced_task(start).map(|task| (task, start));
        let mut next = 0;
        while let (None, Some(&to)) = (found, reached.get(next)) {
            next += 1;
            found = (0..self.held.get(to as usize).len()).find_map(|at| {
                let task = self.held.get(to as usize)[at];
                let from = self.servers[task as usize];
                if self.visits[from as usize] != Visit::Unseen {
                    return None;
                }
                self.visits[from as usize] = Visit::Passes { task, to };
                reached.push(from);
                self.unplaced_task(from).map(|task| (task, from))
            });
        }

        let mut shift = found;
        while let Some((task, server)) = shift {
            self.servers[task as usize] = server;
            shift = match self.visits[server as usize] {
                Visit::Passes { task, to } => Some((task, to)),
                _ => None,
            };
        }
        let mark = if found.is_some() { Visit::Unseen } else { Visit::Exhausted };
        reached.into_iter().for_each(|server| self.visits[server as usize] = mark);
        found.is_some()
    }

    fn unplaced_task(&mut self, server: u32) -> Option<u32> {
        let (held, at) = (self.held.get(server as usize), &mut self.placed_prefix[server as usize]);
        *at += held[*at..].iter().take_while(|&&t| self.servers[t as usize] != NOWHERE).count();
        held.get(*at).copied()
    }
}

//! A maximum flow of tasks to the servers that hold their data, kept as the servers' caps rise.
//!
//! Each step opens the place that ends soonest and looks for one augmenting path to it. So after
//! any step, as many tasks are local as can be by that time. petgraph's flows cannot resume, and
//! one from scratch for each cap is too slow: `docs/paper.md` has the measurement.

use super::equal::{EqualTasks, UNPLACED, slots_and_lanes};
use crate::model::{Instance, Lists};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Cover<'a> {
    instance: &'a Instance,
    /// Each task's lane, which is local to it, or `UNPLACED`.
    pub(super) lanes: Vec<u32>,
    duration: u64,
    /// For each server and then each rack, the tasks that are local there, and how many of the
    /// first are placed.
    held: Lists<u32>,
    placed_prefix: Vec<usize>,
    /// Unplaced tasks that need no data. They fill the places that no other task can.
    anywhere: Vec<u32>,
    /// Each lane's next place: when it ends, how many come before it, its slot, and the lane.
    places: BinaryHeap<Reverse<(u64, usize, usize, u32)>>,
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

impl<'a> Cover<'a> {
    pub(super) fn new(tasks: EqualTasks<'a>) -> Self {
        let EqualTasks { instance, duration, .. } = tasks;
        let count = instance.server_count();
        let numbered = instance.tasks().zip(0..instance.task_count() as u32);
        let holders = numbered.clone().flat_map(|(view, task)| {
            // A rack transfer is zero here, so a near rack is as good as a home rack.
            let racks = view.home_racks().iter().chain(view.near_racks());
            let servers = view.homes().iter().map(|&server| server as usize);
            servers.chain(racks.map(move |&rack| count + rack as usize)).map(move |at| (at, task))
        });
        let slots = slots_and_lanes(instance);
        let first_places =
            slots.map(|(slot, lane)| (instance.lane_load(lane) + duration, 0, slot, lane as u32));
        Self {
            instance,
            lanes: vec![UNPLACED; instance.task_count()],
            duration,
            held: Lists::grouped(count + instance.rack_count(), holders),
            placed_prefix: vec![0; count + instance.rack_count() + 1],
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
            && let Some(Reverse((end, before, slot, lane))) = self.places.pop()
        {
            if self.augment(lane) || self.take_any(lane) {
                self.places.push(Reverse((end + self.duration, before + 1, slot, lane)));
            }
        }
    }

    fn take_any(&mut self, lane: u32) -> bool {
        self.anywhere.pop().map(|task| self.lanes[task as usize] = lane).is_some()
    }

    /// Searches breadth first from the open place for an unplaced task, and shifts tasks toward
    /// that place. Each takes the lane that the next one leaves.
    fn augment(&mut self, open_lane: u32) -> bool {
        let start = self.instance.server_of_lane(open_lane as usize) as u32;
        if self.visits[start as usize] == Visit::Exhausted {
            return false;
        }
        self.visits[start as usize] = Visit::Start;
        let mut reached = vec![start];
        let mut found = self.unplaced_task(start).map(|task| (task, start));
        let mut next = 0;
        while let (None, Some(&to)) = (found, reached.get(next)) {
            next += 1;
            let [own, rack] = self.lists_of(to).map(|list| self.held.span(list));
            found = own.chain(rack).find_map(|at| {
                let task = self.held.items()[at];
                let from = self.instance.server_of_lane(self.lanes[task as usize] as usize) as u32;
                if self.visits[from as usize] != Visit::Unseen {
                    return None;
                }
                self.visits[from as usize] = Visit::Passes { task, to };
                reached.push(from);
                self.unplaced_task(from).map(|task| (task, from))
            });
        }

        let mut shift = found;
        while let Some((arriving, server)) = shift {
            (self.lanes[arriving as usize], shift) = match self.visits[server as usize] {
                Visit::Passes { task, to } => (self.lanes[task as usize], Some((task, to))),
                _ => (open_lane, None),
            };
        }
        let mark = if found.is_some() { Visit::Unseen } else { Visit::Exhausted };
        reached.into_iter().for_each(|server| self.visits[server as usize] = mark);
        found.is_some()
    }

    /// The lists of `held` that are local to a server. One past the last stands for no rack.
    fn lists_of(&self, server: u32) -> [usize; 2] {
        let rack = self.instance.rack_of(server as usize).unwrap_or(self.instance.rack_count());
        [server as usize, self.instance.server_count() + rack]
    }

    fn unplaced_task(&mut self, server: u32) -> Option<u32> {
        self.lists_of(server).into_iter().find_map(|list| {
            let (held, at) = (self.held.get(list), &mut self.placed_prefix[list]);
            *at += held[*at..].iter().take_while(|&&t| self.lanes[t as usize] != UNPLACED).count();
            held.get(*at).copied()
        })
    }
}

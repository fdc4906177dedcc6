//! An instance as plain data, which can be drawn at random and edited.

use crate::model::{Delay, Error, Group, Instance, RackId, Server, ServerId, Task};

pub(super) const NO_DELAY: Delay = Delay::Linear { base: 0, per_remote_task: 0 };

pub(super) const RESOURCES: [&str; 2] = ["disk", "memory"];

#[derive(Clone, PartialEq)]
pub(super) struct Sketch {
    pub(super) servers: Vec<ServerSketch>,
    pub(super) tasks: Vec<TaskSketch>,
    pub(super) groups: Vec<GroupSketch>,
    pub(super) delay: Delay,
}

#[derive(Clone, PartialEq)]
pub(super) struct ServerSketch {
    pub(super) server: Server,
    /// Empty if the slots share the server's load.
    pub(super) slot_loads: Vec<u64>,
    pub(super) capacities: [Option<u64>; RESOURCES.len()],
}

/// The row and each list of marks have one entry per server.
#[derive(Clone, Default, PartialEq)]
pub(super) struct TaskSketch {
    /// Counts only if there is no `row`.
    pub(super) duration: u64,
    pub(super) row: Option<Vec<u64>>,
    pub(super) holds_data: Option<Vec<bool>>,
    /// Counts only beside `holds_data`.
    pub(super) home_racks: Vec<RackId>,
    pub(super) barred: Vec<bool>,
    pub(super) barred_racks: Vec<RackId>,
    pub(super) transfer: u64,
    pub(super) rack_transfer: Option<u64>,
    pub(super) inputs: Vec<InputSketch>,
    /// Positions among the sketch's groups.
    pub(super) groups: Vec<usize>,
    pub(super) needs: [u64; RESOURCES.len()],
}

/// A group without tasks is left out of the instance.
#[derive(Clone, PartialEq)]
pub(super) struct GroupSketch {
    pub(super) setup: u64,
    /// A mark for each server.
    pub(super) ready: Vec<bool>,
    pub(super) ready_racks: Vec<RackId>,
    pub(super) max_per_server: Option<usize>,
    pub(super) max_per_rack: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub(super) struct InputSketch {
    pub(super) transfer: u64,
    pub(super) holds_data: Vec<bool>,
    pub(super) racks: Vec<RackId>,
}

impl Sketch {
    pub(super) fn build(&self) -> Result<Instance, Error> {
        let mut builder = Instance::builder();
        for ServerSketch { server, slot_loads, capacities } in &self.servers {
            let id = match slot_loads.is_empty() {
                true => builder.add_server(*server),
                false => builder.add_server_with_loads(*server, slot_loads.iter().copied()),
            };
            for (resource, capacity) in RESOURCES.iter().zip(capacities) {
                capacity.iter().for_each(|&amount| builder.set_capacity(id, resource, amount));
            }
        }
        for (name, sketch) in self.groups.iter().enumerate() {
            let &GroupSketch { setup, max_per_server, max_per_rack, .. } = sketch;
            let group = Group { setup, max_per_server, max_per_rack, ..Group::new() };
            let group =
                group.ready(marked(&sketch.ready)).ready_racks(self.known(&sketch.ready_racks));
            if self.tasks.iter().any(|task| task.groups.contains(&name)) {
                builder.add_group(name, group);
            }
        }
        for task in &self.tasks {
            builder.add_task(self.task(task));
        }
        builder.penalty(self.delay.clone().into()).build()
    }

    fn task(&self, sketch: &TaskSketch) -> Task {
        let mut task = match &sketch.row {
            Some(row) => Task::per_server((0..).map(ServerId::new).zip(row.iter().copied())),
            None => Task::new(sketch.duration),
        };
        if let Some(holds_data) = &sketch.holds_data {
            task = task.replicas(marked(holds_data)).replica_racks(self.known(&sketch.home_racks));
        }
        if let Some(time) = sketch.rack_transfer {
            task = task.rack_transfer(time);
        }
        for InputSketch { transfer, holds_data, racks } in &sketch.inputs {
            task = task.input_with_racks(*transfer, marked(holds_data), self.known(racks));
        }
        for (resource, need) in RESOURCES.iter().zip(sketch.needs).filter(|&(_, need)| need > 0) {
            task = task.need(resource, need);
        }
        sketch
            .groups
            .iter()
            .fold(task, Task::group)
            .transfer(sketch.transfer)
            .exclude(marked(&sketch.barred))
            .exclude_racks(self.known(&sketch.barred_racks))
    }

    /// Shrinking may have taken a rack's last server.
    fn known(&self, racks: &[RackId]) -> impl Iterator<Item = RackId> {
        let is_used = |&rack: &RackId| self.servers.iter().any(|s| s.server.rack == Some(rack));
        racks.iter().copied().filter(is_used)
    }
}

fn marked(marks: &[bool]) -> impl Iterator<Item = ServerId> {
    (0..marks.len()).filter(|&server| marks[server]).map(ServerId::new)
}

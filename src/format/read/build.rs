//! Turns a draft into a problem: sorts by id, and converts times to ticks.

use super::draft::{Draft, PenaltyEntry};
use super::roster::{Load, Place};
use super::rules::Units;
use super::tick::{TickRange, rounded_slowdown};
use crate::format::error::{Fault, ReadErrorKind, line_of};
use crate::format::escape::Quoted;
use crate::format::names::ranks;
use crate::format::problem::name_culprits;
use crate::format::warning::Remark;
use crate::format::{Decimal, Format, Problem, Warning};
use crate::model::{Error, Group, Instance, Penalty, RackId, Server, ServerId, Task};

impl Draft {
    pub(super) fn build(mut self, format: Format, text: &str) -> Result<Problem, Fault> {
        if self.servers.is_empty() && !self.tasks.is_empty() {
            let message = "the file names no servers; give their number with --servers, or a list with --server-table";
            return Err(Fault::new(ReadErrorKind::Options, message));
        }
        self.fill_untimed()?;
        let (tasks, task_order) = std::mem::take(&mut self.task_names).sorted();
        let (servers, server_order) = self.servers.names.sorted();
        let (racks, rack_order) = self.servers.racks.sorted();
        let ids = Ids { servers: ranks(&server_order), racks: ranks(&rack_order) };
        let units = self.rules.units(&self.servers, &mut self.warnings);
        let offset_of = |task: usize| self.tasks[task_order[task] as usize].offset as usize;
        if let Some(repeat) = tasks.first_repeat() {
            let (name, first) = (Quoted(&tasks[repeat]), line_of(text, offset_of(repeat - 1)));
            let message = format!("task {name} is listed twice, first on line {first}");
            return Err(Fault::new(ReadErrorKind::Repeated, message).at(offset_of(repeat)));
        }

        let TickRange { exact, finest } = TickRange::of(&self);
        let mut tick_exponent = exact.max(finest);
        let instance = loop {
            match self.instance(&task_order, &server_order, &ids, &units, tick_exponent) {
                Ok(instance) => break instance,
                // This ends: at a coarse enough tick, every time is zero.
                Err(Error::TaskOverflow { .. } | Error::PenaltyOverflow { .. }) => {
                    tick_exponent += 1
                }
                Err(error) => {
                    let offset = culprit(&error).map(offset_of);
                    let message = name_culprits(error, &tasks, &servers, &units.0).to_string();
                    let fault = Fault::new(ReadErrorKind::Invalid, message);
                    return Err(offset.into_iter().fold(fault, Fault::at));
                }
            }
        };

        self.warn_of_unlisted();
        let mut slowdowns = self.servers.entries.iter().filter_map(|server| server.slowdown);
        if slowdowns.any(|slowdown| slowdown != rounded_slowdown(slowdown)) {
            self.warnings.push(Remark::RoundedSlowdowns);
        }
        if tick_exponent > exact {
            self.warnings.push(Remark::RoundedTimes { tick: Decimal::new(1, tick_exponent) });
        }
        let is_untimed =
            |&task: &usize| self.untimed.binary_search(&(task_order[task] as usize)).is_ok();
        let untimed = (0..tasks.len()).filter(is_untimed).collect();
        let warnings = self.warnings.into_iter().map(Warning).collect();
        Ok(Problem {
            instance,
            tasks,
            servers,
            racks,
            tick_exponent,
            amount_decimals: units.0,
            untimed,
            format,
            warnings,
        })
    }

    fn instance(
        &self,
        task_order: &[u32],
        server_order: &[u32],
        ids: &Ids,
        units: &Units,
        tick_exponent: i32,
    ) -> Result<Instance, Error> {
        let ticks = |time: Decimal| time.to_ticks(tick_exponent);
        let mut builder = Instance::builder().penalty(match &self.penalty {
            &PenaltyEntry::Linear { base, per_remote_task } => {
                Penalty::linear(ticks(base), ticks(per_remote_task))
            }
            PenaltyEntry::Table(table) => Penalty::table(table.iter().copied().map(ticks)),
        });
        for entry in server_order.iter().map(|&server| &self.servers.entries[server as usize]) {
            let slowdown = entry.slowdown.map_or(1.0, |factor| rounded_slowdown(factor).to_f64());
            let server = Server::new().slowdown(slowdown).slots(entry.slots.unwrap_or(1));
            let server = entry.max_tasks.into_iter().fold(server, Server::max_tasks);
            let server = entry.rack.map_or(server, |rack| server.rack(ids.rack(rack)));
            let id = match &entry.load {
                &Load::EverySlot(time) => builder.add_server(server.load(ticks(time))),
                Load::PerSlot(times) => {
                    builder.add_server_with_loads(server, times.iter().copied().map(ticks))
                }
            };
            for (name, amount) in &entry.capacity {
                builder.set_capacity(id, name, units.capacity(name, *amount));
            }
        }
        for (name, entry) in self.rules.sorted_groups() {
            let group = Group::new().setup(ticks(entry.setup)).ready(ids.servers_in(&entry.ready));
            let group = group.ready_racks(ids.racks_in(&entry.ready));
            let (max_per_server, max_per_rack) = (entry.max_per_server, entry.max_per_rack);
            builder.add_group(name, Group { max_per_server, max_per_rack, ..group });
        }
        for index in task_order.iter().map(|&index| index as usize) {
            builder.add_task(self.rules.apply(index, self.task(index, ids, ticks), units));
        }
        builder.build()
    }

    fn task(&self, index: usize, ids: &Ids, ticks: impl Fn(Decimal) -> u64) -> Task {
        let head = &self.tasks[index];
        let (replicas, excluded) = (self.replicas.get(index), self.excluded.get(index));
        let row = self.durations.get(index).iter();
        let row = row.map(|&(server, time)| (ids.server(server), ticks(time)));
        let mut task =
            head.duration.map_or_else(|| Task::per_server(row), |time| Task::new(ticks(time)));
        if head.needs_data {
            task = task.replicas(ids.servers_in(replicas));
        }
        if ids.racks_in(replicas).next().is_some() {
            task = task.replica_racks(ids.racks_in(replicas));
        }
        if ids.racks_in(excluded).next().is_some() {
            task = task.exclude_racks(ids.racks_in(excluded));
        }
        if let &[time] = self.rack_transfers.get(index) {
            task = task.rack_transfer(ticks(time));
        }
        for input in self.input_transfers.span(index) {
            let (time, held) =
                (self.input_transfers.items()[input], self.input_replicas.get(input));
            task = task.input_with_racks(ticks(time), ids.servers_in(held), ids.racks_in(held));
        }
        task.transfer(ticks(head.transfer)).exclude(ids.servers_in(excluded))
    }
}

/// Where each server and rack of the roster stands once they are sorted.
struct Ids {
    servers: Vec<u32>,
    racks: Vec<u32>,
}

impl Ids {
    fn server(&self, position: u32) -> ServerId {
        ServerId::new(self.servers[position as usize] as usize)
    }

    fn rack(&self, position: u32) -> RackId {
        RackId::new(self.racks[position as usize] as usize)
    }

    fn servers_in(&self, places: &[Place]) -> impl Iterator<Item = ServerId> {
        places.iter().filter_map(|place| Some(self.server(place.server()?)))
    }

    fn racks_in(&self, places: &[Place]) -> impl Iterator<Item = RackId> {
        places.iter().filter_map(|place| Some(self.rack(place.rack()?)))
    }
}

fn culprit(error: &Error) -> Option<usize> {
    match error {
        Error::NowhereToRun { task }
        | Error::RepeatedDuration { task, .. }
        | Error::NeedTooLarge { task, .. } => Some(task.index()),
        Error::GroupTooLarge { tasks, .. } => tasks.last().map(|task| task.index()),
        _ => None,
    }
}

//! Turns a draft into a problem: sorts by id, and converts times to ticks.

use super::draft::{Draft, PenaltyEntry};
use super::tick::{TickRange, rounded_slowdown};
use crate::format::error::{Fault, ReadErrorKind, line_of};
use crate::format::escape::Quoted;
use crate::format::names::ranks;
use crate::format::problem::name_culprits;
use crate::format::warning::Remark;
use crate::format::{Decimal, Format, Problem, Warning};
use crate::model::{Error, Instance, Penalty, Server, ServerId, Task};

impl Draft {
    pub(super) fn build(mut self, format: Format, text: &str) -> Result<Problem, Fault> {
        if self.servers.is_empty() && !self.tasks.is_empty() {
            let message = "the file names no servers; give their number with --servers, or a list with --server-table";
            return Err(Fault::new(ReadErrorKind::Options, message));
        }
        let (tasks, task_order) = std::mem::take(&mut self.task_names).sorted();
        let (servers, server_order) = self.servers.names.sorted();
        let offset_of = |task: usize| self.tasks[task_order[task] as usize].offset as usize;
        if let Some(repeat) = tasks.first_repeat() {
            let (name, first) = (Quoted(&tasks[repeat]), line_of(text, offset_of(repeat - 1)));
            let message = format!("task {name} is listed twice, first on line {first}");
            return Err(Fault::new(ReadErrorKind::Repeated, message).at(offset_of(repeat)));
        }

        let TickRange { exact, finest } = TickRange::of(&self);
        let mut tick_exponent = exact.max(finest);
        let instance = loop {
            match self.instance(&task_order, &server_order, tick_exponent) {
                Ok(instance) => break instance,
                // This ends: at a coarse enough tick, every time is zero.
                Err(Error::TaskOverflow { .. } | Error::PenaltyOverflow { .. }) => {
                    tick_exponent += 1
                }
                Err(error) => {
                    let offset = culprit(&error).map(offset_of);
                    let message = name_culprits(error, &tasks, &servers).to_string();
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
        let warnings = self.warnings.into_iter().map(Warning).collect();
        Ok(Problem { instance, tasks, servers, tick_exponent, format, warnings })
    }

    fn instance(
        &self,
        task_order: &[u32],
        server_order: &[u32],
        tick_exponent: i32,
    ) -> Result<Instance, Error> {
        let ticks = |time: Decimal| time.to_ticks(tick_exponent);
        let mut builder = Instance::builder().penalty(match &self.penalty {
            &PenaltyEntry::Linear { base, per_remote_task } => {
                Penalty::linear(ticks(base), ticks(per_remote_task))
            }
            PenaltyEntry::Table(table) => Penalty::table(table.iter().copied().map(ticks)),
        });
        for entry in server_order.iter().map(|&server| self.servers.entries[server as usize]) {
            let slowdown = entry.slowdown.map_or(1.0, |factor| rounded_slowdown(factor).to_f64());
            let server = Server::new().load(entry.load.map_or(0, ticks)).slowdown(slowdown);
            builder.add_server(entry.max_tasks.map_or(server, |limit| server.max_tasks(limit)));
        }
        let ranks = ranks(server_order);
        let id = |server: &u32| ServerId::new(ranks[*server as usize] as usize);
        for index in task_order.iter().map(|&task| task as usize) {
            let head = &self.tasks[index];
            let row =
                self.durations.get(index).iter().map(|(server, time)| (id(server), ticks(*time)));
            let mut task =
                head.duration.map_or_else(|| Task::per_server(row), |time| Task::new(ticks(time)));
            if head.needs_data {
                task = task.replicas(self.replicas.get(index).iter().map(id));
            }
            let excluded = self.excluded.get(index).iter().map(id);
            builder.add_task(task.transfer(ticks(head.transfer)).exclude(excluded));
        }
        builder.build()
    }
}

fn culprit(error: &Error) -> Option<usize> {
    match error {
        Error::NowhereToRun { task } | Error::RepeatedDuration { task, .. } => Some(task.index()),
        _ => None,
    }
}

//! Writes instance JSON, with one server or task a line.

use super::escape::JsonString;
use super::limits::MOST_DECIMALS;
use super::{Decimal, Problem};
use crate::model::{Amount, Delay, GroupView, ServerView, Slowdown, TaskView};
use std::fmt::{self, Display};
use std::io::{self, BufWriter, Write};

impl Problem {
    /// Writes it as instance JSON, leaving out keys that are at their defaults. The version is 3
    /// if it has groups, needs or capacities, or else 2 if it has slots, racks or inputs, or else 1.
    /// It buffers and flushes by itself.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let out = &mut BufWriter::new(out);
        let version = self.instance.version();
        write!(out, "{{\n  \"version\": {version},\n  \"servers\": ")?;
        write_lines(out, "[]", self.instance.servers(), |out, server| {
            self.write_server(out, server)
        })?;
        if self.instance.groups().len() > 0 {
            write!(out, ",\n  \"groups\": ")?;
            write_lines(out, "[]", self.instance.groups(), |out, group| {
                self.write_group(out, group)
            })?;
        }
        write!(out, ",\n  \"tasks\": ")?;
        write_lines(out, "[]", self.instance.tasks(), |out, task| self.write_task(out, task))?;
        self.write_penalty(out)?;
        writeln!(out, "\n}}")?;
        out.flush()
    }

    fn write_server(&self, out: &mut impl Write, server: ServerView) -> io::Result<()> {
        write!(out, "{{\"id\": {}", JsonString(&self.servers[server.id().index()]))?;
        if let Some(rack) = server.rack() {
            write!(out, ", \"rack\": {}", JsonString(&self.racks[rack.index()]))?;
        }
        if server.slots() > 1 {
            write!(out, ", \"slots\": {}", server.slots())?;
        }
        if server.uneven {
            let loads = self.instance.lane_loads(server.id().index()).iter();
            write!(out, ", \"load\": [{}]", Commas(loads.map(|&ticks| self.time(ticks))))?;
        } else if server.initial_load() > 0 {
            write!(out, ", \"load\": {}", self.time(server.initial_load()))?;
        }
        if server.slowdown != Slowdown::ONE {
            let slowdown = Decimal::new(server.slowdown.billionths(), -MOST_DECIMALS);
            write!(out, ", \"slowdown\": {slowdown}")?;
        }
        if let Some(max_tasks) = server.max_tasks() {
            write!(out, ", \"max_tasks\": {max_tasks}")?;
        }
        self.write_amounts(out, "capacity", self.instance.capacities_at(server.id().index()))?;
        write!(out, "}}")
    }

    fn write_group(&self, out: &mut impl Write, group: GroupView) -> io::Result<()> {
        write!(out, "{{\"id\": {}", JsonString(group.name()))?;
        if group.setup() > 0 {
            write!(out, ", \"setup\": {}", self.time(group.setup()))?;
        }
        if !group.is_ready_nowhere() {
            let (servers, racks) = group.ready_lists();
            write!(out, ", \"ready\": [{}]", self.places(servers, racks))?;
        }
        if let Some(most) = group.max_per_server() {
            write!(out, ", \"max_per_server\": {most}")?;
        }
        if let Some(most) = group.max_per_rack() {
            write!(out, ", \"max_per_rack\": {most}")?;
        }
        write!(out, "}}")
    }

    fn write_amounts(&self, out: &mut impl Write, key: &str, amounts: &[Amount]) -> io::Result<()> {
        if amounts.is_empty() {
            return Ok(());
        }
        let entries = amounts.iter().map(|&(resource, amount)| {
            let name = &self.instance.resources()[resource as usize];
            Entry(JsonString(name), self.amount(name, amount))
        });
        write!(out, ", \"{key}\": {{{}}}", Commas(entries))
    }

    fn write_task(&self, out: &mut impl Write, task: TaskView) -> io::Result<()> {
        let name = |&server: &u32| JsonString(&self.servers[server as usize]);
        let (servers, times) = task.row();
        let times = times.iter().map(|&ticks| self.time(ticks));
        write!(out, "{{\"id\": {}, ", JsonString(&self.tasks[task.id().index()]))?;
        if let Some(duration) = task.duration() {
            write!(out, "\"duration\": {}", self.time(duration))?;
        } else if servers.len() == self.servers.len() {
            write!(out, "\"durations\": [{}]", Commas(times))?;
        } else {
            let entries = servers.iter().zip(times).map(|(server, time)| Entry(name(server), time));
            write!(out, "\"durations\": {{{}}}", Commas(entries))?;
        }
        if task.needs_data() {
            write!(out, ", \"replicas\": [{}]", self.places(task.homes(), task.home_racks()))?;
        }
        if let Some(ticks) = task.rack_transfer() {
            write!(out, ", \"rack_transfer\": {}", self.time(ticks))?;
        }
        if task.transfer() > 0 {
            write!(out, ", \"transfer\": {}", self.time(task.transfer()))?;
        }
        if !(task.excluded().is_empty() && task.excluded_racks().is_empty()) {
            let excluded = self.places(task.excluded(), task.excluded_racks());
            write!(out, ", \"exclude\": [{excluded}]")?;
        }
        if task.inputs().len() > 0 {
            let inputs = task.inputs().map(|input| {
                let (transfer, held) =
                    (self.time(input.transfer), self.places(input.servers, input.racks));
                format!("{{\"transfer\": {transfer}, \"replicas\": [{held}]}}")
            });
            write!(out, ", \"inputs\": [{}]", Commas(inputs))?;
        }
        if task.groups().len() > 0 {
            let names = task.groups().map(|group| JsonString(group.name()));
            write!(out, ", \"groups\": [{}]", Commas(names))?;
        }
        self.write_amounts(out, "needs", task.amounts())?;
        write!(out, "}}")
    }

    /// The names of some servers, and then those of some racks.
    fn places<'a>(&'a self, servers: &'a [u32], racks: &'a [u32]) -> impl Display + use<'a> {
        let servers = servers.iter().map(|&server| &self.servers[server as usize]);
        Commas(servers.chain(racks.iter().map(|&rack| &self.racks[rack as usize])).map(JsonString))
    }

    fn write_penalty(&self, out: &mut impl Write) -> io::Result<()> {
        match &self.instance.delay {
            Delay::Linear { base: 0, per_remote_task: 0 } => Ok(()),
            Delay::Table(table) if table.is_empty() => Ok(()),
            &Delay::Linear { base, per_remote_task } => {
                let (base, step) = (self.time(base), self.time(per_remote_task));
                write!(out, ",\n  \"penalty\": {{\"base\": {base}, \"per_remote_task\": {step}}}")
            }
            Delay::Table(table) => {
                let delays = Commas(table.iter().map(|&ticks| self.time(ticks)));
                write!(out, ",\n  \"penalty\": {{\"table\": [{delays}]}}")
            }
        }
    }
}

/// Writes the value of a top-level key: items between two `brackets`, each on its own line.
pub(super) fn write_lines<W: Write, T>(
    out: &mut W,
    brackets: &str,
    items: impl ExactSizeIterator<Item = T>,
    write_item: impl Fn(&mut W, T) -> io::Result<()>,
) -> io::Result<()> {
    if items.len() == 0 {
        return out.write_all(brackets.as_bytes());
    }
    let (open, close) = brackets.split_at(1);
    for (index, item) in items.enumerate() {
        write!(out, "{}\n    ", if index == 0 { open } else { "," })?;
        write_item(out, item)?;
    }
    write!(out, "\n  {close}")
}

struct Commas<I>(I);

impl<I: Iterator<Item: Display> + Clone> Display for Commas<I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut items = self.0.clone();
        items.next().map_or(Ok(()), |first| first.fmt(f))?;
        items.try_for_each(|item| write!(f, ", {item}"))
    }
}

struct Entry<'a>(JsonString<'a>, Decimal);

impl Display for Entry<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.0, self.1)
    }
}

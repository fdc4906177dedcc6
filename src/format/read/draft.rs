//! What every reader fills: the content of a file, in its own order and unit.

use super::roster::{Place, Roster};
use super::rules::RuleEntries;
use super::{DefaultDuration, Reader};
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::limits::{MOST_TASKS, check_count};
use crate::format::names::Names;
use crate::format::warning::Remark;
use crate::format::{Decimal, value};
use crate::model::Lists;

/// A task as a file describes it. Servers are positions in the [`Roster`].
#[derive(Default)]
pub(super) struct TaskEntry {
    /// `None` if it has `durations` instead.
    pub(super) duration: Option<Decimal>,
    pub(super) durations: Vec<(u32, Decimal)>,
    /// It has neither, and is to get the default.
    pub(super) is_untimed: bool,
    pub(super) replicas: Option<Vec<Place>>,
    pub(super) transfer: Decimal,
    pub(super) exclude: Vec<Place>,
    pub(super) rack_transfer: Option<Decimal>,
    /// The transfer time and the replicas of each.
    pub(super) inputs: Vec<(Decimal, Vec<Place>)>,
    /// Each must be in the draft already.
    pub(super) groups: Vec<String>,
    pub(super) needs: Vec<(String, Decimal)>,
}

impl TaskEntry {
    pub(super) fn lasting(duration: impl Into<Option<Decimal>>) -> Self {
        let duration = duration.into();
        Self { duration, is_untimed: duration.is_none(), ..Self::default() }
    }
}

/// The part of a [`TaskEntry`] that has a fixed size.
pub(super) struct TaskHead {
    pub(super) duration: Option<Decimal>,
    pub(super) transfer: Decimal,
    pub(super) needs_data: bool,
    pub(super) offset: u32,
}

pub(super) enum PenaltyEntry {
    Linear { base: Decimal, per_remote_task: Decimal },
    Table(Vec<Decimal>),
}

/// Where the servers come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// Nowhere yet: they are whichever the tasks name.
    Mentions,
    /// The file's own list.
    File,
    /// The `--servers` option.
    Count,
    /// The `--server-table` option.
    Table,
}

/// The role in which a task names a server.
#[derive(Clone, Copy)]
pub(super) enum Mention {
    Replica,
    Rule,
}

pub(super) struct Draft {
    pub(super) servers: Roster,
    pub(super) origin: Origin,
    pub(super) task_names: Names,
    pub(super) tasks: Vec<TaskHead>,
    pub(super) durations: Lists<(u32, Decimal)>,
    pub(super) replicas: Lists<Place>,
    pub(super) excluded: Lists<Place>,
    /// At most one for each task. As lists, they cost nothing in a file that has none.
    pub(super) rack_transfers: Lists<Decimal>,
    pub(super) input_transfers: Lists<Decimal>,
    /// For each item of `input_transfers`.
    pub(super) input_replicas: Lists<Place>,
    pub(super) rules: RuleEntries,
    pub(super) default_duration: Option<DefaultDuration>,
    /// The tasks that are to get it, in order.
    pub(super) untimed: Vec<usize>,
    pub(super) penalty: PenaltyEntry,
    pub(super) warnings: Vec<Remark>,
    /// For each kind of [`Mention`], how many named an unlisted server, and the first such name.
    unlisted: [Option<(usize, String)>; 2],
}

impl Draft {
    /// An empty draft, with the servers that the options give.
    pub(super) fn new(options: &Reader) -> Result<Self, Fault> {
        let refuse = |message| Err(Fault::new(ReadErrorKind::Options, message));
        let (servers, origin, warnings) = match (options.servers, &options.server_table) {
            (Some(_), Some(_)) => return refuse("give --servers or --server-table, not both"),
            (Some(0), None) => return refuse("--servers must be at least 1"),
            (Some(count), None) => (Roster::numbered(count)?, Origin::Count, Vec::new()),
            (None, Some(table)) => (table.servers.clone(), Origin::Table, table.warnings.clone()),
            (None, None) => (Roster::default(), Origin::Mentions, Vec::new()),
        };
        Ok(Self {
            servers,
            origin,
            task_names: Names::default(),
            tasks: Vec::new(),
            durations: Lists::default(),
            replicas: Lists::default(),
            excluded: Lists::default(),
            rack_transfers: Lists::default(),
            input_transfers: Lists::default(),
            input_replicas: Lists::default(),
            rules: RuleEntries::default(),
            default_duration: options.default_duration,
            untimed: Vec::new(),
            penalty: PenaltyEntry::Linear { base: Decimal::ZERO, per_remote_task: Decimal::ZERO },
            warnings,
            unlisted: [None, None],
        })
    }

    /// Takes the file's own list of servers.
    pub(super) fn list_servers(&mut self, servers: Roster) -> Result<(), Fault> {
        let option = match self.origin {
            Origin::Count => "--servers",
            Origin::Table => "--server-table",
            Origin::Mentions | Origin::File => {
                (self.servers, self.origin) = (servers, Origin::File);
                return Ok(());
            }
        };
        let message = format!(
            "{option} is for files that list no servers, but this one has {}",
            servers.len()
        );
        Err(Fault::new(ReadErrorKind::Options, message))
    }

    /// The server or rack that a task names; `None`, counted for a warning, if it is not listed.
    pub(super) fn place(&mut self, name: &str, mention: Mention) -> Result<Option<Place>, Fault> {
        match (self.servers.place(name), self.origin) {
            (Some(place), _) => Ok(Some(place)),
            (None, Origin::Mentions) => Ok(Some(Place::of_server(self.servers.find_or_add(name)?))),
            (None, Origin::Count) => {
                let (name, last) = (Quoted(name), self.servers.len() - 1);
                let message = format!(
                    "server {name} is not among the 0 to {last} that --servers makes; leave that out, or list the servers with --server-table"
                );
                Err(Fault::new(ReadErrorKind::Options, message))
            }
            (None, Origin::File | Origin::Table) => {
                self.unlisted[mention as usize].get_or_insert_with(|| (0, name.to_owned())).0 += 1;
                Ok(None)
            }
        }
    }

    pub(super) fn add_task(
        &mut self,
        name: &str,
        offset: usize,
        task: TaskEntry,
    ) -> Result<(), Fault> {
        let index = self.tasks.len();
        check_count(index + 1, MOST_TASKS, "tasks").map_err(|fault| fault.at(offset))?;
        let TaskEntry {
            duration,
            durations,
            replicas,
            transfer,
            exclude,
            rack_transfer,
            inputs,
            ..
        } = task;
        self.rules.add_task(index, &task.groups, task.needs).map_err(|fault| fault.at(offset))?;
        self.untimed.extend(task.is_untimed.then_some(index));
        let needs_data = replicas.is_some();
        self.task_names.push(name);
        self.tasks.push(TaskHead { duration, transfer, needs_data, offset: offset as u32 });
        self.durations.append(index, durations);
        self.replicas.append(index, replicas.unwrap_or_default());
        self.excluded.append(index, exclude);
        self.rack_transfers.append(index, rack_transfer);
        let first_input = self.input_transfers.items().len();
        self.input_transfers.append(index, inputs.iter().map(|input| input.0));
        for (input, (_, replicas)) in (first_input..).zip(inputs) {
            self.input_replicas.append(input, replicas);
        }
        Ok(())
    }

    pub(super) fn override_penalty(
        &mut self,
        base: Option<Decimal>,
        step: Option<Decimal>,
    ) -> Result<(), Fault> {
        let (old_base, old_step) = match self.penalty {
            _ if base.or(step).is_none() => return Ok(()),
            PenaltyEntry::Linear { base, per_remote_task } => (base, per_remote_task),
            PenaltyEntry::Table(_) => {
                self.warnings.push(Remark::PenaltyTableReplaced);
                (Decimal::ZERO, Decimal::ZERO)
            }
        };
        self.penalty = PenaltyEntry::Linear {
            base: value::check_time("--penalty-base", base.unwrap_or(old_base))?,
            per_remote_task: value::check_time(
                "--penalty-per-remote-task",
                step.unwrap_or(old_step),
            )?,
        };
        Ok(())
    }

    pub(super) fn warn_of_unlisted(&mut self) {
        if let Some((count, example)) = self.unlisted[Mention::Replica as usize].take() {
            self.warnings.push(Remark::UnlistedReplicas { count, example });
        }
        if let Some((count, example)) = self.unlisted[Mention::Rule as usize].take() {
            self.warnings.push(Remark::UnlistedServers { count, example });
        }
    }
}

/// Puts a fault in the task or server with this id.
pub(super) fn within<'a>(kind: &'a str, id: &'a str) -> impl Fn(Fault) -> Fault + use<'a> {
    move |fault| fault.within(format_args!("{kind} {}", Quoted(id)))
}

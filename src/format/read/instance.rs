//! Reads instance JSON.

use super::draft::{Draft, Mention, Origin, PenaltyEntry, TaskEntry, within};
use super::roster::{Load, Place, Roster, ServerEntry};
use super::rules::{GroupEntry, distinct};
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::json::{Json, Object};
use crate::format::limits::{MOST_TASKS, check_count};
use crate::format::warning::Count;
use crate::format::{Decimal, value};
use std::collections::HashSet;

pub(super) fn read(draft: &mut Draft, file: &Object) -> Result<(), Fault> {
    file.check_version()?;
    let [servers, tasks, groups, penalty, _] =
        file.exactly(["servers", "tasks", "groups", "penalty", "version"])?;

    let mut roster = Roster::default();
    for (index, server) in
        servers.map(|list| list.list("servers")).transpose()?.into_iter().flatten().enumerate()
    {
        let server = server.object("a server")?;
        read_server(&mut roster, &server)
            .map_err(|fault| blame(fault, "server", index, &server))?;
    }
    let tasks = tasks.ok_or_else(|| file.missing("tasks"))?.list("tasks")?;
    if !roster.is_empty() {
        draft.list_servers(roster)?;
    } else if draft.origin == Origin::Mentions && tasks.len() > 0 {
        let message =
            "the file has tasks but no \"servers\"; list them, or give --servers or --server-table";
        return Err(Fault::new(ReadErrorKind::Missing, message)
            .at(servers.map_or(file.offset, |list| list.offset)));
    }
    for (index, group) in
        groups.map(|list| list.list("groups")).transpose()?.into_iter().flatten().enumerate()
    {
        let group = group.object("a group")?;
        read_group(draft, &group).map_err(|fault| blame(fault, "group", index, &group))?;
    }
    check_count(tasks.len(), MOST_TASKS, "tasks")?;
    for (index, task) in tasks.enumerate() {
        let task = task.object("a task")?;
        read_task(draft, &task).map_err(|fault| blame(fault, "task", index, &task))?;
    }
    if let Some(penalty) = penalty {
        draft.penalty =
            read_penalty(&penalty.object("penalty")?).map_err(|fault| fault.within("penalty"))?;
    }
    Ok(())
}

/// Names a server, a group or a task by its id, or by its position if the id is what is wrong.
fn blame(fault: Fault, kind: &str, index: usize, object: &Object) -> Fault {
    let fault = fault.at(object.offset);
    match object.get("id").and_then(|id| id.id("id").ok()) {
        Some(id) => fault.within(format_args!("{kind} {}", Quoted(&id))),
        None => fault.within(format_args!("{kind}s[{index}]")),
    }
}

fn time(json: Option<Json>, what: &str) -> Result<Option<Decimal>, Fault> {
    json.map(|json| json.number(what, value::time)).transpose()
}

fn read_server(roster: &mut Roster, server: &Object) -> Result<(), Fault> {
    let [id, load, slowdown, max_tasks, slots, rack, capacity] =
        server.exactly(["id", "load", "slowdown", "max_tasks", "slots", "rack", "capacity"])?;
    let load = match load {
        Some(list) if list.is_list() => {
            let times = list.list("load")?.map(|time| time.number("load", value::time));
            Load::PerSlot(times.collect::<Result<_, _>>()?)
        }
        other => Load::EverySlot(time(other, "load")?.unwrap_or_default()),
    };
    let entry = ServerEntry {
        load,
        slowdown: slowdown.map(|json| json.number("slowdown", value::slowdown)).transpose()?,
        max_tasks: max_tasks.map(|json| json.number("max_tasks", value::count)).transpose()?,
        slots: slots.map(|json| json.number("slots", value::count)).transpose()?,
        rack: rack.map(|json| roster.rack(&json.id("rack")?)).transpose()?,
        capacity: read_amounts(capacity, "capacity")?,
    };
    roster.count_slots(&entry)?;
    roster.add(&id.ok_or_else(|| server.missing("id"))?.id("id")?, entry).map(drop)
}

fn read_group(draft: &mut Draft, group: &Object) -> Result<(), Fault> {
    let [id, setup, ready, per_server, per_rack] =
        group.exactly(["id", "setup", "ready", "max_per_server", "max_per_rack"])?;
    let ready = ready.map(|list| read_places(draft, list, "ready", Mention::Replica));
    let count = |json: Option<Json>, what| json.map(|json| json.number(what, value::count));
    let entry = GroupEntry {
        setup: time(setup, "setup")?.unwrap_or_default(),
        ready: ready.transpose()?.unwrap_or_default(),
        max_per_server: count(per_server, "max_per_server").transpose()?,
        max_per_rack: count(per_rack, "max_per_rack").transpose()?,
    };
    draft.rules.add_group(&id.ok_or_else(|| group.missing("id"))?.id("id")?, entry)
}

/// An object from the names of resources to amounts.
pub(super) fn read_amounts(map: Option<Json>, what: &str) -> Result<Vec<(String, Decimal)>, Fault> {
    let Some(map) = map else { return Ok(Vec::new()) };
    let mut amounts = Vec::new();
    for (key, amount) in map.object(what)?.entries.into_iter().filter(|entry| !entry.1.is_null()) {
        let name = key.id("a resource's name")?;
        let amount = amount.number(what, value::amount).map_err(within("resource", &name))?;
        amounts.push((name.into_owned(), amount));
    }
    distinct(amounts, what).map_err(|fault| fault.at(map.offset))
}

fn read_group_names(list: Json) -> Result<Vec<String>, Fault> {
    list.list("groups")?.map(|name| Ok(name.id("a group's id")?.into_owned())).collect()
}

fn read_task(draft: &mut Draft, task: &Object) -> Result<(), Fault> {
    let [
        id,
        duration,
        replicas,
        transfer,
        durations,
        exclude,
        rack_transfer,
        inputs,
        groups,
        needs,
    ] = task.exactly([
        "id",
        "duration",
        "replicas",
        "transfer",
        "durations",
        "exclude",
        "rack_transfer",
        "inputs",
        "groups",
        "needs",
    ])?;
    let id = id.ok_or_else(|| task.missing("id"))?.id("id")?;
    let is_untimed = duration.or(durations).is_none();
    let durations = match (duration, durations) {
        (Some(_), None) => Vec::new(),
        (None, Some(row)) if row.is_list() => read_duration_list(draft, row)?,
        (None, Some(row)) if row.is_object() => read_duration_map(draft, row)?,
        (None, Some(other)) => return Err(other.mismatch("durations", "a list or an object")),
        (None, None) => draft.allow_untimed(|| task.missing("duration")).map(|()| Vec::new())?,
        (Some(_), Some(row)) => {
            return Err(row.fault(
                ReadErrorKind::Ambiguous,
                "it has both \"duration\" and \"durations\"; keep one",
            ));
        }
    };
    let mut servers = |list: Option<Json>, what, mention| {
        list.map(|list| read_places(draft, list, what, mention)).transpose()
    };
    let entry = TaskEntry {
        duration: time(duration, "duration")?,
        durations,
        is_untimed,
        replicas: servers(replicas, "replicas", Mention::Replica)?,
        transfer: time(transfer, "transfer")?.unwrap_or_default(),
        exclude: servers(exclude, "exclude", Mention::Rule)?.unwrap_or_default(),
        rack_transfer: time(rack_transfer, "rack_transfer")?,
        inputs: inputs.map(|list| read_inputs(draft, list)).transpose()?.unwrap_or_default(),
        groups: groups.map(read_group_names).transpose()?.unwrap_or_default(),
        needs: read_amounts(needs, "needs")?,
    };
    draft.add_task(&id, task.offset, entry)
}

pub(super) fn read_inputs(
    draft: &mut Draft,
    list: Json,
) -> Result<Vec<(Decimal, Vec<Place>)>, Fault> {
    let mut read = |input: Json| -> Result<_, Fault> {
        let input = input.object("an input")?;
        let [transfer, replicas] = input.exactly(["transfer", "replicas"])?;
        let transfer = time(transfer, "transfer")?.ok_or_else(|| input.missing("transfer"))?;
        let replicas = replicas.ok_or_else(|| input.missing("replicas"))?;
        Ok((transfer, read_places(draft, replicas, "replicas", Mention::Replica)?))
    };
    let inputs = list.list("inputs")?.enumerate();
    inputs
        .map(|(at, input)| read(input).map_err(|fault| fault.within(format_args!("inputs[{at}]"))))
        .collect()
}

fn read_places(
    draft: &mut Draft,
    list: Json,
    what: &str,
    mention: Mention,
) -> Result<Vec<Place>, Fault> {
    let names = list.list(what)?;
    let mut servers = Vec::with_capacity(names.len());
    for name in names {
        servers.extend(draft.place(&name.id("a server's id")?, mention)?);
    }
    Ok(servers)
}

fn read_duration_list(draft: &Draft, list: Json) -> Result<Vec<(u32, Decimal)>, Fault> {
    let times = list.list("durations")?;
    if times.len() != draft.servers.len() {
        let (given, needed) = (Count(times.len(), "value"), Count(draft.servers.len(), "server"));
        let message =
            format!("durations has {given} for {needed}; write null where it may not run");
        return Err(list.fault(ReadErrorKind::Syntax, message));
    }
    let allowed = (0..).zip(times).filter(|(_, time)| !time.is_null());
    allowed.map(|(server, time)| Ok((server, time.number("duration", value::time)?))).collect()
}

fn read_duration_map(draft: &mut Draft, map: Json) -> Result<Vec<(u32, Decimal)>, Fault> {
    let (mut row, mut seen) = (Vec::new(), HashSet::new());
    for (key, time) in map.object("durations")?.entries {
        let name = key.id("a server's id")?;
        if !time.is_null() {
            let time = time.number("duration", value::time)?;
            if let Some(place) = draft.place(&name, Mention::Rule)? {
                let is_rack = || {
                    let message =
                        format!("durations names rack {}; give each server's time", Quoted(&name));
                    key.fault(ReadErrorKind::BadValue, message)
                };
                row.push((place.server().ok_or_else(is_rack)?, time));
            }
        }
        if let Some(name) = seen.replace(name) {
            let message = format!("durations has server {} twice", Quoted(&name));
            return Err(key.fault(ReadErrorKind::Repeated, message));
        }
    }
    Ok(row)
}

fn read_penalty(penalty: &Object) -> Result<PenaltyEntry, Fault> {
    let [base, per_remote_task, table] = penalty.exactly(["base", "per_remote_task", "table"])?;
    let mut delays = Vec::new();
    for entry in table.map(|table| table.list("table")).transpose()?.into_iter().flatten() {
        let delay = entry.number("delay", value::time)?;
        if let Some(before) = delays.last().filter(|&&before| delay < before) {
            let message = format!(
                "the table falls from {before} to {delay} at {} remote tasks",
                delays.len() + 1
            );
            return Err(entry.fault(ReadErrorKind::Invalid, message));
        }
        delays.push(delay);
    }
    match base.or(per_remote_task) {
        _ if delays.is_empty() => Ok(PenaltyEntry::Linear {
            base: time(base, "base")?.unwrap_or_default(),
            per_remote_task: time(per_remote_task, "per_remote_task")?.unwrap_or_default(),
        }),
        Some(linear) => Err(linear.fault(
            ReadErrorKind::Ambiguous,
            "it has a table and also base or per_remote_task; keep one form",
        )),
        None => Ok(PenaltyEntry::Table(delays)),
    }
}

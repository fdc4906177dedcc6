//! The report's tables: the loads of the servers and of the racks, and the use of each resource.

use super::{busiest_first, rack_name, server_name};
use locsched::format::{Problem, printable};
use locsched::{Plan, RackId, ServerId, ServerLoad};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

/// With more rows than this, a table keeps the busiest and the one that is least so.
const MOST_ROWS: usize = 10;

/// A table's rows, busiest first, with a few left out of a long one.
struct Shown<T> {
    rows: Vec<T>,
    left_out: usize,
}

impl<T> Shown<T> {
    fn of(mut rows: Vec<T>) -> Self {
        let left_out = if rows.len() > MOST_ROWS {
            rows.drain(MOST_ROWS - 2..rows.len() - 1).len()
        } else {
            0
        };
        Self { rows, left_out }
    }

    /// Leaves out a column of zeros. The last cell is a name, which stands there so that a long or
    /// wide one cannot push the numbers out of line.
    fn write(
        &self,
        out: &mut dyn Write,
        header: &[&str],
        cells: impl Fn(&T) -> Vec<String>,
    ) -> io::Result<()> {
        let mut rows = vec![header.iter().map(|&name| name.to_owned()).collect::<Vec<_>>()];
        rows.extend(self.rows.iter().map(cells));
        let last = header.len() - 1;
        if self.left_out > 0 {
            let mut row = vec![String::new(); last];
            row.push(format!("({} more)", self.left_out));
            rows.insert(rows.len() - 1, row);
        }
        let in_use = |&column: &usize| {
            rows[1..].iter().any(|row| !row[column].trim_matches(['0', '.']).is_empty())
        };
        for row in &rows {
            for column in (0..last).filter(in_use) {
                let width = rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
                write!(out, "{:>width$}  ", row[column])?;
            }
            writeln!(out, "{}", row[last])?;
        }
        Ok(())
    }
}

pub fn write_servers(out: &mut dyn Write, problem: &Problem, plan: &Plan) -> io::Result<()> {
    let (instance, servers) = (problem.instance(), Shown::of(busiest_first(plan)));
    let parts = |load: &ServerLoad| {
        [load.initial, load.local, load.remote, load.network_delay, load.setup, load.total()]
    };
    let time = aligned(problem, servers.rows.iter().flat_map(|(_, load)| parts(load)));
    let end = if instance.has_slots() { "ends" } else { "total" };
    let header = ["tasks", "slots", "initial", "local", "remote", "delay", "set-up", end, "server"];
    servers.write(out, &header, |&(server, load)| {
        let mut name = server_name(problem, server);
        if let Some(rack) = instance.server(server).ok().and_then(|server| server.rack()) {
            name += &format!(" in {}", rack_name(problem, rack));
        }
        let slots = slots_in_use(problem, slot_counts(plan.slot_loads(server)));
        [load.task_count.to_string(), slots]
            .into_iter()
            .chain(parts(load).map(&time))
            .chain([name])
            .collect()
    })?;
    if instance.has_slots() {
        writeln!(out, "\nWork is summed over a server's slots, and it ends with the latest.")?;
    }
    Ok(())
}

#[derive(Default)]
struct RackLoad {
    servers: usize,
    slots: [usize; 2],
    tasks: usize,
    remote_tasks: usize,
    end: u64,
}

/// Writes nothing for an instance without racks.
pub fn write_racks(out: &mut dyn Write, problem: &Problem, plan: &Plan) -> io::Result<()> {
    let mut racks = BTreeMap::<Option<RackId>, RackLoad>::new();
    for (server, load) in problem.instance().servers().zip(plan.loads()) {
        let (rack, [used, all]) =
            (racks.entry(server.rack()).or_default(), slot_counts(plan.slot_loads(server.id())));
        rack.servers += 1;
        rack.slots = [rack.slots[0] + used, rack.slots[1] + all];
        rack.tasks += load.task_count;
        rack.remote_tasks += load.remote_count;
        rack.end = rack.end.max(load.total());
    }
    if racks.keys().all(Option::is_none) {
        return Ok(());
    }
    let mut racks: Vec<_> = racks.into_iter().collect();
    racks.sort_by_key(|(_, rack)| Reverse(rack.end));
    let racks = Shown::of(racks);
    let time = aligned(problem, racks.rows.iter().map(|(_, rack)| rack.end));
    writeln!(out)?;
    racks.write(
        out,
        &["tasks", "slots", "servers", "remote tasks", "ends", "rack"],
        |(id, rack)| {
            vec![
                rack.tasks.to_string(),
                slots_in_use(problem, rack.slots),
                rack.servers.to_string(),
                rack.remote_tasks.to_string(),
                time(rack.end),
                id.map_or("(none)".into(), |id| rack_name(problem, id)),
            ]
        },
    )
}

/// Each resource on the server where it is fullest. Writes nothing if no server has a capacity.
pub fn write_resources(out: &mut dyn Write, problem: &Problem, plan: &Plan) -> io::Result<()> {
    let (instance, mut used) = (problem.instance(), BTreeMap::<(ServerId, &str), u64>::new());
    for (task, (_, server)) in instance.tasks().zip(plan.assignment().iter()) {
        task.needs().for_each(|(name, need)| *used.entry((server, name)).or_default() += need);
    }
    let mut rows = Vec::new();
    for server in instance.servers().map(|server| server.id()) {
        for (name, capacity) in instance.capacities(server).into_iter().flatten() {
            let used = used.get(&(server, name)).copied().unwrap_or(0);
            rows.push((used as f64 / capacity.max(1) as f64, name, server, [used, capacity]));
        }
    }
    rows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut seen = BTreeSet::new();
    rows.retain(|row| seen.insert(row.1));
    if rows.is_empty() {
        return Ok(());
    }
    writeln!(out)?;
    let header = ["% full", "used", "capacity", "resource, where it is fullest"];
    Shown::of(rows).write(out, &header, |&(share, name, server, amounts)| {
        let [used, capacity] = amounts.map(|amount| problem.amount(name, amount).to_string());
        let place = format!("{} on {}", printable(name), server_name(problem, server));
        vec![format!("{:.1}", 100.0 * share), used, capacity, place]
    })
}

/// How many of these slots get a task, and how many there are.
fn slot_counts(slots: &[ServerLoad]) -> [usize; 2] {
    [slots.iter().filter(|slot| slot.task_count > 0).count(), slots.len()]
}

fn slots_in_use(problem: &Problem, [used, all]: [usize; 2]) -> String {
    if problem.instance().has_slots() { format!("{used}/{all}") } else { String::new() }
}

/// Writes a time with as many decimals as any of these needs, so that columns line up.
fn aligned(problem: &Problem, times: impl Iterator<Item = u64>) -> impl Fn(u64) -> String {
    let split = |ticks| {
        let time = problem.time(ticks).to_string();
        let (whole, fraction) = time.split_once('.').unwrap_or((&time, ""));
        (whole.to_owned(), fraction.to_owned())
    };
    let decimals = times.map(|ticks| split(ticks).1.len()).max().unwrap_or(0);
    move |ticks| match split(ticks) {
        (whole, _) if decimals == 0 => whole,
        (whole, fraction) => format!("{whole}.{fraction:0<decimals$}"),
    }
}

//! The steps by which an instance shrinks. None adds a feature, and each can be taken only so often.

use super::Instances;
use super::sketch::{GroupSketch, NO_DELAY, RESOURCES, ServerSketch, Sketch, TaskSketch};
use crate::model::Delay;

pub(super) type Edit = Box<dyn Fn(&mut Sketch)>;

/// Ways to lower a time, boldest first. None reorders two times, so a penalty still never falls.
const LOWERINGS: [fn(u64) -> u64; 6] = [
    |_| 0,
    |time| time.div_ceil(1024),
    |time| time.div_ceil(2),
    |time| time - time / 8,
    |time| time - time / 128,
    // Counting a huge time down one tick at a go would never end.
    |time| if time <= 128 { time.saturating_sub(1) } else { time },
];

/// Every way to make the sketch simpler, those that remove the most first.
pub(super) fn edits(sketch: &Sketch, settings: &Instances) -> Vec<Edit> {
    let mut edits: Vec<Edit> = Vec::new();
    let (tasks, servers) = (sketch.tasks.len(), sketch.servers.len());

    let mut run = tasks - settings.tasks.start();
    while run > 0 {
        for first in (0..=tasks - run).step_by(run) {
            edits.push(Box::new(move |sketch| drop(sketch.tasks.drain(first..first + run))));
        }
        run /= 2;
    }
    if servers > *settings.servers.start() {
        edits.extend((0..servers).map(|s| Box::new(move |k: &mut _| drop_server(k, s)) as Edit));
    }
    edits.push(Box::new(|sketch| sketch.delay = NO_DELAY));
    edits.push(Box::new(|sketch| {
        if let Delay::Table(table) = &mut sketch.delay {
            table.pop();
        }
    }));
    (0..servers).for_each(|server| push_server_edits(&mut edits, server));
    for (index, task) in sketch.tasks.iter().enumerate() {
        push_task_edits(&mut edits, index, servers);
        push_locality_edits(&mut edits, index, task);
    }

    push_rule_edits(&mut edits, sketch);

    let time_count = times(&mut sketch.clone(), settings.equal_durations).len();
    let all_then_each = std::iter::once(0..time_count).chain((0..time_count).map(|at| at..at + 1));
    for (chosen, lower) in all_then_each.flat_map(|span| LOWERINGS.map(|by| (span.clone(), by))) {
        let equal = settings.equal_durations;
        edits.push(Box::new(move |sketch| {
            for time in times(sketch, equal)[chosen.clone()].iter_mut().flatten() {
                **time = lower(**time);
            }
        }));
    }
    edits
}

fn push_server_edits(edits: &mut Vec<Edit>, server: usize) {
    let steps: [fn(&mut ServerSketch); 7] = [
        |sketch| sketch.server.max_tasks = None,
        |sketch| sketch.server.slowdown = 1.0,
        |sketch| sketch.server.max_tasks = sketch.server.max_tasks.map(|n| n.saturating_sub(1)),
        |sketch| sketch.server.rack = None,
        |sketch| drop_slot(sketch, 0),
        |sketch| drop_slot(sketch, sketch.server.slots - 1),
        |sketch| {
            let latest = sketch.slot_loads.drain(..).max();
            sketch.server.load = latest.unwrap_or(sketch.server.load);
        },
    ];
    edits.extend(
        steps.map(|step| Box::new(move |k: &mut Sketch| step(&mut k.servers[server])) as Edit),
    );
}

fn drop_slot(ServerSketch { server, slot_loads, .. }: &mut ServerSketch, slot: usize) {
    if server.slots > 1 {
        server.slots -= 1;
        if !slot_loads.is_empty() {
            slot_loads.remove(slot);
        }
    }
}

fn push_task_edits(edits: &mut Vec<Edit>, task: usize, servers: usize) {
    edits.push(Box::new(move |sketch| sketch.tasks[task].holds_data = None));
    for server in 0..servers {
        edits.push(Box::new(move |sketch| {
            let task = &mut sketch.tasks[task];
            task.duration = task.row.take().map_or(task.duration, |row| row[server]);
        }));
        edits.push(Box::new(move |sketch| sketch.tasks[task].barred[server] = false));
        edits.push(Box::new(move |sketch| {
            if let Some(holds_data) = &mut sketch.tasks[task].holds_data {
                holds_data[server] = false;
            }
        }));
    }
}

/// Takes away a task's racks and inputs, or parts of them.
fn push_locality_edits(edits: &mut Vec<Edit>, index: usize, task: &TaskSketch) {
    let mut push = |step: Box<dyn Fn(&mut TaskSketch)>| {
        edits.push(Box::new(move |sketch| step(&mut sketch.tasks[index])));
    };
    if task.rack_transfer.is_some() {
        push(Box::new(|task| task.rack_transfer = None));
    }
    for at in 0..task.home_racks.len() {
        push(Box::new(move |task| _ = task.home_racks.remove(at)));
    }
    for at in 0..task.barred_racks.len() {
        push(Box::new(move |task| _ = task.barred_racks.remove(at)));
    }
    for (input, sketch) in task.inputs.iter().enumerate() {
        push(Box::new(move |task| _ = task.inputs.remove(input)));
        for at in 0..sketch.racks.len() {
            push(Box::new(move |task| _ = task.inputs[input].racks.remove(at)));
        }
        for server in 0..sketch.holds_data.len() {
            push(Box::new(move |task| task.inputs[input].holds_data[server] = false));
        }
    }
}

/// Takes away groups, needs and capacities, or parts of them.
fn push_rule_edits(edits: &mut Vec<Edit>, sketch: &Sketch) {
    for (index, task) in sketch.tasks.iter().enumerate() {
        for at in 0..task.groups.len() {
            edits.push(Box::new(move |sketch| _ = sketch.tasks[index].groups.remove(at)));
        }
        for resource in (0..RESOURCES.len()).filter(|&resource| task.needs[resource] > 0) {
            edits.push(Box::new(move |sketch| sketch.tasks[index].needs[resource] = 0));
        }
    }
    let steps: [fn(&mut GroupSketch); 4] = [
        |group| group.max_per_server = None,
        |group| group.max_per_rack = None,
        |group| group.ready.fill(false),
        |group| group.ready_racks.clear(),
    ];
    for group in 0..sketch.groups.len() {
        edits.extend(
            steps.map(|step| Box::new(move |k: &mut Sketch| step(&mut k.groups[group])) as Edit),
        );
    }
    for resource in 0..RESOURCES.len() {
        for server in 0..sketch.servers.len() {
            edits.push(Box::new(move |sketch| sketch.servers[server].capacities[resource] = None));
        }
        edits.extend(LOWERINGS.map(|lower| {
            Box::new(move |Sketch { servers, tasks, .. }: &mut Sketch| {
                let needs = tasks.iter_mut().map(|task| &mut task.needs[resource]);
                let capacities = servers.iter_mut().flat_map(|s| &mut s.capacities[resource]);
                needs.chain(capacities).for_each(|amount| *amount = lower(*amount));
            }) as Edit
        }));
    }
}

fn drop_server(sketch: &mut Sketch, server: usize) {
    sketch.groups.iter_mut().for_each(|group| _ = group.ready.remove(server));
    _ = sketch.servers.remove(server);
    for TaskSketch { row, holds_data, barred, inputs, .. } in &mut sketch.tasks {
        row.iter_mut().for_each(|row| _ = row.remove(server));
        holds_data.iter_mut().chain([barred]).for_each(|marks| _ = marks.remove(server));
        inputs.iter_mut().for_each(|input| _ = input.holds_data.remove(server));
    }
}

/// Every time in the sketch, in groups that must change together.
fn times(sketch: &mut Sketch, equal_durations: bool) -> Vec<Vec<&mut u64>> {
    let mut alone = Vec::new();
    for ServerSketch { server, slot_loads, .. } in &mut sketch.servers {
        alone.push(&mut server.load);
        alone.extend(slot_loads);
    }
    alone.extend(sketch.groups.iter_mut().map(|group| &mut group.setup));
    match &mut sketch.delay {
        Delay::Linear { base, per_remote_task } => alone.extend([base, per_remote_task]),
        Delay::Table(table) => alone.extend(table),
    }
    let (mut durations, mut transfers) = (Vec::new(), Vec::new());
    for TaskSketch { duration, row, transfer, rack_transfer, inputs, .. } in &mut sketch.tasks {
        durations.extend(row.as_deref_mut().unwrap_or(std::slice::from_mut(duration)));
        transfers.push(transfer);
        alone.extend(inputs.iter_mut().map(|input| &mut input.transfer).chain(rack_transfer));
    }
    let mut groups = vec![transfers, durations];
    if !equal_durations {
        alone.extend(groups.drain(..).flatten());
    }
    groups.extend(alone.into_iter().map(|time| vec![time]));
    groups
}

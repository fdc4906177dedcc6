//! Shrinks a failing instance.
//!
//! Proptest's combinators pass over the parts once, and cannot drop a server that tasks refer to.
//! This goes round all the edits until none keeps the test failing.

use super::Instances;
use super::sketch::{NO_DELAY, Sketch, TaskSketch};
use crate::model::{Delay, Instance};
use proptest::strategy::ValueTree;

pub(super) struct Shrinker {
    settings: Instances,
    /// The simplest that is known to fail.
    failing: (Sketch, Instance),
    on_trial: Option<(Sketch, Instance)>,
    /// The edits of `failing`. Listed only once a test fails.
    edits: Option<Vec<Edit>>,
    next_edit: usize,
    /// How many edits in a row have led nowhere.
    misses: usize,
}

impl Shrinker {
    pub(super) fn new(settings: Instances, sketch: Sketch, instance: Instance) -> Self {
        let failing = (sketch, instance);
        Self { settings, failing, on_trial: None, edits: None, next_edit: 0, misses: 0 }
    }

    fn next_trial(&mut self) -> Option<(Sketch, Instance)> {
        let edits = self.edits.get_or_insert_with(|| edits(&self.failing.0, &self.settings));
        while self.misses < edits.len() {
            let mut sketch = self.failing.0.clone();
            self.next_edit %= edits.len();
            edits[self.next_edit](&mut sketch);
            self.next_edit += 1;
            self.misses += 1;
            if sketch != self.failing.0
                && let Ok(instance) = sketch.build()
            {
                return Some((sketch, instance));
            }
        }
        None
    }
}

impl ValueTree for Shrinker {
    type Value = Instance;

    fn current(&self) -> Instance {
        self.on_trial.as_ref().unwrap_or(&self.failing).1.clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(simpler) = self.on_trial.take() {
            (self.failing, self.edits, self.misses) = (simpler, None, 0);
            // An edit that worked often works again.
            self.next_edit -= 1;
        }
        self.on_trial = self.next_trial();
        self.on_trial.is_some()
    }

    fn complicate(&mut self) -> bool {
        let was_on_trial = self.on_trial.is_some();
        if was_on_trial {
            self.on_trial = self.next_trial();
        }
        was_on_trial
    }
}

type Edit = Box<dyn Fn(&mut Sketch)>;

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
fn edits(sketch: &Sketch, settings: &Instances) -> Vec<Edit> {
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
    for server in 0..servers {
        edits.push(Box::new(move |sketch| sketch.servers[server].max_tasks = None));
        edits.push(Box::new(move |sketch| sketch.servers[server].slowdown = 1.0));
        edits.push(Box::new(move |sketch| {
            let limit = &mut sketch.servers[server].max_tasks;
            *limit = limit.map(|limit| limit.saturating_sub(1));
        }));
    }
    (0..tasks).for_each(|task| push_task_edits(&mut edits, task, servers));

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

fn drop_server(sketch: &mut Sketch, server: usize) {
    _ = sketch.servers.remove(server);
    for TaskSketch { row, holds_data, barred, .. } in &mut sketch.tasks {
        row.iter_mut().for_each(|row| _ = row.remove(server));
        holds_data.iter_mut().chain([barred]).for_each(|marks| _ = marks.remove(server));
    }
}

/// Every time in the sketch, in groups that must change together.
fn times(sketch: &mut Sketch, equal_durations: bool) -> Vec<Vec<&mut u64>> {
    let mut alone: Vec<_> = sketch.servers.iter_mut().map(|server| &mut server.load).collect();
    match &mut sketch.delay {
        Delay::Linear { base, per_remote_task } => alone.extend([base, per_remote_task]),
        Delay::Table(table) => alone.extend(table),
    }
    let (mut durations, mut transfers) = (Vec::new(), Vec::new());
    for TaskSketch { duration, row, transfer, .. } in &mut sketch.tasks {
        durations.extend(row.as_deref_mut().unwrap_or(std::slice::from_mut(duration)));
        transfers.push(transfer);
    }
    let mut groups = vec![transfers, durations];
    if !equal_durations {
        alone.extend(groups.drain(..).flatten());
    }
    groups.extend(alone.into_iter().map(|time| vec![time]));
    groups
}

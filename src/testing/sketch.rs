//! An instance as plain data, which can be drawn at random and edited.

use super::Instances;
use crate::model::{Delay, Error, Instance, Server, ServerId, Task};
use crate::random::Random;
use std::ops::RangeInclusive;

#[derive(Clone, PartialEq)]
pub(super) struct Sketch {
    pub(super) servers: Vec<Server>,
    pub(super) tasks: Vec<TaskSketch>,
    pub(super) delay: Delay,
}

/// Each list has one entry per server.
#[derive(Clone, PartialEq)]
pub(super) struct TaskSketch {
    /// Counts only if there is no `row`.
    pub(super) duration: u64,
    pub(super) row: Option<Vec<u64>>,
    pub(super) holds_data: Option<Vec<bool>>,
    pub(super) barred: Vec<bool>,
    pub(super) transfer: u64,
}

impl Sketch {
    pub(super) fn draw(settings: &Instances, random: &mut Random) -> Self {
        // The larger of two draws, since the smallest sizes have few cases to try.
        let mut size = |range| within(range, random).max(within(range, random));
        let (task_count, server_count) = (size(&settings.tasks), size(&settings.servers));
        let mut dice = Dice::new(settings.max_duration, task_count, random);
        let servers = dice.servers(settings, server_count, task_count);
        let tasks = dice.tasks(settings, server_count, task_count);
        let delay = if settings.penalties { dice.delay(task_count) } else { NO_DELAY };
        Self { servers, tasks, delay }
    }

    pub(super) fn build(&self) -> Result<Instance, Error> {
        let mut builder = Instance::builder();
        for &server in &self.servers {
            builder.add_server(server);
        }
        for sketch in &self.tasks {
            let mut task = match &sketch.row {
                Some(row) => Task::per_server((0..).map(ServerId::new).zip(row.iter().copied())),
                None => Task::new(sketch.duration),
            };
            if let Some(holds_data) = &sketch.holds_data {
                task = task.replicas(marked(holds_data));
            }
            builder.add_task(task.transfer(sketch.transfer).exclude(marked(&sketch.barred)));
        }
        builder.penalty(self.delay.clone().into()).build()
    }
}

pub(super) const NO_DELAY: Delay = Delay::Linear { base: 0, per_remote_task: 0 };

fn marked(marks: &[bool]) -> impl Iterator<Item = ServerId> {
    (0..marks.len()).filter(|&server| marks[server]).map(ServerId::new)
}

fn within(range: &RangeInclusive<usize>, random: &mut Random) -> usize {
    range.start() + random.below((range.end() - range.start()).saturating_add(1))
}

/// Draws the parts of one instance, all on one scale of time.
struct Dice<'a> {
    random: &'a mut Random,
    longest: u64,
    /// Whether times spread over all magnitudes up to `longest`, rather than evenly.
    ragged: bool,
}

impl<'a> Dice<'a> {
    fn new(max_duration: u64, task_count: usize, random: &'a mut Random) -> Self {
        // A task costs at most 5 + 4 (n + 1) times `longest`, and an initial load 3 times.
        let safe = Instance::MAX_LOAD / 8 / (task_count as u64 + 2).saturating_pow(2);
        let scales = [3, 9, 9, 19, 19, 1000, safe, safe];
        let longest = scales[random.below(scales.len())].min(max_duration);
        Self { ragged: longest > 1000 && random.below(2) == 0, random, longest }
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.random.below(count) == 0
    }

    /// Whether this instance uses a feature.
    fn uses(&mut self, allowed: bool) -> bool {
        allowed && self.one_in(2)
    }

    fn time(&mut self) -> u64 {
        let time = self.random.bits() % (self.longest + 1);
        if self.ragged { time >> self.random.below(self.longest.ilog2() as usize) } else { time }
    }

    fn time_if(&mut self, wanted: bool) -> u64 {
        if wanted { self.time() } else { 0 }
    }

    fn servers(&mut self, settings: &Instances, count: usize, task_count: usize) -> Vec<Server> {
        const SLOWDOWNS: [f64; 8] = [1.0, 1.0, 0.5, 1.1, 1.333_333_333, 1.5, 2.0, 4.0];
        let loads = self.uses(settings.initial_loads);
        let slowdowns = self.uses(settings.slowdowns && !settings.equal_durations);
        let limits = self.uses(settings.task_limits);
        let draw = |_| {
            let mut server = Server::new().load(self.time_if(loads) * self.random.below(4) as u64);
            if slowdowns {
                server = server.slowdown(SLOWDOWNS[self.random.below(SLOWDOWNS.len())]);
            }
            if limits && !self.one_in(3) {
                server = server.max_tasks(self.random.below(2 * task_count.div_ceil(count) + 1));
            }
            server
        };
        (0..count).map(draw).collect()
    }

    fn tasks(&mut self, settings: &Instances, servers: usize, count: usize) -> Vec<TaskSketch> {
        let equal = settings.equal_durations || self.one_in(8);
        let rows = self.uses(settings.per_server_durations && !equal);
        let (transfers, exclusions) =
            (self.uses(settings.transfers), self.uses(settings.exclusions));
        let (only_rows, hot_server) = (self.one_in(2), self.one_in(2));
        let common = equal.then(|| (self.time(), self.time_if(transfers)));
        let draw = |_| {
            let (duration, transfer) =
                common.unwrap_or_else(|| (self.time(), self.time_if(transfers)));
            let has_row = rows && (only_rows || self.one_in(2));
            let row = has_row.then(|| (0..servers).map(|_| self.time()).collect());
            let mut barred: Vec<_> = (0..servers).map(|_| exclusions && self.one_in(3)).collect();
            barred[self.random.below(servers)] = false;
            let holds_data = self.replicas(servers, hot_server);
            TaskSketch { duration, row, holds_data, barred, transfer }
        };
        (0..count).map(draw).collect()
    }

    /// With a hot server, tasks must go remote for the loads to even out.
    fn replicas(&mut self, servers: usize, hot_server: bool) -> Option<Vec<bool>> {
        let copies = [None, Some(0), Some(1), Some(1), Some(1), Some(1), Some(2), Some(3)];
        let mut holds_data = vec![false; servers];
        for _ in 0..copies[self.random.below(copies.len())]? {
            let anywhere = !hot_server || self.one_in(4);
            holds_data[if anywhere { self.random.below(servers) } else { 0 }] = true;
        }
        Some(holds_data)
    }

    fn delay(&mut self, task_count: usize) -> Delay {
        let step = |dice: &mut Self| match dice.random.below(5) {
            0 => 0,
            1 => 1,
            2 => dice.time() / 4,
            3 => dice.time(),
            _ => dice.time() * 4,
        };
        match self.random.below(5) {
            0 => NO_DELAY,
            1 | 2 => Delay::Linear { base: step(self), per_remote_task: step(self) },
            _ => {
                let mut delay = 0;
                let rise = |_| {
                    delay += step(self);
                    delay
                };
                Delay::Table((0..task_count).map(rise).collect())
            }
        }
    }
}

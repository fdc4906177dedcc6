//! Draws an instance at random.

use super::Instances;
use super::sketch::{
    GroupSketch, InputSketch, NO_DELAY, RESOURCES, ServerSketch, Sketch, TaskSketch,
};
use crate::model::{Delay, Instance, RackId, Server};
use crate::random::Random;
use std::ops::RangeInclusive;

pub(super) fn draw(settings: &Instances, random: &mut Random) -> Sketch {
    // The larger of two draws, since the smallest sizes have few cases to try.
    let mut size = |range| within(range, random).max(within(range, random));
    let (task_count, server_count) = (size(&settings.tasks), size(&settings.servers));
    let mut dice = Dice::new(settings.max_duration, task_count, random);
    let mut servers = dice.servers(settings, server_count, task_count);
    let mut tasks = dice.tasks(settings, server_count, task_count);
    let delay = if settings.penalties { dice.delay(task_count) } else { NO_DELAY };

    // The opt-in features come last, so that a seed gives the same instance while they are off.
    if dice.uses(settings.slots) {
        dice.add_slots(settings, &mut servers);
    }
    let names_racks = dice.uses(settings.racks);
    let rack_transfers = dice.uses(settings.rack_transfers && !settings.equal_durations);
    let inputs = dice.uses(settings.inputs && !settings.equal_durations);
    if names_racks || rack_transfers {
        dice.add_racks(&mut servers);
    }
    let excludes_racks = dice.uses(settings.exclusions);
    for task in &mut tasks {
        if rack_transfers && !dice.one_in(4) {
            task.rack_transfer = Some(dice.time() >> dice.random.below(4));
        }
        if inputs {
            dice.add_inputs(task, server_count);
        }
        if names_racks {
            dice.name_racks(task, &servers, excludes_racks);
        }
    }
    let mut sketch = Sketch { servers, tasks, groups: Vec::new(), delay };
    let (setups, limits) = (dice.uses(settings.setups), dice.uses(settings.group_limits));
    if setups || limits {
        dice.add_groups(&mut sketch, setups, limits);
    }
    if dice.uses(settings.capacities) {
        dice.add_capacities(&mut sketch);
    }
    sketch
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
        // A task costs at most 11 + 4 (n + 1) times `longest`, and an initial load 3 times.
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

    fn servers(
        &mut self,
        settings: &Instances,
        count: usize,
        task_count: usize,
    ) -> Vec<ServerSketch> {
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
            ServerSketch { server, slot_loads: Vec::new(), capacities: Default::default() }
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
            TaskSketch { duration, row, holds_data, barred, transfer, ..TaskSketch::default() }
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

    fn add_slots(&mut self, settings: &Instances, servers: &mut [ServerSketch]) {
        let uneven = self.uses(settings.initial_loads);
        for ServerSketch { server, slot_loads, .. } in servers {
            server.slots = 1 + self.random.below(3);
            if uneven && server.slots > 1 && !self.one_in(3) {
                slot_loads.resize_with(server.slots, || self.time() * self.random.below(3) as u64);
            }
        }
    }

    /// Some servers stand in none, and some numbers stay unused.
    fn add_racks(&mut self, servers: &mut [ServerSketch]) {
        let count = servers.len().div_ceil(3) + self.random.below(2);
        for sketch in servers {
            sketch.server.rack = (!self.one_in(6)).then(|| RackId::new(self.random.below(count)));
        }
    }

    fn add_groups(&mut self, sketch: &mut Sketch, setups: bool, limits: bool) {
        let (count, servers) =
            (1 + self.random.below(2 + sketch.tasks.len() / 4), &mut sketch.servers);
        if limits && servers.iter().all(|sketch| sketch.server.rack.is_none()) && self.one_in(2) {
            self.add_racks(servers);
        }
        let has_ready = self.uses(setups);
        sketch.groups.resize_with(count, || GroupSketch {
            setup: self.time_if(setups),
            ready: servers.iter().map(|_| has_ready && self.one_in(4)).collect(),
            ready_racks: Vec::from_iter(
                servers[self.random.below(servers.len())]
                    .server
                    .rack
                    .filter(|_| has_ready && self.one_in(3)),
            ),
            max_per_server: self.uses(limits).then(|| 1 + self.random.below(2)),
            max_per_rack: self.uses(limits).then(|| 1 + self.random.below(3)),
        });
        // A builder refuses a group with more tasks than its limits allow.
        let racks: Vec<_> = servers.iter().map(|sketch| sketch.server.rack).collect();
        let places = |group: &GroupSketch| {
            let opens_rack = |&at: &usize| racks[at].is_none() || !racks[..at].contains(&racks[at]);
            let of_rack = |at: usize| {
                let size =
                    racks.iter().filter(|&&rack| rack.is_some() && rack == racks[at]).count();
                let on_servers = group.max_per_server.map(|most| most * size.max(1));
                on_servers.into_iter().chain(group.max_per_rack).min().unwrap_or(usize::MAX)
            };
            (0..racks.len()).filter(opens_rack).map(of_rack).fold(0, usize::saturating_add)
        };
        let mut places: Vec<_> = sketch.groups.iter().map(places).collect();
        for task in &mut sketch.tasks {
            for _ in 0..[0, 1, 1, 1, 2, 3][self.random.below(6)] {
                let group = self.random.below(count);
                if places[group] > 0 && !task.groups.contains(&group) {
                    places[group] -= 1;
                    task.groups.push(group);
                }
            }
        }
    }

    /// Capacities lie around an even share of the needs, so that they often bind.
    fn add_capacities(&mut self, sketch: &mut Sketch) {
        for resource in 0..1 + self.random.below(RESOURCES.len()) {
            let largest = [2, 9, 1000, 1 << 40][self.random.below(4)];
            let mut needs = Vec::new();
            for task in &mut sketch.tasks {
                task.needs[resource] = self.random.bits() % (largest + 1);
                needs.push(task.needs[resource]);
            }
            let share = needs.iter().sum::<u64>() / sketch.servers.len() as u64;
            for server in &mut sketch.servers {
                let capacity = share / 2 + self.random.bits() % (2 * share + 2);
                server.capacities[resource] = (!self.one_in(6)).then_some(capacity);
            }
            // A builder refuses a need that no server holds.
            let roomy = self.random.below(sketch.servers.len());
            let capacity = &mut sketch.servers[roomy].capacities[resource];
            *capacity = capacity.map(|capacity| needs.into_iter().fold(capacity, u64::max));
        }
    }

    fn add_inputs(&mut self, task: &mut TaskSketch, servers: usize) {
        let count = self.random.below(4);
        task.inputs.resize_with(count, || InputSketch {
            transfer: self.time(),
            holds_data: self.replicas(servers, false).unwrap_or_else(|| vec![true; servers]),
            racks: Vec::new(),
        });
    }

    fn name_racks(&mut self, task: &mut TaskSketch, servers: &[ServerSketch], exclusions: bool) {
        let mut some_racks = || -> Vec<RackId> {
            let count = [0, 0, 0, 1, 1, 2][self.random.below(6)];
            (0..count)
                .filter_map(|_| servers[self.random.below(servers.len())].server.rack)
                .collect()
        };
        if task.holds_data.is_some() {
            task.home_racks = some_racks();
        }
        task.inputs.iter_mut().for_each(|input| input.racks = some_racks());
        let racks = if exclusions { some_racks() } else { Vec::new() };
        let is_left = |(sketch, &barred): (&ServerSketch, &bool)| {
            !barred && sketch.server.rack.is_none_or(|rack| !racks.contains(&rack))
        };
        if servers.iter().zip(&task.barred).any(is_left) {
            task.barred_racks = racks;
        }
    }
}

//! Seeded instances that mix every part of the model at random, for the scoreboard and the hunt.

use locsched::{Greedy, Group, Instance, Penalty, RackId, Server, ServerId, Strategy, Task};
use std::ops::RangeInclusive;

/// The sizes to draw from, each evenly on a log scale.
#[derive(Clone)]
pub struct Mixtures {
    pub tasks: RangeInclusive<usize>,
    pub tasks_a_slot: RangeInclusive<usize>,
}

impl Mixtures {
    /// An instance that has a plan, and a few words on what it mixes.
    pub fn draw(&self, seed: u64) -> (Instance, String) {
        let mut dice = Dice(seed.wrapping_mul(0x2545_f491_4f6c_dd1d));
        let (tasks, each) = (dice.spread(&self.tasks), dice.spread(&self.tasks_a_slot));
        let slots = dice.pick(&[1.0, 1.0, 1.0, 2.0, 4.0]);
        let servers = ((tasks / each / slots) as usize).max(4);
        let recipe = Recipe::draw(&mut dice, tasks as usize, servers, slots as usize);
        let mut builder = Instance::builder();
        (0..servers).for_each(|index| _ = builder.add_server(recipe.server(&mut dice, index)));
        (0..recipe.tasks).for_each(|_| _ = builder.add_task(recipe.task(&mut dice)));
        let instance = builder.penalty(recipe.penalty()).build().expect("every task has a server");
        (instance, recipe.describe())
    }

    /// The same with rules. They are made to fit the greedy plan without them, so some plan exists.
    pub fn draw_with_rules(&self, seed: u64) -> (Instance, String) {
        let ((base, words), mut dice) = (self.draw(seed), Dice(!seed));
        let hidden = Greedy::new().solve(&base).expect("it has a plan");
        let (setup, fullness) = (dice.pick(&[0, 100, 2000]), dice.pick(&[0.0, 0.8, 0.97]));
        let copies = dice.pick(&[1, 3, 3]).max(if setup == 0 && fullness == 0.0 { 3 } else { 1 });
        let (modules, resources) = (2 + base.task_count() / dice.pick(&[5, 40]), 1 + dice.below(2));

        let delays = (1..=base.task_count()).map(|count| base.delay(count));
        let mut builder = Instance::builder().penalty(Penalty::table(delays));
        for module in 0..modules {
            let ready = (dice.unit() < 0.3).then(|| ServerId::new(dice.below(base.server_count())));
            let group = Group::new().setup(dice.below(2 * setup) as u64).ready(ready);
            builder.add_group(format_args!("module {module}"), group);
        }
        let (mut used, mut taken) = (vec![[0; 2]; base.server_count()], Vec::new());
        for (view, (id, server)) in base.tasks().zip(hidden.assignment().iter()) {
            let module = (modules as f64 * dice.unit() * dice.unit()) as usize;
            let mut task = Task::from(view).group(format_args!("module {module}"));
            if id.index().is_multiple_of(copies) {
                builder.add_group(id.index() / copies, Group::new().max_per_rack(1));
                taken.clear();
            }
            let rack = base.server(server).expect("it is the plan's").rack().ok_or(server);
            if !taken.contains(&rack) {
                taken.push(rack);
                task = task.group(id.index() / copies);
            }
            for (resource, used) in used[server.index()].iter_mut().enumerate().take(resources) {
                let need = 1 + libm::exp(4.0 + dice.normal()) as u64;
                (task, *used) = (task.need(resource, need), *used + need);
            }
            builder.add_task(task);
        }
        for (view, used) in base.servers().zip(used) {
            let loads = base.slot_loads(view.id()).expect("it is its own").iter().copied();
            let server = builder.add_server_with_loads(view.into(), loads);
            for (resource, used) in used.into_iter().enumerate().filter(|_| fullness > 0.0) {
                builder.set_capacity(server, resource, (used as f64 / fullness) as u64);
            }
        }
        let words = format!("{words} setup={setup} copies={copies} full={fullness}x{resources}");
        (builder.build().expect("the hidden plan keeps the rules"), words)
    }
}

struct Recipe {
    tasks: usize,
    servers: usize,
    slots: usize,
    racks: usize,
    durations: &'static str,
    speeds: &'static str,
    loads: &'static str,
    limits: &'static str,
    data: &'static str,
    copies: usize,
    inputs: &'static str,
    exclusions: &'static str,
    /// A task's transfer time over its duration.
    transfer: f64,
    penalty: &'static str,
    /// The delay, in mean durations, if a tenth of the tasks are remote.
    steepness: f64,
}

const MEAN_DURATION: f64 = 500.0;

impl Recipe {
    fn draw(dice: &mut Dice, tasks: usize, servers: usize, slots: usize) -> Self {
        Self {
            tasks,
            servers,
            slots,
            racks: dice.pick(&[0, 0, 2, 5]).min(servers / 2),
            durations: dice.pick(&["lognormal", "lognormal", "even", "equal", "rows", "sparse"]),
            speeds: dice.pick(&["", "", "generations", "speeds"]),
            loads: dice.pick(&["", "", "loads"]),
            limits: dice.pick(&["", "", "", "limits"]),
            data: dice.pick(&["", "spread", "skewed", "skewed", "hot"]),
            copies: 1 + dice.below(3),
            inputs: dice.pick(&["", "", "", "", "inputs"]),
            exclusions: dice.pick(&["", "", "", "scattered", "reserved", "tenants"]),
            transfer: dice.pick(&[0.0, 0.0, 0.25, 2.0]),
            penalty: dice.pick(&["", "linear", "linear", "stalling"]),
            steepness: dice.pick(&[0.03, 0.3, 1.5]),
        }
    }

    fn describe(&self) -> String {
        let Self { tasks, servers, slots, racks, copies, transfer, steepness, .. } = self;
        let mut words = vec![format!("{tasks}x{servers}x{slots}")];
        let plain = [self.durations, self.speeds, self.loads, self.limits, self.exclusions];
        words.extend(plain.into_iter().chain([self.inputs]).map(String::from));
        words.extend((*racks > 0).then(|| format!("racks={racks}")));
        if !self.data.is_empty() {
            words.push(format!("{}={copies} transfer={transfer}", self.data));
            words.extend(
                (!self.penalty.is_empty()).then(|| format!("{}={steepness}", self.penalty)),
            );
        }
        words.retain(|word| !word.is_empty());
        words.join(" ")
    }

    fn server(&self, dice: &mut Dice, index: usize) -> Server {
        let each = self.tasks as f64 / self.servers as f64;
        let slots =
            if self.slots > 1 { dice.pick(&[1, self.slots, 2 * self.slots - 1]) } else { 1 };
        let mut server = Server::new().slots(slots).slowdown(match self.speeds {
            "generations" => dice.pick(&[1.0, 1.5, 2.5]),
            "speeds" => (70 + dice.below(130)) as f64 / 100.0,
            _ => 1.0,
        });
        if self.racks > 0 {
            server = server.rack(RackId::new(index % self.racks));
        }
        if !self.loads.is_empty() {
            server = server.load((dice.unit() * each / self.slots as f64 * MEAN_DURATION) as u64);
        }
        // Every task may use one of the servers that have no limit.
        if !self.limits.is_empty() && !index.is_multiple_of(4) {
            server = server.max_tasks((each * dice.pick(&[0.6, 1.0, 1.4])).ceil() as usize);
        }
        server
    }

    fn task(&self, dice: &mut Dice) -> Task {
        let servers = self.servers;
        let duration = match self.durations {
            "lognormal" => (1.0 + libm::exp(5.9 + 0.8 * dice.normal())) as u64,
            "equal" => MEAN_DURATION as u64,
            _ => 1 + dice.below(2 * MEAN_DURATION as usize) as u64,
        };
        let mut barred: Vec<usize> = match self.exclusions {
            "scattered" => (0..dice.below(servers / 3 + 1)).map(|_| dice.below(servers)).collect(),
            "reserved" if dice.unit() < 0.93 => (0..servers / 5).collect(),
            "tenants" => {
                let (own, width) = (dice.pick(&[0, 0, 0, 1, 1, 2, 3, 4]), servers.div_ceil(5));
                (0..servers).filter(|s| s / width != own && s / width != own + 1).collect()
            }
            _ => Vec::new(),
        };
        let unlimited = (0..servers).step_by(4);
        let allowed: Vec<_> = unlimited.filter(|s| !barred.contains(s)).collect();
        let refuge = if allowed.is_empty() { 0 } else { dice.pick(&allowed) };
        barred.retain(|&server| server != refuge);

        let replicas = self.holders(dice);
        let mut task = match self.durations {
            "rows" => Task::per_server(
                (0..servers).map(|s| (ServerId::new(s), 20 + dice.below(1500) as u64)),
            ),
            "sparse" => {
                let mut row: Vec<_> = (0..3).map(|_| dice.below(servers)).chain([refuge]).collect();
                row.extend(replicas.iter().map(|server| server.index()));
                row.sort_unstable();
                row.dedup();
                Task::per_server(row.into_iter().map(|s| (ServerId::new(s), duration)))
            }
            _ => Task::new(duration),
        };
        task = task.exclude(barred.into_iter().map(ServerId::new));
        if !self.inputs.is_empty() {
            task = task.input(duration / 3, self.holders(dice));
        }
        if !self.data.is_empty() {
            let transfer = (duration as f64 * self.transfer) as u64;
            task = task.replicas(replicas).transfer(transfer);
            if self.racks > 2 {
                task = task.rack_transfer(transfer / 4);
            }
        }
        task
    }

    fn holders(&self, dice: &mut Dice) -> Vec<ServerId> {
        let is_hot = self.data == "hot" && dice.unit() < 0.5;
        let mut holder = || match self.data {
            "skewed" => (self.servers as f64 * dice.unit() * dice.unit()) as usize,
            _ if is_hot => dice.below(self.servers.div_ceil(10)),
            _ => dice.below(self.servers),
        };
        (0..self.copies).map(|_| ServerId::new(holder())).collect()
    }

    fn penalty(&self) -> Penalty {
        let (tenth, delay) = (self.tasks / 10, self.steepness * MEAN_DURATION);
        let step = delay / tenth.max(1) as f64;
        let stall = |count: usize| delay / 4.0 + 3.0 * step * count.saturating_sub(tenth) as f64;
        match self.penalty {
            "linear" => Penalty::per_remote_task(step.ceil() as u64),
            "stalling" => Penalty::table((1..=self.tasks).map(|count| stall(count) as u64)),
            _ => Penalty::none(),
        }
    }
}

/// A linear congruential generator with Knuth's constants, which is alike on every platform.
struct Dice(u64);

impl Dice {
    fn unit(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }

    fn below(&mut self, end: usize) -> usize {
        (self.unit() * end as f64) as usize
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.unit()).sum::<f64>() - 6.0
    }

    fn spread(&mut self, range: &RangeInclusive<usize>) -> f64 {
        let (low, high) = (*range.start() as f64, *range.end() as f64);
        low * libm::pow(high / low, self.unit())
    }
}

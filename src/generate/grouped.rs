//! Instances with set-ups, group limits and capacities.

use super::cluster::Dice;
use super::network::Network;
use super::{check_memory, check_size, require};
use crate::model::{Error, Group, Instance, InstanceBuilder, RackId, Server, ServerId, Task};

/// Tasks in groups: a test suite, the copies of shards, or services that have all rules at once.
///
/// ```
/// use locsched::generate::Grouped;
///
/// let instance = Grouped::shards(300, 12).fullness(0.97).instance(1)?;
/// assert_eq!(instance.groups().len(), 100);
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Grouped {
    shape: Shape,
    tasks: usize,
    servers: usize,
    fullness: f64,
    network: Network,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Suite,
    Shards,
    Services,
}

const ZONES: usize = 3;

impl Grouped {
    /// Tests on equal servers, in modules of very unequal size that each have a set-up. The seed
    /// also draws how many tests a module has on average, and how long set-ups are.
    pub fn suite(tasks: usize, servers: usize) -> Self {
        Self::new(Shape::Suite, tasks, servers)
    }

    /// Three copies of each shard, which must lie in different zones and need room on a disk. The
    /// servers' loads and disks are made to fit a hidden plan in which all end together, so the
    /// optimum is the mean load.
    pub fn shards(tasks: usize, servers: usize) -> Self {
        Self::new(Shape::Shards, tasks, servers)
    }

    /// Tasks with skewed replicas and a transfer time, on servers of two speeds in three zones. Each
    /// needs memory, and an image that is ready on one server. Each three must run on different
    /// servers. The memory is made to fit a hidden plan, so some plan exists.
    pub fn services(tasks: usize, servers: usize) -> Self {
        Self::new(Shape::Services, tasks, servers)
    }

    fn new(shape: Shape, tasks: usize, servers: usize) -> Self {
        let per_remote_task = if shape == Shape::Services { 0.1 } else { 0.0 };
        Self {
            shape,
            tasks,
            servers,
            fullness: 0.93,
            network: Network { base: 0.0, per_remote_task },
        }
    }

    /// How full the hidden plan leaves each disk or memory. The default is 0.93.
    pub fn fullness(self, fullness: f64) -> Self {
        Self { fullness, ..self }
    }

    /// What each remote task adds to the delay of all of them, in units. Only services can be
    /// remote, and their default is 0.1.
    pub fn per_remote_task(self, per_remote_task: f64) -> Self {
        Self { network: Network { per_remote_task, ..self.network }, ..self }
    }

    /// A constant to add to that delay, in units. The default is 0.
    pub fn penalty_base(self, base: f64) -> Self {
        Self { network: Network { base, ..self.network }, ..self }
    }

    /// One unit is 10 to this power of the instance's ticks.
    pub fn decimals(&self) -> u32 {
        if self.shape == Shape::Services { self.network.decimals() } else { 0 }
    }

    /// Draws an instance.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] names a bad setting, fewer than three servers for shards or services,
    /// or a size above 100 million tasks, 1 million servers or the memory that the process can
    /// reserve. Times may also overflow.
    pub fn instance(&self, seed: u64) -> Result<Instance, Error> {
        /// A task's groups and needs, twice while they are built, and its part of a group.
        const BYTES_PER_TASK: u64 = 200;
        check_size(self.tasks, self.servers)?;
        require(
            (0.01..=1.0).contains(&self.fullness),
            "the fullness",
            self.fullness,
            "from 0.01 to 1",
        )?;
        let has_zones = self.shape == Shape::Suite || self.servers >= ZONES;
        require(has_zones, "the server count", self.servers, "at least 3, one for each zone")?;
        check_memory(self.tasks, self.servers, BYTES_PER_TASK)?;
        let (mut builder, dice) = (Instance::builder(), &mut Dice::new(seed));
        match self.shape {
            Shape::Suite => self.add_suite(&mut builder, dice),
            Shape::Shards => self.add_shards(&mut builder, dice),
            Shape::Services => {
                builder.set_penalty(self.network.penalty(self.decimals())?);
                self.add_services(&mut builder, dice);
            }
        }
        builder.build()
    }

    fn add_suite(&self, builder: &mut InstanceBuilder, dice: &mut Dice) {
        (0..self.servers).for_each(|_| _ = builder.add_server(Server::new()));
        let modules = (self.tasks / [8, 25, 60][dice.random.below(3)]).max(2);
        let mean_setup = [500.0, 2_000.0, 7_500.0][dice.random.below(3)];
        for module in 0..modules {
            let setup = mean_setup * libm::exp(dice.normal() - 0.5);
            builder.add_group(format_args!("module-{module}"), Group::new().setup(setup as u64));
        }
        for _ in 0..self.tasks {
            let (duration, module) = (log_normal(dice, 5.6, 1.1).min(8_000), zipf(dice, modules));
            builder.add_task(Task::new(duration).group(format_args!("module-{module}")));
        }
    }

    fn add_shards(&self, builder: &mut InstanceBuilder, dice: &mut Dice) {
        let mut hidden = HiddenPlan::new(self.servers);
        let mut shard = (0, 0);
        for task in 0..self.tasks {
            let name = format!("shard-{}", task / ZONES);
            if task % ZONES == 0 {
                shard = (log_normal(dice, 6.0, 0.8).min(4_000), log_normal(dice, 4.0, 1.0));
                builder.add_group(&name, Group::new().max_per_rack(1));
            }
            hidden.place(task % ZONES, shard, dice);
            builder.add_task(Task::new(shard.0).group(name).need("disk", shard.1));
        }
        let end = hidden.loads.iter().copied().max().unwrap_or(0);
        for (index, (load, used)) in hidden.loads.iter().zip(hidden.used).enumerate() {
            let server =
                builder.add_server(Server::new().rack(RackId::new(index % ZONES)).load(end - load));
            builder.set_capacity(server, "disk", self.capacity(used));
        }
    }

    fn add_services(&self, builder: &mut InstanceBuilder, dice: &mut Dice) {
        let (unit, images) = (10_u64.pow(self.decimals()), (self.tasks / 20).max(2));
        for image in 0..images {
            let group = Group::new().setup(log_normal(dice, 6.2, 0.7).saturating_mul(unit));
            let holder = ServerId::new(dice.random.below(self.servers));
            builder.add_group(format_args!("image-{image}"), group.ready([holder]));
        }
        let (mut hidden, mut image) = (HiddenPlan::new(self.servers), 0);
        for task in 0..self.tasks {
            let service = format!("service-{}", task / ZONES);
            if task % ZONES == 0 {
                image = zipf(dice, images);
                builder.add_group(&service, Group::new().max_per_server(1));
            }
            let (duration, memory) =
                (log_normal(dice, 6.0, 0.8).min(4_000), log_normal(dice, 4.0, 0.7));
            hidden.place(task % ZONES, (duration, memory), dice);
            let mut holder = || {
                (self.servers as f64 * dice.random.unit() * libm::sqrt(dice.random.unit())) as usize
            };
            let task = Task::new(duration * unit).transfer(duration / 4 * unit);
            let task =
                task.replicas([holder(), holder()].map(ServerId::new)).need("memory", memory);
            builder.add_task(task.group(service).group(format_args!("image-{image}")));
        }
        for (index, used) in hidden.used.into_iter().enumerate() {
            let slowdown = if dice.random.below(4) == 0 { 2.0 } else { 1.0 };
            let server = builder
                .add_server(Server::new().rack(RackId::new(index % ZONES)).slowdown(slowdown));
            builder.set_capacity(server, "memory", self.capacity(used));
        }
    }

    fn capacity(&self, used: u64) -> u64 {
        (used as f64 / self.fullness).ceil() as u64
    }
}

/// The plan that the capacities are made to fit.
struct HiddenPlan {
    loads: Vec<u64>,
    used: Vec<u64>,
}

impl HiddenPlan {
    fn new(servers: usize) -> Self {
        Self { loads: vec![0; servers], used: vec![0; servers] }
    }

    /// Puts a task on the least loaded of a few of a zone's servers.
    fn place(&mut self, zone: usize, (duration, need): (u64, u64), dice: &mut Dice) {
        let members = (self.loads.len() - zone).div_ceil(ZONES);
        let drawn = [(); 8].map(|()| zone + ZONES * dice.random.below(members));
        let server = drawn.into_iter().min_by_key(|&server| self.loads[server]).unwrap_or(zone);
        self.loads[server] += duration;
        self.used[server] += need;
    }
}

fn log_normal(dice: &mut Dice, mean: f64, deviation: f64) -> u64 {
    1 + libm::exp(mean + deviation * dice.normal()) as u64
}

/// A number below `count`, where k is about 1 / (k + 1) times as likely as 0.
fn zipf(dice: &mut Dice, count: usize) -> usize {
    ((0.5 * libm::pow(2.0 * count as f64 + 1.0, dice.random.unit()) - 0.5) as usize).min(count - 1)
}

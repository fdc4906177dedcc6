//! Instances shaped like the clusters of query engines.

use super::network::Network;
use super::{Topology, check_memory, check_size};
use crate::model::{Error, Instance, Server, ServerId, Task};
use crate::random::Random;

/// A cluster whose data lies unevenly.
///
/// Each task has three replicas and one duration: log-normal with a median of about 400 units, cut
/// off at 20,000. Think of milliseconds.
///
/// ```
/// use locsched::generate::Cluster;
///
/// let instance = Cluster::mixed(10_000, 100).per_remote_task(0.1).instance(1)?;
/// assert_eq!(instance.server_count(), 100);
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Cluster {
    shape: Shape,
    tasks: usize,
    servers: usize,
    network: Network,
    topology: Topology,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    Hotspot,
    Grown,
    Mixed,
}

const REPLICAS: usize = 3;

impl Cluster {
    /// Identical idle servers. Half the tasks have all their data on the first tenth of them; the
    /// others' data lies anywhere.
    pub fn hotspot(tasks: usize, servers: usize) -> Self {
        Self::new(Shape::Hotspot, tasks, servers)
    }

    /// A cluster that has just grown: the last quarter of the servers holds no data, and the
    /// oldest hold the most. Each starts with up to 200 units of work per task of its fair share.
    pub fn grown(tasks: usize, servers: usize) -> Self {
        Self::new(Shape::Grown, tasks, servers)
    }

    /// Three generations of hardware, with slowdowns of 1, 1.5 and 2.5. The first servers hold the
    /// most data, and a task's transfer time is a quarter of its duration, rounded down.
    pub fn mixed(tasks: usize, servers: usize) -> Self {
        Self::new(Shape::Mixed, tasks, servers)
    }

    fn new(shape: Shape, tasks: usize, servers: usize) -> Self {
        Self {
            shape,
            tasks,
            servers,
            network: Network { base: 0.0, per_remote_task: 0.1 },
            topology: Topology::new(),
        }
    }

    /// What each remote task adds to the delay of all of them, in units. The default is 0.1.
    pub fn per_remote_task(self, per_remote_task: f64) -> Self {
        Self { network: Network { per_remote_task, ..self.network }, ..self }
    }

    /// A constant to add to that delay, in units. The default is 0.
    pub fn penalty_base(self, base: f64) -> Self {
        Self { network: Network { base, ..self.network }, ..self }
    }

    /// Adds slots, racks or further inputs.
    pub fn topology(self, topology: Topology) -> Self {
        Self { topology, ..self }
    }

    /// One unit is 10 to this power of the instance's ticks.
    pub fn decimals(&self) -> u32 {
        self.network.decimals().max(u32::from(self.shape == Shape::Mixed))
    }

    /// Draws an instance.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] names a bad setting, or a size above 100 million tasks, 1 million
    /// servers or the memory that the process can reserve. Times may also overflow.
    pub fn instance(&self, seed: u64) -> Result<Instance, Error> {
        check_size(self.tasks, self.servers)?;
        self.topology.check(self.servers)?;
        check_memory(
            self.tasks,
            self.servers,
            4 * REPLICAS as u64 + self.topology.bytes_per_task(),
        )?;
        let penalty = self.network.penalty(self.decimals())?;
        let unit = 10_u64.pow(self.decimals());
        let mut dice = Dice::new(seed);
        let mut builder = Instance::builder();
        for index in 0..self.servers {
            builder.add_server(self.server(index, unit, &mut dice.random));
        }
        let mut add_topology = self.topology.adder(self.servers, unit, seed);
        for _ in 0..self.tasks {
            let replicas = self.replicas(&mut dice);
            let duration = (1 + libm::exp(6.0 + 0.8 * dice.normal()) as u64).min(20_000);
            let transfer = if self.shape == Shape::Mixed { duration / 4 } else { 0 };
            let task = Task::new(duration * unit).transfer(transfer * unit);
            builder.add_task(add_topology(task.replicas(replicas), duration));
        }
        builder.penalty(penalty).build()
    }

    fn server(&self, index: usize, unit: u64, random: &mut Random) -> Server {
        let server = self.topology.server(index, self.servers);
        match self.shape {
            Shape::Hotspot => server,
            Shape::Grown => {
                let choices = 1 + 200 * self.tasks as u64 / self.servers as u64;
                let load = (random.unit() * choices as f64) as u64 / self.topology.slots as u64;
                server.load(load.saturating_mul(unit))
            }
            Shape::Mixed => server.slowdown([1.0, 1.5, 2.5][random.below(3)]),
        }
    }

    fn replicas(&self, dice: &mut Dice) -> impl Iterator<Item = ServerId> + use<> {
        let holders = match self.shape {
            Shape::Hotspot if dice.random.unit() < 0.5 => {
                (self.servers / 10).max(REPLICAS).min(self.servers)
            }
            Shape::Grown => (self.servers * 3 / 4).max(1),
            Shape::Hotspot | Shape::Mixed => self.servers,
        };
        // The replicas of a skewed task lie near a centre, which is u^2.5 of the way along.
        let centre = (self.shape != Shape::Hotspot).then(|| {
            let uniform = dice.random.unit();
            holders as f64 * uniform * uniform * libm::sqrt(uniform)
        });
        let (mut found, mut count) = ([0; REPLICAS], 0);
        while count < REPLICAS.min(holders) {
            let server = match centre {
                Some(centre) => {
                    (centre * (0.7 + 0.6 * dice.random.unit()) + 2.0 * dice.normal()) as isize
                }
                None => dice.random.below(holders) as isize,
            };
            if (0..holders as isize).contains(&server) && !found[..count].contains(&server) {
                found[count] = server;
                count += 1;
            }
        }
        found.into_iter().take(count).map(|server| ServerId::new(server as usize))
    }
}

pub(super) struct Dice {
    pub(super) random: Random,
    spare_normal: Option<f64>,
}

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self { random: Random::new(seed), spare_normal: None }
    }

    /// Marsaglia's polar method. `libm` gives the same bits everywhere, which `f64::ln` does not.
    pub(super) fn normal(&mut self) -> f64 {
        if let Some(spare) = self.spare_normal.take() {
            return spare;
        }
        loop {
            let [x, y] = [(); 2].map(|()| 2.0 * self.random.unit() - 1.0);
            let square = x * x + y * y;
            if square > 0.0 && square < 1.0 {
                let stretch = libm::sqrt(-2.0 * libm::log(square) / square);
                self.spare_normal = Some(y * stretch);
                return x * stretch;
            }
        }
    }
}

//! The instances of the paper's experiments.

use super::network::Network;
use super::{Topology, check_memory, check_size, require};
use crate::model::{Error, Instance, ServerId, Task};
use crate::random::Random;
use std::f64::consts::SQRT_2;
use std::ops::RangeInclusive;

/// The two classes of Demakov and Kononov (2025): idle servers, with the data crowded on the
/// middle ones.
///
/// Each replica lies on server ⌊z⌋ for a normal z, drawn again if there is no such server or the
/// task has a replica there already. The paper has 20 servers and 60 to 200 tasks, and the
/// defaults here are its values at that size.
///
/// ```
/// use locsched::generate::PaperClass;
///
/// // The paper's "dispersion 4", read as a variance.
/// let instance = PaperClass::unrelated(80, 20).replica_deviation(2.0).instance(1)?;
/// assert_eq!(instance.task_count(), 80);
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct PaperClass {
    tasks: usize,
    servers: usize,
    durations: RangeInclusive<u64>,
    replicas: usize,
    replica_mean: f64,
    replica_deviation: f64,
    network: Network,
    topology: Topology,
}

impl PaperClass {
    /// The first class: every task takes 20 units on every server.
    pub fn equal(tasks: usize, servers: usize) -> Self {
        Self {
            tasks,
            servers,
            durations: 20..=20,
            replicas: servers.min(3),
            replica_mean: servers as f64 / 2.0,
            replica_deviation: servers as f64 / 5.0,
            network: Network { base: 0.0, per_remote_task: 0.1 },
            topology: Topology::new(),
        }
    }

    /// The second class: each task's duration on each server is uniform on 1 to 50 units.
    pub fn unrelated(tasks: usize, servers: usize) -> Self {
        Self::equal(tasks, servers).durations(1..=50)
    }

    /// The range of the durations, in units. With one value in it, each task has one duration;
    /// otherwise it has one per server.
    pub fn durations(self, durations: RangeInclusive<u64>) -> Self {
        Self { durations, ..self }
    }

    /// How many servers hold each task's data. The default is 3, or all if there are fewer.
    pub fn replicas(self, replicas: usize) -> Self {
        Self { replicas, ..self }
    }

    /// The mean of z. The default is half the server count.
    pub fn replica_mean(self, replica_mean: f64) -> Self {
        Self { replica_mean, ..self }
    }

    /// The standard deviation of z. The default is a fifth of the server count.
    pub fn replica_deviation(self, replica_deviation: f64) -> Self {
        Self { replica_deviation, ..self }
    }

    /// The paper's C in f(p) = C p, in units. The default is 0.1.
    pub fn per_remote_task(self, per_remote_task: f64) -> Self {
        Self { network: Network { per_remote_task, ..self.network }, ..self }
    }

    /// A constant to add to f(p), in units. The paper has none.
    pub fn penalty_base(self, base: f64) -> Self {
        Self { network: Network { base, ..self.network }, ..self }
    }

    /// Adds slots, racks or further inputs.
    pub fn topology(self, topology: Topology) -> Self {
        Self { topology, ..self }
    }

    /// One unit is 10 to this power of the instance's ticks.
    pub fn decimals(&self) -> u32 {
        self.network.decimals()
    }

    /// Draws an instance.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] names a setting that makes no sense, or a size above 100 million
    /// tasks, 1 million servers, 1 billion durations and replicas, or the memory that the process
    /// can reserve. Times may also overflow.
    pub fn instance(&self, seed: u64) -> Result<Instance, Error> {
        self.check()?;
        let penalty = self.network.penalty(self.decimals())?;
        let holders = Holders::new(self)?;
        let unit = 10_u64.pow(self.decimals());
        let (shortest, longest) = self.durations.clone().into_inner();

        let mut random = Random::new(seed);
        let mut builder = Instance::builder();
        let servers: Vec<_> = (0..self.servers)
            .map(|at| builder.add_server(self.topology.server(at, self.servers)))
            .collect();
        let mut add_topology = self.topology.adder(self.servers, unit, seed);
        for _ in 0..self.tasks {
            let replicas = holders.draw(self.replicas, &mut random);
            let mut least = longest;
            let task = if shortest == longest {
                Task::new(shortest.saturating_mul(unit))
            } else {
                // Not `below`, whose range would depend on the width of `usize`.
                let choices = u128::from(longest - shortest) + 1;
                let mut draw = || shortest + ((u128::from(random.bits()) * choices) >> 64) as u64;
                Task::per_server(servers.iter().map(|&s| {
                    let duration = draw();
                    least = least.min(duration);
                    (s, duration.saturating_mul(unit))
                }))
            };
            let task = task.replicas(replicas.into_iter().map(ServerId::new));
            builder.add_task(add_topology(task, least));
        }
        builder.penalty(penalty).build()
    }

    fn check(&self) -> Result<(), Error> {
        let Self { tasks, servers, replicas, replica_mean: mean, ref durations, .. } = *self;
        check_size(tasks, servers)?;
        require(!durations.is_empty(), "the range of durations", durations, "from low to high")?;
        require(replicas <= servers, "the replica count", replicas, "at most the server count")?;
        require(mean.is_finite(), "the replicas' mean", mean, "a finite number")?;
        let row = if durations.start() == durations.end() { 0 } else { servers as u64 };
        let entries = tasks as u64 * (replicas as u64 + row.max(1));
        let name = "the count of durations and replicas";
        require(entries <= 1_000_000_000, name, entries, "at most 1 billion")?;
        self.topology.check(servers)?;
        check_memory(
            tasks,
            servers,
            4 * replicas as u64 + 12 * row + self.topology.bytes_per_task(),
        )
    }
}

/// Each server's chance to hold a replica. Drawing z itself until it fits could take for ever when
/// the last replicas must come from the tails.
struct Holders {
    chances: Vec<f64>,
    running_totals: Vec<f64>,
}

impl Holders {
    fn new(class: &PaperClass) -> Result<Self, Error> {
        let deviation = class.replica_deviation;
        let name = "the replicas' deviation";
        require(
            deviation > 0.0 && deviation.is_finite(),
            name,
            deviation,
            "above zero and finite",
        )?;
        let chance = |server: usize| {
            // By symmetry, work in the upper tail, where `erfc` keeps its precision.
            let distance = (server as f64 + 0.5 - class.replica_mean).abs();
            let beyond = |edge: f64| libm::erfc((distance + edge) / deviation / SQRT_2);
            (beyond(-0.5) - beyond(0.5)).max(0.0)
        };
        let chances: Vec<_> = (0..class.servers).map(chance).collect();
        let reached = chances.iter().filter(|&&chance| chance > 0.0).count();
        let expected = "such that, from their mean, they reach enough servers";
        require(reached >= class.replicas, name, deviation, expected)?;
        Ok(Self { running_totals: running_totals(&chances), chances })
    }

    fn draw(&self, count: usize, random: &mut Random) -> Vec<usize> {
        const TRIES: usize = 8;
        let mut found = Vec::with_capacity(count);
        while found.len() < count {
            let mut draws = (0..TRIES).map(|_| pick(&self.running_totals, random));
            let fresh = draws.find(|server| !found.contains(server));
            found.push(fresh.unwrap_or_else(|| {
                let mut others = self.chances.clone();
                found.iter().for_each(|&taken| others[taken] = 0.0);
                pick(&running_totals(&others), random)
            }));
        }
        found
    }
}

fn running_totals(chances: &[f64]) -> Vec<f64> {
    let add = |total: &mut f64, chance: &f64| {
        *total += chance;
        Some(*total)
    };
    chances.iter().scan(0.0, add).collect()
}

/// An index in proportion to its chance, and never one that has none.
fn pick(running_totals: &[f64], random: &mut Random) -> usize {
    let total = running_totals[running_totals.len() - 1];
    let point = (random.unit() * total).min(total.next_down());
    running_totals.partition_point(|&so_far| so_far <= point)
}

//! The tasks of a stream.

use crate::shapes::distinct;
use anyhow::Result;
use locsched::ServerId;
use rand::Rng;
use rand_distr::LogNormal;
use rand_distr::weighted::WeightedIndex;
use rand_pcg::Pcg64;
use std::time::Duration;

pub const SLOTS: usize = 4;
/// The bytes a second of any remote read. Reads do not slow each other here.
pub const PORT: f64 = 250e6;
/// The bytes that a task reads for each second of its estimate.
const BYTES_A_SECOND: f64 = 100e6;

#[derive(Clone, Copy)]
pub struct Load {
    pub servers: usize,
    /// They get the tasks in turn.
    pub jobs: usize,
    pub sizes: Sizes,
    /// The nth of each sixteen servers is chosen for a copy in proportion to n to the minus this.
    pub skew: f64,
    /// With none, a task has replicas and a transfer time.
    pub inputs: usize,
    pub arrivals: Arrivals,
}

#[derive(Clone, Copy)]
pub enum Sizes {
    /// A mean of a second, with this deviation of the logarithm.
    LogNormal(f64),
    /// One task in ten takes a hundredth of the others' second.
    ShortAmongLong,
}

#[derive(Clone, Copy)]
pub enum Arrivals {
    /// At random moments.
    PerSecond(f64),
    /// One for each that ends, so that there are this many more than slots.
    KeepPending(usize),
}

pub struct Item {
    pub estimate: Duration,
    actual: Duration,
    /// The holders of each input. The inputs are of one size.
    pub holders: Vec<Vec<ServerId>>,
    pub bytes_each: u64,
}

impl Item {
    pub fn transfer(&self) -> Duration {
        Duration::from_secs_f64(self.bytes_each as f64 / PORT)
    }

    pub fn time_on(&self, server: ServerId) -> Duration {
        let remote = self.holders.iter().filter(|holders| !holders.contains(&server));
        self.actual + self.transfer() * remote.count() as u32
    }
}

impl Load {
    /// A stream goes round these, so that drawing them is no part of its cost.
    pub fn items(&self, random: &mut Pcg64) -> Result<Vec<Item>> {
        let weights = (0..self.servers).map(|server| ((server % 16 + 1) as f64).powf(-self.skew));
        let popularity = WeightedIndex::new(weights)?;
        let of_mean_one = |deviation: f64| LogNormal::new(-deviation * deviation / 2.0, deviation);
        let inputs = self.inputs.max(1);
        let mut item = || {
            let seconds = match self.sizes {
                Sizes::LogNormal(deviation) => random.sample(of_mean_one(deviation)?),
                Sizes::ShortAmongLong if random.random_bool(0.1) => 0.01,
                Sizes::ShortAmongLong => 1.0,
            };
            Ok(Item {
                estimate: Duration::from_secs_f64(seconds),
                actual: Duration::from_secs_f64(seconds * random.sample(of_mean_one(0.3)?)),
                holders: (0..inputs).map(|_| distinct(2, &popularity, random)).collect(),
                bytes_each: (seconds * BYTES_A_SECOND / inputs as f64) as u64,
            })
        };
        (0..20_000).map(|_| item()).collect()
    }
}

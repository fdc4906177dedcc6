//! The promises of `Auto`. None pins its exact plan, so the search is free to improve.

#[path = "../common/assignments.rs"]
mod assignments;
mod bottlenecks;
mod cases;
#[path = "../common/mod.rs"]
mod common;
mod controls;
mod determinism;
mod guarantees;
mod locality;
mod preferences;
mod replan;
mod ties;

use common::{abc, assign, instance, plain, seeded};
use locsched::generate::{Cluster, PaperClass};
use locsched::{Auto, Effort, Instance};
use std::hash::{DefaultHasher, Hash, Hasher};

const SHAPES: [fn(usize, usize) -> Cluster; 3] = [Cluster::hotspot, Cluster::grown, Cluster::mixed];

fn quick_and_normal() -> [Auto; 2] {
    [Effort::Quick, Effort::Normal].map(|effort| Auto::new().effort(effort))
}

/// Few unrelated tasks a server and a steep penalty: greedy is far off, and the gap closes slowly.
fn hard() -> Instance {
    PaperClass::unrelated(150, 20).per_remote_task(0.13).instance(1).unwrap()
}

/// Seeded random numbers.
struct Noise(DefaultHasher);

impl Noise {
    fn new(seed: u64) -> Self {
        let mut hasher = DefaultHasher::new();
        seed.hash(&mut hasher);
        Self(hasher)
    }

    fn unit(&mut self) -> f64 {
        self.0.write_u8(0);
        (self.0.finish() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Nearly log-normal with a mean of one: twelve uniform numbers sum to a bell curve.
    fn factor(&mut self, deviation: f64) -> f64 {
        let normal = (0..12).map(|_| self.unit()).sum::<f64>() - 6.0;
        (deviation * (normal - deviation / 2.0)).exp()
    }
}

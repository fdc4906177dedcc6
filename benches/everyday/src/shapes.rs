//! Seeded clusters, as instance JSON, so that any release of the crate can read them.

use clap::ValueEnum;
use rand::seq::index;
use rand::{Rng, SeedableRng};
use rand_distr::weighted::WeightedIndex;
use rand_distr::{Distribution, StandardNormal};
use rand_pcg::Pcg64;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// Unless it says otherwise, a shape has heavy-tailed durations of about 550, three copies of each
/// task's data, equal servers, and a penalty of 1,000 / tasks for each remote task.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Shape {
    /// A tenth of the servers holds half the copies.
    Hotspot,
    /// A quarter of the servers is new and holds no data, and all start with some load.
    Grown,
    /// Three generations of hardware, and a transfer time for each task.
    Mixed,
    /// One copy, placed unevenly as by hashing. A miss doubles the task.
    Cached,
    /// Two copies on half the servers. The delay is flat at first, and then steep.
    Stalling,
    /// Nearly equal blocks, and a short last block for each file.
    Blocks,
    /// No data, two speeds, and tasks that may not run on some servers.
    Excluding,
    /// Task limits that leave 5% of the places free.
    Limited,
    /// Equal servers, and copies spread evenly.
    Uniform,
    /// Equal tasks whose data lies on three servers.
    HotFile,
    /// A slowdown of its own for each server, and two copies.
    Speeds,
    /// One copy, and neither a penalty nor a transfer time.
    Free,
}

impl Shape {
    /// The shapes of the published table. The others are kept to check on.
    pub const TABLE: [Self; 9] = [
        Self::Hotspot,
        Self::Grown,
        Self::Mixed,
        Self::Cached,
        Self::Stalling,
        Self::Blocks,
        Self::Excluding,
        Self::Limited,
        Self::Uniform,
    ];

    /// An instance of at least four servers.
    pub fn json(self, tasks: usize, servers: usize, seed: u64) -> Value {
        let stream = [self as u64, tasks as u64, servers as u64];
        let random = Pcg64::seed_from_u64(stream.iter().fold(seed, |all, x| all * 100_003 + x));
        let mut draw = Draw { shape: self, tasks, servers, random };
        let shares: Vec<f64> = (0..servers).map(|_| draw.random.random_range(0.3..1.7)).collect();
        let shares = WeightedIndex::new(shares).expect("the shares are positive");
        json!({
            "servers": (0..servers).map(|index| draw.server(index)).collect::<Value>(),
            "tasks": (0..tasks).map(|index| draw.task(index, &shares)).collect::<Value>(),
            "penalty": draw.penalty(),
        })
    }
}

struct Draw {
    shape: Shape,
    tasks: usize,
    servers: usize,
    random: Pcg64,
}

impl Draw {
    fn server(&mut self, index: usize) -> Value {
        let (each, random) = (self.tasks as f64 / self.servers as f64, &mut self.random);
        let mut server = json!({ "id": format!("s{index}") });
        match self.shape {
            Shape::Grown => server["load"] = json!(random.random_range(0..=(200.0 * each) as u64)),
            Shape::Mixed => server["slowdown"] = json!([1.0, 1.5, 2.5][random.random_range(0..3)]),
            Shape::Excluding => server["slowdown"] = json!([1, 2][index % 2]),
            Shape::Limited => {
                let share = [0.7, 1.4][index % 2];
                server["max_tasks"] = json!((each * share).ceil() as u64);
            }
            Shape::Speeds => server["slowdown"] = json!(random.random_range(70..200) as f64 / 1e2),
            _ => {}
        }
        server
    }

    fn task(&mut self, index: usize, shares: &WeightedIndex<f64>) -> Value {
        let (servers, hot) = (self.servers, (self.servers / 10).max(3));
        let duration = match self.shape {
            Shape::Blocks if self.random.random_bool(0.1) => self.random.random_range(20..500),
            Shape::Blocks => self.random.random_range(490..=510),
            Shape::HotFile => 500,
            _ => (1 + (6.0 + 0.8 * self.normal()).exp() as u64).min(20_000),
        };
        let mut task = json!({ "id": format!("t{index}"), "duration": duration });
        let replicas = match self.shape {
            Shape::Hotspot if self.random.random_bool(0.5) => self.any(3, hot),
            Shape::Hotspot | Shape::Uniform => self.any(3, servers),
            Shape::Grown => self.skewed(3, servers * 3 / 4),
            Shape::Mixed | Shape::Blocks | Shape::Limited => self.skewed(3, servers),
            Shape::Speeds => self.skewed(2, servers),
            Shape::Cached | Shape::Free => names([shares.sample(&mut self.random)]),
            Shape::Stalling => self.any(2, servers / 2),
            Shape::HotFile => names(0..3),
            Shape::Excluding => {
                match self.random.random_range(0..3) {
                    0 => task["exclude"] = names(servers / 4..servers),
                    1 => task["exclude"] = self.any(2, servers),
                    _ => {}
                }
                return task;
            }
        };
        task["replicas"] = replicas;
        match self.shape {
            Shape::Mixed => task["transfer"] = json!(duration / 4),
            Shape::Cached => task["transfer"] = json!(duration),
            _ => {}
        }
        task
    }

    fn penalty(&self) -> Value {
        let step = (1e6 / self.tasks as f64).round().max(1.0) / 1e3;
        let stall = |count: usize| 40.0 + 4.0 * step * count.saturating_sub(self.tasks / 10) as f64;
        match self.shape {
            Shape::Stalling => {
                json!({ "table": (1..=self.tasks).map(|p| stall(p) as u64).collect::<Value>() })
            }
            Shape::Free => json!({ "per_remote_task": 0 }),
            _ => json!({ "per_remote_task": step }),
        }
    }

    fn normal(&mut self) -> f64 {
        self.random.sample(StandardNormal)
    }

    fn any(&mut self, copies: usize, holders: usize) -> Value {
        names(index::sample(&mut self.random, holders, copies))
    }

    /// Neighbouring servers, far more often low ones than high ones.
    fn skewed(&mut self, copies: usize, holders: usize) -> Value {
        let centre = holders as f64 * self.random.random::<f64>().powf(2.5);
        let mut found = BTreeSet::new();
        while found.len() < copies {
            let server = centre * self.random.random_range(0.7..1.3) + 2.0 * self.normal();
            if (0.0..holders as f64).contains(&server) {
                found.insert(server as usize);
            }
        }
        names(found)
    }
}

fn names(servers: impl IntoIterator<Item = usize>) -> Value {
    servers.into_iter().map(|server| format!("s{server}")).collect()
}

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
mod hard;
mod locality;
#[path = "../common/mixtures.rs"]
mod mixtures;
mod preferences;
mod replan;
mod rules;
mod rules_replan;
mod scoreboard;
mod ties;

use common::{abc, assign, instance, plain, seeded};
use locsched::generate::{Cluster, PaperClass};
use locsched::{Auto, Effort, Instance, Penalty, Server, ServerId, Task};
use std::hash::{DefaultHasher, Hash, Hasher};

const SHAPES: [fn(usize, usize) -> Cluster; 3] = [Cluster::hotspot, Cluster::grown, Cluster::mixed];

fn quick_and_normal() -> [Auto; 2] {
    [Effort::Quick, Effort::Normal].map(|effort| Auto::new().effort(effort))
}

/// Few unrelated tasks a server and a steep penalty: greedy is far off, and the gap closes slowly.
fn hard() -> Instance {
    PaperClass::unrelated(150, 20).per_remote_task(0.13).instance(1).unwrap()
}

/// The same problem, made too large for `Auto` to try every plan, so that its search must do the
/// work. The added tasks take no time, and run on an added server that takes no others.
fn searched(base: &Instance) -> Instance {
    const PADDING: usize = 19;
    let (mut builder, extra) = (Instance::builder(), ServerId::new(base.server_count()));
    for server in base.servers() {
        let loads = base.slot_loads(server.id()).unwrap().iter().copied();
        let id = builder.add_server_with_loads(server.into(), loads);
        let capacities = base.capacities(server.id()).unwrap();
        capacities.for_each(|(resource, amount)| builder.set_capacity(id, resource, amount));
    }
    base.groups().for_each(|group| builder.add_group(group.name(), group.into()));
    builder.add_server(Server::new());
    base.tasks().for_each(|task| _ = builder.add_task(Task::from(task).exclude([extra])));
    (0..PADDING).for_each(|_| _ = builder.add_task(Task::per_server([(extra, 0)])));
    let delays = (1..=base.task_count() + PADDING).map(|count| base.delay(count));
    builder.penalty(Penalty::table(delays)).build().unwrap()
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

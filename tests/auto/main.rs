//! The promises of `Auto`. None pins its exact plan, so the search is free to improve.

mod bottlenecks;
mod cases;
#[path = "../common/mod.rs"]
mod common;
mod controls;
mod determinism;
mod guarantees;
mod replan;
mod ties;

use common::{abc, assign, instance, plain, seeded};
use locsched::generate::{Cluster, PaperClass};
use locsched::{Auto, Effort, Instance};

const SHAPES: [fn(usize, usize) -> Cluster; 3] = [Cluster::hotspot, Cluster::grown, Cluster::mixed];

fn quick_and_normal() -> [Auto; 2] {
    [Effort::Quick, Effort::Normal].map(|effort| Auto::new().effort(effort))
}

/// Few unrelated tasks a server and a steep penalty: greedy is far off, and the gap closes slowly.
fn hard() -> Instance {
    PaperClass::unrelated(150, 20).per_remote_task(0.13).instance(1).unwrap()
}

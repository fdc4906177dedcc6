//! What every strategy stands on: the model, keys, stored forms, task limits and certificates.

mod bottlenecks;
mod certificates;
#[path = "../common/mod.rs"]
mod common;
mod errors;
mod forgery;
mod keyed;
mod keyed_racks;
mod limits;
mod locality;
mod proofs;
mod rules;
mod scoring;
mod stored;
mod stored_v2;
mod stored_v3;

use common::{abc, assign, draft, instance, plain, seeded};
use locsched::{Auto, Certificate, Effort, Greedy, Strategy};
use serde_json::{Value, json};

/// The strategies that take every instance, and certify their bounds.
fn strategies() -> [Box<dyn Strategy>; 3] {
    [Box::new(Greedy::new()), Box::new(Auto::new().effort(Effort::Quick)), Box::new(Auto::new())]
}

/// A certificate as another program would write it. Each range is (first, last, proof).
fn certificate(lower_bound: u64, ranges: &[(usize, usize, &Value)]) -> Certificate {
    let range = |&(first, last, proof)| json!({"first": first, "last": last, "proof": proof});
    let ranges: Vec<_> = ranges.iter().map(range).collect();
    let stored = json!({"version": 1, "lower_bound_ticks": lower_bound, "ranges": ranges});
    serde_json::from_value(stored).unwrap()
}

fn prices(tick: &[u32], place: &[u64], remote: u64) -> Value {
    json!({"prices": {"tick": tick, "place": place, "remote": remote}})
}

fn crowding(longest: usize) -> Value {
    json!({"crowding": {"longest": longest}})
}

fn packing(task_values: &[u32], remote_price: u32) -> Value {
    json!({"packing": {"task_values": task_values, "remote_price": remote_price}})
}

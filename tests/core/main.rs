//! What every strategy stands on: the model, keys, stored forms, task limits and certificates.

mod certificates;
mod errors;
mod forgery;
mod keyed;
mod limits;
mod proofs;
mod scoring;
mod stored;

use locsched::{
    Assignment, Auto, Certificate, Effort, Greedy, Instance, InstanceBuilder, Penalty, Server,
    ServerId, Strategy, Task,
};
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

/// The same cases in every run, unless `PROPTEST_RNG_SEED` asks for others.
fn seeded(cases: u32) -> Config {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    match config.rng_seed {
        RngSeed::Random => Config { rng_seed: RngSeed::Fixed(0), ..config },
        RngSeed::Fixed(_) => config,
    }
}

/// The strategies that take every instance, and certify their bounds.
fn strategies() -> [Box<dyn Strategy>; 3] {
    [Box::new(Greedy::new()), Box::new(Auto::new().effort(Effort::Quick)), Box::new(Auto::new())]
}

/// The first three servers of whichever instance they are used with.
fn abc() -> [ServerId; 3] {
    [0, 1, 2].map(ServerId::new)
}

fn draft(
    servers: impl IntoIterator<Item = Server>,
    tasks: impl IntoIterator<Item = Task>,
) -> InstanceBuilder {
    let mut builder = Instance::builder();
    servers.into_iter().for_each(|server| _ = builder.add_server(server));
    tasks.into_iter().for_each(|task| _ = builder.add_task(task));
    builder
}

fn instance(
    servers: impl IntoIterator<Item = Server>,
    tasks: impl IntoIterator<Item = Task>,
    penalty: Penalty,
) -> Instance {
    draft(servers, tasks).penalty(penalty).build().unwrap()
}

/// Tasks that need no data, on equal idle servers.
fn plain(servers: usize, durations: &[u64]) -> Instance {
    let tasks = durations.iter().copied().map(Task::new);
    instance(vec![Server::new(); servers], tasks, Penalty::none())
}

fn assign(instance: &Instance, servers: &[usize]) -> Assignment {
    Assignment::new(instance, servers.iter().copied().map(ServerId::new)).unwrap()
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

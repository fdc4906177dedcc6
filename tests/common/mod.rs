//! Short ways to write instances and seeded properties, for the tests of the core and of `Auto`.

use locsched::{Assignment, Instance, InstanceBuilder, Penalty, Server, ServerId, Task};
use proptest::test_runner::{Config, RngSeed};

/// The same cases in every run, unless `PROPTEST_RNG_SEED` asks for others.
pub fn seeded(cases: u32) -> Config {
    let config = Config { cases, failure_persistence: None, ..Config::default() };
    match config.rng_seed {
        RngSeed::Random => Config { rng_seed: RngSeed::Fixed(0), ..config },
        RngSeed::Fixed(_) => config,
    }
}

/// The first three servers of whichever instance they are used with.
pub fn abc() -> [ServerId; 3] {
    [0, 1, 2].map(ServerId::new)
}

pub fn draft(
    servers: impl IntoIterator<Item = Server>,
    tasks: impl IntoIterator<Item = Task>,
) -> InstanceBuilder {
    let mut builder = Instance::builder();
    servers.into_iter().for_each(|server| _ = builder.add_server(server));
    tasks.into_iter().for_each(|task| _ = builder.add_task(task));
    builder
}

pub fn instance(
    servers: impl IntoIterator<Item = Server>,
    tasks: impl IntoIterator<Item = Task>,
    penalty: Penalty,
) -> Instance {
    draft(servers, tasks).penalty(penalty).build().unwrap()
}

/// Tasks that need no data, on equal idle servers.
pub fn plain(servers: usize, durations: &[u64]) -> Instance {
    let tasks = durations.iter().copied().map(Task::new);
    instance(vec![Server::new(); servers], tasks, Penalty::none())
}

pub fn assign(instance: &Instance, servers: &[usize]) -> Assignment {
    Assignment::new(instance, servers.iter().copied().map(ServerId::new)).unwrap()
}

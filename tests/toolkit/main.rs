//! The tools for measuring and testing schedulers: baselines, generators and `testing`.

#[path = "../common/assignments.rs"]
mod assignments;
mod baseline;
mod conformance;
mod generate;
mod instances;

use locsched::testing::Instances;
use locsched::{Instance, InstanceBuilder, Server, ServerId};
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

/// The same draws in every run.
fn sample(instances: Instances, count: usize) -> impl Iterator<Item = Instance> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(move |_| instances.new_tree(&mut runner).unwrap().current())
}

fn cluster<const N: usize>(servers: [Server; N]) -> (InstanceBuilder, [ServerId; N]) {
    let mut builder = Instance::builder();
    let ids = servers.map(|server| builder.add_server(server));
    (builder, ids)
}

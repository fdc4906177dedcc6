//! The LP back ends, the roundings, and the strategies that are built on them.

/// Makes a test of each named function for each back end that is compiled in.
macro_rules! on_every_backend {
    ($($check:ident),+ $(,)?) => {$(
        mod $check {
            #[test]
            fn minilp() {
                super::$check(locsched::lp::Minilp::new());
            }

            #[cfg(feature = "highs")]
            #[test]
            fn highs() {
                super::$check(locsched::lp::Highs::new());
            }

            #[cfg(feature = "cbc")]
            #[test]
            fn cbc() {
                super::$check(locsched::lp::Cbc::new());
            }
        }
    )+};
}

mod backends;
mod counterexample;
mod exact;
mod failures;
mod limits;
mod optima;
mod paper;
mod rounding;

use locsched::{Instance, Penalty, Server, ServerId, Task};
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};

/// Checks 256 seeded cases; `PROPTEST_CASES` asks for more.
fn for_all<S: Strategy>(inputs: S, check: impl Fn(S::Value) -> TestCaseResult) {
    for_share(1, inputs, check);
}

/// Checks one in `share` of those cases, where each is slow.
fn for_share<S: Strategy>(share: u32, inputs: S, check: impl Fn(S::Value) -> TestCaseResult) {
    let (rng_seed, usual) = (RngSeed::Fixed(2025), ProptestConfig::default());
    let cases = usual.cases.div_ceil(share);
    let config = ProptestConfig { cases, rng_seed, failure_persistence: None, ..usual };
    if let Err(failure) = TestRunner::new(config).run(&inputs, check) {
        panic!("{failure}");
    }
}

/// Idle servers, of which the first holds the data of every task.
fn one_home(
    servers: usize,
    durations: impl IntoIterator<Item = u64>,
    penalty: Penalty,
) -> Instance {
    let mut cluster = Instance::builder();
    (0..servers).for_each(|_| _ = cluster.add_server(Server::new()));
    for duration in durations {
        cluster.add_task(Task::new(duration).replicas([ServerId::new(0)]));
    }
    cluster.penalty(penalty).build().unwrap()
}

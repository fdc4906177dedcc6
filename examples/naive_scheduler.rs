//! Property-tests a scheduler that looks reasonable, and prints the least instance that breaks it.
//!
//!     cargo run --example naive_scheduler

use locsched::testing::{Instances, check_solve, check_strategy, optimum};
use locsched::{Assignment, Error, Instance, Plan, Strategy};
use proptest::prop_assert;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};

/// Gives each task to the server with the least work, wherever its data lies.
struct LeastLoaded;

impl Strategy for LeastLoaded {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        let mut loads: Vec<_> = instance.servers().map(|s| (s.initial_load(), s.id())).collect();
        let servers = instance.tasks().filter_map(|task| {
            let open = loads.iter_mut().filter(|(_, server)| task.duration_on(*server).is_some());
            let (load, server) = open.min()?;
            *load += task.duration_on(*server)?;
            Some(*server)
        });
        Plan::new(instance, Assignment::new(instance, servers)?)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("Are its plans always valid?");
    let broken = check_strategy(&LeastLoaded, Instances::new()).err().ok_or("it passed")?;
    println!("No: {broken}\n");

    println!("Are they valid without task limits?");
    check_strategy(&LeastLoaded, Instances::new().task_limits(false))?;
    println!("Yes.\n");

    // Graham proved this for identical servers, but with no network.
    println!("On identical servers, is it within twice the optimum?");
    let config =
        Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&Instances::plain().penalties(true), |instance| {
        let makespan = check_solve(&LeastLoaded, &instance)?.expect("it never refuses").makespan();
        let best = optimum(&instance).expect("there are no task limits").makespan();
        prop_assert!(makespan <= 2 * best, "it ends at {makespan}, and the optimum at {best}");
        Ok(())
    });
    let Err(TestError::Fail(reason, instance)) = outcome else {
        return Err("no counterexample was found".into());
    };
    println!("No: {reason}, on {instance:?}");
    Ok(())
}

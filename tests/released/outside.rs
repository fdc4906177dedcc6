//! The crate's traits, implemented outside it with only the methods that they had.

use locsched::lp::{Failure, LpBackend, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem};
use locsched::{Assignment, Error, Evidence, Instance, IntoTicks, KeyedInstance, Plan, Server};
use locsched::{ServerId, Strategy, Task};

#[derive(Clone, Debug)]
pub struct Refuses;

impl LpBackend for Refuses {
    fn solve(&self, _: &Problem) -> Result<Outcome, Failure> {
        Err("no solver".into())
    }
}

impl MilpBackend for Refuses {
    fn solve_milp(&self, _: &Problem, _: &MilpLimits) -> Result<MilpOutcome, Failure> {
        Ok(MilpOutcome::Stopped { best: None, bound: None })
    }
}

const _: (&dyn LpBackend, &dyn MilpBackend) = (&Refuses, &Refuses);

struct Minutes(u64);

impl IntoTicks for Minutes {
    fn into_ticks(self) -> u64 {
        self.0 * 60
    }
}

struct FirstServer;

impl Strategy for FirstServer {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        let assignment = Assignment::new(instance, instance.tasks().map(|_| ServerId::new(0)))?;
        Plan::new(instance, assignment)?.with_lower_bound(180)
    }
}

#[test]
fn an_outside_strategy_plans_in_an_outside_unit() {
    let mut builder = KeyedInstance::builder();
    builder.add_server("only", Server::new().load(Minutes(1)));
    builder.add_task("scan", Task::new(Minutes(1)));
    builder.add_task("sort", Task::new(60));
    let plan = builder.build().unwrap().solve_with(&FirstServer as &dyn Strategy).unwrap();
    assert_eq!((plan.makespan(), plan.lower_bound()), (180, 180));
    assert_ne!(plan.evidence(), Evidence::Solver);
}

//! What every strategy must get right, however good or bad its plans are.

use super::Instances;
use super::optimum::{log2_steps, optimum};
use crate::model::{Error, Instance, ServerId, TaskId};
use crate::plan::Plan;
use crate::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestError, TestRunner};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// A broken promise, in words. `?` turns it into a proptest failure.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{reason}{}", instance.as_ref().map_or_else(String::new, |on| format!(", on {on:?}")))]
pub struct Violation {
    reason: String,
    instance: Option<Box<Instance>>,
}

impl Violation {
    fn new(reason: impl ToString) -> Self {
        Self { reason: reason.to_string(), instance: None }
    }

    /// The shrunk instance, if [`check_strategy`] found one.
    pub fn instance(&self) -> Option<&Instance> {
        self.instance.as_deref()
    }
}

impl fmt::Debug for Violation {
    /// The same as `Display`, since `unwrap` and a test's `Result` print this.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

const CLAIM: &str = "the strategy says that no plan exists, but";

macro_rules! require {
    ($holds:expr, $($reason:tt)+) => {
        if !$holds {
            return Err(Violation::new(format!($($reason)+)));
        }
    };
}

/// Runs [`check_solve`] on 256 instances, the same ones each time.
///
/// The environment variables `PROPTEST_CASES` and `PROPTEST_RNG_SEED` choose more, or others.
///
/// # Errors
/// The first violation or panic, with its instance shrunk. A strategy that gives no plan for any
/// of the instances fails too, since nothing was checked.
pub fn check_strategy(strategy: &impl Strategy, instances: Instances) -> Result<(), Violation> {
    let mut config =
        Config { failure_persistence: None, max_shrink_iters: 100_000, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(0);
    }
    let planned = Cell::new(false);
    let outcome = TestRunner::new(config).run(&instances, |instance| {
        let plan = check_solve(strategy, &instance);
        let plan = plan.map_err(|broken| proptest::test_runner::TestCaseError::fail(broken.reason));
        planned.set(plan?.is_some() || planned.get());
        Ok(())
    });
    match outcome {
        Ok(()) if planned.get() => Ok(()),
        Ok(()) => Err(Violation::new("the strategy gave no plan for any of the instances")),
        Err(TestError::Abort(reason)) => Err(Violation::new(reason)),
        Err(TestError::Fail(reason, instance)) => {
            Err(Violation { instance: Some(Box::new(instance)), ..Violation::new(reason) })
        }
    }
}

/// Solves one instance and checks the answer. Returns the plan, or `None` for a fair refusal.
///
/// # Errors
/// The plan fails [`check_plan`]; or an error that [says no plan exists](Error::is_infeasible)
/// names tasks and servers that prove nothing; or the strategy returns any other error but
/// [`Error::Unsupported`]. [`Error::NoPlanFound`] is fair only if brute force finds no plan either, or
/// the instance is too large to try.
pub fn check_solve(
    strategy: &impl Strategy,
    instance: &Instance,
) -> Result<Option<Plan>, Violation> {
    match strategy.solve(instance) {
        Ok(plan) => check_plan(&plan, instance).map(|()| Some(plan)),
        Err(Error::Unsupported { .. }) => Ok(None),
        Err(Error::Infeasible { tasks, servers, places }) => {
            check_shortage(instance, &tasks, &servers, places).map(|()| None)
        }
        Err(Error::GroupTooLarge { group, tasks, servers, places }) => {
            check_confined(instance, &tasks, &servers)?;
            check_group_size(instance, &group, (&tasks, &servers), places).map(|()| None)
        }
        Err(Error::NoRoom { resource, tasks, servers, needed, capacity }) => {
            check_room(instance, &resource, (&tasks, &servers), (needed, capacity))?;
            check_conflict(instance, &tasks).map(|()| None)
        }
        Err(Error::Conflict { tasks, servers }) => {
            check_confined(instance, &tasks, &servers)?;
            check_conflict(instance, &tasks).map(|()| None)
        }
        Err(Error::NoPlanFound { .. }) => {
            let exists = log2_steps(instance) <= 24.0 && optimum(instance).is_some();
            require!(!exists, "the strategy finds no plan, but brute force does");
            Ok(None)
        }
        Err(error) => Err(Violation::new(format!("the strategy failed: {error}"))),
    }
}

/// Checks that a plan is valid for an instance, and that all it says is true.
///
/// # Errors
/// The plan breaks an exclusion, a limit or a capacity; the loads of its servers or slots are not what
/// rescoring gives; its certificate does not verify; or the [`optimum`] does not lie between its
/// lower bound and its makespan. That last check is left out if there are more than 2²⁴ assignments
/// to try.
pub fn check_plan(plan: &Plan, instance: &Instance) -> Result<(), Violation> {
    let score = instance.score(plan.assignment());
    let score = score.map_err(|error| Violation::new(format!("the plan is invalid: {error}")))?;
    let (claimed, actual) = (plan.loads(), score.loads());
    require!(claimed == actual, "the plan claims the loads {claimed:?}, but has {actual:?}");
    for server in instance.servers().map(|server| server.id()) {
        let (claimed, actual) = (plan.slot_loads(server), score.slot_loads(server));
        require!(
            claimed == actual,
            "the plan claims {claimed:?} for the slots of server {server:?}, but has {actual:?}"
        );
    }

    let (bound, makespan) = (plan.lower_bound(), plan.makespan());
    if let Some(certificate) = plan.certificate() {
        certificate.verify(instance).map_err(Violation::new)?;
    }
    if log2_steps(instance) <= 24.0 {
        let Some(best) = optimum(instance).map(|best| best.makespan()) else {
            return Err(Violation::new("there is a plan, but brute force finds none"));
        };
        require!(bound <= best, "the lower bound {bound} is above the optimum {best}");
        require!(best <= makespan, "the makespan {makespan} is below the optimum {best}");
    }
    Ok(())
}

/// Hall's condition: these tasks outnumber the places on all the servers open to them.
fn check_shortage(
    instance: &Instance,
    tasks: &[TaskId],
    servers: &[ServerId],
    places: usize,
) -> Result<(), Violation> {
    let named: BTreeSet<_> = servers.iter().copied().collect();
    let mut limits: usize = 0;
    for &server in &named {
        let Some(limit) = instance.server(server).map_err(Violation::new)?.max_tasks() else {
            return Err(Violation::new(format!("{CLAIM} server {server:?} has no task limit")));
        };
        limits = limits.saturating_add(limit);
    }
    require!(limits == places, "{CLAIM} its servers take {limits} tasks, not {places}");
    for &task in tasks {
        for (server, _) in instance.task(task).map_err(Violation::new)?.pairs() {
            let server = ServerId::new(server);
            require!(named.contains(&server), "{CLAIM} task {task:?} may also run on {server:?}");
        }
    }
    let count = tasks.iter().collect::<BTreeSet<_>>().len();
    require!(count > places, "{CLAIM} its {count} tasks fit in {places} places");
    Ok(())
}

/// The tasks are distinct, and on any other server they are barred, or alone pass a limit.
fn check_confined(
    instance: &Instance,
    tasks: &[TaskId],
    servers: &[ServerId],
) -> Result<(), Violation> {
    let named: BTreeSet<_> = servers.iter().map(|server| server.index()).collect();
    let distinct = tasks.iter().collect::<BTreeSet<_>>().len();
    require!(distinct == tasks.len(), "{CLAIM} it counts a task twice");
    for &id in tasks {
        let task = instance.task(id).map_err(Violation::new)?;
        for (server, _) in task.open_pairs().filter(|&(server, _)| task.fits_alone(server)) {
            require!(named.contains(&server), "{CLAIM} task {id:?} may also run on #{server}");
        }
    }
    Ok(())
}

/// Brute force finds no plan for just these tasks, if they are few enough to try.
fn check_conflict(instance: &Instance, tasks: &[TaskId]) -> Result<(), Violation> {
    let tasks: Vec<_> = tasks.iter().map(|task| task.index()).collect();
    // A builder's refusal is a proof too.
    let part = instance.with_tasks(&tasks).ok().filter(|part| log2_steps(part) <= 24.0);
    require!(part.as_ref().and_then(optimum).is_none(), "{CLAIM} its tasks fit together");
    Ok(())
}

fn check_group_size(
    instance: &Instance,
    name: &str,
    (tasks, servers): (&[TaskId], &[ServerId]),
    places: usize,
) -> Result<(), Violation> {
    let group = instance.groups().find(|group| group.name() == name);
    let group = group.ok_or_else(|| Violation::new(format!("{CLAIM} {name:?} is no group")))?;
    let members: BTreeSet<_> = group.tasks().collect();
    require!(tasks.iter().all(|task| members.contains(task)), "{CLAIM} not all are in {name:?}");
    let mut sizes = BTreeMap::new();
    for &server in servers {
        instance.server(server).map_err(Violation::new)?;
        *sizes.entry(instance.zone_of(server.index())).or_insert(0) += 1;
    }
    let (per_server, per_rack) = group.limits();
    let actual: usize = sizes.values().map(|size| per_rack.min(size * per_server)).sum();
    require!(actual == places, "{CLAIM} its servers take {actual} of {name:?}, not {places}");
    require!(tasks.len() > places, "{CLAIM} its {} tasks fit in {places} places", tasks.len());
    Ok(())
}

fn check_room(
    instance: &Instance,
    resource: &str,
    (tasks, servers): (&[TaskId], &[ServerId]),
    claimed: (u64, u64),
) -> Result<(), Violation> {
    tasks.iter().try_for_each(|&task| instance.task(task).map(drop)).map_err(Violation::new)?;
    let needs = tasks.iter().flat_map(|task| instance.task_at(task.index()).needs());
    let needed: u64 = needs.filter(|need| need.0 == resource).map(|need| need.1).sum();
    let mut capacity = 0_u64;
    for &server in servers {
        let mut own = instance.capacities(server).map_err(Violation::new)?;
        let own = own.find(|own| own.0 == resource).map_or(u64::MAX, |own| own.1);
        capacity = capacity.saturating_add(own);
    }
    require!(
        claimed.1 == capacity && capacity < claimed.0 && claimed.0 <= needed,
        "{CLAIM} its tasks need {needed} of {resource:?}, and its servers hold {capacity}"
    );
    Ok(())
}

//! The paper's three algorithms, against brute force and against a plain bisection.

use crate::{for_all, one_home};
use locsched::lp::{Constraint, LpBackend, Minilp, Outcome, Problem, Variable};
use locsched::testing::{Instances, check_plan, optimum};
use locsched::*;
use proptest::{prop_assert, prop_assert_eq};

on_every_backend!(
    theorem_1_holds,
    plan_and_bound_lie_within_a_task,
    other_modes_give_true_plans,
    bounds_reach_the_lp
);

pub fn unlimited() -> Instances {
    Instances::full().task_limits(false)
}

/// The longest time of any task on any server.
pub fn longest(instance: &Instance) -> u64 {
    let times =
        instance.tasks().flat_map(|t| instance.servers().map(move |s| t.duration_on(s.id())));
    times.flatten().max().unwrap_or(0)
}

/// The latest makespan that Theorem 1 allows.
pub fn promised(instance: &Instance) -> u64 {
    let best = optimum(instance).unwrap();
    let one_task = longest(instance) + instance.delay(best.remote_count());
    best.makespan() + one_task.min(best.makespan())
}

fn theorem_1_holds(backend: impl LpBackend) {
    for_all(unlimited(), |instance| {
        let promised = promised(&instance);
        let first = Algorithm1::new(&backend).solve(&instance)?;
        for plan in [first, Algorithm2::new(&backend).solve(&instance)?] {
            check_plan(&plan, &instance)?;
            prop_assert!(plan.makespan() <= promised, "{plan:?} is above {promised}");
            prop_assert!(plan.stop() != Stop::SolverFailed);
        }
        Ok(())
    });
}

/// Too large for brute force, and large enough for wide durations to upset a simplex method.
fn plan_and_bound_lie_within_a_task(backend: impl LpBackend) {
    for_all(unlimited().tasks(10..=25).servers(2..=6), |instance| {
        let plan = Algorithm2::new(&backend).solve(&instance)?;
        let one_task = longest(&instance) + instance.delay(instance.task_count());
        prop_assert!(plan.makespan() - plan.lower_bound() <= one_task, "{plan:?}");
        prop_assert!(plan.stop() != Stop::SolverFailed);
        Ok(())
    });
}

fn other_modes_give_true_plans(backend: impl LpBackend) {
    let strategies: [&dyn Strategy; 4] = [
        &Algorithm1::new(&backend).as_published(),
        &Algorithm2::new(&backend).as_published(),
        &Accelerated::new(&backend).as_published(),
        &Accelerated::new(&backend),
    ];
    for_all(unlimited(), |instance| {
        strategies
            .iter()
            .try_for_each(|strategy| Ok(check_plan(&strategy.solve(&instance)?, &instance)?))
    });
}

/// Whether LP(T, p) is feasible, written straight from the paper, with a server for each slot.
fn is_feasible(instance: &Instance, cap: u64, budget: usize) -> bool {
    let slots = instance.servers().flat_map(|server| {
        instance.slot_loads(server.id()).unwrap().iter().map(move |&load| (server.id(), load))
    });
    let slots: Vec<_> = slots.collect();
    let mut loads = vec![Vec::new(); slots.len()];
    let (mut variables, mut rows, mut remote) = (0, Vec::new(), Vec::new());
    for task in instance.tasks() {
        let mut own = Vec::new();
        for (slot, &(server, _)) in slots.iter().enumerate() {
            let delay = if task.is_remote_on(server) { instance.delay(budget) } else { 0 };
            if let Some(time) = task.duration_on(server).map(|w| w + delay).filter(|&w| w <= cap) {
                own.push((variables, 1.0));
                loads[slot].push((variables, time as f64));
                remote.extend(task.is_remote_on(server).then_some((variables, 1.0)));
                variables += 1;
            }
        }
        rows.push(Constraint::equal(own, 1.0));
    }
    rows.push(Constraint::at_most(remote, budget as f64));
    let room = slots.iter().map(|&(_, load)| cap as f64 - load as f64 + 1e-7);
    rows.extend(loads.into_iter().zip(room).map(|(terms, room)| Constraint::at_most(terms, room)));
    // One variable fixed at zero, so that no row is empty.
    rows.iter_mut().for_each(|row| row.terms.push((variables, 1.0)));
    let mut variables = vec![Variable::continuous(0.0, 1.0); variables];
    variables.push(Variable::continuous(0.0, 0.0));
    Minilp::new().solve(&Problem::new(variables, rows).unwrap()).unwrap() != Outcome::Infeasible
}

fn bounds_reach_the_lp(backend: impl LpBackend) {
    for_all(unlimited().max_duration(60).tasks(0..=12), |instance| {
        let algorithm = Algorithm2::new(&backend);
        for plan in [algorithm.solve(&instance)?, algorithm.as_published().solve(&instance)?] {
            // Some LP is feasible at the bound exactly if the bound is at least min T*(p).
            let mut budgets = 0..=instance.task_count();
            prop_assert!(budgets.any(|budget| is_feasible(&instance, plan.lower_bound(), budget)));
            if !instance.has_slots() && instance.servers().all(|server| server.slowdown() == 1.0) {
                prop_assert_eq!(plan.evidence(), Evidence::Certificate);
            }
        }
        Ok(())
    });
}

#[test]
fn only_the_published_mode_tries_every_remote_count() {
    let instance = one_home(4, [10; 24], Penalty::per_remote_task(5));
    let algorithm = Algorithm2::new(Minilp::new());
    let (_, corrected) = algorithm.solve_with_report(&instance).unwrap();
    let (_, published) = algorithm.as_published().solve_with_report(&instance).unwrap();
    assert_eq!(published.roundings, 25);
    // Six remote tasks end at 180; with 13 or more, five on one server take 5 × 75 or longer.
    assert!(corrected.roundings <= 12, "{corrected:?}");
}

#[test]
fn the_descent_stops_where_the_network_would_cost_more() {
    // Home ends at 60, 50, 40 with 0, 1, 2 tasks away; those end at 14, 36, and three at 66.
    let instance = one_home(2, [10; 6], Penalty::per_remote_task(4));
    let plan = Accelerated::new(Minilp::new()).solve(&instance).unwrap();
    assert_eq!((plan.makespan(), plan.remote_count()), (40, 2));
}

#[test]
fn the_descent_goes_on_while_two_servers_share_the_makespan() {
    let mut cluster = Instance::builder();
    let [a, b, _, _] = [Server::new(); 4].map(|server| cluster.add_server(server));
    for home in [a, a, b, b] {
        cluster.add_task(Task::new(10).replicas([home]));
    }
    let instance = cluster.penalty(Penalty::per_remote_task(1)).build().unwrap();
    // The first move leaves the makespan at 20. After the second, two remote tasks take 10 + 2.
    let plan = Accelerated::new(Minilp::new()).as_published().solve(&instance).unwrap();
    assert_eq!(plan.makespan(), 12);
}

#[test]
fn the_descent_spreads_equal_tasks_over_the_idle_servers() {
    // Piled on one idle server, the remote tasks would soon end last, and block every move.
    let instance = one_home(5, [1000; 20], Penalty::per_remote_task(1));
    let plan = Accelerated::new(Minilp::new()).solve(&instance).unwrap();
    // Each server has four tasks, and the 16 remote ones take 1016 each.
    assert_eq!(plan.makespan(), 4 * 1016);
}

#[test]
fn equal_slots_keep_a_certificate() {
    let mut cluster = Instance::builder();
    let [home, _] = [Server::new().slots(2); 2].map(|server| cluster.add_server(server));
    (0..8).for_each(|_| _ = cluster.add_task(Task::new(10).replicas([home]).transfer(20)));
    let instance = cluster.build().unwrap();
    // A slot at home does three tasks by 30, and one away does one. The total work proves only 20.
    let plan = Algorithm2::new(Minilp::new()).solve(&instance).unwrap();
    assert_eq!((plan.lower_bound(), plan.evidence()), (30, Evidence::Certificate));
}

#[test]
fn task_limits_and_huge_lps_are_refused() {
    let cluster = |server: Server, count: usize| {
        let mut cluster = Instance::builder();
        (0..count).for_each(|_| _ = cluster.add_server(server));
        (0..count).for_each(|_| _ = cluster.add_task(Task::new(1)));
        cluster.build().unwrap()
    };
    let cases = [
        (Server::new().max_tasks(1), 2, "max_tasks"),
        (Server::new(), 1000, "1000000"),
        (Server::new().slots(100), 50, "task-slot"),
    ];
    for (server, count, cause) in cases {
        let lp = Minilp::new();
        let all: [&dyn Strategy; 3] =
            [&Algorithm1::new(lp), &Algorithm2::new(lp), &Accelerated::new(lp)];
        for strategy in all {
            let Err(Error::Unsupported { reason, .. }) = strategy.solve(&cluster(server, count))
            else {
                panic!("{cause} was not refused");
            };
            assert!(reason.contains(cause) && reason.contains("Auto"), "{reason}");
        }
    }
}

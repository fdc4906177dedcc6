//! The brute force is right, and the conformance check catches each kind of lie.

use crate::assignments::assignments;
use crate::{cluster, sample};
use locsched::testing::{Instances, check_plan, check_solve, check_strategy, optimum};
use locsched::{Assignment, Error, Greedy, Instance, Plan, Server, ServerId, Strategy};
use locsched::{Score, Task, TaskId};
use std::collections::HashSet;

struct Fake<F>(F);

impl<F: Fn(&Instance) -> Result<Plan, Error>> Strategy for Fake<F> {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        self.0(instance)
    }
}

fn complaint(solve: impl Fn(&Instance) -> Result<Plan, Error>) -> String {
    check_strategy(&Fake(solve), Instances::new()).unwrap_err().to_string()
}

#[test]
fn the_optimum_is_the_best_score_of_all_assignments() {
    let cost = |score: Score| (score.makespan(), score.remote_count());
    let without_slots = sample(Instances::full().slots(false).tasks(0..=5), 500);
    let with_slots = sample(Instances::full().tasks(0..=5).servers(1..=3), 300);
    for instance in without_slots.chain(with_slots) {
        let expected = assignments(&instance).map(|(_, score)| cost(score)).min();
        let best = optimum(&instance);
        assert_eq!(best.as_ref().map(|b| (b.makespan(), b.remote_count())), expected);
        assert_eq!(best.map(|best| cost(instance.score(best.assignment()).unwrap())), expected);
    }
}

#[test]
fn all_assignments_are_listed_once() {
    let (mut builder, [_, small]) = cluster([Server::new().slots(2), Server::new().max_tasks(1)]);
    for barred in [None, None, Some(small)] {
        builder.add_task(Task::new(1).exclude(barred));
    }
    let instance = builder.build().unwrap();
    let all: Vec<_> = assignments(&instance).map(|(assignment, _)| assignment).collect();
    // 3 × 3 × 2 choices, less the two that put both free tasks on the small server.
    assert_eq!((all.len(), all.iter().collect::<HashSet<_>>().len()), (16, 16));
}

#[test]
fn a_bound_that_holds_only_for_dealt_slots_is_caught() {
    // Dealt longest first, the two slots end at 3 + 2 + 2 and 3 + 2. The best is 6 in each.
    let (mut builder, [host]) = cluster([Server::new().slots(2)]);
    [3, 3, 2, 2, 2].into_iter().for_each(|time| _ = builder.add_task(Task::new(time)));
    let instance = builder.build().unwrap();
    let dealt = Plan::new(&instance, Assignment::new(&instance, [host; 5]).unwrap()).unwrap();
    let said = check_plan(&dealt.with_lower_bound(7).unwrap(), &instance).unwrap_err();
    assert_eq!(said.to_string(), "the lower bound 7 is above the optimum 6");
}

#[test]
fn wrong_slot_loads_are_caught_when_the_servers_agree() {
    let build = |loads: [u64; 3]| {
        let mut builder = Instance::builder();
        builder.add_server_with_loads(Server::new().slots(3), loads);
        builder.build().unwrap()
    };
    let (made_for, checked_on) = (build([9, 1, 3]), build([9, 2, 2]));
    let plan = Plan::new(&made_for, Assignment::new(&made_for, []).unwrap()).unwrap();
    let said = check_plan(&plan, &checked_on).unwrap_err().to_string();
    assert!(said.contains("for the slots of server #0"), "{said}");
}

#[test]
fn a_false_bound_is_caught() {
    let said = complaint(|instance| {
        let plan = Greedy::new().solve(instance)?;
        let makespan = plan.makespan();
        plan.with_lower_bound(makespan)
    });
    assert!(said.contains("is above the optimum"), "{said}");
}

#[test]
fn an_ignored_exclusion_is_caught_and_shrunk() {
    let first_server = Fake(|instance: &Instance| {
        let servers = instance.tasks().map(|_| ServerId::new(0));
        Plan::new(instance, Assignment::new(instance, servers)?)
    });
    let caught = check_strategy(&first_server, Instances::new().task_limits(false)).unwrap_err();
    assert!(caught.to_string().contains("may not run on"), "{caught}");
    // It takes one barred task, and a second server for it to run on.
    let least = caught.instance().unwrap();
    assert_eq!((least.task_count(), least.server_count()), (1, 2));
}

#[test]
fn a_panic_and_a_blanket_refusal_are_caught() {
    assert!(complaint(|_| panic!("out of cheese")).contains("out of cheese"));
    let refuse = |_: &_| Err(Error::Unsupported { strategy: "idle", reason: String::new() });
    assert!(complaint(refuse).contains("no plan for any"));
}

#[test]
fn a_plan_for_another_instance_is_caught() {
    let build = |duration, barred: &[usize]| {
        let (mut builder, servers) = cluster([Server::new(), Server::new()]);
        for _ in 0..2 {
            let open = servers.into_iter().filter(|server| !barred.contains(&server.index()));
            builder.add_task(Task::per_server(open.map(|server| (server, duration))));
        }
        builder.build().unwrap()
    };
    let said = |made_for, checked_on| {
        check_plan(&Greedy::new().solve(&made_for).unwrap(), &checked_on).unwrap_err().to_string()
    };
    assert!(said(build(5, &[]), build(6, &[])).contains("claims the loads"));
    assert!(said(build(5, &[]), build(5, &[1])).contains("is invalid"));

    // The same loads, but the bound of 9 holds only while the task is barred from the fast server.
    let one_task = |barred: bool| {
        let (mut builder, [slow, fast]) = cluster([Server::new(); 2]);
        builder.add_task(Task::per_server([(slow, 9), (fast, 1)]).exclude(barred.then_some(fast)));
        builder.build().unwrap()
    };
    assert!(said(one_task(true), one_task(false)).contains("does not hold"));
}

#[test]
fn only_a_true_shortage_passes() {
    // Tasks 0 and 1 need the one place on server 0. Task 2 may also use server 1.
    let (mut builder, [small, large]) = cluster([Server::new().max_tasks(1), Server::new()]);
    for barred in [Some(large), Some(large), None] {
        builder.add_task(Task::new(1).exclude(barred));
    }
    let instance = builder.build().unwrap();
    let verdict = |tasks: &[usize], servers: &[ServerId], places| {
        let claim = Fake(|_: &Instance| {
            let tasks = tasks.iter().map(|&task| TaskId::new(task)).collect();
            Err(Error::Infeasible { tasks, servers: servers.to_vec(), places })
        });
        check_solve(&claim, &instance).map_or_else(|lie| lie.to_string(), |_| "true".to_owned())
    };
    assert_eq!(verdict(&[0, 1], &[small], 1), "true");
    assert!(verdict(&[0, 0], &[small], 1).contains("1 tasks fit in 1 places"));
    assert!(verdict(&[0, 2], &[small], 1).contains("#2 may also run on #1"));
    assert!(verdict(&[0, 1], &[small], 0).contains("take 1 tasks, not 0"));
    assert!(verdict(&[0, 1, 2], &[small, large], 1).contains("#1 has no task limit"));
    assert!(verdict(&[0, 9], &[small], 1).contains("not one of this instance's"));
}

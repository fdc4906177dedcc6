//! Tolerance and preferences: against every assignment of a small instance, and on examples.

use crate::assignments::assignments;
use crate::{abc, instance, plain, quick_and_normal, searched, seeded};
use locsched::Preference::{Even, FewMoves, Local, SmallMoves};
use locsched::generate::Cluster;
use locsched::testing::{Instances, check_plan};
use locsched::{
    Assignment, Auto, Error, Greedy, Instance, Penalty, Plan, Preference, Previous, Score, Server,
    ServerId, Strategy as _, Task,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::subsequence;

fn small() -> Instances {
    Instances::full().tasks(1..=5).servers(1..=3)
}

/// `Auto` tries every plan of half of these, and must search for the best of the others.
fn small_or_searched() -> impl Strategy<Value = Instance> {
    prop_oneof![small(), small().prop_map(|instance| searched(&instance))]
}

/// The tasks that left their old server.
fn moved(assignment: &Assignment, old: &[Option<ServerId>]) -> Vec<usize> {
    let has_moved = |&(task, server): &(locsched::TaskId, ServerId)| {
        old[task.index()].is_some_and(|old| old != server)
    };
    assignment.iter().filter(has_moved).map(|(task, _)| task.index()).collect()
}

fn within(fraction: f64, soonest: u64) -> u64 {
    soonest + (soonest as f64 * fraction) as u64
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_tasks_end_as_soon_as_they_can_and_then_few_are_remote(instance in small_or_searched()) {
        let best = assignments(&instance).map(|(_, s)| (s.finish(), s.remote_count())).min();
        let plan = Auto::new().target_gap(0.0).solve(&instance).ok();
        prop_assert_eq!(plan.map(|plan| (plan.finish(), plan.remote_count())), best);
    }

    #[test]
    fn a_tolerance_buys_the_fewest_remote_tasks(instance in small_or_searched(), tolerance in 0.0..1.0) {
        let all: Vec<_> = assignments(&instance).map(|(_, score)| score).collect();
        let Some(soonest) = all.iter().map(Score::finish).min() else { return Ok(()) };
        let cap = within(tolerance, soonest);
        let fewest = all.iter().filter(|s| s.finish() <= cap).map(Score::remote_count).min();

        let plan = Auto::new().target_gap(0.0).tolerance(tolerance).solve(&instance)?;
        check_plan(&plan, &instance)?;
        prop_assert!(plan.finish() <= cap);
        prop_assert_eq!(Some(plan.remote_count()), fewest);
    }

    #[test]
    fn preferences_count_in_their_order(
        instance in small(),
        places in vec(proptest::option::weighted(0.9, 0..3_usize), 5),
        sizes in vec(0..20_u64, 5),
        order in subsequence(vec![Local, FewMoves, SmallMoves], 1..=3).prop_shuffle(),
        slack in 0.0..1.0,
    ) {
        let (tasks, servers) = (instance.task_count(), instance.server_count());
        let old: Vec<_> = places[..tasks].iter().map(|p| Some(ServerId::new((*p)? % servers))).collect();
        prop_assume!(old.iter().any(Option::is_some));
        let costs = |assignment: &Assignment, remote: usize| -> Vec<u64> {
            let moved = moved(assignment, &old);
            let cost = |preference: &Preference| match preference {
                Local => remote as u64,
                FewMoves => moved.len() as u64,
                _ => moved.iter().map(|&task| sizes[task]).sum(),
            };
            order.iter().map(cost).collect()
        };
        let all: Vec<_> = assignments(&instance).collect();
        let Some(soonest) = all.iter().map(|(_, score)| score.finish()).min() else { return Ok(()) };
        let allowed = all.iter().filter(|(_, score)| score.finish() <= within(slack, soonest));
        let least = allowed.map(|(assignment, score)| costs(assignment, score.remote_count())).min();

        let previous = Previous::new(old.clone()).sizes(sizes[..tasks].to_vec());
        let auto = Auto::new().target_gap(0.0).slack(slack).prefer(order.clone());
        let plan = auto.replan(&instance, &previous)?;
        prop_assert!(plan.finish() <= within(slack, soonest));
        // The plan of a fresh solve stays as it is, even if the slack could buy a better one.
        let fresh = auto.prefer(order.iter().copied().filter(|&p| p == Local)).solve(&instance)?;
        let stays = [&fresh, &plan].map(|plan| moved(plan.assignment(), &old).is_empty()) == [true; 2];
        prop_assert!(stays || Some(costs(plan.assignment(), plan.remote_count())) == least);
    }

    /// Too large to try every plan, so this is what the search itself keeps to.
    #[test]
    fn any_preference_stays_within_the_tolerance(
        instance in Instances::full().tasks(10..=30).servers(2..=6),
        order in subsequence(vec![Local, Even], 0..=2).prop_shuffle(),
        tolerance in prop_oneof![Just(0.0), 0.0..0.5],
    ) {
        let [quick, _] = quick_and_normal();
        let Ok(soonest) = quick.solve(&instance) else { return Ok(()) };
        let plan = quick.tolerance(tolerance).prefer(order.clone()).solve(&instance)?;
        check_plan(&plan, &instance)?;
        prop_assert!(plan.finish() <= within(tolerance, soonest.finish()));
        prop_assert!(order.first() == Some(&Even) || plan.remote_count() <= soonest.remote_count());
    }
}

/// The re-plan, and the tasks that it moves.
fn replanned(auto: Auto, instance: &Instance, old: &[usize]) -> (Plan, Vec<usize>) {
    let old: Vec<_> = old.iter().map(|&server| Some(ServerId::new(server))).collect();
    let plan = auto.replan(instance, &Previous::new(old.clone())).unwrap();
    let moved = moved(plan.assignment(), &old);
    (plan, moved)
}

#[test]
fn a_new_server_gets_its_share_in_the_fewest_moves() {
    // No plan ends sooner than the old one, which leaves the last server idle.
    for (servers, each, share) in [(5, 3, 2), (41, 30, 29), (201, 100, 99)] {
        let tasks = (servers - 1) * each;
        let old: Vec<_> = (0..tasks).map(|task| task % (servers - 1)).collect();
        for auto in quick_and_normal() {
            let (plan, moved) =
                replanned(auto.prefer([Even]), &plain(servers, &vec![1; tasks]), &old);
            assert_eq!((plan.loads()[servers - 1].task_count, moved.len()), (share, share));
        }
    }
}

#[test]
fn small_moves_and_few_moves_differ() {
    // Each of 20 pairs of servers has 900 + 4 × 50 on one and 700 on the other, and can end at 900.
    let instance = plain(40, &[900, 50, 50, 50, 50, 700].repeat(20));
    let old: Vec<_> = (0..120).map(|task| task / 6 * 2 + usize::from(task % 6 == 5)).collect();
    for auto in quick_and_normal() {
        let (plan, moved) = replanned(auto.prefer([SmallMoves]), &instance, &old);
        assert_eq!((plan.makespan(), moved.len()), (900, 80));
        assert!(moved.iter().all(|task| (1..=4).contains(&(task % 6))));
    }
}

#[test]
fn the_callers_sizes_decide_what_moves() {
    let previous = Previous::new([Some(ServerId::new(0)); 40]).sizes((0..40).rev());
    let plan = Auto::new().prefer([SmallMoves]).replan(&plain(2, &[1; 40]), &previous).unwrap();
    assert!(plan.assignment().iter().all(|(task, server)| server.index() == task.index() / 20));
}

#[test]
fn tasks_follow_their_data_only_on_request() {
    // The data of each server has moved to the next one.
    let tasks = (0..150).map(|task| Task::new(1).replicas([ServerId::new((task + 1) % 30)]));
    let instance = instance([Server::new(); 30], tasks, Penalty::none());
    let old: Vec<_> = (0..150).map(|task| task % 30).collect();
    for auto in quick_and_normal() {
        assert_eq!(replanned(auto.clone(), &instance, &old).1.len(), 0);
        assert_eq!(replanned(auto.prefer([Local]), &instance, &old).0.remote_count(), 0);
    }
}

#[test]
fn a_preference_that_cannot_apply_is_refused() {
    let (instance, [a, ..]) = (plain(1, &[1]), abc());
    for preference in [FewMoves, SmallMoves] {
        let error = Auto::new().prefer([Local, preference]).solve(&instance).unwrap_err();
        assert!(error.to_string().contains("needs a previous plan"), "{error}");
    }
    let error = Auto::new().tolerance(-0.1).solve(&instance);
    assert!(matches!(error, Err(Error::OutOfRange { name: "the tolerance", .. })));
    let error = Auto::new().replan(&instance, &Previous::new([Some(a)]).sizes([1, 2]));
    assert!(matches!(error, Err(Error::WrongTaskCount { given: 2, expected: 1 })));
}

#[test]
fn even_loads_bear_wrong_estimates_at_least_as_well_as_greedy() {
    let mut noise = crate::Noise::new(1);
    for shape in [Cluster::hotspot, Cluster::grown] {
        let mut totals = [0, 0];
        for seed in 0..4 {
            let estimated = shape(200, 40).per_remote_task(5.0).instance(seed).unwrap();
            let [quick, _] = quick_and_normal();
            let plans = [quick.prefer([Even]).solve(&estimated), Greedy::new().solve(&estimated)];
            for _ in 0..25 {
                let servers: Vec<_> = estimated
                    .servers()
                    .map(|s| Server::from(s).slowdown(noise.factor(0.15)))
                    .collect();
                let tasks = estimated.tasks().map(|task| {
                    let duration = task.duration().unwrap() as f64 * noise.factor(0.3);
                    Task::new(duration as u64).replicas(task.replicas().unwrap())
                });
                let truth = instance(servers, tasks, Penalty::per_remote_task(estimated.delay(1)));
                for (total, plan) in totals.iter_mut().zip(&plans) {
                    *total += truth.score(plan.as_ref().unwrap().assignment()).unwrap().makespan();
                }
            }
        }
        assert!(totals[0] <= totals[1], "{totals:?}");
    }
}

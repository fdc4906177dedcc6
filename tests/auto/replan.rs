//! Planning again: few moves, within the slack of a fresh solve.

use crate::{SHAPES, abc, instance, plain, quick_and_normal, seeded};
use locsched::generate::Cluster;
use locsched::testing::{Instances, check_plan};
use locsched::{
    Auto, Effort, Error, Instance, KeyedInstance, Penalty, Plan, Previous, Server, ServerId,
    Strategy as _, Task, TaskId,
};
use proptest::bool::weighted;
use proptest::collection::vec;
use proptest::prelude::*;

/// Keyed by the ids of the instance that it is a part of.
type Part = KeyedInstance<TaskId, ServerId>;

/// `None` if some task has no server left.
fn part(
    whole: &Instance,
    has_task: impl Fn(usize) -> bool,
    has_server: impl Fn(usize) -> bool,
) -> Option<Part> {
    let delays = (1..=whole.task_count()).map(|remote_count| whole.delay(remote_count));
    let mut builder = KeyedInstance::builder().penalty(Penalty::table(delays));
    for server in whole.servers().filter(|server| has_server(server.id().index())) {
        builder.add_server(server.id(), server.into());
    }
    for task in whole.tasks().filter(|task| has_task(task.id().index())) {
        builder.add_task(task.id(), task.into());
    }
    builder.build().ok()
}

/// Two parts of one instance: between them, tasks and servers both come and go.
fn before_and_after() -> impl Strategy<Value = [Part; 2]> {
    let kept = || (vec(weighted(0.8), 9), vec(weighted(0.8), 4));
    let whole = Instances::new().tasks(1..=9).servers(2..=4);
    (whole, [kept(), kept()]).prop_filter_map("a task has no server", |(whole, kept)| {
        let [before, after] =
            kept.map(|(tasks, servers)| part(&whole, |t| tasks[t], |s| servers[s]));
        Some([before?, after?])
    })
}

fn is_within(slack: f64, plan: &Plan, fresh: &Plan) -> bool {
    plan.makespan().saturating_sub(fresh.makespan()) as f64 <= slack * fresh.makespan() as f64
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_replan_is_valid_within_the_slack_and_then_stays_put(
        [before, after] in before_and_after(),
        slack in prop_oneof![Just(0.0), Just(0.02), Just(0.5)],
    ) {
        for auto in quick_and_normal().map(|auto| auto.slack(slack)) {
            let Ok(old) = before.solve_with(&auto) else { continue };
            prop_assert_eq!(before.replan_with(&auto, &old)?.moved_since(&old).count(), 0);

            let new = after.replan_with(&auto, &old);
            let Ok(fresh) = after.solve_with(&auto) else {
                prop_assert!(matches!(new, Err(Error::Infeasible { .. })), "{new:?}");
                continue;
            };
            let new = new?;
            check_plan(&new, after.instance())?;
            prop_assert!(is_within(slack, &new, &fresh), "{new:?} against {fresh:?}");
            prop_assert_eq!(after.replan_with(&auto, &new)?.moved_since(&new).count(), 0);
        }
    }

    /// The old places may break exclusions and limits, as if those had changed.
    #[test]
    fn any_previous_plan_is_repaired(
        instance in Instances::new(),
        places in vec(proptest::option::weighted(0.9, 0..4_usize), 7),
    ) {
        let Ok(fresh) = locsched::solve(&instance) else { return Ok(()) };
        let server = |place: &Option<usize>| Some(ServerId::new((*place)? % instance.server_count()));
        let previous = Previous::new(places[..instance.task_count()].iter().map(server));
        let plan = Auto::new().replan(&instance, &previous)?;
        check_plan(&plan, &instance)?;
        prop_assert!(is_within(0.02, &plan, &fresh), "{plan:?} against {fresh:?}");
    }
}

#[test]
fn losing_one_server_of_a_hundred_moves_little_more_than_its_tasks() {
    // Closing the last half percent would take most of this test's time.
    let auto = Auto::new().target_gap(0.005);
    for shape in SHAPES {
        let whole = shape(10_000, 100).instance(1).unwrap();
        let before = part(&whole, |_| true, |_| true).unwrap();
        let old = before.solve_with(&auto).unwrap();
        assert_eq!(before.replan_with(&auto, &old).unwrap().moved_since(&old).count(), 0);

        // The first server holds the most data, and the last the least.
        for lost in [0, 99] {
            let after = part(&whole, |_| true, |server| server != lost).unwrap();
            let new = after.replan_with(&auto, &old).unwrap();
            check_plan(&new, after.instance()).unwrap();
            assert!(is_within(0.02, &new, &after.solve_with(&auto).unwrap()));

            let orphans = old.tasks_on(&ServerId::new(lost)).len();
            let moved = new.moved_since(&old).count();
            assert!((orphans..=orphans * 3 / 2).contains(&moved), "{moved} for {orphans}");
        }
    }
}

#[test]
fn a_new_server_gets_its_share_and_nothing_else_moves() {
    let whole = plain(4, &[10; 12]);
    let old = part(&whole, |_| true, |server| server < 3).unwrap().solve().unwrap();
    let new = part(&whole, |_| true, |_| true).unwrap().replan(&old).unwrap();
    // From 4, 4, 4 to 3, 3, 3, 3.
    assert_eq!((new.makespan(), new.moved_since(&old).count()), (30, 3));
}

#[test]
fn new_tasks_take_the_places_of_those_that_left() {
    let whole = plain(3, &[10; 14]);
    let old = part(&whole, |task| task < 12, |_| true).unwrap().solve().unwrap();
    let new = part(&whole, |task| task >= 2, |_| true).unwrap().replan(&old).unwrap();
    assert_eq!((new.makespan(), new.moved_since(&old).count()), (40, 0));
}

/// How many tasks leave the server that they were on, and the makespan.
fn replanned(auto: Auto, instance: &Instance, old: &[ServerId]) -> (usize, u64) {
    let plan = auto.replan(instance, &Previous::new(old.iter().copied().map(Some))).unwrap();
    let moved = plan.assignment().iter().zip(old).filter(|((_, new), old)| new != *old);
    (moved.count(), plan.makespan())
}

#[test]
fn slack_buys_fewer_moves() {
    let [a, b, _] = abc();
    let (instance, old) = (plain(2, &[10; 10]), [a, a, a, a, a, a, a, a, b, b]);
    // A fresh solve ends at 50, and each move takes 10 off the old 80.
    for (slack, expected) in [(0.0, (3, 50)), (0.25, (2, 60)), (0.45, (1, 70)), (0.75, (0, 80))] {
        assert_eq!(replanned(Auto::new().slack(slack), &instance, &old), expected);
    }
}

#[test]
fn new_limits_and_exclusions_move_only_the_tasks_that_break_them() {
    let [a, b, c] = abc();
    let mut tasks = vec![Task::new(10); 6];
    tasks[5] = Task::new(10).exclude([c]);
    let servers = [Server::new().max_tasks(1), Server::new(), Server::new()];
    let instance = instance(servers, tasks, Penalty::none());
    // One task leaves the first server, and one the last. Two servers then share five.
    assert_eq!(replanned(Auto::new(), &instance, &[a, a, b, b, c, c]), (2, 30));
}

#[test]
fn without_a_previous_plan_it_is_a_fresh_solve() {
    let cluster = part(&plain(2, &[3, 3, 2, 2, 2]), |_| true, |_| true).unwrap();
    let fresh = cluster.solve().unwrap();
    assert_eq!(cluster.replan(None).unwrap(), fresh);
    assert_eq!(Auto::new().replan(cluster.instance(), &Previous::new([None; 5])).unwrap(), *fresh);
}

#[test]
fn a_previous_plan_must_fit_the_instance() {
    let [a, _, c] = abc().map(Some);
    let replan =
        |servers: &[_]| Auto::new().replan(&plain(2, &[1, 1]), &Previous::new(servers.to_vec()));
    assert!(matches!(replan(&[a]), Err(Error::WrongTaskCount { given: 1, expected: 2 })));
    assert!(
        matches!(replan(&[a, c]), Err(Error::ForeignServer { server, .. }) if Some(server) == c)
    );
}

#[test]
fn new_zero_length_tasks_spread_over_their_replicas() {
    let instance =
        instance([Server::new(); 3], vec![Task::new(0).replicas(abc()); 9], Penalty::none());
    let previous = Previous::new((0..9).map(|task| (task == 0).then(|| ServerId::new(0))));
    let plan = Auto::new().replan(&instance, &previous).unwrap();
    assert!(plan.loads().iter().all(|load| load.task_count == 3), "{:?}", plan.loads());
}

#[test]
fn a_cancelled_replan_says_so_and_keeps_what_it_can() {
    // 40 tasks that lay on two servers, now with four. The slack lets each of the two keep 15.
    let instance = plain(4, &[10; 40]);
    let old = |task: usize| ServerId::new(task / 20);
    let cancel = locsched::Cancel::new();
    cancel.cancel();
    let auto = Auto::new().slack(0.5).cancel_on(cancel);
    let plan = auto.replan(&instance, &Previous::new((0..40).map(old).map(Some))).unwrap();

    let moved = plan.assignment().iter().filter(|&(task, server)| server != old(task.index()));
    assert_eq!((moved.count(), plan.makespan()), (10, 150));
    assert_eq!(plan.stop(), locsched::Stop::Cancelled);
}

#[test]
fn tasks_keep_their_slots_if_nothing_speaks_against_it() {
    let (instance, [a, ..]) =
        (instance([Server::new().slots(4)], [9, 5].map(Task::new), Penalty::none()), abc());
    let previous = Previous::new([Some(a); 2]).slots([Some(3), Some(1)]);
    let plan = Auto::new().replan(&instance, &previous).unwrap();
    assert_eq!([0, 1].map(|task| plan.slot_of(TaskId::new(task))), [Some(3), Some(1)]);
}

/// Too large to try every plan, so this holds only if the re-plan's own fresh solve is `solve`'s.
#[test]
fn without_slack_a_replan_ends_no_later_than_a_fresh_solve() -> Result<(), Error> {
    let auto = Auto::new().effort(Effort::Quick).slack(0.0);
    for seed in 0..20 {
        let instance = Cluster::mixed(120, 8).instance(seed)?;
        let servers = instance.servers().map(|server| Some(server.id())).cycle();
        let previous = Previous::new(servers.take(instance.task_count()));
        let (new, fresh) = (auto.replan(&instance, &previous)?, auto.solve(&instance)?);
        assert!(new.makespan() <= fresh.makespan(), "seed {seed}");
    }
    Ok(())
}

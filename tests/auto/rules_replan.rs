//! Re-planning and preferences under rules.

use crate::{Noise, quick_and_normal, seeded};
use locsched::testing::{Instances, check_plan};
use locsched::{
    Auto, Group, KeyedInstance, KeyedPlan, Preference, Previous, Server, ServerId, Strategy, Task,
};
use proptest::prelude::*;
use proptest::strategy::Strategy as _;

type Cluster = KeyedInstance<usize, usize>;

const ZONE: usize = 1000;

/// Three copies of 200 shards on these hosts, in `zones` zones. With 20 hosts the disks are about
/// 80% full.
fn shards(hosts: impl IntoIterator<Item = usize>, zones: usize, group: &Group<usize>) -> Cluster {
    let (mut cluster, mut noise) = (KeyedInstance::builder(), Noise::new(1));
    for host in hosts {
        cluster.add_server(host, Server::new());
        cluster.add_rack(ZONE + host % zones, [host]);
        cluster.set_capacity(host, "disk", 3_750);
    }
    for shard in 0..200 {
        let [load, size] = [500.0, 100.0].map(|mean| (mean * noise.factor(0.6)) as u64);
        cluster.add_group(shard, group.clone());
        let copy = Task::new(load).group(shard).need("disk", size);
        (0..3).for_each(|at| cluster.add_task(3 * shard + at, copy.clone()));
    }
    cluster.build().unwrap()
}

/// The moves of a re-plan, which must keep the rules and the slack.
fn moves(cluster: &Cluster, before: &KeyedPlan<usize, usize>) -> usize {
    let after = cluster.replan(before).unwrap();
    check_plan(&after, cluster.instance()).unwrap();
    assert!(after.makespan() as f64 <= 1.02 * cluster.solve().unwrap().makespan() as f64);
    after.moved_since(before).count()
}

#[test]
fn few_copies_move_when_a_host_or_a_zone_comes_or_goes() {
    let apart = Group::new().max_per_rack(1);
    let before = shards(0..24, 4, &apart).solve().unwrap();
    assert_eq!(moves(&shards(0..24, 4, &apart), &before), 0);

    let on = |hosts: &[usize]| hosts.iter().map(|host| before.tasks_on(host).len()).sum::<usize>();
    let lost_host = moves(&shards(1..24, 4, &apart), &before);
    assert!(lost_host <= on(&[0]) + 10, "{lost_host} moves for {}", on(&[0]));
    // A newcomer's fair share is 24 copies, and a new zone's is 120.
    let new_host = moves(&shards(0..25, 4, &apart), &before);
    assert!(new_host <= 30, "{new_host}");

    let before = shards(0..28, 4, &apart).solve().unwrap();
    let survivors = shards((0..28).filter(|host| host % 4 > 0), 4, &apart);
    let orphans: usize = (0..28).step_by(4).map(|host| before.tasks_on(&host).len()).sum();
    let lost_zone = moves(&survivors, &before);
    assert!(lost_zone <= orphans + 15, "{lost_zone} moves for {orphans}");
    let new_zone = moves(&shards(0..28, 4, &apart), &survivors.solve().unwrap());
    assert!(new_zone <= 150, "{new_zone}");
}

#[test]
fn an_old_plan_that_breaks_a_new_rule_is_repaired() {
    // The hosts are put into other zones.
    let before = shards(0..24, 5, &Group::new().max_per_rack(1)).solve().unwrap();
    let zone = |copy: usize| before.server_of(&copy).unwrap() % 4;
    let misplaced = (0..600).filter(|&copy| (copy - copy % 3..copy).any(|c| zone(c) == zone(copy)));
    let (least, moved) =
        (misplaced.count(), moves(&shards(0..24, 4, &Group::new().max_per_rack(1)), &before));
    assert!(least > 10 && moved <= least + least / 10, "{moved} moves, of which {least} must be");
}

#[test]
fn the_tests_of_a_lost_runner_stay_with_their_modules() {
    let suite = |runners: usize| {
        let (mut cluster, mut noise) = (KeyedInstance::builder(), Noise::new(2));
        (0..runners).for_each(|runner| cluster.add_server(runner, Server::new()));
        (0..60).for_each(|module| cluster.add_group(module, Group::new().setup(2000)));
        for test in 0..600 {
            cluster.add_task(test, Task::new((300.0 * noise.factor(0.8)) as u64).group(test % 60));
        }
        cluster.build().unwrap()
    };
    let before = suite(10).solve().unwrap();
    let (orphans, moved) = (before.tasks_on(&9).len(), moves(&suite(9), &before));
    assert!(moved <= 2 * orphans, "{moved} moves for {orphans}");
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn any_old_plan_and_any_preference_give_a_plan_within_the_rules_and_the_slack(
        instance in prop_oneof![Just(2..=6), Just(15..=40)].prop_flat_map(|tasks| Instances::full().rules(true).tasks(tasks).servers(2..=6)),
        old in proptest::collection::vec(0..8_usize, 40),
        preference in proptest::sample::select(&[Preference::Local, Preference::Even, Preference::FewMoves, Preference::SmallMoves][..]),
        effort in 0..2_usize,
    ) {
        let known = |&server: &usize| (server < instance.server_count()).then(|| ServerId::new(server));
        let previous = Previous::new(old[..instance.task_count()].iter().map(known));
        let auto: Auto = quick_and_normal()[effort].clone();
        let replanned = auto.clone().prefer([preference]).replan(&instance, &previous);
        let Ok(fresh) = auto.solve(&instance) else {
            // An old plan may show the way where a fresh search finds none.
            replanned.iter().try_for_each(|plan| check_plan(plan, &instance))?;
            return Ok(());
        };
        for plan in [replanned?, auto.tolerance(0.02).solve(&instance)?] {
            check_plan(&plan, &instance)?;
            prop_assert!(plan.makespan() as f64 <= 1.020001 * fresh.makespan() as f64);
        }
    }
}

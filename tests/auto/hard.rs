//! Kinds of instance on which a plan easily sticks, or a bound easily collapses.

use crate::mixtures::Mixtures;
use crate::{Noise, instance, quick_and_normal};
use locsched::format::Reader;
use locsched::generate::Cluster;
use locsched::testing::check_plan;
use locsched::{
    Auto, Bottleneck, Effort, Instance, Penalty, Plan, Server, ServerId, Strategy as _, Task,
};

fn case(name: &str) -> Instance {
    let path = format!("{}/tests/auto/cases/{name}.json", env!("CARGO_MANIFEST_DIR"));
    Reader::new().read_file(path).unwrap().instance().clone()
}

fn solved(instance: &Instance) -> Plan {
    let plan = locsched::solve(instance).unwrap();
    check_plan(&plan, instance).unwrap();
    plan
}

#[test]
fn a_long_task_gets_a_fast_server_though_that_sends_many_others_away() {
    for name in ["wrong-remote-count", "normal-behind-quick"] {
        let plan = solved(&case(name));
        assert!(plan.gap() < 0.01, "{name}: {}", plan.gap());
    }
}

#[test]
fn the_bound_knows_that_long_tasks_cannot_leave_their_data() {
    // With no penalty at all, the paper's LP proves 5,672. A tick is a hundredth.
    let instance = case("bound-with-anchored-tasks");
    let plan = solved(&instance);
    assert!(plan.lower_bound() > 560_000, "{}", plan.lower_bound());
    assert!(matches!(plan.bottleneck(&instance), Ok(Bottleneck::HotServers { .. })));
}

#[test]
fn the_bound_knows_that_reserved_servers_cannot_help() {
    // Nineteen tasks in twenty may not use the reserved servers, which the rest cannot fill.
    for (reserved, has_data) in [(20, true), (20, false), (8, true), (8, false)] {
        let durations = (0..1000).map(|task| 100 + task * 37 % 101);
        let tasks = durations.zip(0..).map(|(duration, index): (u64, usize)| {
            let barred = (0..reserved).filter(|_| index % 20 > 0).map(ServerId::new);
            let task = Task::new(duration).exclude(barred);
            if has_data { task.replicas([ServerId::new(index * 7 % 50)]) } else { task }
        });
        let instance = instance([Server::new(); 50], tasks, Penalty::none());
        let plan = solved(&instance);
        assert!(plan.gap() < 0.005, "{reserved} reserved: {}", plan.gap());
        let Ok(Bottleneck::HotServers { servers }) = plan.bottleneck(&instance) else {
            panic!("{:?}", plan.bottleneck(&instance));
        };
        assert!(servers.len() == 50 - reserved && servers.iter().all(|s| s.index() >= reserved));
    }
}

#[test]
fn quick_effort_finds_a_perfect_matching_of_equal_tasks() {
    let ([quick, _], mut noise) = (quick_and_normal(), Noise::new(1));
    // Each of these tasks takes one tick.
    assert_eq!(quick.solve(&case("one-bucket-a-host")).unwrap().makespan(), 1);
    for (hosts, each) in [(3000, 1), (400, 3)] {
        // Each task may run on the host that is planted for it, and on two others.
        let tasks = (0..hosts * each).map(|task| {
            let [a, b] = [(); 2].map(|()| (noise.unit() * hosts as f64) as usize);
            Task::new(10).replicas([task % hosts, a, b].map(ServerId::new)).transfer(100)
        });
        let instance = instance(vec![Server::new(); hosts], tasks, Penalty::per_remote_task(1));
        assert_eq!(quick.solve(&instance).unwrap().makespan(), 10 * each as u64);
    }
}

#[test]
fn a_higher_effort_is_never_worse() {
    for seed in 0..12 {
        let (instance, recipe) = Mixtures { tasks: 40..=80, tasks_a_slot: 1..=10 }.draw(seed);
        let efforts = [Effort::Quick, Effort::Normal, Effort::Thorough];
        let plans = efforts.map(|effort| Auto::new().effort(effort).solve(&instance).unwrap());
        assert!(plans.is_sorted_by(|a, b| a.finish() >= b.finish()), "{recipe}");
        assert!(plans.is_sorted_by_key(Plan::lower_bound), "{recipe}");
    }
}

#[test]
fn a_plan_stays_while_its_instance_does_under_any_preference() {
    use locsched::Preference::{Even, Local};
    use locsched::Previous;
    let servers = |plan: &Plan| -> Vec<Option<ServerId>> {
        plan.assignment().iter().map(|(_, server)| Some(server)).collect()
    };
    for (tasks, hosts) in [(6, 4), (400, 16)] {
        let instance = Cluster::grown(tasks, hosts).instance(1).unwrap();
        for preferences in [&[Local][..], &[Even], &[Local, Even], &[Even, Local]] {
            for auto in quick_and_normal().map(|auto| auto.prefer(preferences.iter().copied())) {
                let replan = |old| auto.replan(&instance, &Previous::new(old)).unwrap();
                let repaired = replan(vec![Some(ServerId::new(0)); tasks]);
                for old in [auto.solve(&instance).unwrap(), repaired] {
                    assert!(servers(&replan(servers(&old))) == servers(&old), "{auto:?}");
                }
            }
        }
    }
}

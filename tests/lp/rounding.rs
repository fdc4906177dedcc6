//! Each stage of Lemma 5 on a graph built for it, then both roundings on random graphs.

use crate::for_all;
use locsched::rounding::{Fractional, LeafChoice, Stage, StageCounts, budget_safe, uniform};
use locsched::{Assignment, Error, Instance, Server, ServerId, Task, TaskId};
use proptest::collection::vec;
use proptest::prelude::*;
use std::cell::Cell;

/// For each task, its servers and their shares.
type Shares = Vec<Vec<(usize, f64)>>;

fn cluster(servers: usize, tasks: impl IntoIterator<Item = Task>) -> Instance {
    let mut cluster = Instance::builder();
    (0..servers).for_each(|_| _ = cluster.add_server(Server::new()));
    tasks.into_iter().for_each(|task| _ = cluster.add_task(task));
    cluster.build().unwrap()
}

fn fractional<'a>(instance: &'a Instance, shares: &Shares) -> Result<Fractional<'a>, Error> {
    let entries = shares.iter().enumerate().flat_map(|(task, own)| {
        own.iter().map(move |&(server, x)| (TaskId::new(task), ServerId::new(server), x))
    });
    Fractional::new(instance, entries)
}

/// The share that each task had of the server that it got, which must be on its support.
fn taken(shares: &Shares, assignment: &Assignment) -> Vec<(usize, f64)> {
    let share = |(task, server): (TaskId, ServerId)| {
        let own = shares[task.index()].iter().find(|own| own.0 == server.index() && own.1 > 0.0);
        *own.expect("a task left its support")
    };
    assignment.iter().map(share).collect()
}

/// Rounds, and checks the lemma: on each server, the sum of (1 - x) is at most one.
fn round_by_lemma(shares: &Shares, choice: LeafChoice) -> StageCounts {
    let servers = shares.iter().flatten().map(|&(server, _)| server + 1).max().unwrap_or(0);
    let instance = cluster(servers, shares.iter().map(|_| Task::new(1)));
    let rounded = uniform(&fractional(&instance, shares).unwrap(), choice).unwrap();
    let mut gained = vec![0.0; servers];
    taken(shares, &rounded.assignment).into_iter().for_each(|(s, x)| gained[s] += 1.0 - x);
    assert!(gained.iter().all(|&sum| sum <= 1.0 + 1e-9), "{shares:?} gave {rounded:?}");
    rounded.stages
}

/// The stages other than the first that the shares need.
fn later_stages(shares: Shares) -> Vec<Stage> {
    let stages = round_by_lemma(&shares, LeafChoice::First).iter();
    stages.filter(|&(stage, count)| stage != Stage::Leaf && count > 0).map(|used| used.0).collect()
}

/// Tasks between two servers each, with 0.7 on the second.
fn toward(edges: &[(usize, usize)]) -> Shares {
    edges.iter().map(|&(heavy, light)| vec![(heavy, 0.3), (light, 0.7)]).collect()
}

#[test]
fn a_tree_needs_only_leaves() {
    let shares = [toward(&[(0, 1), (2, 1), (3, 1)]), vec![vec![(1, 1.0)]]].concat();
    let stages = round_by_lemma(&shares, LeafChoice::First);
    // Three tasks are split; the whole one needs no stage.
    assert_eq!(stages.iter().filter(|used| used.1 > 0).collect::<Vec<_>>(), [(Stage::Leaf, 3)]);
}

#[test]
fn a_cycle_is_matched_after_its_tail() {
    assert_eq!(later_stages(toward(&[(0, 1), (1, 2), (2, 0), (3, 0)])), [Stage::Cycle]);
}

#[test]
fn a_branch_task_has_a_cycle_matched_through_it() {
    let even = |servers: &[usize]| {
        vec![servers.iter().map(|&server| (server, 1.0 / servers.len() as f64)).collect()]
    };
    let theta_of_tasks = [even(&[0, 1, 2]), even(&[0, 1, 2])].concat();
    let theta_to_server = [even(&[0, 1, 2]), toward(&[(0, 3), (1, 3), (2, 3)])].concat();
    let eight = [even(&[0, 1, 2, 3]), toward(&[(0, 1), (2, 3)])].concat();
    let dumbbell_of_tasks =
        [even(&[0, 1, 2]), even(&[2, 3, 4]), toward(&[(0, 1), (3, 4)])].concat();
    for shares in [theta_of_tasks, theta_to_server, eight, dumbbell_of_tasks] {
        assert_eq!(later_stages(shares), [Stage::BranchTask]);
    }
    // The far cycle runs through a branch server, and is left whole.
    let dumbbell = [even(&[0, 1, 2]), toward(&[(0, 1), (2, 3), (3, 2)])].concat();
    assert_eq!(later_stages(dumbbell), [Stage::Cycle, Stage::BranchTask]);
}

#[test]
fn a_special_server_on_an_arm_takes_both_its_tasks() {
    // Server 2 has two light edges: on a theta's arm, a dumbbell's cycle, and a dumbbell's path.
    let theta = toward(&[(0, 1), (1, 0), (0, 2), (1, 2)]);
    let on_cycle = toward(&[(0, 2), (0, 2), (0, 1), (1, 3), (3, 1)]);
    let on_path = toward(&[(0, 3), (3, 0), (0, 2), (1, 2), (1, 4), (4, 1)]);
    for shares in [theta, on_cycle, on_path] {
        assert_eq!(later_stages(shares), [Stage::Cycle, Stage::SpecialServer]);
    }
}

#[test]
fn a_dumbbells_branch_server_takes_from_the_path_and_its_cycle() {
    for path in [(0, 1), (1, 0)] {
        let shares = toward(&[(0, 2), (2, 0), path, (1, 3), (3, 1)]);
        assert_eq!(later_stages(shares), [Stage::Cycle, Stage::Dumbbell]);
    }
}

#[test]
fn a_branch_server_with_three_light_edges_takes_only_two() {
    // The tie gives server 0 a light edge at both ends of its cycle, and the path gives a third.
    let tied = vec![vec![(0, 0.5), (2, 0.5)]];
    let shares = [tied, toward(&[(2, 0), (1, 0), (1, 3), (3, 1)])].concat();
    assert_eq!(later_stages(shares), [Stage::Cycle, Stage::Dumbbell]);
}

#[test]
fn a_thetas_special_server_takes_two_arms() {
    assert_eq!(later_stages(toward(&[(0, 1), (0, 1), (1, 0)])), [Stage::Theta]);
    assert_eq!(later_stages(toward(&[(1, 2), (2, 0), (1, 0), (1, 0)])), [Stage::Theta]);
    assert_eq!(later_stages(vec![vec![(0, 0.5), (1, 0.5)]; 3]), [Stage::Theta]);
}

#[test]
fn a_figure_eights_centre_takes_one_from_each_cycle() {
    assert_eq!(later_stages(toward(&[(0, 1), (1, 0), (0, 2), (2, 0)])), [Stage::FigureEight]);
}

#[test]
fn only_algorithm_2_looks_at_the_loads() {
    // Server 0 already has a whole task.
    let instance = cluster(2, [Task::new(5), Task::new(5)]);
    let shares = fractional(&instance, &vec![vec![(0, 1.0)], vec![(0, 0.5), (1, 0.5)]]).unwrap();
    let server = |choice| uniform(&shares, choice).unwrap().assignment.server_of(TaskId::new(1));
    assert_eq!(server(LeafChoice::First), Some(ServerId::new(0)));
    assert_eq!(server(LeafChoice::LeastLoaded), Some(ServerId::new(1)));
}

/// A random tree of tasks and servers, with up to two more edges. Small weights make many ties.
fn vertex_shapes() -> impl Strategy<Value = Shares> {
    let pick = || (0..1000_usize, 1..4_u32);
    (vec((pick(), 1..4_u32), 1..7), vec((any::<bool>(), pick(), pick()), 0..=2)).prop_map(
        |(tree, extra)| {
            let servers = tree.len() + 1;
            let branch = |(new, ((old, a), b))| vec![(old % (new + 1), a), (new + 1, b)];
            let mut weights: Vec<Vec<(usize, u32)>> =
                tree.into_iter().enumerate().map(branch).collect();
            for (new_task, (first, a), (second, b)) in extra {
                if new_task {
                    weights.push(vec![(first % servers, a)]);
                }
                let task = if new_task { weights.len() - 1 } else { first % weights.len() };
                if weights[task].iter().all(|own| own.0 != second % servers) {
                    weights[task].push((second % servers, b));
                }
            }
            weights.iter().map(|own| normalised(own)).collect()
        },
    )
}

fn normalised(weights: &[(usize, u32)]) -> Vec<(usize, f64)> {
    let total: u32 = weights.iter().map(|own| own.1).sum();
    weights.iter().map(|&(server, weight)| (server, f64::from(weight) / f64::from(total))).collect()
}

#[test]
fn the_lemma_holds_on_random_shapes() {
    let used = Cell::new(StageCounts::default());
    for_all(vec(vertex_shapes(), 40), |shapes| {
        // Side by side, as the components of one graph.
        let shifted = shapes.iter().enumerate().flat_map(|(at, shape)| {
            shape.iter().map(move |own| own.iter().map(|&(s, x)| (7 * at + s, x)).collect())
        });
        let (shares, mut stages) = (shifted.collect(), used.get());
        stages += round_by_lemma(&shares, LeafChoice::First);
        stages += round_by_lemma(&shares, LeafChoice::LeastLoaded);
        used.set(stages);
        Ok(())
    });
    let unused: Vec<_> = used.get().iter().filter(|used| used.1 == 0).collect();
    assert_eq!(unused, [(Stage::NotAVertex, 0)]);
}

const SERVERS: usize = 5;

/// Any shares at all, for tasks that each have a duration and one replica.
fn dense() -> impl Strategy<Value = (Instance, Shares)> {
    let task = (0..50_u64, 0..SERVERS, vec(0..4_u32, SERVERS), 0..SERVERS);
    vec(task, 0..12).prop_map(|tasks| {
        let described = tasks.iter().map(|t| Task::new(t.0).replicas([ServerId::new(t.1)]));
        let shares = tasks.iter().map(|(_, _, weights, sure)| {
            let weights = weights.iter().enumerate().map(|(s, &w)| (s, w + u32::from(s == *sure)));
            normalised(&weights.collect::<Vec<_>>())
        });
        (cluster(SERVERS, described), shares.collect())
    })
}

#[test]
fn the_budget_safe_rounding_keeps_its_three_promises() {
    for_all(dense(), |(instance, shares)| {
        let assignment = budget_safe(&fractional(&instance, &shares)?)?;
        taken(&shares, &assignment);
        let score = instance.score(&assignment)?;
        let mut remote = 0.0;
        for (server, load) in score.loads().iter().enumerate() {
            let (mut work, mut count, mut longest) = (0.0, 0.0, 0.0_f64);
            for (task, own) in instance.tasks().zip(&shares).filter(|(_, own)| own[server].1 > 0.0)
            {
                let (share, time) = (own[server].1, task.duration().unwrap() as f64);
                (work, count, longest) = (work + share * time, count + share, longest.max(time));
                remote += share * f64::from(task.is_remote_on(ServerId::new(server)));
            }
            prop_assert!(load.total() as f64 <= work + longest + 1e-6);
            prop_assert!(load.task_count as f64 <= (count - 1e-9).ceil());
        }
        prop_assert!(score.remote_count() as f64 <= remote + 1e-6);
        Ok(())
    });
}

#[test]
fn noisy_shares_that_are_no_vertex_still_give_a_valid_plan() {
    let noise = prop_oneof![-1e-6..1e-6, -1e-9..1e-9, Just(0.0), Just(f64::MAX), 0.0..3.0];
    let repairs = Cell::new(0);
    for_all((dense(), vec(noise, 12 * SERVERS)), |((instance, mut shares), noise)| {
        shares.iter_mut().flatten().zip(noise).for_each(|(share, noise)| share.1 += noise);
        let fractional = fractional(&instance, &shares)?;
        let rounded = uniform(&fractional, LeafChoice::LeastLoaded)?;
        repairs.set(repairs.get() + rounded.stages.count(Stage::NotAVertex));
        for assignment in [rounded.assignment, budget_safe(&fractional)?] {
            prop_assert_eq!(taken(&shares, &assignment).len(), instance.task_count());
        }
        Ok(())
    });
    assert!(repairs.get() > 0);
}

#[test]
fn shares_that_make_no_sense_are_refused() {
    let instance = cluster(2, [Task::new(5).exclude([ServerId::new(1)])]);
    let refusal = |shares: Shares| fractional(&instance, &shares).unwrap_err().to_string();
    assert_eq!(refusal(vec![vec![(1, 1.0)]]), "task #0 may not run on server #1");
    assert_eq!(refusal(vec![vec![(2, 1.0)]]), "server #2 is not one of this instance's");
    assert_eq!(refusal(vec![vec![(0, 1.0)]; 2]), "task #1 is not one of this instance's");
    assert!(refusal(vec![vec![(0, f64::NAN)]]).starts_with("a share is NaN for task #0"));
    assert!(refusal(vec![vec![(0, -1.0)]]).starts_with("the total share is zero for task #0"));
}

#[test]
fn only_the_budget_safe_rounding_minds_task_limits() {
    let mut cluster = Instance::builder();
    for limit in [1, 2] {
        cluster.add_server(Server::new().max_tasks(limit));
    }
    (0..3).for_each(|_| _ = cluster.add_task(Task::new(1)));
    let instance = cluster.build().unwrap();
    // The shares fill both servers exactly, but server 0 has two light edges of this theta.
    let halves = vec![(0, 0.5), (1, 0.5)];
    let shares = vec![halves.clone(), halves, vec![(0, 1e-8), (1, 1.0)]];
    let shares = fractional(&instance, &shares).unwrap();
    assert!(matches!(uniform(&shares, LeafChoice::First), Err(Error::OverLimit { given: 2, .. })));
    assert_eq!(instance.score(&budget_safe(&shares).unwrap()).unwrap().loads()[0].task_count, 1);
}

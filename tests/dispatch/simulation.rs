//! The simulator's arithmetic, its checks on a policy, and the rivals.

use crate::{A, B, build, server};
use locsched::dispatch::Next;
use locsched::generate::Cluster;
use locsched::simulate::{Contender, Incident, Policy, Simulation};
use locsched::testing::Instances;
use locsched::{Assignment, Error, Instance, Penalty, Server, ServerId, Task, TaskId};
use proptest::prelude::proptest;
use proptest::test_runner::{Config, RngSeed};

fn exact(instance: &Instance) -> Simulation<'_> {
    Simulation::new(instance).task_error(0.0).server_error(0.0).draws(1)
}

/// Gives these answers in turn, to whoever asks, and then waits or is done.
#[derive(Clone)]
struct Script(std::vec::IntoIter<Next>, bool);

impl Policy for Script {
    fn next_task(&mut self, _: ServerId, now: u64) -> Result<Next, Error> {
        Ok(self.0.next().unwrap_or(if self.1 { Next::wait_until(now + 1) } else { Next::Done }))
    }
}

#[test]
fn a_policy_that_breaks_a_rule_is_told_which() {
    let tasks = [Task::new(5), Task::new(5).exclude([server(B)])];
    let instance = build([Server::new().max_tasks(1), Server::new()], tasks);
    let [first, second, third] = [0, 1, 2].map(|task| Next::Run(TaskId::new(task)));
    for (script, waits, message) in [
        (vec![first, first], false, "hands out task #0 twice"),
        (vec![first, second], false, "task #1 may not run on server #1"),
        (vec![first, Next::Done, second], false, "takes at most 1"),
        (vec![third], false, "task #2 is not one"),
        (vec![Next::wait_until(0)], false, "wait until 0"),
        (vec![first], false, "never hands out task #1"),
        (vec![first], true, "never hands out task #1"),
    ] {
        let error = exact(&instance).run(&Script(script.into_iter(), waits)).unwrap_err();
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn pull_takes_remote_tasks_at_once_and_delay_waits() {
    let mut cluster = Instance::builder();
    let [home, _] = [Server::new(); 2].map(|server| cluster.add_server(server));
    for time in [60, 40] {
        cluster.add_task(Task::new(time).replicas([home]).transfer(30));
    }
    let instance = cluster.penalty(Penalty::per_remote_task(7)).build().unwrap();
    let end = |contender| exact(&instance).contend(contender).unwrap().mean_end();
    // The second server takes the shorter task: 40 + 30 + 7, after the least wait of one tick.
    assert_eq!([Contender::Pull, Contender::Delay].map(end), [77.0, 78.0]);
    assert_eq!([Contender::LocalFirst, Contender::Steal].map(end), [100.0, 77.0]);
}

#[test]
fn incidents_strike_halfway() {
    let instance = build([Server::new(); 2], vec![Task::new(10); 10]);
    let end = |incident, contender| {
        exact(&instance).incident(incident).contend(contender).unwrap().mean_end()
    };
    // At 25 the victim has 25 ticks of work left. Lost, it leaves three tasks to the other server.
    assert_eq!(end(Incident::SlowServer, Contender::FixedPlan), 25.0 + 5.0 * 25.0);
    assert_eq!(Contender::ALL.iter().find(|&&each| end(Incident::LostServer, each) != 80.0), None);
}

#[test]
fn shuffling_deals_the_same_sizes_to_other_tasks() {
    let instance = build([Server::new()], (1..=20).map(Task::new));
    let summary = exact(&instance).shuffled(true).contend(Contender::FixedPlan).unwrap();
    let is_as_estimated =
        |span: &&locsched::simulate::Span| span.end - span.start == span.task.index() as f64 + 1.0;
    assert_eq!(summary.mean_end(), 210.0);
    assert!(summary.timeline().iter().filter(is_as_estimated).count() < 6);
}

#[test]
fn draws_follow_the_seed_and_are_summed_up() {
    let instance = Cluster::mixed(60, 4).instance(0).unwrap();
    let run = |seed| Simulation::new(&instance).seed(seed).contend(Contender::Pull).unwrap();
    let summary = run(1);
    assert!(summary == run(1) && summary != run(2));
    assert_eq!(summary.ends().iter().filter(|&&end| end > summary.p95_end()).count(), 1);
    assert_eq!(summary.above(&summary), 0.0);
}

#[test]
fn bad_settings_are_refused() {
    let (one, pull) =
        (build([Server::new()], [Task::new(1).replicas([server(A)])]), Contender::Pull);
    let new = || Simulation::new(&one);
    let lost = new().incident(Incident::LostServer);
    for bad in [new().task_error(-0.1), new().server_error(f64::NAN), new().draws(0), lost] {
        assert!(matches!(bad.contend(pull), Err(Error::OutOfRange { .. })), "{bad:?}");
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 150,
        rng_seed: RngSeed::Fixed(14),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn with_exact_estimates_a_run_ends_at_the_score_of_its_assignment(
        instance in Instances::full().task_limits(false).tasks(0..=14),
    ) {
        for &contender in Contender::ALL {
            let summary = exact(&instance).contend(contender).unwrap();
            let mut spans = summary.timeline().to_vec();
            spans.sort_by_key(|span| span.task);
            let ran = Assignment::new(&instance, spans.iter().map(|span| span.server)).unwrap();
            let ran = ran.with_slots(&instance, spans.iter().map(|span| span.slot)).unwrap();
            let score = instance.score(&ran).unwrap();
            assert_eq!(summary.mean_remote_tasks(), score.remote_count() as f64);
            // These two may wait, which a score knows nothing of.
            let may_wait = matches!(contender, Contender::Delay | Contender::Dispatcher);
            let (end, makespan) = (summary.mean_end(), score.makespan() as f64);
            assert!(end == makespan || may_wait && end > makespan, "{contender}: {end}, {makespan}");
        }
    }
}

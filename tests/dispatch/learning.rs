//! What the dispatcher makes of the times that it sees.

use crate::{A, B, alike, build, drive, server, start};
use locsched::dispatch::{Dispatcher, Next};
use locsched::{Server, Task};

fn corrections(dispatcher: &Dispatcher) -> Vec<f64> {
    dispatcher.speeds().map(|(_, speed)| speed.correction()).collect()
}

#[test]
fn a_slow_server_gets_its_share_and_its_speed_is_told() {
    let instance = build([Server::new(), Server::new().slowdown(2.0)], vec![Task::new(1_000); 100]);
    let mut dispatcher = Dispatcher::new(instance).unwrap();
    let ran = drive(&mut dispatcher, &[A, B], 0, |_, on| [1_000, 4_000][on]);

    // 80 x 1,000 = 20 x 4,000.
    assert_eq!((ran.end, ran.tasks[B].len()), (80_000, 20));
    let (_, speed) = dispatcher.speeds().nth(B).unwrap();
    assert!((speed.correction() - 2.0).abs() < 0.05, "{speed:?}");
    assert_eq!((speed.slowdown(), speed.finished()), (2.0 * speed.correction(), 20));
}

#[test]
fn the_expected_end_follows_what_is_learned() {
    let mut dispatcher = alike(1, 40);
    assert_eq!(dispatcher.expected_end(), 40_000);
    for step in 0..20 {
        let task = start(&mut dispatcher, A, 1_500 * step);
        dispatcher.finished(task, 1_500 * (step + 1)).unwrap();
    }
    assert!(dispatcher.expected_end().abs_diff(60_000) < 1_000, "{dispatcher:?}");
}

#[test]
fn a_task_far_past_its_estimate_counts_against_its_server_before_it_ends() {
    let mut dispatcher = alike(2, 40);
    start(&mut dispatcher, B, 0);
    for step in 0..8 {
        let task = start(&mut dispatcher, A, 1_000 * step);
        dispatcher.finished(task, 1_000 * (step + 1)).unwrap();
    }
    let [healthy, hanging] = corrections(&dispatcher)[..] else { unreachable!() };
    assert!(healthy < 1.1 && hanging > 4.0, "{healthy} {hanging}");
}

#[test]
fn a_server_that_turns_slow_is_soon_known_to_be() {
    let mut dispatcher = alike(1, 200);
    let mut now = 0;
    for time in [1_000; 100].into_iter().chain([5_000; 3]) {
        let task = start(&mut dispatcher, A, now);
        now += time;
        dispatcher.finished(task, now).unwrap();
    }
    assert!(corrections(&dispatcher)[A] > 4.0, "{:?}", corrections(&dispatcher));
}

#[test]
fn estimates_may_all_be_off_by_one_factor() {
    for time in [10, 100_000] {
        let mut dispatcher = alike(4, 100);
        assert_eq!(drive(&mut dispatcher, &[0, 1, 2, 3], 0, |_, _| time).end, 25 * time);
        for correction in corrections(&dispatcher) {
            assert!((correction * 1_000.0 / time as f64 - 1.0).abs() < 0.2, "{correction}");
        }
    }
}

#[test]
fn tasks_that_end_at_once_do_not_make_a_server_look_fast() {
    let mut dispatcher = alike(4, 200);
    let is_pruned = |index: usize| (index * 2_654_435_761) & (1 << 20) == 0;
    drive(
        &mut dispatcher,
        &[0, 1, 2, 3],
        0,
        |task, _| if is_pruned(task.index()) { 1 } else { 1_000 },
    );
    // Half the tasks take no time, so the mean is a half everywhere.
    for correction in corrections(&dispatcher) {
        assert!((0.35..0.7).contains(&correction), "{correction}");
    }
}

#[test]
fn the_tasks_of_a_server_that_never_asks_are_taken_even_at_a_high_cost() {
    let tasks = vec![Task::new(10).replicas([server(B)]).transfer(1_000); 6];
    let mut dispatcher = Dispatcher::new(build([Server::new(); 2], tasks)).unwrap();
    assert!(matches!(dispatcher.next_task(server(A), 0), Ok(Next::Wait { .. })));
    assert_eq!(drive(&mut dispatcher, &[A], 0, |_, _| 1_010).tasks[A].len(), 6);
}

#[test]
fn an_idle_server_waits_while_a_task_would_end_sooner_at_home() {
    let tasks = vec![Task::new(1_000).replicas([server(B)]).transfer(9_000); 4];
    let mut dispatcher = Dispatcher::new(build([Server::new(); 2], tasks)).unwrap();
    let ran = drive(&mut dispatcher, &[A, B], 0, |_, on| [10_000, 1_200][on]);
    assert_eq!(ran.end, 4_800);
}

#[test]
fn a_slow_network_is_not_blamed_on_the_servers() {
    let tasks = (0..400).map(|at| Task::new(1_000).replicas([server(at % 2)]).transfer(1_000));
    let tasks = tasks.chain(vec![Task::new(1_000).replicas([]).transfer(1_000); 400]);
    let mut dispatcher = Dispatcher::new(build([Server::new(); 2], tasks)).unwrap();
    drive(&mut dispatcher, &[A, B], 0, |task, on| match task.index() {
        at if at < 400 && at % 2 == on => 1_000,
        _ => 4_000,
    });
    assert!(
        corrections(&dispatcher).iter().all(|&each| each < 1.3),
        "{:?}",
        corrections(&dispatcher)
    );
}

//! Failures and arrivals.

use crate::{A, B, alike, build, drive, server, start};
use locsched::dispatch::{Dispatcher, Next};
use locsched::{Error, Instance, Penalty, RackId, Server, Task, TaskId};

#[test]
fn a_failed_task_goes_to_another_server_if_there_is_one() {
    let mut dispatcher = alike(2, 2);
    let [first, second] = [A, B].map(|index| start(&mut dispatcher, index, 0));
    dispatcher.finished(second, 1_000).unwrap();
    dispatcher.failed(first, 1_000).unwrap();
    assert_eq!(drive(&mut dispatcher, &[A, B], 1_000, |_, _| 1_000).tasks, [vec![], vec![first]]);

    let mut alone = alike(1, 1);
    let task = start(&mut alone, A, 0);
    alone.failed(task, 5).unwrap();
    assert_eq!(start(&mut alone, A, 5), task);
}

#[test]
fn a_lost_servers_tasks_are_shared_out() {
    let mut dispatcher = alike(3, 30);
    let running = start(&mut dispatcher, 2, 0);
    let lost = dispatcher.lose_server(server(2), 0).unwrap();
    assert_eq!((lost.interrupted(), lost.stranded()), (&[running][..], &[][..]));
    assert!(matches!(dispatcher.finished(running, 1), Err(Error::NotRunning { .. })));
    assert_eq!(drive(&mut dispatcher, &[0, 1, 2], 0, |_, _| 1_000).end, 15_000);
}

#[test]
fn a_drained_server_ends_its_task_and_gets_no_more_until_it_is_restored() {
    let mut dispatcher = alike(2, 10);
    let running = start(&mut dispatcher, B, 0);
    for _ in 0..2 {
        assert!(dispatcher.drain_server(server(B), 1).unwrap().interrupted().is_empty());
    }
    dispatcher.finished(running, 1_000).unwrap();
    assert_eq!(dispatcher.next_task(server(B), 1_000).unwrap(), Next::Done);

    dispatcher.restore_server(server(B), 1_000).unwrap();
    assert_eq!(drive(&mut dispatcher, &[A, B], 1_000, |_, _| 1_000).end, 6_000);
}

#[test]
fn new_servers_and_tasks_join_in() {
    let mut dispatcher = alike(1, 20);
    let new = dispatcher.add_server(Server::new().slots(2), 0).unwrap();
    for _ in 0..10 {
        dispatcher.add_task(Task::new(1_000).exclude([server(A)]), 0).unwrap();
    }
    let ran = drive(&mut dispatcher, &[A, new.index(), new.index()], 0, |_, _| 1_000);
    assert_eq!(ran.end, 10_000);
    assert!(ran.tasks[A].iter().all(|task| task.index() < 20));
}

#[test]
fn a_new_server_holds_the_data_of_its_rack() {
    let [east, west] = [0, 1].map(RackId::new);
    let tasks = vec![Task::new(1_000).replica_racks([east]).transfer(50_000); 10];
    let mut dispatcher = Dispatcher::new(build([Server::new().rack(east)], tasks)).unwrap();
    for rack in [east, west] {
        dispatcher.add_server(Server::new().rack(rack), 0).unwrap();
    }
    let ran = drive(&mut dispatcher, &[0, 1, 2], 0, |_, _| 1_000);
    assert_eq!(ran.tasks.iter().map(Vec::len).collect::<Vec<_>>(), [5, 5, 0]);
}

#[test]
fn pending_tasks_make_room_for_one_that_has_no_other_place() {
    let servers = [Server::new().max_tasks(1), Server::new().max_tasks(1).slowdown(9.0)];
    let mut dispatcher = Dispatcher::new(build(servers, [Task::new(10)])).unwrap();
    let picky = dispatcher.add_task(Task::new(10).exclude([server(B)]), 0).unwrap();
    assert_eq!(drive(&mut dispatcher, &[A, B], 0, |_, _| 10).tasks, [[picky], [TaskId::new(0)]]);
}

#[test]
fn a_stranded_task_is_reported_and_holds_nothing_up() {
    let tasks = [Task::new(10), Task::new(10).exclude([server(A)])];
    let mut dispatcher = Dispatcher::new(build([Server::new(); 2], tasks)).unwrap();
    assert_eq!(dispatcher.drain_server(server(B), 0).unwrap().stranded(), [TaskId::new(1)]);

    let task = start(&mut dispatcher, A, 0);
    dispatcher.finished(task, 10).unwrap();
    let error = dispatcher.next_task(server(A), 10).unwrap_err();
    assert!(matches!(&error, Error::Stranded { tasks, .. } if *tasks == [TaskId::new(1)]));
    assert_eq!(dispatcher.unfinished(), 1);
}

#[test]
fn a_task_that_two_servers_fail_ends_on_the_third_however_far_its_data() {
    let task = Task::new(10).replicas([server(A), server(B)]).transfer(21);
    let mut dispatcher = Dispatcher::new(build([Server::new(); 3], [task])).unwrap();
    let mut tried = Vec::new();
    for (now, index) in (0..30).zip([0, 1, 2].into_iter().cycle()) {
        if let Next::Run(task) = dispatcher.next_task(server(index), now).unwrap() {
            tried.push(index);
            if index < 2 {
                dispatcher.failed(task, now).unwrap();
            } else {
                break;
            }
        }
    }
    assert_eq!((tried.len(), tried.last()), (3, Some(&2)));
}

#[test]
fn a_task_that_is_given_up_teaches_nothing() {
    let mut dispatcher = alike(1, 3);
    let running = start(&mut dispatcher, A, 0);
    for task in [running, TaskId::new((running.index() + 1) % 3)] {
        dispatcher.give_up(task, 1).unwrap();
        assert!(matches!(dispatcher.give_up(task, 1), Err(Error::AlreadyFinished { .. })));
    }
    assert_eq!(dispatcher.speeds().next().unwrap().1.correction(), 1.0);
    assert_eq!(drive(&mut dispatcher, &[A], 1, |_, _| 1_000).end, 1_001);
}

#[test]
fn a_penalty_follows_its_function_for_tasks_that_are_added_later() {
    let jam = Penalty::from_fn(|remote| if remote <= 10 { 0 } else { 1_000_000 });
    let (mut cluster, task) =
        (Instance::builder().penalty(jam), Task::new(1_000).replicas([server(A)]));
    (0..2).for_each(|_| _ = cluster.add_server(Server::new()));
    cluster.add_task(task.clone());
    let mut dispatcher = Dispatcher::new(cluster.build().unwrap()).unwrap();
    (0..99).for_each(|_| _ = dispatcher.add_task(task.clone(), 0).unwrap());
    let remote = drive(&mut dispatcher, &[A, B], 0, |_, _| 1_000).tasks[B].len();
    assert!((5..=10).contains(&remote), "{remote}");
}

#[test]
fn an_idle_server_is_not_told_to_wait_a_tick_again_and_again() {
    let tasks = [100_000_000_001, 0]
        .map(|time| Task::new(time).replicas([server(B)]).transfer(500_000_000_000));
    let mut dispatcher = Dispatcher::new(build([Server::new(); 2], tasks)).unwrap();
    start(&mut dispatcher, B, 0);
    let (mut now, mut waits) = (0, 0);
    while now < 130_000_000_000 {
        let Next::Wait { until, .. } = dispatcher.next_task(server(A), now).unwrap() else { break };
        (now, waits) = (until, waits + 1);
        assert!(waits < 200, "at {now}");
    }
}

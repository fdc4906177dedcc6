//! Each mistake gets its own error. That it changes nothing is checked in `chaos`.

use crate::{A, B, alike, build, server, start};
use locsched::dispatch::{Dispatcher, Settings};
use locsched::{Error, Instance, RackId, Server, Task, TaskId};

macro_rules! refused {
    ($call:expr, $error:pat) => {
        let result = $call;
        assert!(matches!(result, Err($error)), "{result:?}");
    };
}

#[test]
fn calls_out_of_turn_are_refused() {
    let mut dispatcher = alike(2, 4);
    let running = start(&mut dispatcher, A, 10);
    let pending = TaskId::new((running.index() + 1) % 4);

    refused!(dispatcher.next_task(server(A), 20), Error::NoIdleSlot { slots: 1, .. });
    refused!(
        dispatcher.next_task(server(B), 9),
        Error::TimeRanBackwards { now: 9, latest: 10, .. }
    );
    refused!(dispatcher.finished(running, 9), Error::TimeRanBackwards { .. });
    refused!(dispatcher.finished(running, u64::MAX), Error::OutOfRange { .. });
    refused!(dispatcher.finished(pending, 20), Error::NotRunning { .. });
    refused!(dispatcher.failed(pending, 20), Error::NotRunning { .. });
    dispatcher.finished(running, 10).unwrap();
    refused!(dispatcher.finished(running, 20), Error::AlreadyFinished { .. });
    refused!(dispatcher.failed(running, 20), Error::AlreadyFinished { .. });
}

#[test]
fn ids_of_another_instance_are_refused() {
    let mut other = Instance::builder();
    let (stranger, task) = (other.add_server(Server::new()), other.add_task(Task::new(1)));
    let mut dispatcher = alike(2, 4);
    refused!(dispatcher.next_task(stranger, 0), Error::ForeignServer { .. });
    refused!(dispatcher.lose_server(server(2), 0), Error::ForeignServer { .. });
    refused!(dispatcher.finished(task, 0), Error::ForeignTask { .. });
}

#[test]
fn newcomers_are_checked_as_a_builder_would() {
    let mut dispatcher = alike(2, 4);
    let mut add = |task| dispatcher.add_task(task, 0);
    refused!(add(Task::new(1).input(1, [server(2)])), Error::ForeignServer { .. });
    refused!(add(Task::new(1).replica_racks([RackId::new(0)])), Error::ForeignRack { .. });
    refused!(add(Task::new(1).exclude([server(A), server(B)])), Error::NowhereToRun { .. });
    refused!(
        add(Task::per_server([(server(A), 1)]).exclude([server(A)])),
        Error::NowhereToRun { .. }
    );
    refused!(add(Task::per_server([(server(A), 1); 2])), Error::RepeatedDuration { .. });
    refused!(add(Task::new(1).transfer(u64::MAX)), Error::TaskOverflow { .. });
    refused!(dispatcher.add_server(Server::new().slowdown(0.0), 0), Error::BadSlowdown { .. });
    assert_eq!((dispatcher.unfinished(), dispatcher.speeds().len()), (4, 2));
}

#[test]
fn a_job_with_no_plan_or_a_foreign_one_is_refused() {
    let crowded = build([Server::new().max_tasks(1)], vec![Task::new(1); 2]);
    refused!(Dispatcher::new(crowded.clone()), Error::Infeasible { .. });
    let foreign = locsched::solve(&build([Server::new()], [Task::new(1)])).unwrap();
    let settings = Settings::new().start_from(&foreign);
    refused!(Dispatcher::with_settings(crowded, &settings), Error::WrongTaskCount { .. });
}

#[test]
fn a_dispatcher_can_move_to_another_thread() {
    let dispatcher = alike(2, 4);
    assert_eq!(std::thread::spawn(move || dispatcher.unfinished()).join().unwrap(), 4);
}

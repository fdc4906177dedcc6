//! The dispatcher, and the simulation that measures it.

mod changes;
mod chaos;
mod keyed;
mod learning;
mod misuse;
mod quality;
mod simulation;

use locsched::dispatch::{Dispatcher, Next};
use locsched::{Instance, Server, ServerId, Task, TaskId};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const A: usize = 0;
const B: usize = 1;

fn server(index: usize) -> ServerId {
    ServerId::new(index)
}

fn build(
    servers: impl IntoIterator<Item = Server>,
    tasks: impl IntoIterator<Item = Task>,
) -> Instance {
    let mut cluster = Instance::builder();
    servers.into_iter().for_each(|server| _ = cluster.add_server(server));
    tasks.into_iter().for_each(|task| _ = cluster.add_task(task));
    cluster.build().unwrap()
}

/// Equal servers, and tasks of 1,000 ticks that need no data.
fn alike(servers: usize, tasks: usize) -> Dispatcher {
    Dispatcher::new(build(vec![Server::new(); servers], vec![Task::new(1_000); tasks])).unwrap()
}

#[track_caller]
fn start(dispatcher: &mut Dispatcher, index: usize, now: u64) -> TaskId {
    match dispatcher.next_task(server(index), now).unwrap() {
        Next::Run(task) => task,
        other => panic!("server {index} gets {other:?}"),
    }
}

/// What came of a run.
struct Ran {
    end: u64,
    /// The tasks of each server, in order.
    tasks: Vec<Vec<TaskId>>,
}

/// Runs the job from `now`, with a slot for each of `askers`. `time` gives a task's true time on a
/// server.
fn drive(
    dispatcher: &mut Dispatcher,
    askers: &[usize],
    now: u64,
    mut time: impl FnMut(TaskId, usize) -> u64,
) -> Ran {
    let mut events: BinaryHeap<_> = askers.iter().map(|&s| Reverse((now, s, None))).collect();
    let mut ran = Ran { end: now, tasks: vec![Vec::new(); dispatcher.speeds().len()] };
    while let Some(Reverse((now, index, ended))) = events.pop() {
        if let Some(task) = ended {
            dispatcher.finished(task, now).unwrap();
            ran.end = now;
        }
        match dispatcher.next_task(server(index), now).unwrap() {
            Next::Run(task) => {
                ran.tasks[index].push(task);
                events.push(Reverse((now + time(task, index), index, Some(task))));
            }
            Next::Wait { until, .. } => events.push(Reverse((until, index, None))),
            _ => {}
        }
    }
    ran
}

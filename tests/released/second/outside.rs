//! A policy from outside the crate, with only the methods that it had to have.

use locsched::dispatch::Next;
use locsched::simulate::{Policy, Simulation};
use locsched::{Error, Instance, Server, ServerId, Task, TaskId};

#[derive(Clone)]
struct Queue(Vec<TaskId>);

impl Policy for Queue {
    fn next_task(&mut self, _: ServerId, _: u64) -> Result<Next, Error> {
        Ok(self.0.pop().map_or(Next::Done, Next::Run))
    }
}

type Lost = fn(&mut Queue, ServerId, &[TaskId], u64) -> Result<(), Error>;

const _: Lost = Queue::lost;
const _: fn(&mut Queue, TaskId, u64) -> Result<(), Error> = Queue::finished;
const _: fn(&mut Queue) -> &mut dyn Policy = |queue| queue;

#[test]
fn an_outside_policy_is_simulated() {
    let mut cluster = Instance::builder();
    cluster.add_server(Server::new());
    let queue = Queue([20, 30].map(|time| cluster.add_task(Task::new(time))).into());
    let instance = cluster.build().unwrap();
    let exact = Simulation::new(&instance).task_error(0.0).server_error(0.0).draws(1);
    assert_eq!(exact.run(&queue).unwrap().ends(), [20.0 + 30.0]);
}

//! The simulated cluster. Each expected time is worked out beside it.

mod file;
mod flows;
mod rivals;
mod rules;

use locsched::simulate::Summary;
use locsched::simulate::cluster::{Action, Ending, Policy, Rates, Scenario, Simulation, TaskSpec};
use locsched::{Error, ServerId, TaskId};
use std::collections::VecDeque;
use std::time::Duration;

fn task(seconds: f64) -> TaskSpec {
    TaskSpec::new(Duration::from_secs_f64(seconds))
}

fn on<const N: usize>(hosts: [usize; N]) -> [ServerId; N] {
    hosts.map(ServerId::new)
}

fn scenario(rates: Rates, slots: &[usize], tasks: impl IntoIterator<Item = TaskSpec>) -> Scenario {
    let mut scenario = Scenario::new(rates).unwrap();
    slots.iter().for_each(|&slots| _ = scenario.add_host(slots).unwrap());
    tasks.into_iter().for_each(|task| _ = scenario.add_task(task).unwrap());
    scenario
}

fn exact(scenario: &Scenario) -> Simulation<'_> {
    Simulation::new(scenario).task_error(0.0).server_error(0.0).draws(1)
}

/// Does each action at its second.
struct Script(VecDeque<(f64, Action<usize>)>);

impl Policy for Script {
    type Attempt = usize;

    fn poll(&mut self, now: Duration) -> Result<Option<Action<usize>>, Error> {
        let is_due = self.next_wake().is_some_and(|wake| wake <= now);
        Ok(is_due.then(|| self.0.pop_front().unwrap().1))
    }

    fn ended(&mut self, _: usize, _: Ending, _: Duration) -> Result<(), Error> {
        Ok(())
    }

    fn next_wake(&self) -> Option<Duration> {
        self.0.front().map(|&(time, _)| Duration::from_secs_f64(time))
    }
}

/// The attempt's name is 10 times the task plus the host.
fn start(time: f64, task: usize, host: usize) -> (f64, Action<usize>) {
    (time, Action::Start(10 * task + host, TaskId::new(task), ServerId::new(host)))
}

fn play(scenario: &Scenario, script: &[(f64, Action<usize>)]) -> Result<Summary, Error> {
    exact(scenario).run(|_| Ok(Script(script.iter().copied().collect())))
}

/// To the microsecond, since the simulator rounds each step up to a nanosecond.
fn rounded(seconds: f64) -> f64 {
    (seconds * 1e6).round() / 1e6
}

/// The end of each attempt, by task and then by time.
fn ends(summary: &Summary) -> Vec<f64> {
    let mut spans = summary.timeline().to_vec();
    spans.sort_by_key(|span| span.task);
    spans.iter().map(|span| rounded(span.end)).collect()
}

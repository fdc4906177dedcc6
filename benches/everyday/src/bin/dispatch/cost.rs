//! The time of the dispatcher's calls in a simulated run, on one thread.

use crate::{Shapes, instance, mean};
use anyhow::Result;
use clap::Args;
use locsched::dispatch::{Dispatcher, Next};
use locsched::simulate::{Policy, Simulation};
use locsched::{Error, Greedy, Instance, ServerId, Strategy, TaskId};
use std::cell::RefCell;
use std::time::Instant;

#[derive(Args)]
pub struct Options {
    #[arg(long, value_delimiter = ',')]
    #[arg(default_value = "400x16,2000x48,2000x48x8,20000x200")]
    sizes: Vec<String>,

    #[command(flatten)]
    shapes: Shapes,
}

/// Notes the seconds of each call, for each run of the simulation.
struct Timed<'a> {
    dispatcher: Dispatcher,
    runs: &'a RefCell<Vec<Vec<f64>>>,
}

impl Clone for Timed<'_> {
    fn clone(&self) -> Self {
        self.runs.borrow_mut().push(Vec::new());
        Self { dispatcher: self.dispatcher.clone(), runs: self.runs }
    }
}

impl Timed<'_> {
    fn time<R>(&mut self, call: impl FnOnce(&mut Dispatcher) -> R) -> R {
        let (result, seconds) = timed(|| call(&mut self.dispatcher));
        self.runs.borrow_mut().last_mut().into_iter().for_each(|run| run.push(seconds));
        result
    }
}

impl Policy for Timed<'_> {
    fn next_task(&mut self, server: ServerId, now: u64) -> Result<Next, Error> {
        self.time(|dispatcher| dispatcher.next_task(server, now))
    }

    fn finished(&mut self, task: TaskId, now: u64) -> Result<(), Error> {
        self.time(|dispatcher| dispatcher.finished(task, now))
    }
}

fn timed<R>(call: impl FnOnce() -> R) -> (R, f64) {
    let start = Instant::now();
    (call(), start.elapsed().as_secs_f64())
}

/// In microseconds; all but the longest call are for each task.
struct Cost {
    greedy: f64,
    new: f64,
    calls: f64,
    longest: f64,
}

impl Cost {
    fn measure(instance: &Instance) -> Result<Self> {
        let (plan, greedy) = timed(|| Greedy::new().solve(instance));
        let copy = plan.map(|_| instance.clone())?;
        let (dispatcher, new) = timed(|| Dispatcher::new(copy));
        let runs = RefCell::default();
        Simulation::new(instance).draws(1).run(&Timed { dispatcher: dispatcher?, runs: &runs })?;

        let (runs, each) = (runs.into_inner(), 1e6 / instance.task_count() as f64);
        let calls = mean(runs.iter().map(|run| run.iter().sum()));
        // The least of the runs' longest calls, since any run may be interrupted by the system.
        let longest = runs.iter().map(|run| run.iter().copied().fold(0.0, f64::max));
        let longest = 1e6 * longest.fold(f64::INFINITY, f64::min);
        Ok(Self { greedy: greedy * each, new: new * each, calls: calls * each, longest })
    }
}

impl Options {
    pub fn run(&self) -> Result<()> {
        println!(
            "| size | `new` | later calls | in all | dearest shape | x greedy | longest later call |"
        );
        println!("|--:|--:|--:|--:|--:|--:|--:|");
        for size in &self.sizes {
            let measure = |&shape| Cost::measure(&instance(shape, size, 100)?);
            let costs = self.shapes.list().iter().map(measure).collect::<Result<Vec<_>>>()?;
            let average = |figure: fn(&Cost) -> f64| mean(costs.iter().map(figure));
            let most = |figure: fn(&Cost) -> f64| costs.iter().map(figure).fold(0.0, f64::max);
            let total = |cost: &Cost| cost.new + cost.calls;
            println!(
                "| {size} | {:.1} | {:.1} | {:.1} | {:.1} | {:.0} | {:.0} |",
                average(|cost| cost.new),
                average(|cost| cost.calls),
                average(total),
                most(total),
                average(total) / average(|cost| cost.greedy),
                most(|cost| cost.longest),
            );
        }
        Ok(())
    }
}

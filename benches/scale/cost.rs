//! What a solve costs, and how that changes with the cluster and the machine.

use crate::run::{Run, Runner, ratio};
use crate::support::{percent, seconds};
use crate::workload::{Workload, with_own_slowdowns};
use anyhow::{Result, ensure};
use locsched::{Auto, Effort, Greedy};
use rayon::ThreadPoolBuilder;

pub fn against_greedy(runner: Runner, workloads: &[Workload], effort: Effort) -> Result<()> {
    let table = Workload::table(
        &format!("{effort:?} effort against greedy"),
        &[
            "below greedy",
            "proven gap",
            "greedy",
            "Auto",
            "time ratio",
            "CPU ratio",
            "bytes a task",
        ],
    );
    for workload in workloads {
        let instance = workload.instance()?;
        let greedy = runner.solve(&Greedy::new(), &instance)?;
        let auto = runner.solve(&Auto::new().effort(effort), &instance)?;
        table.row(&[
            workload.to_string(),
            percent(1.0 - auto.plan.makespan() as f64 / greedy.plan.makespan() as f64),
            percent(auto.plan.gap()),
            seconds(greedy.timing.wall),
            seconds(auto.timing.wall),
            ratio(auto.timing.wall, greedy.timing.wall),
            ratio(auto.timing.cpu, greedy.timing.cpu),
            format!("{:.0}", auto.peak_bytes as f64 / instance.task_count() as f64),
        ]);
    }
    Ok(())
}

pub fn growth(runner: Runner, workloads: &[Workload]) -> Result<()> {
    compare("Ten times the tasks", ["a tenth", "all"], workloads, |workload| {
        let tenth = workload.with_tasks(workload.size.tasks / 10);
        let solve = |workload: Workload| runner.solve(&Auto::new(), &workload.instance()?);
        Ok([solve(tenth)?, solve(workload)?])
    })
}

pub fn slowdowns(runner: Runner, workloads: &[Workload]) -> Result<()> {
    compare("Every server with its own slowdown", ["as it was", "own"], workloads, |workload| {
        let instance = workload.instance()?;
        let solve = |instance| runner.solve(&Auto::new(), instance);
        Ok([solve(&instance)?, solve(&with_own_slowdowns(&instance)?)?])
    })
}

pub fn threads(runner: Runner, workloads: &[Workload]) -> Result<()> {
    compare("Threads", ["one", "two"], workloads, |workload| {
        let instance = workload.instance()?;
        let solve_on = |threads| {
            let pool = ThreadPoolBuilder::new().num_threads(threads).build()?;
            pool.install(|| runner.solve(&Auto::new(), &instance))
        };
        let (one, two) = (solve_on(1)?, solve_on(2)?);
        ensure!(one.plan == two.plan, "{workload}: the plan depends on the number of threads");
        Ok([one, two])
    })
}

/// A table of two runs at normal effort for each workload, with the second as a ratio to the first.
fn compare(
    title: &str,
    [first, second]: [&str; 2],
    workloads: &[Workload],
    measure: impl Fn(Workload) -> Result<[Run; 2]>,
) -> Result<()> {
    let figures = [first, "proven gap", second, "proven gap", "time ratio", "CPU ratio"];
    let table = Workload::table(title, &figures);
    for &workload in workloads {
        let [first, second] = measure(workload)?;
        table.row(&[
            workload.to_string(),
            seconds(first.timing.wall),
            percent(first.plan.gap()),
            seconds(second.timing.wall),
            percent(second.plan.gap()),
            ratio(second.timing.wall, first.timing.wall),
            ratio(second.timing.cpu, first.timing.cpu),
        ]);
    }
    Ok(())
}

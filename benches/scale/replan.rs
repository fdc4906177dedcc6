//! Re-planning after a small change, against a fresh solve. Its time includes matching the keys.

use crate::run::{Runner, ratio, verify};
use crate::support::{Table, percent, seconds};
use crate::workload::{Workload, penalty_of};
use anyhow::{Context, Result};
use locsched::{Instance, KeyedInstance, Server, ServerId, Task};

/// Each change touches every hundredth server or task.
#[derive(Clone, Copy, PartialEq)]
enum Change {
    None,
    /// The first servers hold the most data, and the last the least.
    FirstServersLost,
    LastServersLost,
    /// They leave, and as many new ones arrive.
    TasksReplaced,
    TasksDoubled,
}

const CHANGES: [(Change, &str); 5] = [
    (Change::None, "none"),
    (Change::FirstServersLost, "servers 0, 100, ... lost"),
    (Change::LastServersLost, "servers 99, 199, ... lost"),
    (Change::TasksReplaced, "1% of tasks replaced"),
    (Change::TasksDoubled, "1% of durations doubled"),
];

pub fn changes(runner: Runner, workloads: &[Workload]) -> Result<()> {
    let table = Table::start(
        "Re-planning",
        &[("cluster", 26), ("change", 25)],
        &["lost their server", "moved", "above fresh", "fresh", "replan", "time ratio"],
    );
    for workload in workloads {
        let instance = workload.instance()?;
        let arrivals = Workload { seed: workload.seed.wrapping_add(1), ..*workload }.instance()?;
        let before = Change::None.apply(&instance, &arrivals)?.solve()?;
        for (change, description) in CHANGES {
            let cluster = change.apply(&instance, &arrivals)?;
            let fresh = runner.median(|| Ok(cluster.solve()?))?;
            let again = runner.median(|| Ok(cluster.replan(&before)?))?;
            verify(&again.plan, cluster.instance())?;
            let homeless = before.iter().filter(|(_, server)| cluster.server_id(*server).is_none());
            table.row(&[
                workload.to_string(),
                description.to_owned(),
                homeless.count().to_string(),
                again.plan.moved_since(&before).count().to_string(),
                percent(again.plan.makespan() as f64 / fresh.plan.makespan() as f64 - 1.0),
                seconds(fresh.timing.wall),
                seconds(again.timing.wall),
                ratio(again.timing.wall, fresh.timing.wall),
            ]);
        }
    }
    Ok(())
}

impl Change {
    /// The changed cluster. New tasks are taken from `arrivals`, which has the same shape.
    fn apply(self, old: &Instance, arrivals: &Instance) -> Result<KeyedInstance<usize, ServerId>> {
        let mut cluster = KeyedInstance::builder().penalty(penalty_of(old));
        for server in old.servers() {
            match (self, server.id().index() % 100) {
                (Self::FirstServersLost, 0) | (Self::LastServersLost, 99) => {}
                _ => cluster.add_server(server.id(), Server::from(server)),
            }
        }
        for (key, (task, arrival)) in old.tasks().zip(arrivals.tasks()).enumerate() {
            match (self, key % 100) {
                (Self::TasksReplaced, 0) => {
                    cluster.add_task(old.task_count() + key, arrival.into())
                }
                (Self::TasksDoubled, 0) => {
                    let (duration, replicas) = (task.duration().zip(task.replicas()))
                        .context("a generated task has one duration, and replicas")?;
                    let doubled = Task::new(2 * duration).transfer(task.transfer());
                    cluster.add_task(key, doubled.replicas(replicas));
                }
                _ => cluster.add_task(key, task.into()),
            }
        }
        Ok(cluster.build()?)
    }
}

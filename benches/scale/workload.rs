//! The clusters to measure on.

use crate::support::Table;
use anyhow::{Context, Result};
use clap::ValueEnum;
use locsched::generate::Cluster;
use locsched::{Instance, Penalty, Server, Task};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, ValueEnum)]
pub enum Shape {
    Hotspot,
    Grown,
    Mixed,
}

#[derive(Clone, Copy)]
pub struct Size {
    pub tasks: usize,
    servers: usize,
    per_remote_task: f64,
}

impl FromStr for Size {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let size = || {
            let (tasks, rest) = text.split_once('x')?;
            let (servers, penalty) = rest.split_once('@')?;
            let (tasks, servers) = (tasks.parse().ok()?, servers.parse().ok()?);
            Some(Self { tasks, servers, per_remote_task: penalty.parse().ok()? })
        };
        size().context("a size looks like 10000x100@0.1")
    }
}

#[derive(Clone, Copy)]
pub struct Workload {
    pub shape: Shape,
    pub size: Size,
    pub seed: u64,
}

impl Workload {
    /// Starts a table whose first column names a workload.
    pub fn table(title: &str, figures: &[&str]) -> Table {
        Table::start(title, &[("cluster", 26)], figures)
    }

    pub fn instance(self) -> Result<Instance> {
        let cluster = match self.shape {
            Shape::Hotspot => Cluster::hotspot,
            Shape::Grown => Cluster::grown,
            Shape::Mixed => Cluster::mixed,
        };
        let Size { tasks, servers, per_remote_task } = self.size;
        Ok(cluster(tasks, servers).per_remote_task(per_remote_task).instance(self.seed)?)
    }

    pub fn with_tasks(mut self, tasks: usize) -> Self {
        self.size.tasks = tasks;
        self
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Size { tasks, servers, per_remote_task } = self.size;
        let shape = format!("{:?}", self.shape).to_lowercase();
        write!(f, "{shape} {tasks}x{servers}@{per_remote_task}")
    }
}

/// The penalty of a workload's instance, which has no base.
pub fn penalty_of(instance: &Instance) -> Penalty {
    Penalty::per_remote_task(instance.delay(1))
}

/// The same cluster with slowdowns from 1 to 2.5, no two alike.
pub fn with_own_slowdowns(instance: &Instance) -> Result<Instance> {
    // Its multiples fill the unit interval evenly, so speed does not follow where the data lies.
    const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;
    let mut builder = Instance::builder().penalty(penalty_of(instance));
    for (index, server) in instance.servers().enumerate() {
        let slowdown = 1.0 + 1.5 * (index as f64 * GOLDEN_RATIO).fract();
        builder.add_server(Server::from(server).slowdown(slowdown));
    }
    for task in instance.tasks() {
        builder.add_task(Task::from(task));
    }
    Ok(builder.build()?)
}

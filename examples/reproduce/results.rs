//! The raw measurements, and their CSV files.

use crate::Outcome;
use crate::design::{Case, System};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::Path;

pub const ALGORITHMS: &str = "algorithms.csv";
pub const BACKENDS: &str = "backends.csv";
const RUNS: &str = "runs.csv";
const FLOWS: &str = "flows.csv";

pub type Rows<R> = Vec<(Case, R)>;

pub struct Results {
    /// Every system on every instance.
    pub runs: Rows<Run>,
    /// Algorithms 1 and 2 again, in more detail.
    pub algorithms: Rows<LpRun>,
    /// Algorithm 2 on each back end, on a few instances.
    pub races: Rows<LpRun>,
    pub flows: Vec<FlowRace>,
}

/// One system on one instance. The makespan is in the paper's units, and the time is CPU time.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Run {
    pub system: System,
    pub makespan: f64,
    pub remote_tasks: usize,
    pub microseconds: u64,
}

/// A run of Algorithm 1 or 2, with what Lemma 5 did over all remote counts.
#[derive(Clone, Serialize, Deserialize)]
pub struct LpRun {
    pub backend: String,
    pub system: System,
    pub makespan: f64,
    pub remote_tasks: usize,
    pub microseconds: u64,
    pub lps_solved: usize,
    pub roundings: usize,
    pub overshoots: usize,
    pub leaf: usize,
    pub cycle: usize,
    pub branch_task: usize,
    pub special_server: usize,
    pub dumbbell: usize,
    pub theta: usize,
    pub figure_eight: usize,
    pub not_a_vertex: usize,
}

impl LpRun {
    pub fn run(&self) -> Run {
        let &Self { system, makespan, remote_tasks, microseconds, .. } = self;
        Run { system, makespan, remote_tasks, microseconds }
    }
}

/// All of MB, against one of petgraph's maximum flows for each cap.
#[derive(Serialize, Deserialize)]
pub struct FlowRace {
    pub tasks: usize,
    pub servers: usize,
    pub caps: u64,
    pub mb_microseconds: u64,
    pub petgraph_microseconds: u64,
}

impl Results {
    pub fn write(&self, folder: &Path) -> Outcome {
        write_csv(&folder.join(RUNS), &self.runs)?;
        write_csv(&folder.join(ALGORITHMS), &self.algorithms)?;
        write_csv(&folder.join(BACKENDS), &self.races)?;
        write_csv(&folder.join(FLOWS), &self.flows)
    }

    pub fn read(folder: &Path) -> Outcome<Self> {
        Ok(Self {
            runs: read_rows(&folder.join(RUNS))?,
            algorithms: read_rows(&folder.join(ALGORITHMS))?,
            races: read_rows(&folder.join(BACKENDS))?,
            flows: read_csv(&folder.join(FLOWS))?,
        })
    }

    /// Each instance with the runs on it.
    pub fn by_case(&self) -> impl Iterator<Item = (Case, Runs<'_>)> + Clone {
        self.runs.chunk_by(|a, b| a.0 == b.0).map(|runs| (runs[0].0, Runs(runs)))
    }
}

#[derive(Clone, Copy)]
pub struct Runs<'a>(&'a [(Case, Run)]);

impl Runs<'_> {
    pub fn of(self, system: System) -> Option<Run> {
        self.0.iter().map(|&(_, run)| run).find(|run| run.system == system)
    }

    /// By how many percent one system's makespan lies above another's.
    pub fn percent_above(self, system: System, other: System) -> Option<f64> {
        Some(100.0 * (self.of(system)?.makespan / self.of(other)?.makespan - 1.0))
    }
}

pub fn write_csv(path: &Path, rows: &[impl Serialize]) -> Outcome {
    let write = || -> csv::Result<()> {
        let mut writer = csv::Writer::from_path(path)?;
        rows.iter().try_for_each(|row| writer.serialize(row))?;
        Ok(writer.flush()?)
    };
    write().map_err(|error| format!("{}: {error}", path.display()).into())
}

/// Each line is a [`Case`], followed by a record.
pub fn read_rows<R: DeserializeOwned>(path: &Path) -> Outcome<Rows<R>> {
    Ok(read_csv(path)?.into_iter().zip(read_csv(path)?).collect())
}

fn read_csv<R: DeserializeOwned>(path: &Path) -> Outcome<Vec<R>> {
    let read = || -> csv::Result<_> { csv::Reader::from_path(path)?.deserialize().collect() };
    read().map_err(|error| format!("{}: {error}", path.display()).into())
}

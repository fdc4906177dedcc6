//! Recorded workflows. The rival is the best list scheduler for each single run.

use crate::race::{Rules, Set, print_row};
use crate::shapes::distinct;
use anyhow::{Context, Result};
use clap::Args;
use locsched::TaskId;
use locsched::simulate::cluster::{Contender, Rates, Scenario, Simulation, TaskSpec};
use rand::SeedableRng;
use rand_distr::Uniform;
use rand_pcg::Pcg64;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    rules: Rules,

    /// The folder that holds workflows/*.json. Tuning takes every other one
    #[arg(long)]
    data: PathBuf,
}

/// Hosts, slots a host, and the megabytes a second of a disk, a port and the link.
type Cluster = (usize, usize, [f64; 3]);

const TUNING: [Cluster; 3] =
    [(4, 4, [500.0, 1250.0, 5000.0]), (8, 4, [400.0, 125.0, 250.0]), (8, 2, [200.0, 125.0, 50.0])];
const HELD_OUT: [Cluster; 4] = [
    (3, 8, [2000.0, 1250.0, 1250.0]),
    (6, 3, [150.0, 125.0, 500.0]),
    (16, 4, [600.0, 300.0, 100.0]),
    (12, 1, [300.0, 60.0, 30.0]),
];

/// The records do not say where files lie, so each gets this many copies on random hosts.
const COPIES: usize = 2;

#[derive(Deserialize)]
struct Workflow {
    tasks: Vec<Recorded>,
}

#[derive(Deserialize)]
struct Recorded {
    estimate: f64,
    seconds: f64,
    parents: Vec<usize>,
    reads: Vec<Input>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Input {
    File { file: usize, bytes: u64 },
    Output { parent: usize, bytes: u64 },
}

impl Workflow {
    fn read(path: &Path) -> Result<Self> {
        Ok(serde_json::from_slice(&fs::read(path)?)?)
    }

    fn scenario(&self, (hosts, slots, rates): Cluster, seed: u64) -> Result<Scenario> {
        let [disk, port, link] = rates.map(|rate| 1e6 * rate);
        let mut scenario = Scenario::new(Rates::new().disk(disk).port(port).link(link))?;
        (0..hosts).try_for_each(|_| scenario.add_host(slots).map(drop))?;
        let (mut random, any_host) = (Pcg64::seed_from_u64(seed), Uniform::new(0, hosts)?);
        let mut files = BTreeMap::new();
        for recorded in &self.tasks {
            let task = TaskSpec::new(Duration::try_from_secs_f64(recorded.estimate)?)
                .actual(Duration::try_from_secs_f64(recorded.seconds)?)
                .after(recorded.parents.iter().copied().map(TaskId::new));
            scenario.add_task(recorded.reads.iter().fold(task, |task, input| match *input {
                Input::Output { parent, bytes } => task.reads_output_of(TaskId::new(parent), bytes),
                Input::File { file, bytes } => {
                    let holders = files
                        .entry(file)
                        .or_insert_with(|| distinct(COPIES, &any_host, &mut random));
                    task.reads(bytes, holders.clone())
                }
            }))?;
        }
        Ok(scenario)
    }
}

impl Options {
    pub fn run(&self) -> Result<()> {
        let (rules, mut referee) = (&self.rules, self.rules.referee()?);
        let folder = self.data.join("workflows");
        let files = fs::read_dir(&folder).with_context(|| folder.display().to_string())?;
        let mut files = files.map(|file| Ok(file?.path())).collect::<Result<Vec<_>>>()?;
        files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
        files.sort();
        let (clusters, step) =
            if rules.set == Set::Tuning { (&TUNING[..], 2) } else { (&HELD_OUT[..], 1) };

        rules.print_header();
        let mut all = Vec::new();
        for file in files.iter().step_by(step) {
            let workflow = Workflow::read(file).with_context(|| file.display().to_string())?;
            let stem = file.file_stem().unwrap_or_default().display();
            for &cluster in clusters {
                let name = format!("{stem} {}x{}", cluster.0, cluster.1);
                let first = all.len();
                for seed in rules.seeds().filter(|_| rules.includes(&name)) {
                    let scenario = workflow.scenario(cluster, seed)?;
                    let simulation = Simulation::new(&scenario).draws(1).seed(seed);
                    let rivals = [Contender::Pull, Contender::LongestPath];
                    all.push(referee.race(
                        format!("{stem} {cluster:?} {seed}"),
                        &simulation,
                        &rivals,
                        false,
                    )?);
                }
                if !rules.brief {
                    print_row(&name, &all[first..]);
                }
            }
        }
        print_row("**all runs**", &all);
        Ok(())
    }
}

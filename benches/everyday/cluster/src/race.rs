//! The coordinator beside the bound and the best rival, and the flags that all races share.

use crate::knowledge::Knowledge;
use crate::{mean, most, spelling};
use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use cpu_time::ProcessTime;
use locsched::simulate::cluster::{Contender, Simulation};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Set {
    /// The cases that the coordinator was tuned on
    Tuning,
    /// Other cases and seeds, for publishing
    HeldOut,
}

#[derive(Args)]
pub struct Rules {
    #[arg(long, default_value = "held-out")]
    pub set: Set,

    /// Only the cases whose name contains one of these
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,

    /// Draws for each case, each with its own layout of the data
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u64).range(1..))]
    draws: u64,

    /// What the coordinator is told; each is a column
    #[arg(long, value_delimiter = ',', default_value = "rates")]
    told: Vec<Knowledge>,

    /// Keeps the bounds and the rivals' ends in this file, and runs only what it lacks
    #[arg(long)]
    keep: Option<PathBuf>,

    /// Prints only the summaries
    #[arg(long)]
    pub brief: bool,
}

/// The mean ends that the coordinator is measured against.
#[derive(Clone, Serialize, Deserialize)]
struct Marks {
    bound: f64,
    rival: f64,
    rival_name: String,
}

pub struct Race {
    marks: Marks,
    /// The coordinator's mean end, for each thing that it may be told.
    ends: Vec<f64>,
    /// The processor's seconds in a run of the coordinator, with the simulator's own.
    seconds: f64,
}

pub struct Referee<'a> {
    rules: &'a Rules,
    kept: BTreeMap<String, Marks>,
}

impl Rules {
    pub fn includes(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|part| name.contains(part))
    }

    pub fn seeds(&self) -> std::ops::Range<u64> {
        let first = if self.set == Set::Tuning { 0 } else { 1_000_000 };
        first..first + self.draws
    }

    pub fn referee(&self) -> Result<Referee<'_>> {
        let kept = match self.keep.as_ref().filter(|file| file.exists()) {
            Some(file) => serde_json::from_slice(&fs::read(file)?)?,
            None => BTreeMap::new(),
        };
        Ok(Referee { rules: self, kept })
    }

    pub fn print_header(&self) {
        let told: String =
            self.told.iter().map(|&told| format!(" {}: later, worst |", spelling(told))).collect();
        println!(
            "\n| case | bound, s | rival above it | coordinator above it |{told} ms a run | best rival |"
        );
        println!("|---|{}---|", "--:|".repeat(4 + self.told.len()));
    }
}

impl Referee<'_> {
    /// `key` must tell this simulation from all others.
    pub fn race(
        &mut self,
        key: String,
        simulation: &Simulation,
        rivals: &[Contender],
        backups: bool,
    ) -> Result<Race> {
        let marks = match self.kept.get(&key) {
            Some(marks) => marks.clone(),
            None => {
                let marks = Marks::measure(simulation, rivals, backups)?;
                self.kept.insert(key.clone(), marks.clone());
                if let Some(file) = &self.rules.keep {
                    fs::write(file, serde_json::to_vec(&self.kept)?)?;
                }
                marks
            }
        };
        let (start, mut runs, mut ends) = (ProcessTime::now(), 0, Vec::new());
        for told in &self.rules.told {
            let summary =
                told.run(simulation, backups).with_context(|| format!("{told:?}, {key}"))?;
            runs += summary.ends().len();
            ends.push(summary.mean_end());
        }
        Ok(Race { marks, ends, seconds: start.elapsed().as_secs_f64() / runs as f64 })
    }
}

impl Marks {
    fn measure(simulation: &Simulation, rivals: &[Contender], backups: bool) -> Result<Self> {
        let bound = simulation.lower_bound()?.mean_end();
        let mut best = Self { bound, rival: f64::INFINITY, rival_name: String::new() };
        for &rival in rivals {
            let summary = if backups {
                simulation.contend_with_backups(rival)
            } else {
                simulation.contend(rival)
            }?;
            if summary.mean_end() < best.rival {
                best.rival = summary.mean_end();
                best.rival_name = format!("{rival}: {}", summary.setting().unwrap_or_default());
            }
        }
        Ok(best)
    }
}

/// One line for these races, if there are any. All figures but the bound and the time are percentages.
pub fn print_row<'a>(name: &str, races: impl IntoIterator<Item = &'a Race>) {
    let races: Vec<_> = races.into_iter().collect();
    let Some(first) = races.first() else { return };
    let each =
        |figure: &dyn Fn(&Race) -> f64| races.iter().map(|race| figure(race)).collect::<Vec<_>>();
    let above = |end: f64, mark: f64| 100.0 * (end / mark - 1.0);
    let column = |told: usize| {
        let later = each(&|race| above(race.ends[told], race.marks.rival));
        let worst =
            if races.len() > 1 { format!(", {:+5.1}", most(later.clone())) } else { String::new() };
        format!(" {:+5.1}{worst} |", mean(later))
    };
    let is_one_rival = races.iter().all(|race| race.marks.rival_name == first.marks.rival_name);
    println!(
        "| {name:38} | {:7.1} | {:5.1} | {:5.1} |{} {:4.0} | {} |",
        mean(each(&|race| race.marks.bound)),
        mean(each(&|race| above(race.marks.rival, race.marks.bound))),
        mean(each(&|race| above(race.ends[0], race.marks.bound))),
        (0..first.ends.len()).map(column).collect::<String>(),
        mean(each(&|race| 1e3 * race.seconds)),
        if is_one_rival { first.marks.rival_name.as_str() } else { "" },
    );
}

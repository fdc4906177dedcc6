//! The ways in which estimates are wrong.

use crate::mean;
use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use flate2::read::MultiGzDecoder;
use locsched::simulate::cluster::TaskSpec;
use rand::Rng;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use serde::Deserialize;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Noise {
    /// Tasks are 30% off
    LogNormal,
    /// Tasks and hosts keep to their estimates
    None,
    /// A Pareto factor of shape 2.5 and mean 1
    HeavyTails,
    /// Of three kinds of task, the one thought lightest takes twice its estimate and the heaviest 0.6 times
    Bias,
    /// Each task is off as a map task of a Hadoop trace is from its job's mean
    Hadoop,
}

pub struct Times {
    noise: Noise,
    recorded: Vec<f64>,
}

impl Times {
    pub fn new(noise: Noise, data: Option<&Path>) -> Result<Self> {
        let mut recorded = Vec::new();
        if noise == Noise::Hadoop {
            let trace =
                data.context("this noise needs --data")?.join("hadoop/19-jobs.trace.json.gz");
            recorded = recorded_factors(&trace).with_context(|| trace.display().to_string())?;
        }
        Ok(Self { noise, recorded })
    }

    pub fn server_error(&self) -> f64 {
        if self.noise == Noise::None { 0.0 } else { 0.15 }
    }

    /// Gives a task of about so many seconds its estimate and its true time.
    pub fn give(&self, mut task: TaskSpec, seconds: f64, random: &mut Pcg64) -> TaskSpec {
        // Every noise draws the same numbers, so that the data lies alike under all.
        let (unit, normal): (f64, f64) = (random.random(), random.sample(StandardNormal));
        let log_normal = |deviation: f64| (deviation * normal - deviation * deviation / 2.0).exp();
        let (weight, factor) = match self.noise {
            Noise::LogNormal => (1.0, log_normal(0.3)),
            Noise::None => (1.0, 1.0),
            Noise::HeavyTails => (1.0, 0.6 * (1.0 - unit).powf(-0.4)),
            Noise::Bias => {
                let (weight, bias) = [(0.6, 2.0), (1.0, 1.0), (1.4, 0.6)][(3.0 * unit) as usize];
                (weight, bias * log_normal(0.1))
            }
            Noise::Hadoop => (1.0, self.recorded[(unit * self.recorded.len() as f64) as usize]),
        };
        task.estimate = Duration::from_secs_f64(seconds * weight);
        task.actual(Duration::from_secs_f64(seconds * weight * factor))
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Job {
    map_tasks: Vec<MapTask>,
}

#[derive(Deserialize)]
struct MapTask {
    attempts: Vec<Attempt>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Attempt {
    result: Option<String>,
    start_time: f64,
    finish_time: f64,
}

/// The time of each successful map attempt of a Rumen trace, over its job's mean.
fn recorded_factors(trace: &Path) -> Result<Vec<f64>> {
    let input = BufReader::new(MultiGzDecoder::new(File::open(trace)?));
    let mut factors = Vec::new();
    for job in serde_json::Deserializer::from_reader(input).into_iter::<Job>() {
        let attempts = job?.map_tasks.into_iter().flat_map(|task| task.attempts);
        let successes = attempts.filter(|attempt| attempt.result.as_deref() == Some("SUCCESS"));
        let times = successes.map(|attempt| attempt.finish_time - attempt.start_time);
        let times: Vec<_> = times.filter(|&time| time > 0.0).collect();
        let usual = mean(times.iter().copied());
        factors.extend(times.iter().map(|time| time / usual));
    }
    ensure!(!factors.is_empty(), "it has no successful map task");
    Ok(factors)
}

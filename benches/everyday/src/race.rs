//! Runs every contender on one instance, and checks what they claim.

use anyhow::{Result, ensure};
use clap::ValueEnum;
use cpu_time::ThreadTime;
use locsched::baseline::{BoundedLoad, LocalFirst, Shed};
use locsched::{Auto, Effort, Greedy, Strategy};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use yardstick::Strategy as _;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Contender {
    Greedy,
    LocalFirst,
    BoundedLoad,
    Shed,
    Quick,
    Normal,
    Thorough,
}

impl Contender {
    fn strategy(self) -> Box<dyn Strategy> {
        match self {
            Self::Greedy => Box::new(Greedy::new()),
            Self::LocalFirst => Box::new(LocalFirst::new()),
            Self::BoundedLoad => Box::new(BoundedLoad::new()),
            Self::Shed => Box::new(Shed::new()),
            Self::Quick => Box::new(Auto::new().effort(Effort::Quick)),
            Self::Normal => Box::new(Auto::new()),
            Self::Thorough => Box::new(Auto::new().effort(Effort::Thorough)),
        }
    }

    pub fn is_auto(self) -> bool {
        matches!(self, Self::Quick | Self::Normal | Self::Thorough)
    }
}

/// One instance, as this release and as the yardstick read it.
pub struct Case {
    name: String,
    texts: [Vec<u8>; 2],
}

impl Case {
    pub fn read(file: &Path) -> Result<Self> {
        let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { name, texts: [fs::read(file)?, fs::read(file)?] })
    }

    /// The yardstick knows no slots, so it gets a server for each, with a share of the task limit.
    pub fn with_slots(name: String, mut ours: Value, slots: usize) -> Self {
        let mut theirs = ours.clone();
        if slots > 1 {
            let copies = |id: &Value| {
                let id = id.as_str().unwrap_or_default().to_owned();
                (0..slots).map(move |slot| json!(format!("{id}.{slot}")))
            };
            let mut servers = Vec::new();
            for host in items(&mut ours["servers"]) {
                if let Some(load) = host["load"].as_u64() {
                    host["load"] = json!(load / slots as u64);
                }
                let mut server = host.clone();
                if let Some(limit) = host["max_tasks"].as_u64() {
                    server["max_tasks"] = json!(limit.div_ceil(slots as u64));
                    host["max_tasks"] = json!(limit.next_multiple_of(slots as u64));
                }
                for id in copies(&host["id"]) {
                    server["id"] = id;
                    servers.push(server.clone());
                }
                host["slots"] = json!(slots);
            }
            theirs["servers"] = servers.into();
            for task in items(&mut theirs["tasks"]) {
                for key in ["replicas", "exclude"] {
                    if let Some(hosts) = task.get_mut(key) {
                        *hosts = items(hosts).iter().flat_map(copies).collect();
                    }
                }
            }
        }
        Self { name, texts: [ours, theirs].map(|json| json.to_string().into_bytes()) }
    }
}

fn items(list: &mut Value) -> &mut [Value] {
    list.as_array_mut().map_or(&mut [], Vec::as_mut_slice)
}

#[derive(Clone, Copy)]
pub struct Lap {
    pub makespan: f64,
    pub gap: f64,
    pub remote: f64,
    pub seconds: f64,
}

pub struct Race {
    pub name: String,
    pub tasks: usize,
    pub old_greedy: Lap,
    pub old_normal: Lap,
    pub laps: Vec<(Contender, Lap)>,
}

/// The plans of the two releases have the same methods, but are two types.
macro_rules! lap {
    ($solve:expr) => {{
        let (plan, seconds) = fastest(|| $solve);
        let plan = plan?;
        let (makespan, remote) = (plan.makespan() as f64, plan.remote_count() as f64);
        (Lap { makespan, gap: plan.gap(), remote, seconds }, plan)
    }};
}

impl Race {
    pub fn run(case: &Case, contenders: &[Contender], memory: &mut Memory) -> Result<Self> {
        let Case { name, texts: [ours, theirs] } = case;
        let ours = locsched::format::Reader::new().read(name, &ours[..])?;
        let theirs = yardstick::format::Reader::new().read(name, &theirs[..])?;
        let (instance, old_instance) = (ours.instance(), theirs.instance());

        let old_greedy = lap!(yardstick::Greedy::new().solve(old_instance)).0;
        let old_normal =
            memory.recall(name, old_greedy, || Ok(lap!(yardstick::solve(old_instance)).0))?;
        let mut laps = Vec::new();
        for &contender in contenders {
            let strategy = contender.strategy();
            let (lap, plan) = lap!(strategy.solve(instance));
            let proven = plan.certificate().map(|proof| proof.verify(instance)).transpose()?;
            ensure!(proven == Some(plan.lower_bound()), "{name}: {contender:?} has no proof");
            ensure!(plan.lower_bound() as f64 <= old_normal.makespan, "{name}: a false bound");
            laps.push((contender, lap));
        }
        let tasks = instance.task_count();
        Ok(Self { name: name.clone(), tasks, old_greedy, old_normal, laps })
    }
}

/// The least processor time of a few runs, in seconds. A slow one runs once.
fn fastest<T>(run: impl Fn() -> T) -> (T, f64) {
    let (mut least, mut total) = (f64::MAX, 0.0);
    for runs in 1.. {
        let started = ThreadTime::now();
        let result = run();
        let seconds = started.elapsed().as_secs_f64();
        (least, total) = (least.min(seconds), total + seconds);
        if total > 0.02 || runs == 30 {
            return (result, least);
        }
    }
    unreachable!("the runs are counted")
}

/// The yardstick's runs at normal effort, with times as multiples of its greedy's.
pub struct Memory {
    file: Option<PathBuf>,
    laps: BTreeMap<String, [f64; 4]>,
}

impl Memory {
    pub fn open(file: Option<PathBuf>) -> Result<Self> {
        let text = file.as_ref().and_then(|file| fs::read(file).ok());
        let laps = text.map(|text| serde_json::from_slice(&text)).transpose()?;
        Ok(Self { file, laps: laps.unwrap_or_default() })
    }

    fn recall(&mut self, name: &str, greedy: Lap, run: impl Fn() -> Result<Lap>) -> Result<Lap> {
        if let Some(&[makespan, gap, remote, ratio]) = self.laps.get(name) {
            return Ok(Lap { makespan, gap, remote, seconds: ratio * greedy.seconds });
        }
        let lap = run()?;
        if let Some(file) = &self.file {
            let entry = [lap.makespan, lap.gap, lap.remote, lap.seconds / greedy.seconds];
            self.laps.insert(name.to_owned(), entry);
            fs::write(file, serde_json::to_vec(&self.laps)?)?;
        }
        Ok(lap)
    }
}

//! The CPU time of reading each kind of file, beside a peer that only parses it.
//!
//! ```text
//! cargo bench --bench reading -- --tasks 1000000,10000000
//! ```

use clap::{Parser, ValueEnum};
use cpu_time::ProcessTime;
use locsched::format::{Problem, Reader};
use locsched::generate::Cluster;
use std::error::Error;
use std::fmt::Write;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::hint::black_box;

const SERVERS: usize = 1000;

#[derive(Parser)]
struct Args {
    /// The numbers of tasks
    #[arg(long, value_delimiter = ',', default_value = "1000000")]
    tasks: Vec<usize>,

    /// The kinds of file
    #[arg(long, value_delimiter = ',', default_value = "json,shuffled-json,table,timings,matrix")]
    kinds: Vec<Kind>,

    /// How often to read each file; the least time counts
    #[arg(long, default_value_t = 3)]
    runs: usize,

    /// Leave out the peer, whose tree needs several times the reader's memory
    #[arg(long)]
    no_peer: bool,

    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Kind {
    /// Instance JSON, with replicas and transfer times
    Json,
    /// The same with its tasks out of order, which the reader must then sort
    ShuffledJson,
    /// The same tasks as CSV
    Table,
    /// Their durations as a timing map
    Timings,
    /// Their durations in the format for identical machines
    Matrix,
}

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let args = Args::parse();
    println!("| file | tasks | MB | CPU s | ns a task | peer CPU s | ratio |");
    println!("|---|---|---|---|---|---|---|");
    for &kind in &args.kinds {
        for &tasks in &args.tasks {
            let text = kind.file(tasks)?;
            let reader = match kind {
                Kind::Timings => Reader::new().servers(SERVERS),
                _ => Reader::new(),
            };
            let ours = least_seconds(args.runs, || {
                let problem = reader.read("bench", text.as_bytes())?;
                assert_eq!(problem.instance().task_count(), tasks);
                Ok(problem)
            })?;
            let (megabytes, each) = (text.len() as f64 / 1e6, ours * 1e9 / tasks as f64);
            print!("| {kind:?} | {tasks} | {megabytes:.0} | {ours:.2} | {each:.0} |");
            if args.no_peer {
                println!(" | |");
            } else {
                let peer = kind.peer_seconds(&text, args.runs)?;
                println!(" {peer:.2} | {:.2} |", ours / peer);
            }
        }
    }
    Ok(())
}

/// Dropping the result is not timed.
fn least_seconds<T>(runs: usize, read: impl Fn() -> Result<T>) -> Result<f64> {
    (0..runs).try_fold(f64::INFINITY, |least, _| {
        let start = ProcessTime::now();
        let _result = black_box(read()?);
        Ok(least.min(start.elapsed().as_secs_f64()))
    })
}

impl Kind {
    fn file(self, tasks: usize) -> Result<String> {
        let cluster = Cluster::mixed(tasks, SERVERS);
        let problem = Problem::from_instance(cluster.instance(1)?, cluster.decimals())?;
        let timed = problem.instance().tasks().map(|task| {
            (task.id().index(), problem.time(task.duration().unwrap_or_default()), task)
        });
        let mut text = String::new();
        match self {
            Self::Json => text = json_of(&problem)?,
            Self::ShuffledJson => text = shuffled(&json_of(&problem)?),
            Self::Table => {
                text += "id,duration,transfer,replicas\n";
                for (index, duration, task) in timed {
                    write!(text, "t{index},{duration},{},", problem.time(task.transfer()))?;
                    for home in task.replicas().into_iter().flatten() {
                        write!(text, " s{}", home.index())?;
                    }
                    text += "\n";
                }
            }
            Self::Timings => {
                for (index, duration, _) in timed {
                    let before = if index == 0 { '{' } else { ',' };
                    writeln!(text, "{before}\"tests/suite.py::test_{index}\": {duration}")?;
                }
                text += "}";
            }
            Self::Matrix => {
                writeln!(text, "p p_cmax {tasks} {SERVERS}")?;
                for (_, duration, _) in timed {
                    writeln!(text, "{duration}")?;
                }
                text += "0";
            }
        }
        text.shrink_to_fit();
        Ok(text)
    }

    /// The peers check nothing and sort nothing: they only turn the text into values.
    fn peer_seconds(self, text: &str, runs: usize) -> Result<f64> {
        match self {
            Self::Json | Self::ShuffledJson | Self::Timings => {
                least_seconds(runs, || Ok(serde_json::from_str::<serde_json::Value>(text)?))
            }
            Self::Table => least_seconds(runs, || {
                let rows = csv::Reader::from_reader(text.as_bytes()).into_deserialize();
                Ok(rows.collect::<csv::Result<Vec<(String, f64, f64, String)>>>()?)
            }),
            Self::Matrix => least_seconds(runs, || {
                let times = text.split_whitespace().skip(4).map(|word| Ok(word.parse()?));
                times.collect::<Result<Vec<f64>>>()
            }),
        }
    }
}

fn json_of(problem: &Problem) -> Result<String> {
    let mut json = Vec::new();
    problem.write_json(&mut json)?;
    Ok(String::from_utf8(json)?)
}

/// The writer puts each task on a line. The last has no comma, and stays where it is.
fn shuffled(json: &str) -> String {
    let mut lines: Vec<_> = json.split_inclusive('\n').collect();
    let is_task = |line: &&str| line.contains("\"duration\"");
    let first = lines.iter().position(is_task).unwrap_or(0);
    let last = lines.iter().rposition(is_task).unwrap_or(0);
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    lines[first..last].sort_by_cached_key(|line| hasher.hash_one(line));
    lines.concat()
}

//! `locsched generate`.

use crate::output::Output;
use crate::{Builder, Failure};
use clap::{Args, Subcommand};
use locsched::Error;
use locsched::format::Problem;
use locsched::generate::{Cluster, Grouped, PaperClass, Topology};
use std::ops::RangeInclusive;

#[derive(Args)]
#[command(subcommand_value_name = "SHAPE", subcommand_help_heading = "Shapes")]
pub struct Generate {
    #[command(subcommand)]
    shape: Shape,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    output: Output,
}

#[derive(Subcommand)]
enum Shape {
    /// The paper's first class: every task takes 20 on every server
    Equal(PaperSettings),
    /// The paper's second class: each task takes from 1 to 50, drawn for each server
    Unrelated(PaperSettings),
    /// Half the tasks have all their data on a tenth of the servers
    Hotspot,
    /// Busy servers, of which the newest quarter holds no data
    Grown,
    /// Three generations of hardware, skewed data and transfer times
    Mixed,
    /// Tests in modules that each have a set-up
    Suite,
    /// Three copies of each shard, in different zones, on nearly full disks
    Shards(Fullness),
    /// Tasks with replicas, an image to pull, memory needs, and others to stay apart from
    Services(Fullness),
}

#[derive(Args)]
struct Fullness {
    /// How full a hidden plan leaves each server
    #[arg(long, value_name = "FRACTION", default_value_t = 0.93, allow_negative_numbers = true)]
    fullness: f64,
}

#[derive(Args)]
struct Settings {
    /// The number of tasks
    #[arg(long, value_name = "N", default_value_t = 200, global = true)]
    tasks: usize,

    /// The number of servers
    #[arg(long, value_name = "N", default_value_t = 20, global = true)]
    servers: usize,

    /// The same seed gives the same instance, on every platform and in every release
    #[arg(long, value_name = "N", default_value_t = 0, global = true)]
    seed: u64,

    /// The delay of every remote task
    #[arg(long, value_name = "TIME", default_value_t = 0.0, global = true)]
    #[arg(allow_negative_numbers = true)]
    penalty_base: f64,

    /// What each remote task adds to that delay: the paper's C
    #[arg(long, value_name = "TIME", default_value_t = 0.1, global = true)]
    #[arg(allow_negative_numbers = true)]
    penalty_per_remote_task: f64,

    /// How many tasks each server runs at once [default: 1]
    #[arg(long, value_name = "N", global = true)]
    slots: Option<usize>,

    /// Put the servers, in their order, into this many racks
    #[arg(long, value_name = "N", global = true)]
    racks: Option<usize>,

    /// The share of its duration that a task pays in a replica's rack; needs --racks
    #[arg(long, value_name = "FRACTION", global = true, allow_negative_numbers = true)]
    rack_transfer: Option<f64>,

    /// Give each task this many further inputs, each on one random server
    #[arg(long, value_name = "N", global = true)]
    inputs: Option<usize>,
}

#[derive(Args)]
struct PaperSettings {
    /// One duration for all, as in 20, or a range to draw from, as in 1-50
    #[arg(long, value_name = "RANGE", value_parser = range)]
    durations: Option<RangeInclusive<u64>>,

    /// How many servers hold each task's data [default: 3]
    #[arg(long, value_name = "N")]
    replicas: Option<usize>,

    /// The server around which the replicas crowd [default: servers / 2]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    replica_mean: Option<f64>,

    /// Their standard deviation from it [default: servers / 5]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    replica_deviation: Option<f64>,
}

impl Generate {
    pub fn run(&self) -> Result<(), Failure> {
        let Settings { tasks, servers, .. } = self.settings;
        let problem = match &self.shape {
            Shape::Equal(paper) => self.settings.class(paper.of(PaperClass::equal(tasks, servers))),
            Shape::Unrelated(paper) => {
                self.settings.class(paper.of(PaperClass::unrelated(tasks, servers)))
            }
            Shape::Hotspot => self.settings.cluster(Cluster::hotspot(tasks, servers)),
            Shape::Grown => self.settings.cluster(Cluster::grown(tasks, servers)),
            Shape::Mixed => self.settings.cluster(Cluster::mixed(tasks, servers)),
            Shape::Suite => self.settings.grouped(Grouped::suite(tasks, servers)),
            Shape::Shards(full) => {
                self.settings.grouped(Grouped::shards(tasks, servers).fullness(full.fullness))
            }
            Shape::Services(full) => {
                self.settings.grouped(Grouped::services(tasks, servers).fullness(full.fullness))
            }
        }?;
        self.output.write(|out| problem.write_json(out))
    }
}

impl Settings {
    fn topology(&self) -> Topology {
        Topology::new()
            .with(self.slots, Topology::slots)
            .with(self.racks, Topology::racks)
            .with(self.rack_transfer, Topology::rack_transfer)
            .with(self.inputs, Topology::inputs)
    }

    fn class(&self, class: PaperClass) -> Result<Problem, Error> {
        let class = class.topology(self.topology()).penalty_base(self.penalty_base);
        let class = class.per_remote_task(self.penalty_per_remote_task);
        Problem::from_instance(class.instance(self.seed)?, class.decimals())
    }

    fn grouped(&self, grouped: Grouped) -> Result<Problem, Error> {
        if self.topology() != Topology::new() {
            return Err(Error::OutOfRange {
                name: "one of --slots, --racks, --rack-transfer and --inputs",
                value: "set".to_owned(),
                expected: "left out for this shape",
            });
        }
        let grouped = grouped.penalty_base(self.penalty_base);
        let grouped = grouped.per_remote_task(self.penalty_per_remote_task);
        Problem::from_instance(grouped.instance(self.seed)?, grouped.decimals())
    }

    fn cluster(&self, cluster: Cluster) -> Result<Problem, Error> {
        let cluster = cluster.topology(self.topology()).penalty_base(self.penalty_base);
        let cluster = cluster.per_remote_task(self.penalty_per_remote_task);
        Problem::from_instance(cluster.instance(self.seed)?, cluster.decimals())
    }
}

impl PaperSettings {
    fn of(&self, class: PaperClass) -> PaperClass {
        class
            .with(self.durations.clone(), PaperClass::durations)
            .with(self.replicas, PaperClass::replicas)
            .with(self.replica_mean, PaperClass::replica_mean)
            .with(self.replica_deviation, PaperClass::replica_deviation)
    }
}

fn range(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (low, high) = text.split_once('-').unwrap_or((text, text));
    match (low.parse(), high.parse()) {
        (Ok(low), Ok(high)) => Ok(low..=high),
        _ => Err("write a whole number or two, as in 20 or 1-50"),
    }
}

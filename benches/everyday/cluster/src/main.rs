//! Measures the coordinator against its rivals. `docs/simulation.md` explains the cases.

mod knowledge;
mod noise;
mod race;
mod scans;
mod shapes;
mod stream;
mod trace;
mod workflows;

use anyhow::Result;
use clap::Parser;

#[derive(Parser)]
enum Command {
    /// Scans of skewed data, with the link, the disks or the store short
    Scans(scans::Options),
    /// Recorded workflows, on several clusters
    Workflows(workflows::Options),
    /// An endless stream beside a plain queue: the worst wait, and throughput
    Waits(stream::Options),
    /// The processor's time for each task of a stream
    Cost(stream::Options),
    /// Memory, as a stream goes on
    Memory(stream::Options),
    /// Runs for replay.py, which checks them against SimGrid
    Trace,
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Scans(options) => options.run(),
        Command::Workflows(options) => options.run(),
        Command::Waits(options) => options.waits(),
        Command::Cost(options) => options.cost(),
        Command::Memory(options) => options.memory(),
        Command::Trace => trace::print(),
    }
}

fn mean(figures: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        figures.into_iter().fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    sum / count
}

fn most(figures: impl IntoIterator<Item = f64>) -> f64 {
    figures.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// A flag's value as the command line spells it.
fn spelling(value: impl clap::ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

//! Measures `Auto` on large generated clusters, as ratios to a peer in the same run.

mod control;
mod cost;
mod replan;
mod run;
#[path = "../support/mod.rs"]
mod support;
mod workload;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use locsched::Effort;
use run::Runner;
use workload::{Shape, Size, Workload};

/// Prints gain over greedy, proven gap, time and memory on generated clusters.
///
/// The run fails on a certificate that does not verify.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench scale --")]
struct Options {
    /// What to measure [default: all]
    sections: Vec<Section>,

    /// The shapes of cluster
    #[arg(long, value_delimiter = ',', default_value = "hotspot,grown,mixed")]
    shapes: Vec<Shape>,

    /// The sizes of cluster, each as TASKSxSERVERS@PENALTY_PER_REMOTE_TASK
    #[arg(long, value_delimiter = ',', default_value = "10000x100@0.1,1000000x1000@0.001")]
    sizes: Vec<Size>,

    /// The seed of the instances
    #[arg(long, default_value_t = 1)]
    seed: u64,

    /// Each time is the median of at least this many runs
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,

    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Section {
    /// Quick effort against greedy
    Quick,
    /// Normal effort against greedy
    Normal,
    /// Each size against a tenth of its tasks
    Growth,
    /// Every server with its own slowdown, against the cluster as it was
    Slowdowns,
    /// One thread against two
    Threads,
    /// How closely a time limit and a cancel handle are obeyed
    Stopping,
    /// Moves and time of re-planning, against a fresh solve
    Replan,
}

fn main() -> Result<()> {
    let Options { sections, shapes, sizes, seed, runs, .. } = Options::parse();
    let of_size = |&size| shapes.iter().map(move |&shape| Workload { shape, size, seed });
    let workloads: Vec<_> = sizes.iter().flat_map(of_size).collect();
    let runner = Runner { least_runs: runs as usize };

    for section in if sections.is_empty() { Section::value_variants() } else { &sections } {
        match section {
            Section::Quick => cost::against_greedy(runner, &workloads, Effort::Quick),
            Section::Normal => cost::against_greedy(runner, &workloads, Effort::Normal),
            Section::Growth => cost::growth(runner, &workloads),
            Section::Slowdowns => cost::slowdowns(runner, &workloads),
            Section::Threads => cost::threads(runner, &workloads),
            Section::Stopping => control::stopping(runner, &workloads),
            Section::Replan => replan::changes(runner, &workloads),
        }?;
    }
    Ok(())
}

//! Reruns the experiments of Demakov and Kononov (2025). `docs/paper.md` discusses the results.
//!
//!     cargo run --release --example reproduce

mod claims;
mod design;
mod estimate;
mod figures;
mod flows;
mod journal;
mod measure;
mod plot;
mod progress;
mod replay;
mod results;
mod tables;

use clap::Parser;
use design::System::{Algorithm1, Algorithm2};
use journal::Journal;
use locsched::lp;
use measure::{Backend, Lineup};
use progress::Progress;
use rayon::ThreadPoolBuilder;
use results::Results;
use std::fs;
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Reruns the paper's experiments, and writes CSV files, SVG plots and tables.
#[derive(Parser)]
struct Options {
    /// The folder to write into
    #[arg(long, default_value = "target/reproduce")]
    out: PathBuf,
    /// A few small points, to see in seconds that everything runs
    #[arg(long)]
    short: bool,
    /// Instances for each point [default: 20, or 2 with --short]
    #[arg(long, value_parser = clap::value_parser!(u64).range(2..=10_000))]
    seeds: Option<u64>,
    /// The LP back end behind the figures; highs and cbc need their features
    #[arg(long, default_value = "minilp")]
    backend: String,
    /// How many instances to solve at once [default: one for each core]
    #[arg(long)]
    threads: Option<NonZero<usize>>,
    /// Keep the runs of Algorithms 1 and 2 that are in the folder, and measure the rest
    #[arg(long)]
    resume: bool,
    /// Solve nothing, and draw from the CSV files that are in the folder
    #[arg(long, conflicts_with_all = ["short", "seeds", "backend", "threads", "resume"])]
    redraw: bool,
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Outcome {
    let out = &options.out;
    if !options.redraw {
        experiment(options)?.write(out)?;
    }
    let results = Results::read(out)?;
    figures::draw_all(&results, out)?;
    let tables = tables::all(&results);
    fs::write(out.join("tables.md"), &tables)?;
    println!("{tables}\nThe plots and CSV files are in {}.", out.display());
    Ok(())
}

fn experiment(options: &Options) -> Outcome<Results> {
    let &Options { ref out, short, resume, .. } = options;
    let backends: &[Backend] = &[
        ("minilp", &lp::Minilp::default()),
        #[cfg(feature = "highs")]
        ("highs", &lp::Highs::default()),
        #[cfg(feature = "cbc")]
        ("cbc", &lp::Cbc::default()),
    ];
    let Some(&chosen) = backends.iter().find(|(name, _)| *name == options.backend) else {
        let built: Vec<_> = backends.iter().map(|&(name, _)| name).collect();
        return Err(format!("no back end {:?}; this build has {built:?}", options.backend).into());
    };
    fs::create_dir_all(out).map_err(|error| format!("{}: {error}", out.display()))?;
    let threads = options.threads.map_or(0, NonZero::get);
    ThreadPoolBuilder::new().num_threads(threads).build_global()?;
    let cases = design::cases(short, options.seeds.unwrap_or(if short { 2 } else { 20 }));

    let both = Lineup { backends: &[chosen], systems: &[Algorithm1, Algorithm2] };
    let algorithms = Journal::open(&out.join(results::ALGORITHMS), both, resume)?
        .complete("Algorithms 1 and 2", &cases)?;
    let race = Lineup { backends, systems: &[Algorithm2] };
    let races = Journal::open(&out.join(results::BACKENDS), race, resume)?
        .complete("back ends", &design::races(&cases))?;

    // A pool of one keeps Auto on the thread whose CPU time is measured.
    let runs = ThreadPoolBuilder::new().num_threads(1).build()?.install(|| -> Outcome<_> {
        let progress = Progress::new("the other systems", cases.len());
        let mut runs = Vec::new();
        for rows in algorithms.chunk_by(|a, b| a.0 == b.0) {
            let so_far = rows.iter().map(|(_, row)| row.run()).collect();
            runs.extend(measure::with_other_systems(rows[0].0, so_far, chosen)?);
            progress.step();
        }
        Ok(runs)
    })?;
    Ok(Results { runs, algorithms, races, flows: flows::measure(short)? })
}

//! Measures quality and time on a folder of instances, with the peers in the same run.

mod contender;
mod cpsat;
mod folder;
mod plot;
mod race;
mod report;
#[path = "../support/mod.rs"]
mod support;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser};
use contender::Contender;
use locsched::format::{Decimal, Reader};
use race::Race;
use std::path::PathBuf;

const LINEUP: &str =
    if cfg!(feature = "highs") { "shed,normal,highs,cpsat" } else { "shed,normal,cpsat" };

/// Prints each strategy's excess over the best known makespan, proven gap and time.
///
/// The run fails on a plan below a proven bound, a bound above a known makespan, or a certificate
/// that does not verify.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench quality --", verbatim_doc_comment)]
struct Options {
    /// The instances. Its best-known.csv has the columns file, best_known and proven_lower_bound;
    /// without one, each file is measured against the best plan of this run
    folder: Option<PathBuf>,

    /// What to run, in order. Peers are compared with the first Auto of the list.
    ///   greedy, shed
    ///   quick, normal, thorough   Auto at that effort
    ///   auto=5s                   Auto with a time limit
    ///   highs=10s, highs=40x      Exact on HiGHS from a cold start (--features highs)
    ///   cpsat=10s, cpsat=40x      OR-Tools CP-SAT (python3)
    /// 40x, the default for a peer, is 40 times what the first Auto took on the same file
    #[arg(short, long, value_delimiter = ',', default_value = LINEUP, verbatim_doc_comment)]
    strategies: Vec<Contender>,

    /// The least time that a multiple gives a peer, so that it gets past its presolve
    #[arg(long, value_name = "SECONDS", default_value_t = 1.0)]
    least_time: f64,

    /// Takes only the files with one of these in their name
    #[arg(short, long, value_name = "TEXT", value_delimiter = ',')]
    only: Vec<String>,

    /// Prints only the summary
    #[arg(long)]
    summary: bool,

    /// Draws the summary as SVG: quality against time
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,

    /// Auto's seed
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// Overrides the penalty's base, in the files' unit
    #[arg(long, value_name = "TIME")]
    penalty_base: Option<Decimal>,

    /// Overrides the penalty per remote task, in the files' unit
    #[arg(long, value_name = "TIME")]
    penalty_per_remote_task: Option<Decimal>,

    /// Takes one job of a trace
    #[arg(long, value_name = "ID")]
    job: Option<String>,

    /// Gives files that list no servers this many
    #[arg(long, value_name = "N")]
    servers: Option<usize>,

    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn reader(&self) -> Reader {
        let reader = self.penalty_base.into_iter().fold(Reader::new(), Reader::penalty_base);
        let reader =
            self.penalty_per_remote_task.into_iter().fold(reader, Reader::penalty_per_remote_task);
        let reader = self.job.iter().fold(reader, Reader::job);
        self.servers.into_iter().fold(reader, Reader::servers)
    }

    /// The folder's best known makespans are for its files as they stand.
    fn alters_instances(&self) -> bool {
        self.penalty_base.or(self.penalty_per_remote_task).is_some() || self.job.is_some()
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    let Some(folder) = &options.folder else {
        // A plain `cargo bench` comes here, and should go on to the other benchmarks.
        return Ok(Options::command().print_help()?);
    };
    let lineup = &options.strategies;
    contender::check_lineup(lineup)?;
    let files = folder::list(folder, &options.only, !options.alters_instances())?;
    let name = folder.file_name().unwrap_or(folder.as_os_str()).to_string_lossy();

    let table = (!options.summary).then(|| report::FileTable::start(&name, &files, lineup));
    let mut races = Vec::new();
    for file in &files {
        let problem = options.reader().read_file(folder.join(&file.name))?;
        let race = Race::run(&problem, file, lineup, options.seed, options.least_time)
            .with_context(|| file.name.clone())?;
        if let Some(table) = &table {
            table.add(&file.name, &race);
        }
        races.push(race);
    }

    let summaries = report::summarise(lineup, &races);
    let title = format!("{name} (files: {})", files.len());
    report::print_summaries(&title, &summaries);
    if files.iter().any(|file| file.best_known.is_none()) {
        println!("\nWhere no best makespan is known, excess is over the best plan of this run.");
    }
    match &options.plot {
        Some(path) => plot::draw(path, &title, &summaries),
        None => Ok(()),
    }
}

//! Compares six ways to share out a scan, on four worker processes.

mod comparison;
mod options;

use anyhow::{Result, bail};
use comparison::{CASES, Comparison};
use locsched_datafusion::cluster::run_worker;
use log::{Level, LevelFilter, Log, Metadata, Record};
use options::Options;

/// One thread a process: the disks and the link set the pace, not the cores.
#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    if log::set_logger(&Warnings).is_ok() {
        log::set_max_level(LevelFilter::Warn);
    }
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    if let ["worker", disk, store] = arguments[..] {
        return run_worker(disk, store.parse()?).await;
    }
    let options = Options::parse(&arguments, &CASES.map(|case| case.name))?;
    // Dropping the comparison stops its workers and deletes its files.
    tokio::select! {
        biased;
        _ = tokio::signal::ctrl_c() => bail!("interrupted"),
        outcome = compare(&options) => outcome,
    }
}

async fn compare(options: &Options) -> Result<()> {
    let comparison = Comparison::prepare(options).await?;
    for case in &CASES {
        if options.case.as_ref().is_none_or(|only| only == case.name) {
            comparison.compare_policies(case).await?;
        }
    }
    if options.case.is_none() {
        comparison.lose_a_worker().await?;
    }
    Ok(())
}

struct Warnings;

impl Log for Warnings {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= Level::Warn
    }

    fn log(&self, record: &Record) {
        eprintln!("warning: {}", record.args());
    }

    fn flush(&self) {}
}

//! Compares four ways to place a scan, on four worker processes.

mod comparison;

use anyhow::{Context, Result, bail};
use comparison::Comparison;
use locsched_datafusion::cluster::run_worker;
use locsched_datafusion::dataset::Layout;
use log::{Level, LevelFilter, Log, Metadata, Record};

const USAGE: &str = "usage: locsched-datafusion [--link FACTOR]
FACTOR is the shared link's rate over one worker's scan rate, from 0.01 to 1000 (default 1)";

/// One thread a process, so that a worker is one server that does one thing at a time.
#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    if log::set_logger(&Warnings).is_ok() {
        log::set_max_level(LevelFilter::Warn);
    }
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let link_factor = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => 1.0,
        ["--link", factor] => {
            factor.parse().ok().filter(|factor| (0.01..=1000.0).contains(factor)).context(USAGE)?
        }
        ["worker", disk, store] => return run_worker(disk, store.parse()?).await,
        _ => bail!(USAGE),
    };
    // Dropping the comparison stops its workers and deletes its files.
    tokio::select! {
        biased;
        _ = tokio::signal::ctrl_c() => bail!("interrupted"),
        outcome = compare(link_factor) => outcome,
    }
}

async fn compare(link_factor: f64) -> Result<()> {
    let comparison = Comparison::prepare(link_factor).await?;
    comparison.compare_policies(Layout::Uneven).await?;
    comparison.compare_policies(Layout::Even).await?;
    comparison.lose_a_worker().await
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

//! `locsched shard`.

use crate::input::{self, is_standard_stream, name_of};
use crate::output::Output;
use crate::{Failure, terminal};
use clap::{ArgGroup, Args, ValueEnum};
use locsched::format::{self, Decimal, DefaultDuration, ShardError, Shards, SplitBy, Splitter};
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

#[derive(Args)]
#[command(group = ArgGroup::new("size").required(true))]
pub struct Shard {
    /// JUnit XML reports or timing maps of earlier runs, or folders of XML reports. With none, it
    /// splits by count
    #[arg(value_name = "REPORT")]
    reports: Vec<PathBuf>,

    /// How many shards to make
    #[arg(long, value_name = "N", group = "size")]
    shards: Option<usize>,

    /// Make the fewest shards that each end within this time
    #[arg(long, value_name = "SECONDS", group = "size", allow_negative_numbers = true)]
    deadline: Option<Decimal>,

    /// The shard to print, from 1. Without it, prints a summary of all
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(1..))]
    index: Option<u32>,

    /// Today's tests, one a line; - for standard input [default: those of the reports]
    #[arg(long, value_name = "LIST")]
    tests: Option<PathBuf>,

    /// Read the list and print the shard as this runner does [default: plain ids]
    #[arg(long, requires = "tests")]
    runner: Option<Runner>,

    /// What stays together in one shard. Plain ids are then those of classes or files
    #[arg(long, value_name = "UNIT", default_value = "test")]
    by: Unit,

    /// The time of a test that no report has: a number of seconds, or median
    #[arg(long, value_name = "TIME", default_value = "median", allow_negative_numbers = true)]
    default_duration: DefaultDuration,

    /// Print the summary as JSON
    #[arg(long, conflicts_with = "index")]
    json: bool,

    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum Runner {
    /// Reads `cargo nextest list --message-format oneline`; prints a file for --tool-config-file
    Nextest,
    /// Reads `pytest --collect-only -q`; prints a file for `pytest @FILE`
    Pytest,
}

#[derive(Clone, Copy, ValueEnum)]
enum Unit {
    Test,
    Class,
    File,
}

impl Shard {
    pub fn run(&self) -> Result<(), Failure> {
        let index = self.index.map(|index| index as usize);
        if let Some((index, count)) = index.zip(self.shards).filter(|(index, count)| index > count)
        {
            return Err(Failure::Trouble(format!(
                "--index {index} is past the last of {count} shards"
            )));
        }
        let sources = self.reports.iter().chain(&self.tests).map(PathBuf::as_path);
        input::refuse_overlaps(sources, None, &[self.output.file()])?;
        let shards = self.split()?;
        shards.warnings().iter().for_each(terminal::warn);
        let Some(index) = index else {
            let summary = if self.json { Self::write_json } else { Self::write_summary };
            return self.output.write(|out| summary(self, &shards, out));
        };
        if shards.tests(index - 1).is_empty() {
            terminal::warn(format_args!("shard {index} is empty"));
        }
        self.output.write(|out| shards.write(index - 1, out))
    }

    fn split(&self) -> Result<Shards, Failure> {
        let times = input::read_reports(&self.reports)?;
        let by = match self.by {
            Unit::Test => SplitBy::Test,
            Unit::Class => SplitBy::Class,
            Unit::File => SplitBy::File,
        };
        let runner = self.runner.map_or(format::Runner::Plain, |runner| match runner {
            Runner::Nextest => format::Runner::Nextest,
            Runner::Pytest => format::Runner::Pytest,
        });
        let mut splitter = Splitter::new(&times).by(by).default_duration(self.default_duration);
        if let Some(path) = &self.tests {
            splitter = splitter.read_tests_of(runner, &name_of(path), open(path)?)?;
        }
        let shards = match self.deadline {
            Some(deadline) => splitter.within(deadline),
            None => splitter.split(self.shards.unwrap_or(1)),
        };
        shards.map_err(|error| match error {
            ShardError::TooLong { .. } => Failure::Verdict(error.to_string()),
            _ => Failure::Trouble(error.to_string()),
        })
    }

    fn write_summary(&self, shards: &Shards, out: &mut dyn Write) -> io::Result<()> {
        let count = shards.count();
        write!(out, "shards       {count}")?;
        match self.deadline.zip(shards.least_count()) {
            Some((deadline, least)) if least == count => {
                writeln!(out, ", proven the fewest that end by {deadline} s")
            }
            Some((deadline, least)) => writeln!(
                out,
                ", the fewest found that end by {deadline} s; fewer than {least} are proven impossible"
            ),
            None => writeln!(out),
        }?;
        if shards.longest() > Decimal::default() {
            writeln!(out, "longest      {} s", shards.longest())?;
            writeln!(out, "lower bound  {} s", shards.lower_bound())?;
        }
        writeln!(out, "\nshard  lines  seconds")?;
        (0..count).try_for_each(|at| {
            writeln!(out, "{:5}  {:5}  {}", at + 1, shards.tests(at).len(), shards.time(at))
        })
    }

    fn write_json(&self, shards: &Shards, out: &mut dyn Write) -> io::Result<()> {
        let (count, longest, bound) = (shards.count(), shards.longest(), shards.lower_bound());
        write!(out, "{{\"shards\": {count}, ")?;
        if let Some(least) = shards.least_count() {
            write!(out, "\"least_shards\": {least}, ")?;
        }
        let times: Vec<_> = (0..count).map(|at| shards.time(at).to_string()).collect();
        let times = times.join(", ");
        writeln!(out, "\"longest\": {longest}, \"lower_bound\": {bound}, \"seconds\": [{times}]}}")
    }
}

fn open(path: &Path) -> Result<Box<dyn Read>, Failure> {
    if is_standard_stream(path) {
        return Ok(Box::new(io::stdin().lock()));
    }
    let refuse = |error| Failure::Trouble(format!("{}: cannot read it: {error}", name_of(path)));
    Ok(Box::new(File::open(path).map_err(refuse)?))
}

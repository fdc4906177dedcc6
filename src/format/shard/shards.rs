//! A split of tests.

use super::Runner;
use crate::format::warning::Remark;
use crate::format::{Decimal, Warning};
use std::io::{self, Write};

/// Which tests each machine runs. A [`Splitter`](super::Splitter) makes them.
///
/// Shards are numbered from 0, and any past the last is empty. Times are in seconds, and are all
/// zero for a split by count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shards {
    runner: Runner,
    shards: Vec<(Vec<String>, Decimal)>,
    lower_bound: Decimal,
    least_count: Option<usize>,
    warnings: Vec<Warning>,
}

impl Shards {
    pub(super) fn new(
        runner: Runner,
        shards: Vec<(Vec<String>, Decimal)>,
        lower_bound: Decimal,
        least_count: Option<usize>,
        remarks: Vec<Remark>,
    ) -> Self {
        let warnings = remarks.into_iter().map(Warning).collect();
        Self { runner, shards, lower_bound, least_count, warnings }
    }

    /// How many shards there are.
    pub fn count(&self) -> usize {
        self.shards.len()
    }

    /// A shard's tests, classes or files, in the order in which they were listed.
    pub fn tests(&self, shard: usize) -> &[String] {
        self.shards.get(shard).map_or(&[], |(tests, _)| tests)
    }

    /// How long a shard's tests and their set-ups take, one after another.
    pub fn time(&self, shard: usize) -> Decimal {
        self.shards.get(shard).map_or(Decimal::ZERO, |&(_, time)| time)
    }

    /// The time of the longest shard.
    pub fn longest(&self) -> Decimal {
        self.shards.iter().map(|&(_, time)| time).max().unwrap_or_default()
    }

    /// No split into as many shards has a longest one below this.
    pub fn lower_bound(&self) -> Decimal {
        self.lower_bound
    }

    /// For a split by a deadline: it is proven that fewer shards than this cannot meet it.
    pub fn least_count(&self) -> Option<usize> {
        self.least_count
    }

    /// How many tests were new, and how many are gone. Show these to the user.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes a shard as its [`Runner`] takes it.
    ///
    /// # Errors
    /// Those of the writer.
    pub fn write(&self, shard: usize, mut out: impl Write) -> io::Result<()> {
        self.runner.write(self.tests(shard), &mut out)
    }
}

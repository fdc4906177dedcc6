//! Saves the slow runs as they finish, so that an interrupted experiment can go on.

use crate::Outcome;
use crate::design::Case;
use crate::measure::Lineup;
use crate::progress::Progress;
use crate::results::{LpRun, Rows, read_rows};
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::fs::File;
use std::path::Path;
use std::sync::Mutex;

pub struct Journal<'a> {
    lineup: Lineup<'a>,
    file: csv::Writer<File>,
    rows: Rows<LpRun>,
}

impl<'a> Journal<'a> {
    /// With `resume`, keeps the instances on which the file has the whole lineup.
    pub fn open(path: &Path, lineup: Lineup<'a>, resume: bool) -> Outcome<Self> {
        let earlier = if resume && path.exists() { read_rows(path)? } else { Vec::new() };
        let by_case = || earlier.chunk_by(|a, b| a.0 == b.0);
        if !earlier.is_empty() && !by_case().any(|rows| lineup.gave(rows)) {
            let remedy = "resume with the same ones, or choose another folder";
            return Err(format!("{} comes from other back ends; {remedy}", path.display()).into());
        }
        let file = csv::Writer::from_path(path);
        let file = file.map_err(|error| format!("{}: {error}", path.display()))?;
        let mut journal = Self { lineup, file, rows: Vec::new() };
        by_case().filter(|rows| lineup.gave(rows)).try_for_each(|rows| journal.record(rows))?;
        Ok(journal)
    }

    /// Runs the lineup on the cases that are missing. Returns the rows of all the cases, in order.
    pub fn complete(self, name: &'static str, cases: &[Case]) -> Outcome<Rows<LpRun>> {
        let missing: Vec<_> = cases.iter().filter(|case| self.of(case).next().is_none()).collect();
        let progress = Progress::new(name, missing.len());
        let (lineup, journal) = (self.lineup, Mutex::new(self));
        let lock = || journal.lock().expect("no thread panics while it writes");
        // A bridge hands the cases out in order, which keeps the progress even.
        missing.into_iter().par_bridge().try_for_each(|&case| {
            let rows = lineup.run(case).map_err(|error| format!("{case:?}: {error}"))?;
            lock().record(&rows).map(|()| progress.step())
        })?;
        let journal = lock();
        Ok(cases.iter().flat_map(|case| journal.of(case)).cloned().collect())
    }

    fn of(&self, case: &Case) -> impl Iterator<Item = &(Case, LpRun)> {
        self.rows.iter().filter(move |(other, _)| other == case)
    }

    fn record(&mut self, rows: &[(Case, LpRun)]) -> Outcome {
        rows.iter().try_for_each(|row| self.file.serialize(row))?;
        self.rows.extend_from_slice(rows);
        Ok(self.file.flush()?)
    }
}

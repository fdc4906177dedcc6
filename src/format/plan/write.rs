//! Writes a plan as JSON, or as a table for spreadsheets.

use super::cell::TextCell;
use crate::format::Problem;
use crate::format::escape::JsonString;
use crate::format::write::write_lines;
use crate::model::Error;
use crate::plan::Plan;
use std::io::{self, BufWriter, Write};
use std::time::Duration;

/// Writes a [`Plan`] with the ids and the unit of its [`Problem`].
///
/// The same plan gives the same bytes. Both methods buffer and flush by themselves.
///
/// ```
/// use locsched::format::{PlanWriter, Reader};
///
/// let table = "id,duration,replicas\nscan,3,ant\n=sum,2,bee\n";
/// let problem = Reader::new().read("tasks.csv", table.as_bytes())?;
/// let plan = locsched::solve(problem.instance())?;
///
/// let mut csv = Vec::new();
/// PlanWriter::new(&problem, &plan, "auto").write_csv(&mut csv)?;
/// assert_eq!(csv, b"task,server\n'=sum,bee\nscan,ant\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct PlanWriter<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    algorithm: &'a str,
    solve_time: Option<Duration>,
    certificate: bool,
    moved_tasks: Option<usize>,
}

impl<'a> PlanWriter<'a> {
    /// A writer for a plan that `algorithm` made for the problem's instance.
    pub fn new(problem: &'a Problem, plan: &'a Plan, algorithm: &'a str) -> Self {
        Self { problem, plan, algorithm, solve_time: None, certificate: false, moved_tasks: None }
    }

    /// Adds `solve_seconds` to the JSON.
    pub fn solve_time(self, time: Duration) -> Self {
        Self { solve_time: Some(time), ..self }
    }

    /// Whether to add `certificate` to the JSON, if the plan has one. The default is not to.
    pub fn certificate(self, certificate: bool) -> Self {
        Self { certificate, ..self }
    }

    /// Adds `moved_tasks` to the JSON: see [`PlanFile::moved_tasks`](super::PlanFile::moved_tasks).
    pub fn moved_tasks(self, count: usize) -> Self {
        Self { moved_tasks: Some(count), ..self }
    }

    /// Writes plan JSON. It has `slot` if a server has several, and `finish` if the last task ends
    /// before the makespan.
    ///
    /// # Errors
    /// Those of `out`, or [`io::ErrorKind::InvalidInput`] for the plan of an instance of another size.
    pub fn write_json(&self, out: impl Write) -> io::Result<()> {
        let (problem, plan, placements) = (self.problem, self.plan, self.placements()?);
        let out = &mut BufWriter::new(out);
        writeln!(out, "{{\n  \"algorithm\": {},", JsonString(self.algorithm))?;
        writeln!(out, "  \"makespan\": {},", problem.time(plan.makespan()))?;
        if plan.finish() < plan.makespan() {
            writeln!(out, "  \"finish\": {},", problem.time(plan.finish()))?;
        }
        writeln!(out, "  \"lower_bound\": {},", problem.time(plan.lower_bound()))?;
        writeln!(out, "  \"remote_tasks\": {},", plan.remote_count())?;
        if let Some(count) = self.moved_tasks {
            writeln!(out, "  \"moved_tasks\": {count},")?;
        }
        if let Some(time) = self.solve_time {
            writeln!(out, "  \"solve_seconds\": {:.9},", time.as_secs_f64())?;
        }
        write!(out, "  \"assignment\": ")?;
        write_lines(out, "{}", placements.clone(), |out, (task, server, _)| {
            write!(out, "{}: {}", JsonString(task), JsonString(server))
        })?;
        if problem.instance.has_slots() {
            write!(out, ",\n  \"slot\": ")?;
            write_lines(out, "{}", placements, |out, (task, _, slot)| {
                write!(out, "{}: {slot}", JsonString(task))
            })?;
        }
        if let Some(certificate) = plan.certificate().filter(|_| self.certificate) {
            write!(out, ",\n  \"certificate\": ")?;
            serde_json::to_writer(&mut *out, certificate)?;
        }
        writeln!(out, "\n}}")?;
        out.flush()
    }

    /// Writes a CSV table with the columns `task` and `server`, and `slot` if a server has several.
    ///
    /// An id that a spreadsheet would run as a formula gets a `'` in front, and control
    /// characters are escaped. An id is in quotes if it holds a delimiter, or if a reader could take
    /// it for a number, a date or a missing value. That is all that CSV can say, and most
    /// spreadsheets convert `"007"` anyway unless told to import the column as text. Only the JSON
    /// keeps every id as it is.
    ///
    /// # Errors
    /// As [`write_json`](Self::write_json).
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let (placements, has_slots) = (self.placements()?, self.problem.instance.has_slots());
        let out = &mut BufWriter::new(out);
        writeln!(out, "task,server{}", if has_slots { ",slot" } else { "" })?;
        for (task, server, slot) in placements {
            write!(out, "{},{}", TextCell(task), TextCell(server))?;
            if has_slots { writeln!(out, ",{slot}") } else { writeln!(out) }?;
        }
        out.flush()
    }

    /// Each task with its server and its slot.
    fn placements(
        &self,
    ) -> io::Result<impl ExactSizeIterator<Item = (&'a str, &'a str, usize)> + Clone + use<'a>>
    {
        let (Problem { tasks, servers, .. }, plan) = (self.problem, self.plan);
        if !plan.has_shape(tasks.len(), servers.len()) {
            let error: Error = Error::ForeignPlan;
            return Err(io::Error::new(io::ErrorKind::InvalidInput, error));
        }
        Ok(plan.assignment().iter().map(move |(task, server)| {
            (&tasks[task.index()], &servers[server.index()], plan.slot_of(task).unwrap_or(0))
        }))
    }
}

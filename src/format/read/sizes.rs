//! Reads the size of each task, for re-planning with small moves.

use super::draft::within;
use super::{foreign, table};
use crate::format::error::{Fault, ReadError, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::names::Names;
use crate::format::source::Source;
use crate::format::{Decimal, Problem, Warning, json, value};
use std::io::Read;
use std::path::Path;

/// What it costs to move each task, in any one unit, for [`Previous::sizes`](crate::Previous::sizes).
///
/// The file is a JSON object from ids to sizes, or a table with the columns `id` and `size`.
///
/// ```
/// use locsched::format::{Reader, TaskSizes};
///
/// let problem = Reader::new().servers(2).read("timings.json", &br#"{"a": 5, "b": 5}"#[..])?;
/// let sizes = TaskSizes::read("sizes.csv", "id,size\nb,2.5\na,40\n".as_bytes())?;
/// assert_eq!(sizes.of(&problem)?, [400, 25]);
/// # Ok::<(), locsched::format::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct TaskSizes {
    file: String,
    /// Sorted.
    tasks: Names,
    sizes: Vec<Decimal>,
    warnings: Vec<Warning>,
}

impl TaskSizes {
    /// Reads a file, in any encoding that a [`Reader`](crate::format::Reader) takes.
    ///
    /// # Errors
    /// The file cannot be read, has a bad size, or lists a task twice.
    pub fn read_file(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Self::parse(Source::open(path.as_ref())?)
    }

    /// Reads any input to its end. `name` stands for it in messages.
    ///
    /// # Errors
    /// As [`read_file`](Self::read_file).
    pub fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        Self::parse(Source::read(name, input)?)
    }

    /// What the reader left out or assumed. Show these to the user.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The sizes of the problem's tasks, in the order of their ids. All are scaled by one power of
    /// ten that makes them whole, and rounded only where their sum could pass 10¹⁸.
    ///
    /// # Errors
    /// The file lacks one of the tasks. It may have others.
    pub fn of(&self, problem: &Problem) -> Result<Vec<u64>, ReadError> {
        let size = |(task, found): (&str, Option<usize>)| {
            let missing =
                || Fault::new(ReadErrorKind::Missing, format!("task {} has no size", Quoted(task)));
            found.map(|at| self.sizes[at]).ok_or_else(|| missing().in_file(&self.file, &[]))
        };
        let found = problem.tasks.iter().zip(problem.tasks.positions_in(&self.tasks));
        let sizes = found.map(size).collect::<Result<Vec<_>, _>>()?;

        let exact = sizes
            .iter()
            .filter_map(|size| size.twos_and_fives()?.into_iter().min())
            .fold(0, i32::min);
        let largest = sizes.iter().map(|size| size.magnitude()).max().unwrap_or(0);
        let digits = 18 - Decimal::from(sizes.len().max(1) as u64).magnitude();
        let exponent = exact.max(largest.saturating_sub(digits));
        Ok(sizes.iter().map(|size| size.to_ticks(exponent)).collect())
    }

    fn parse(source: Source) -> Result<Self, ReadError> {
        let source = source.rewritten(table::as_csv)?;
        source.parse(|text| {
            let (mut names, mut entries) = (Names::default(), Vec::new());
            let mut add = |name: &str, size: Decimal, offset: usize| {
                names.push(name);
                entries.push((size, offset));
            };
            let mut remarks = Vec::from_iter(source.warning.clone());
            if text.trim_start().starts_with('{') {
                for (key, size) in json::value(text)?.object("the file")?.entries {
                    let name = key.id("a task's id")?;
                    add(
                        &name,
                        size.number("size", value::decimal).map_err(within("task", &name))?,
                        key.offset,
                    );
                }
            } else {
                foreign::refuse_text(text)?;
                remarks.extend(table::read_sizes(text, add)?);
            }
            let (tasks, order) = names.sorted();
            let entry = |at: usize| entries[order[at] as usize];
            if let Some(repeat) = tasks.first_repeat() {
                let message = format!("task {} is listed twice", Quoted(&tasks[repeat]));
                return Err(Fault::new(ReadErrorKind::Repeated, message).at(entry(repeat).1));
            }
            let sizes = (0..tasks.len()).map(|at| entry(at).0).collect();
            let warnings = remarks.into_iter().map(Warning).collect();
            Ok(Self { file: source.name.clone(), tasks, sizes, warnings })
        })
    }
}

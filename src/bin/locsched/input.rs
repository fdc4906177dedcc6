//! The arguments that every reading command shares.

use crate::{Builder, Failure, terminal};
use clap::Args;
use locsched::format::{
    Decimal, DefaultDuration, PlanFile, Problem, ReadErrorKind, Reader, ScenarioFile, ServerTable,
    TaskSizes, TestTimes,
};
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{self, Path, PathBuf};

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct Input {
    /// Instance JSON, a task table, a timing map, JUnit XML or a folder of it, a Hadoop trace or a
    /// benchmark matrix, gzipped or not; - for standard input
    #[arg(help_heading = None)]
    file: PathBuf,

    /// The number of servers, for a file that names none
    #[arg(long, value_name = "N", conflicts_with = "server_table")]
    servers: Option<usize>,

    /// A table of servers, with columns id, load, slowdown, max_tasks, slots and rack
    #[arg(long, value_name = "FILE")]
    server_table: Option<PathBuf>,

    /// The duration of a task that has none: a number in the file's unit, or median
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    default_duration: Option<DefaultDuration>,

    /// The one job to take from a Hadoop trace
    #[arg(long, value_name = "ID")]
    job: Option<String>,

    /// The delay of every remote task, in the file's unit; overrides the file
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    penalty_base: Option<Decimal>,

    /// What each remote task adds to that delay; overrides the file
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    penalty_per_remote_task: Option<Decimal>,
}

#[derive(Args)]
pub struct MoreReports {
    /// Further test reports: the other parts of one run, or other runs
    #[arg(value_name = "REPORT", help_heading = None)]
    more: Vec<PathBuf>,
}

impl MoreReports {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.more.iter().map(PathBuf::as_path)
    }
}

/// What `simulate` takes.
pub enum Simulated {
    Instance(Box<Problem>),
    Scenario(ScenarioFile),
}

impl Input {
    pub fn name(&self) -> Cow<'_, str> {
        name_of(&self.file)
    }

    /// Reads the instance, and prints the reader's warnings.
    pub fn read(&self) -> Result<Problem, Failure> {
        self.read_instance(None, &[])
    }

    pub fn read_with(&self, reports: &MoreReports) -> Result<Problem, Failure> {
        self.read_instance(None, &reports.more)
    }

    /// Reads a scenario or an instance, whichever the file holds.
    pub fn read_simulated(&self) -> Result<Simulated, Failure> {
        let (name, kept) = (self.name(), self.keep_stream()?);
        let scenario = match &kept {
            Some(bytes) => ScenarioFile::read(&name, bytes.as_slice()),
            None => ScenarioFile::read_file(&self.file),
        };
        if scenario.as_ref().is_err_and(|error| error.kind() == ReadErrorKind::UnknownFormat) {
            return Ok(Simulated::Instance(Box::new(self.read_instance(kept.as_deref(), &[])?)));
        }
        let scenario = scenario?;
        let flags = [
            self.servers.map(|_| "--servers"),
            self.server_table.as_ref().map(|_| "--server-table"),
            self.default_duration.map(|_| "--default-duration"),
            self.job.as_ref().map(|_| "--job"),
            self.penalty_base.map(|_| "--penalty-base"),
            self.penalty_per_remote_task.map(|_| "--penalty-per-remote-task"),
        ];
        if let Some(flag) = flags.into_iter().flatten().next() {
            return Err(Failure::Trouble(format!(
                "{flag} is for an instance, but {name} is a scenario"
            )));
        }
        scenario
            .warnings()
            .iter()
            .for_each(|warning| terminal::warn(format_args!("{name}: {warning}")));
        Ok(Simulated::Scenario(scenario))
    }

    /// The bytes of a pipe or the like, which can be read only once.
    fn keep_stream(&self) -> Result<Option<Vec<u8>>, Failure> {
        /// One byte more than the readers take.
        const MOST: u64 = 1 << 32;
        let mut bytes = Vec::new();
        let read = if is_standard_stream(&self.file) {
            io::stdin().lock().take(MOST).read_to_end(&mut bytes)
        } else if self.file.is_file() {
            return Ok(None);
        } else {
            File::open(&self.file).and_then(|file| file.take(MOST).read_to_end(&mut bytes))
        };
        read.map_err(|error| {
            Failure::Trouble(format!("{}: cannot read it: {error}", self.name()))
        })?;
        Ok(Some(bytes))
    }

    fn read_instance(&self, kept: Option<&[u8]>, more: &[PathBuf]) -> Result<Problem, Failure> {
        let server_table =
            self.server_table.as_deref().map(|path| match is_standard_stream(path) {
                true => ServerTable::read(&name_of(path), io::stdin().lock()),
                false => ServerTable::read_file(path),
            });
        let reader = Reader::new()
            .with(self.servers, Reader::servers)
            .with(server_table.transpose()?, Reader::server_table)
            .with(self.default_duration, Reader::default_duration)
            .with(self.job.as_ref(), Reader::job)
            .with(self.penalty_base, Reader::penalty_base)
            .with(self.penalty_per_remote_task, Reader::penalty_per_remote_task);
        let problem = match kept {
            Some(bytes) => reader.read(&self.name(), bytes)?,
            None if self.file.is_dir() || !more.is_empty() => {
                let paths = [std::slice::from_ref(&self.file), more].concat();
                let problem = reader.read_tests("the reports", &read_reports(&paths)?)?;
                if problem.instance().task_count() == 0 && self.file.is_dir() {
                    let message =
                        format!("{} is a directory, and has no report of a test", self.name());
                    return Err(Failure::Trouble(message));
                }
                problem
            }
            None if is_standard_stream(&self.file) => {
                reader.read(&self.name(), io::stdin().lock())?
            }
            None => reader.read_file(&self.file)?,
        };
        for warning in problem.warnings() {
            terminal::warn(format_args!("{}: {warning}", self.name()));
        }
        Ok(problem)
    }

    /// As [`refuse_overlaps`], with this input's own files among the sources.
    pub fn refuse_overlaps<'a>(
        &'a self,
        plan: Option<&Path>,
        others: impl IntoIterator<Item = &'a Path>,
        results: &[Option<&Path>],
    ) -> Result<(), Failure> {
        let own = std::iter::once(&*self.file).chain(self.server_table.as_deref());
        refuse_overlaps(own.chain(others), plan, results)
    }
}

/// Refuses to read standard input twice, or to write over a source or another result.
/// A plan may be written over: that is how a scheduler keeps its latest.
pub fn refuse_overlaps<'a>(
    sources: impl Iterator<Item = &'a Path>,
    plan: Option<&Path>,
    results: &[Option<&Path>],
) -> Result<(), Failure> {
    let sources: Vec<_> = sources.collect();
    if sources.iter().copied().chain(plan).filter(|path| is_standard_stream(path)).count() > 1 {
        return Err(Failure::Trouble("only one file can come from standard input".into()));
    }
    let mut taken: Vec<_> = sources.into_iter().map(resolved).collect();
    for &result in results.iter().flatten().filter(|result| !is_descriptor(result)) {
        if taken.contains(&resolved(result)) {
            let name = result.display();
            return Err(Failure::Trouble(format!(
                "{name} is named twice, and would be overwritten; choose another file"
            )));
        }
        taken.push(resolved(result));
    }
    Ok(())
}

/// Reads test reports, of which a folder stands for the XML files in and below it. It prints the
/// reader's warnings.
pub fn read_reports(paths: &[PathBuf]) -> Result<TestTimes, Failure> {
    let (mut times, mut files) = (TestTimes::new(), Vec::new());
    for path in paths {
        if path.is_dir() {
            let refuse =
                |error| Failure::Trouble(format!("{}: cannot read it: {error}", name_of(path)));
            find_reports(path, &mut files).map_err(refuse)?;
        } else {
            files.push(path.clone());
        }
    }
    // A report that is named twice would count twice in a median.
    files.sort_by_cached_key(|file| resolved(file));
    files.dedup_by_key(|file| resolved(file));
    for file in &files {
        let warnings = match is_standard_stream(file) {
            true => times.add(&name_of(file), io::stdin().lock())?,
            false => match times.add_file(file) {
                // Maven leaves summaries of its own beside the reports.
                Err(error)
                    if error.kind() == ReadErrorKind::UnknownFormat && !paths.contains(file) =>
                {
                    terminal::warn(format_args!(
                        "{}: skipped, as it is no test report",
                        name_of(file)
                    ));
                    continue;
                }
                added => added?,
            },
        };
        for warning in warnings {
            terminal::warn(format_args!("{}: {warning}", name_of(file)));
        }
    }
    Ok(times)
}

fn find_reports(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_lowercase();
        if entry.file_type()?.is_dir() {
            find_reports(&entry.path(), files)?;
        } else if name.ends_with(".xml") || name.ends_with(".xml.gz") {
            files.push(entry.path());
        }
    }
    Ok(())
}

pub fn read_plan(path: &Path) -> Result<PlanFile, Failure> {
    Ok(match is_standard_stream(path) {
        true => PlanFile::read(&name_of(path), io::stdin().lock())?,
        false => PlanFile::read_file(path)?,
    })
}

/// The size of each of the problem's tasks. It prints the reader's warnings.
pub fn read_sizes(path: &Path, problem: &Problem) -> Result<Vec<u64>, Failure> {
    let sizes = match is_standard_stream(path) {
        true => TaskSizes::read(&name_of(path), io::stdin().lock())?,
        false => TaskSizes::read_file(path)?,
    };
    for warning in sizes.warnings() {
        terminal::warn(format_args!("{}: {warning}", name_of(path)));
    }
    Ok(sizes.of(problem)?)
}

pub fn name_of(path: &Path) -> Cow<'_, str> {
    if is_standard_stream(path) { "standard input".into() } else { path.to_string_lossy() }
}

pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether the path leads to a file that is open already, as `/dev/stdout` and `/dev/fd/3` do.
pub fn is_descriptor(path: &Path) -> bool {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let hops = std::iter::successors(path::absolute(path).ok(), follow).take(MOST_LINKS);
    hops.filter_map(|hop| hop.parent()?.canonicalize().ok()).any(|folder| {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    })
}

/// The path with its links followed, as far as it exists.
pub fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

//! Reads and writes instances and plans as files. `docs/formats.md` in the repository describes
//! each format.
//!
//! A [`Reader`] tells the [`Format`] from the content and gives a [`Problem`]: an
//! [`Instance`](crate::Instance) with the file's ids and unit of time. A [`PlanWriter`] writes a
//! plan in those terms, and a [`PlanFile`] reads one back, to check it or to plan again from it.
//! A [`Splitter`] splits a test suite over machines, by the [`TestTimes`] of earlier runs.
//!
//! ```
//! use locsched::format::{PlanFile, PlanWriter, Reader};
//!
//! let table = "id,duration,replicas\nscan,2.5,ant\njoin,1.25,bee\nsort,1,ant bee\n";
//! let problem = Reader::new().read("tasks.csv", table.as_bytes())?;
//! let plan = locsched::solve(problem.instance())?;
//! assert_eq!(problem.time(plan.makespan()).to_string(), "2.5");
//!
//! let mut json = Vec::new();
//! PlanWriter::new(&problem, &plan, "auto").certificate(true).write_json(&mut json)?;
//! let checked = PlanFile::read("plan.json", json.as_slice())?.check(&problem)?;
//! assert_eq!(checked.proven_bound(), Some(plan.makespan()));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decimal;
mod error;
mod escape;
mod json;
mod limits;
mod names;
mod null;
mod plan;
mod problem;
mod read;
mod report;
mod scenario;
mod shard;
mod source;
mod value;
mod warning;
mod write;

pub use decimal::{Decimal, DecimalError};
pub use error::{ReadError, ReadErrorKind};
pub use escape::printable;
pub use plan::{Checked, PlanFile, PlanWriter, WrongPlan};
pub use problem::Problem;
pub use read::{DefaultDuration, Format, Reader, ServerTable, TaskSizes};
pub use scenario::ScenarioFile;
pub use shard::{Runner, ShardError, Shards, SplitBy, Splitter, TestTimes};
pub use warning::Warning;

/// The newest version of instance and plan JSON. A file is written in the oldest that holds it.
const NEWEST_VERSION: u64 = 3;

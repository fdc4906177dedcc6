//! Hands out tasks while they run: for many jobs, on servers that fail, with estimates that are wrong.
//!
//! A [`Coordinator`] is a state machine with no clock, thread or I/O. You tell it what has happened,
//! and it tells you what to start and stop. It learns each server's speed and the network's from
//! the tasks that end, and keeps improving its plan for those that wait.
//! [The guide](crate::guide::dispatch) explains what it promises, and how well it does.
//!
//! ```
//! use locsched::dispatch::{Action, Coordinator, Job, Work};
//! use locsched::{Server, Task};
//! use std::time::Duration;
//!
//! let secs = Duration::from_secs;
//! let mut coordinator = Coordinator::new();
//! coordinator.add_server("ant", Server::new().slots(4), secs(0))?;
//! coordinator.add_server("bee", Server::new().slots(4), secs(0))?;
//!
//! let job = coordinator.add_job(Job::new(), secs(0))?;
//! let scan = Work::from(Task::new(secs(5))).reads(8 << 30, ["bee"]);
//! coordinator.add_task(job, "scan", scan, secs(0))?;
//! coordinator.add_task(job, "sum", Work::from(Task::new(secs(1))).after(["scan"]), secs(0))?;
//!
//! let Some(Action::Start { attempt, task, server, .. }) = coordinator.poll(secs(0))? else {
//!     unreachable!()
//! };
//! assert_eq!((task, server), ("scan", "bee"));
//! assert_eq!(coordinator.poll(secs(0))?, None);
//!
//! // It fails, so the other server gets it.
//! coordinator.failed(attempt, secs(2))?;
//! assert!(matches!(coordinator.poll(secs(2))?, Some(Action::Start { server: "ant", .. })));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! For a single job that you have as an instance, and slots that ask for work, [`Dispatcher`] and
//! [`KeyedDispatcher`] are fronts for the same machine.

mod action;
mod coordinator;
mod core;
mod front;
mod job;
mod network;
mod recent;
mod speed;
mod work;

pub use action::{Action, Attempt, Counts, Displaced, Reason};
pub use coordinator::Coordinator;
pub use front::{Dispatcher, KeyedDispatcher, Next, Settings};
pub use job::{Job, JobId};
pub use network::Network;
pub use speed::Speed;
pub use work::{Work, Worker};

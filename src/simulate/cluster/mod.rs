//! Runs a job on a simulated cluster, whose reads share disks, ports and a link.
//!
//! ```
//! use locsched::simulate::cluster::{Contender, Rates, Scenario, Simulation, TaskSpec};
//! use std::time::Duration;
//!
//! // One of four hosts holds all the data, and the link is narrow.
//! let mut scenario = Scenario::new(Rates::new().disk(2e9).link(100e6))?;
//! let holder = scenario.add_host(4)?;
//! (0..3).try_for_each(|_| scenario.add_host(4).map(drop))?;
//! for _ in 0..100 {
//!     scenario.add_task(TaskSpec::new(Duration::from_millis(640)).reads(64_000_000, [holder]))?;
//! }
//!
//! let simulation = Simulation::new(&scenario).draws(4);
//! let pulled = simulation.contend(Contender::Pull)?;
//! let coordinated = simulation.contend(Contender::Coordinator)?;
//! let bound = simulation.lower_bound()?;
//! assert!(pulled.above(&bound) > 0.1 && coordinated.above(&bound) > 0.0);
//! # Ok::<(), locsched::Error>(())
//! ```
//!
//! # The model
//!
//! It shares no cost code with any policy.
//!
//! - A host has slots, a disk and a port, and all hosts share one link. An *attempt* at a task holds
//!   a slot, reads all its inputs at once, and then computes.
//! - A local read uses the host's disk. A remote one uses the disk of the holder with the fewest
//!   readers, the link, and the reader's port. From a store, or if no host holds the input, it uses
//!   only the last two. Reads share each of these by max-min fairness.
//! - A task's true work is its estimate times a factor for the task and one for the host. Any attempt
//!   may straggle or fail, by itself: a second attempt draws again.
//! - A task may start once its parents have finished. Its output lies on the host of its first
//!   attempt to finish.
//! - A [`Policy`] sees estimates and bytes, and a true time only as the moment when an attempt ends.

mod bound;
mod contender;
mod coordinator;
mod flows;
mod policy;
mod rivals;
mod run;
mod scenario;
mod simulation;
mod truth;

pub use contender::Contender;
pub use policy::{Action, Ending, Policy};
pub use scenario::{Rates, Read, Scenario, Source, TaskSpec};
pub use simulation::Simulation;

//! Runs a job with wrong estimates, to see which way of handing out tasks suits it.
//!
//! The simulation here takes an [`Instance`](crate::Instance), and charges its transfers and its
//! penalty. [`cluster`] takes bytes and parents, and lets reads share disks and a link.
//!
//! ```
//! use locsched::generate::Cluster;
//! use locsched::simulate::{Contender, Simulation};
//!
//! let instance = Cluster::hotspot(200, 8).instance(0)?;
//! let simulation = Simulation::new(&instance).task_error(0.3).server_error(0.15).draws(4);
//!
//! let fixed = simulation.contend(Contender::FixedPlan)?;
//! let dispatched = simulation.contend(Contender::Dispatcher)?;
//! assert!(dispatched.mean_end() < 0.9 * fixed.mean_end());
//! # Ok::<(), locsched::Error>(())
//! ```
//!
//! # The model
//!
//! - A task's true time is its estimate times a log-normal factor of mean 1, whose logarithm has
//!   the *task error* as its deviation. That factor covers its duration and its transfers. Each
//!   server has one more, by the *server error*, on durations.
//! - A [`Policy`] sees the estimates, and a true time only as the moment when a task ends.
//! - A remote task pays the penalty for the whole run's remote count. So each draw is run with a
//!   guess of that count, and again with the count that came out, three times at most. Each slot's
//!   end is then corrected by what is left of the difference.
//! - *Hindsight* is the makespan of [`Auto`](crate::Auto) on the true times.

pub mod cluster;
mod contender;
mod follow;
mod policy;
mod pull;
mod run;
mod simulation;
mod summary;
mod truth;

pub use contender::Contender;
pub use policy::Policy;
pub use simulation::{Incident, Simulation};
pub use summary::{Span, Summary};

//! Assigns tasks to unequal servers, minding where their data lies, so that the last server
//! finishes soonest.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod bound;
mod budget;
mod error;
#[cfg(feature = "formats")]
pub mod format;
pub mod generate;
mod keyed;
pub mod lp;
mod model;
mod parallel;
mod price;
mod random;
pub mod rounding;
mod search;
mod strategy;
#[cfg(feature = "proptest")]
pub mod testing;

pub use bound::{Certificate, CertificateError};
pub use error::Error;
pub use keyed::{KeyedBuilder, KeyedInstance, KeyedPlan};
pub use model::{
    Assignment, Instance, InstanceBuilder, IntoTicks, Penalty, Score, Server, ServerId, ServerLoad,
    ServerView, Task, TaskId, TaskView,
};
pub use strategy::*;

/// Plans with [`Auto`] at its default settings.
///
/// # Errors
/// [`Error::Infeasible`] if task limits leave no room for a plan.
pub fn solve(instance: &Instance) -> Result<Plan, Error> {
    Auto::new().solve(instance)
}

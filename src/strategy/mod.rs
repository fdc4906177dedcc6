//! The ways to make a plan.

mod auto;
pub mod baseline;
mod exact;
mod fewest;
mod greedy;
mod paper;

pub use auto::{Auto, Effort, Previous};
pub use exact::Exact;
pub use fewest::Fewest;
pub use greedy::Greedy;
pub use paper::{Accelerated, Algorithm1, Algorithm2, SweepReport};

use crate::model::{Error, Instance};
use crate::plan::Plan;

/// A way to make a [`Plan`]. [`Auto`] is the one to start with.
///
/// Your own needs only an [`Assignment`](crate::Assignment); [`Plan::new`] scores it:
///
/// ```
/// use locsched::{Assignment, Error, Instance, Plan, ServerId, Strategy};
///
/// struct RoundRobin;
///
/// impl Strategy for RoundRobin {
///     fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
///         let turns = (0..instance.task_count()).map(|task| task % instance.server_count());
///         Plan::new(instance, Assignment::new(instance, turns.map(ServerId::new))?)
///     }
/// }
/// ```
pub trait Strategy {
    /// Assigns every task.
    ///
    /// # Errors
    /// [`Error::Infeasible`] if task limits leave no room for a plan, [`Error::Unsupported`] if
    /// the strategy does not handle this kind of instance, one of the
    /// [errors of rules](crate::guide::rules#when-there-is-no-plan), and [`Error::Solver`] if it fails
    /// with no plan in hand. The crate's own strategies outlive their back end's failure: see
    /// [`Stop::SolverFailed`](crate::Stop::SolverFailed).
    fn solve(&self, instance: &Instance) -> Result<Plan, Error>;
}

impl<S: Strategy + ?Sized> Strategy for &S {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        (**self).solve(instance)
    }
}

impl<S: Strategy + ?Sized> Strategy for Box<S> {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        (**self).solve(instance)
    }
}

/// For strategies that do not honour `max_tasks`, nor any rule.
pub(crate) fn refuse_task_limits(strategy: &'static str, instance: &Instance) -> Result<(), Error> {
    instance.refuse_rules(strategy)?;
    if instance.has_task_limits() {
        let reason = "it does not honour max_tasks; Auto, Exact and Greedy do".to_owned();
        return Err(Error::Unsupported { strategy, reason });
    }
    Ok(())
}

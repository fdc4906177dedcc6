//! Why a search ended.

/// Why a strategy stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum Stop {
    /// The makespan equals the lower bound.
    Optimal,
    /// The proven gap is as small as was asked for.
    GapReached,
    /// The strategy ran its course, or spent its effort.
    Finished,
    /// The time limit passed.
    TimeLimit,
    /// A [`Cancel`](crate::Cancel) handle stopped it.
    Cancelled,
    /// The LP or MILP solver failed, in every form that the problem was posed in. The plan is the
    /// best found without that answer, and its bound is true; the strategy's guarantee may be lost.
    /// [`Plan::solver_failure`](crate::Plan::solver_failure) gives the cause.
    SolverFailed,
}

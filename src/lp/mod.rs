//! Linear programs, and the solvers that the LP-based strategies hand them to.
//!
//! | back end | feature | needs |
//! |---|---|---|
//! | `Minilp` | `minilp` (default) | nothing: it is pure Rust |
//! | `Highs` | `highs` | cmake, a C++ compiler and libclang |
//! | `Cbc` | `cbc` | the CBC library |
//!
//! Each prints nothing and is safe to call from several threads. For a solver of your own,
//! implement [`LpBackend`], and run `testing::check_backend` (feature `proptest`) on it.

#[cfg(feature = "cbc")]
mod cbc;
mod columns;
#[cfg(feature = "highs")]
mod highs;
mod levels;
mod limits;
#[cfg(feature = "minilp")]
mod minilp;
#[cfg(feature = "minilp")]
mod polish;
mod problem;
mod shuffled;

#[cfg(feature = "cbc")]
pub use cbc::Cbc;
#[cfg(feature = "highs")]
pub use highs::Highs;
pub use limits::{LpLimits, MilpLimits};
#[cfg(feature = "minilp")]
pub use minilp::Minilp;
pub use problem::{Constraint, Problem, Variable};

pub(crate) use columns::{Column, Columns, Reach, refuse_huge};
pub(crate) use levels::{Level, levels};
pub(crate) use shuffled::Shuffled;

/// Why a back end has no answer. A strategy then poses the problem in other forms, and if all fail,
/// its plan says [`Stop::SolverFailed`](crate::Stop::SolverFailed) and
/// [hands this on](crate::Plan::solver_failure).
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// What was wrong with an answer that a back end gave in good faith.
#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum WrongAnswer {
    #[error("it called a feasible problem infeasible")]
    FalselyInfeasible,
    #[error("its answer is not a solution of the problem")]
    NoSolution,
    #[error("what it called optimal could not be confirmed in exact arithmetic")]
    Unconfirmed,
    #[error("it stopped before any limit was reached")]
    StoppedEarly,
}

/// A solver of linear programs.
pub trait LpBackend {
    /// Finds an optimal *vertex*, taking every variable as continuous.
    ///
    /// An interior-point method must finish with a crossover, since rounding relies on a vertex.
    ///
    /// # Errors
    /// The solver gave up. That is never to be reported as [`Outcome::Infeasible`].
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure>;

    /// [Solves](Self::solve), or returns `None` once a limit is reached.
    ///
    /// Strategies call this when they have a time limit or a cancel handle. By default it ignores
    /// the limits, which are then noticed only between LPs.
    ///
    /// # Errors
    /// The solver gave up.
    fn solve_within(
        &self,
        problem: &Problem,
        limits: &LpLimits,
    ) -> Result<Option<Outcome>, Failure> {
        _ = limits;
        self.solve(problem).map(Some)
    }
}

/// A solver that also honours [`Variable::integer`], as [`Exact`](crate::Exact) needs.
pub trait MilpBackend {
    /// Searches for an optimum, with no gap allowed, until a limit is reached.
    ///
    /// # Errors
    /// The solver gave up. Running out of time is no error, but [`MilpOutcome::Stopped`].
    fn solve_milp(&self, problem: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure>;
}

/// How a [`Problem`] came out. It cannot be unbounded, since every variable is bounded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// A value for each variable, in order.
    Optimal(Vec<f64>),
    /// No values meet the constraints.
    Infeasible,
}

/// How a search under a time limit came out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum MilpOutcome {
    /// The search ran to its end.
    Finished(Outcome),
    /// Time ran out, or the search was cancelled.
    Stopped {
        /// The best solution so far.
        best: Option<Vec<f64>>,
        /// No solution costs less than this.
        bound: Option<f64>,
    },
}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        impl<B: LpBackend + ?Sized> LpBackend for $pointer {
            fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
                (**self).solve(problem)
            }

            fn solve_within(
                &self,
                problem: &Problem,
                limits: &LpLimits,
            ) -> Result<Option<Outcome>, Failure> {
                (**self).solve_within(problem, limits)
            }
        }

        impl<B: MilpBackend + ?Sized> MilpBackend for $pointer {
            fn solve_milp(
                &self,
                problem: &Problem,
                limits: &MilpLimits,
            ) -> Result<MilpOutcome, Failure> {
                (**self).solve_milp(problem, limits)
            }
        }
    )*};
}

forward_through!(&B, Box<B>);

//! Property tests for your own scheduler: random instances that shrink, a brute-force optimum, and
//! the checks that this crate's strategies pass.
//!
//! ```
//! use locsched::testing::{Instances, check_strategy};
//!
//! check_strategy(&locsched::Greedy::new(), Instances::full())?;
//! # Ok::<(), locsched::testing::Violation>(())
//! ```
//!
//! For a promise of your own, draw from [`Instances`] as from any proptest strategy:
//!
//! ```
//! use locsched::testing::{Instances, check_solve, optimum};
//! use proptest::{prop_assert, proptest};
//!
//! proptest!(|(instance in Instances::plain())| {
//!     let plan = check_solve(&locsched::Greedy::new(), &instance)?.expect("no task limits");
//!     let best = optimum(&instance).expect("no task limits");
//!     prop_assert!(plan.makespan() >= best.makespan());
//! });
//! ```

mod backends;
mod conformance;
mod draw;
mod edits;
mod instances;
mod optimum;
mod shrink;
mod sketch;

pub use backends::{BackendFlaw, check_backend, check_milp_backend};
pub use conformance::{Violation, check_plan, check_solve, check_strategy};
pub use instances::Instances;
pub use optimum::{Optimum, optimum};

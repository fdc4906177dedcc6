//! Assigns tasks to unequal servers, minding where their data lies, so that the last server
//! finishes soonest. Each plan comes with a proof of how near the optimum it is.
//!
//! ```
//! use locsched::{Instance, Penalty, Server, Task};
//!
//! let mut cluster = Instance::builder();
//! let idle = cluster.add_server(Server::new());
//! let busy = cluster.add_server(Server::new().load(30));
//! let scans = [20, 15, 10].map(|time| cluster.add_task(Task::new(time).replicas([busy])));
//! let instance = cluster.penalty(Penalty::per_remote_task(2)).build()?;
//!
//! // Two scans leave their data, and each pays 2 × 2 for it: 20 + 15 + 8 = 43.
//! let plan = locsched::solve(&instance)?;
//! assert_eq!(plan.server_of(scans[0]), Some(idle));
//! assert_eq!((plan.lower_bound(), plan.makespan()), (43, 43));
//! # Ok::<(), locsched::Error>(())
//! ```
//!
//! # The model
//!
//! A [`Server`] has one or more *slots*, each of which runs its tasks one after another. A [`Task`]
//! has one duration, or one per server, and may have *replicas*: the servers or racks that hold its
//! data. Anywhere else it is *remote*, and pays its own transfer time and a [`Penalty`] that grows
//! with the number of remote tasks in the whole plan. It may pay less
//! [in a replica's rack](Task::rack_transfer), and may read further [inputs](Task::input). The
//! *makespan* is when the last slot finishes. Tasks may also share a [`Group`]'s set-up, be kept
//! apart by its limits, and [need](Task::need) room on their server.
//!
//! Times are whole *ticks* of any one unit; a [`Duration`](std::time::Duration) counts in
//! nanoseconds, and [comes back](Plan::makespan_duration) as one. Every makespan and bound is exact.
//!
//! # Where to look
//!
//! | to | use |
//! |---|---|
//! | put it into a scheduler, step by step | [`guide::schedulers`], and the rest of the [`guide`] |
//! | name tasks and servers by your own keys | [`KeyedInstance`] |
//! | share set-ups, keep copies apart, or respect capacities | [`guide::rules`] |
//! | set the effort or a time limit, cancel, or watch progress | [`Auto`] |
//! | give up a little time for locality or even loads | [`Auto::tolerance`], [`Preference`] |
//! | plan again after a change, with few moves | [`KeyedInstance::replan`] |
//! | hand out tasks while the job runs, when estimates are rough | [`dispatch`] |
//! | see whether that would help on your workload | [`simulate`] |
//! | see why a plan takes as long as it does | [`Plan::loads`], [`Plan::bottleneck`] |
//! | find how many equal servers meet a deadline | [`Auto::fewest_servers`] |
//! | split a test suite over CI machines | [`guide::sharding`] |
//! | check a bound without trusting the search | [`Certificate`] |
//! | close the last gap on a small instance | [`Exact`] |
//! | run the algorithms of Demakov and Kononov | [`Algorithm1`], [`Algorithm2`], [`Accelerated`], [`lp`], [`rounding`] |
//! | compare with other schedulers | [`Greedy`], [`baseline`], [`generate`], your own [`Strategy`] |
//!
//! [`Greedy`] is enough if tasks need no data and the servers are alike. With rough estimates and
//! only a few tasks a server, prefer [`Even`](Preference::Even) loads.
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `minilp` (default) | an LP back end in pure Rust |
//! | `highs` | the HiGHS back end, built from source: needs CMake, a C++ compiler and libclang |
//! | `cbc` | the CBC back end: needs the system's CBC library |
//! | `rayon` | threads for [`Auto`], which gives the same plans without them |
//! | `serde` | storing instances, plans and certificates |
//! | `formats` | the `format` module, which reads and writes files |
//! | `proptest` | the `testing` module: instance strategies, a brute-force optimum, conformance checks |
//! | `cli` | the `locsched` command |

#![cfg_attr(docsrs, feature(doc_cfg))]

mod control;
pub mod dispatch;
mod engine;
#[cfg(feature = "formats")]
pub mod format;
pub mod generate;
#[cfg(any(doc, doctest))]
pub mod guide;
mod keyed;
pub mod lp;
mod model;
mod parallel;
mod plan;
mod proof;
mod random;
pub mod rounding;
pub mod simulate;
mod strategy;
#[cfg(feature = "proptest")]
pub mod testing;

pub use control::{Cancel, Progress, Stop};
pub use engine::objective::Preference;
pub use keyed::{KeyedBuilder, KeyedInstance, KeyedPlan};
pub use model::{
    Assignment, Error, Group, GroupView, InputView, Instance, InstanceBuilder, IntoTicks, Penalty,
    RackId, Score, Server, ServerId, ServerLoad, ServerView, Task, TaskId, TaskView,
};
pub use plan::{Bottleneck, Evidence, Plan};
pub use proof::{Certificate, CertificateError};
pub use strategy::{
    Accelerated, Algorithm1, Algorithm2, Auto, Effort, Exact, Fewest, Greedy, Previous, Strategy,
    SweepReport, baseline,
};

/// Plans with [`Auto`] at its default settings.
///
/// # Errors
/// One that [proves](Error::is_infeasible) that limits or capacities leave no room for a plan, or
/// [`Error::NoPlanFound`].
pub fn solve(instance: &Instance) -> Result<Plan, Error> {
    Auto::new().solve(instance)
}

/// Runs the examples of the README as tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

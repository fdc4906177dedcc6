//! Instances, assignments and exact scoring. Everything here is valid by construction.

mod assignment;
mod builder;
mod error;
mod id;
mod instance;
mod lists;
mod penalty;
mod server;
#[cfg(feature = "serde")]
mod stored;
mod task;
mod ticks;

pub use assignment::{Assignment, Score, ServerLoad};
pub use builder::InstanceBuilder;
pub use error::Error;
pub use id::{ServerId, TaskId};
pub use instance::Instance;
pub use penalty::Penalty;
pub use server::{Server, ServerView};
pub use task::{Task, TaskView};
pub use ticks::IntoTicks;

pub(crate) use lists::Lists;
pub(crate) use penalty::Delay;
pub(crate) use server::Slowdown;
#[cfg(feature = "serde")]
pub(crate) use stored::Version;
pub(crate) use task::Pair;

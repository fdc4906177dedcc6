//! Instances, assignments and exact scoring. Everything here is valid by construction.

mod assignment;
mod builder;
mod error;
mod group;
mod id;
mod instance;
mod lists;
mod locality;
mod penalty;
mod rack;
mod rules;
mod score;
mod server;
mod slots;
#[cfg(feature = "serde")]
mod stored;
mod task;
mod task_view;
mod ticks;
mod validate;

pub use assignment::Assignment;
pub use builder::InstanceBuilder;
pub use error::Error;
pub use group::{Group, GroupView};
pub use id::{ServerId, TaskId};
pub use instance::Instance;
pub use locality::InputView;
pub use penalty::Penalty;
pub use rack::RackId;
pub use score::{Score, ServerLoad};
pub use server::{Server, ServerView};
pub use task::Task;
pub use task_view::TaskView;
pub use ticks::IntoTicks;

pub(crate) use id::Origin;
pub(crate) use lists::{Lists, holds};
pub(crate) use penalty::{Delay, Unbounded};
#[cfg(feature = "formats")]
pub(crate) use rules::Amount;
pub(crate) use server::Slowdown;
#[cfg(feature = "serde")]
pub(crate) use stored::{Fields, Form, LoadForm, Needed, Version};
pub(crate) use task::{Extras, Input, Work};
pub(crate) use task_view::Pair;

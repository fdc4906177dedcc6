//! Watching a search, stopping it, and budgets of work.

mod budget;
mod stop;
mod watch;

pub use stop::Stop;
pub use watch::{Cancel, Progress};

pub(crate) use budget::{Budget, Clock, Meter};
pub(crate) use watch::gap;

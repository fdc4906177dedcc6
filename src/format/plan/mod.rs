//! Plans as files: writing them, reading them back, and checking them.

mod cell;
mod check;
mod read;
mod write;

pub use check::{Checked, WrongPlan};
pub use read::PlanFile;
pub use write::PlanWriter;

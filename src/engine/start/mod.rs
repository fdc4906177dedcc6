//! First plans: what schedulers do themselves, and the way back from a previous plan.

mod evict;
mod fill;
mod fit;
mod hashed;
mod list;
mod matching;
mod shed;

pub(crate) use fit::{Fit, Precision, fit, previous};
pub(crate) use hashed::steady;
pub(crate) use list::{EARLIEST, LOCAL, complete, complete_before, mean_load};
pub(crate) use shed::{shed, shed_work};

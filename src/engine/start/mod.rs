//! First plans: what schedulers do themselves, and the way back from a previous plan.

mod evict;
mod feasible;
mod fill;
mod fit;
mod hashed;
mod list;
mod matching;
mod pack;
mod shed;
mod witness;

pub(crate) use feasible::{cram, find_plan, search_work, with_rules};
pub(crate) use fit::{Fit, Precision, fit, previous};
pub(crate) use hashed::steady;
pub(crate) use list::{EARLIEST, LOCAL, complete, complete_before, deal, mean_load};
pub(crate) use pack::{Order, Packer};
pub(crate) use shed::{shed, shed_work};

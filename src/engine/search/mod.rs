//! The ways to improve a plan: by prices, by tabu search, by descent, and by trying all.

mod chains;
mod descent;
mod exchange;
mod exhaustive;
mod market;
mod walk;

pub(crate) use chains::hand_on;
pub(crate) use descent::{Ties, descend};
pub(crate) use exchange::{Exchange, Quest};
pub(crate) use exhaustive::{exhaust, is_tiny};
pub(crate) use market::Market;
pub(crate) use walk::{Goal, Walk};

use super::objective::Objective;
use super::placement::Placement;
use super::table::Table;
use super::tuning;
use crate::control::Clock;
use crate::model::{Assignment, Instance};

/// Applies the rules for ties to an assignment that was made elsewhere.
pub(crate) fn settle_ties(instance: &Instance, assignment: &Assignment) -> Assignment {
    let table = Table::new(instance);
    let mut plan = Placement::of_assignment(&table, assignment);
    let work = tuning::NORMAL_DESCENT * (tuning::DESCENT_BASE + table.len() as u64);
    descend(&mut plan, Objective::default(), Ties::Settle, &mut Clock::default().allow(work));
    plan.assignment()
}

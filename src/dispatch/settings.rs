//! What a dispatcher starts from, and what it prefers.

use crate::model::{Assignment, Error, Instance};
use crate::plan::Plan;
use crate::strategy::{Auto, Strategy};

/// The settings of a [`Dispatcher`](super::Dispatcher). The defaults suit most jobs.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Settings {
    start: Option<Assignment>,
}

impl Settings {
    /// A first plan by [`Auto`], and the earliest end above all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from this plan of the same instance, in place of making one.
    pub fn start_from(self, plan: &Plan) -> Self {
        Self { start: Some(plan.assignment().clone()) }
    }

    /// Each task's lane in the first plan.
    pub(super) fn first_lanes(&self, instance: &Instance) -> Result<Vec<u32>, Error> {
        if let Some(start) = &self.start {
            instance.score(start)?;
            return Ok(start.lanes(instance));
        }
        Ok(Auto::new().target_gap(0.005).solve(instance)?.assignment().lanes(instance))
    }
}

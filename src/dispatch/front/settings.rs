//! What a dispatcher starts from, and what it prefers.

use crate::dispatch::Job;
use crate::dispatch::core::GOOD_GAP;
use crate::engine::objective::Preference;
use crate::model::{Assignment, Error, Instance};
use crate::plan::Plan;
use crate::strategy::{Auto, Effort, Strategy};

/// The settings of a [`Dispatcher`](super::Dispatcher). The defaults suit most jobs.
///
/// ```
/// use locsched::dispatch::{Dispatcher, Settings};
///
/// let instance = locsched::generate::Cluster::hotspot(200, 8).instance(0)?;
/// // End up to 5% later, if that saves remote reads.
/// let dispatcher = Dispatcher::with_settings(instance, &Settings::new().tolerance(0.05))?;
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Settings {
    start: Option<Assignment>,
    tolerance: Option<f64>,
    preferences: Vec<Preference>,
}

impl Settings {
    /// A first plan by [`Auto`], and the earliest end above all.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from this plan of the same instance, in place of making a quick one. It is followed
    /// for as long as the tasks keep to their estimates.
    pub fn start_from(self, plan: &Plan) -> Self {
        Self { start: Some(plan.assignment().clone()), ..self }
    }

    /// Gives up at most this fraction of the expected end for the [preferences](Self::prefer),
    /// which by default means for locality, as [`Auto::tolerance`] does.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// What to look for within the tolerance, most important first, as for [`Auto::prefer`].
    ///
    /// Moves are counted from the plan of [`start_from`](Self::start_from), and are an error
    /// without one. The size of a move is the task's duration.
    pub fn prefer(self, preferences: impl IntoIterator<Item = Preference>) -> Self {
        Self { preferences: preferences.into_iter().collect(), ..self }
    }

    /// The one job of a dispatcher, whose caller counts its attempts.
    pub(super) fn job(&self) -> Job {
        let job = Job::new().max_attempts(u32::MAX).prefer(self.preferences.iter().copied());
        self.tolerance.into_iter().fold(job, Job::tolerance)
    }

    /// Checks the settings, and returns each task's lane in the first plan, and whether that is
    /// worth keeping as it is.
    pub(super) fn first_lanes(&self, instance: &Instance) -> Result<(Vec<u32>, bool), Error> {
        instance.refuse_rules("the dispatcher")?;
        self.job().check()?;
        if let Some(start) = &self.start {
            instance.score(start)?;
            return Ok((start.lanes(instance), true));
        }
        let auto = Auto::new().effort(Effort::Quick).prefer(self.preferences.iter().copied());
        let plan = self.tolerance.into_iter().fold(auto, Auto::tolerance).solve(instance)?;
        let is_as_preferred = self.tolerance.is_some() || !self.preferences.is_empty();
        Ok((plan.assignment().lanes(instance), is_as_preferred || plan.gap() <= GOOD_GAP))
    }
}

//! The default strategy: its settings. `pipeline` does the work.

mod pipeline;
mod refine;
mod replan;
mod run;

pub use replan::Previous;

use crate::control::{Cancel, Clock, Progress};
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::strategy::Strategy;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How much work [`Auto`] may do.
///
/// These are budgets of work, not of time: the same instance, effort and seed give the same plan
/// on any machine and any number of threads, for one release and set of features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effort {
    /// A few times the cost of [`Greedy`](crate::Greedy), for a query's critical path. It takes
    /// most of the gain, and proves only a simple bound.
    Quick,
    /// Near-optimal, with a tight proof.
    #[default]
    Normal,
    /// Ten times the work of `Normal`.
    Thorough,
}

type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

/// The default strategy: near-optimal at close to greedy speed, with a proof of how near.
///
/// It starts from a greedy plan, finds a price for each server's time, lets the tasks follow those
/// prices, and finishes with a local search. The prices also prove the lower bound.
///
/// - **Guarantee:** never worse than [`Greedy`](crate::Greedy), with a [`Certificate`] for its
///   bound. It honours exclusions and task limits, and finds a plan whenever one exists. Up to
///   5,000 task-server pairs it also keeps the guarantee of [`Algorithm2`](crate::Algorithm2),
///   given the `minilp` feature, no task limits, and more than quick effort.
/// - **Ties:** at equal makespan it prefers fewer remote tasks, then less work and even loads.
/// - **Cost:** linear in the input: a few times greedy's on a large instance, but up to about a
///   second of search on a small one, unless it proves its target gap sooner. With the `rayon`
///   feature it runs on the current thread pool.
///
/// ```
/// use locsched::{Auto, Effort, Instance, Server, Strategy, Task};
///
/// let mut cluster = Instance::builder();
/// cluster.add_server(Server::new());
/// cluster.add_server(Server::new());
/// for duration in [3, 3, 2, 2, 2] {
///     cluster.add_task(Task::new(duration));
/// }
/// let instance = cluster.build()?;
///
/// let plan = Auto::new().effort(Effort::Thorough).seed(7).solve(&instance)?;
/// assert_eq!((plan.makespan(), plan.gap()), (6, 0.0)); // Greedy ends at 7.
/// # Ok::<(), locsched::Error>(())
/// ```
///
/// [`Certificate`]: crate::Certificate
#[derive(Clone)]
#[must_use]
pub struct Auto {
    effort: Effort,
    seed: u64,
    target_gap: f64,
    slack: f64,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) cancel: Cancel,
    pub(crate) observer: Option<Observer>,
}

/// A plan, and what is known about each remote count.
pub(crate) struct Outcome {
    pub(crate) plan: Plan,
    /// Ranges that cover every remote count in order, each with a proven bound on its plans.
    pub(crate) range_bounds: Vec<(RangeInclusive<usize>, u64)>,
}

impl Auto {
    /// Normal effort, seed 0, a target gap of 0.1%, and no time limit.
    pub fn new() -> Self {
        Self {
            effort: Effort::Normal,
            seed: 0,
            target_gap: 0.001,
            slack: 0.02,
            time_limit: None,
            cancel: Cancel::new(),
            observer: None,
        }
    }

    /// How much work to do when there is no time limit.
    pub fn effort(self, effort: Effort) -> Self {
        Self { effort, ..self }
    }

    /// Seeds the search's random choices.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stops once the proven [`gap`](Plan::gap) is at most this. The default is 0.001.
    pub fn target_gap(self, target_gap: f64) -> Self {
        Self { target_gap, ..self }
    }

    /// Searches for this long, whatever the effort, unless the target gap is reached first.
    ///
    /// The plan then depends on the machine's speed. The greedy start always runs to its end,
    /// since there is no plan before it.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    /// Lets another thread stop the search through this handle.
    pub fn cancel_on(self, cancel: Cancel) -> Self {
        Self { cancel, ..self }
    }

    /// Calls `observer` on the solving thread after each step of the search. Keep it quick.
    pub fn on_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// How far above a fresh solve's makespan [`replan`](Self::replan) may end, to save moves.
    /// The default is 0.02, which is 2%.
    pub fn slack(self, slack: f64) -> Self {
        Self { slack, ..self }
    }

    /// Plans again after a change, and moves few tasks from where they were.
    ///
    /// The makespan stays within the [`slack`](Self::slack) of what [`solve`](Strategy::solve)
    /// would give, so a plan of these settings stays as it is while its instance does. The count
    /// of moves is kept low by a search, and is not proven least. Fewer moves come before the
    /// rules for ties.
    ///
    /// [`KeyedInstance::replan`](crate::KeyedInstance::replan)
    /// matches the old plan to the new instance for you.
    ///
    /// # Errors
    /// `previous` does not fit the instance, a setting is negative or not a number, or no plan
    /// exists.
    pub fn replan(&self, instance: &Instance, previous: &Previous) -> Result<Plan, Error> {
        self.check_settings()?;
        replan::solve(self, instance, previous)
    }

    pub(crate) fn run(&self, instance: &Instance) -> Result<Outcome, Error> {
        self.check_settings()?;
        Ok(pipeline::solve(self, instance, Instant::now())?.0)
    }

    fn clock(&self, started: Instant, limit: Option<Duration>) -> Clock {
        let deadline = limit.and_then(|limit| started.checked_add(limit));
        Clock { deadline, cancel: self.cancel.clone() }
    }

    fn check_settings(&self) -> Result<(), Error> {
        let fractions = [("the target gap", self.target_gap), ("the slack", self.slack)];
        match fractions.into_iter().find(|(_, value)| !(0.0..f64::INFINITY).contains(value)) {
            Some((name, value)) => Err(Error::OutOfRange {
                name,
                value: value.to_string(),
                expected: "a fraction of zero or more, as in 0.02",
            }),
            None => Ok(()),
        }
    }
}

impl Default for Auto {
    fn default() -> Self {
        Self::new()
    }
}

impl Strategy for Auto {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        Ok(self.run(instance)?.plan)
    }
}

impl fmt::Debug for Auto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Auto")
            .field("effort", &self.effort)
            .field("seed", &self.seed)
            .field("target_gap", &self.target_gap)
            .field("slack", &self.slack)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}

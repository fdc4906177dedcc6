//! The default strategy: its settings. `pipeline` orders the steps, and `prefer` spends a tolerance.

mod budgets;
mod pipeline;
mod prefer;
mod previous;
mod prove;
mod rules;
mod run;
mod search;

pub use previous::Previous;

use crate::control::{Cancel, Clock, Progress};
use crate::engine::objective::Preference;
use crate::engine::table::Table;
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::strategy::Strategy;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How much work [`Auto`] may do. Without a tolerance, a higher effort never ends later than a lower
/// one, and never proves less.
///
/// These are budgets of work, not of time: the same instance, effort and seed give the same plan
/// on any machine and any number of threads, for one release and set of features.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Effort {
    /// About a microsecond a task, for a query's critical path. It takes most of the gain, and
    /// proves only a simple bound.
    Quick,
    /// Near-optimal, with a tight proof.
    #[default]
    Normal,
    /// Up to fifteen times the work of `Normal`.
    Thorough,
}

type Observer = Arc<dyn Fn(Progress) + Send + Sync>;

/// The default strategy: near-optimal at close to greedy speed, with a proof of how near.
///
/// It starts from what schedulers do themselves, finds a price for each server's time, lets the
/// tasks follow those prices, and ends with a local search. The prices also prove the lower bound.
///
/// - **Guarantee:** never worse than [`Greedy`](crate::Greedy), with a [`Certificate`] for its
///   bound. Unless it is stopped, it is never worse than [`Shed`](crate::baseline::Shed) or
///   [`BoundedLoad`](crate::baseline::BoundedLoad) either. It honours slots, racks, inputs,
///   exclusions and task limits, and finds a plan whenever one exists. Up to 5,000 task-server
///   pairs it also keeps the guarantee of [`Algorithm2`](crate::Algorithm2), given the `minilp`
///   feature, no task limits, and more than quick effort. A [`tolerance`](Self::tolerance) comes
///   on top of all these.
/// - **Rules:** it honours [set-ups, group limits and capacities](crate::guide::rules) too, and is
///   never worse than `Greedy` with them. With the last two it may find no plan though one exists.
/// - **Ties:** at equal makespan it prefers an earlier [`finish`](Plan::finish), then fewer remote
///   tasks, then less work and even loads.
/// - **Cost:** about a microsecond a task at quick effort. Normal effort takes about 10 to 100 ms
///   for 100 to 20,000 tasks, and is linear beyond; it is slower where a slot gets only a few
///   tasks. With the `rayon` feature, large instances use the current thread pool.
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
    slack: Option<f64>,
    tolerance: Option<f64>,
    preferences: Vec<Preference>,
    time_cap: Option<Duration>,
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
            slack: None,
            tolerance: None,
            preferences: Vec::new(),
            time_cap: None,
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
    /// The plan then depends on the machine's speed. The first plans always run to their end,
    /// which takes about as long as [`Greedy`](crate::Greedy).
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: Some(time_limit), ..self }
    }

    /// Works at the set [`effort`](Self::effort), but for at most this long.
    ///
    /// Unlike a [`time_limit`](Self::time_limit) it never adds work, so the plan depends on the
    /// machine's speed only if it says [`Stop::TimeLimit`](crate::Stop::TimeLimit).
    pub fn time_cap(self, time_cap: Duration) -> Self {
        Self { time_cap: Some(time_cap), ..self }
    }

    /// Gives up at most this fraction of the soonest [`finish`](Plan::finish) that it finds, for the
    /// [preferences](Self::prefer), which by default means for fewer remote tasks.
    ///
    /// If locality comes first, the plan is also steady without any stored state: a task that
    /// comes or goes moves few others. Tasks that are alike in every respect are told apart only by
    /// their order.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Decides among the plans within the [`tolerance`](Self::tolerance), or within the
    /// [`slack`](Self::slack) of a re-plan. An earlier preference counts before a later one.
    ///
    /// What they leave open is decided as by default: by few moves in a re-plan, then by the
    /// finish, and then by the rules for ties. A preference about moves needs a previous plan.
    ///
    /// ```
    /// use locsched::{Auto, Instance, Preference, Previous, Server, Task};
    ///
    /// // Twelve shards lie on four servers, and a fifth joins.
    /// let mut cluster = Instance::builder();
    /// let servers = [Server::new(); 5].map(|server| cluster.add_server(server));
    /// (0..12).for_each(|_| _ = cluster.add_task(Task::new(1)));
    /// let previous = Previous::new((0..12).map(|shard| Some(servers[shard % 4])));
    /// let instance = cluster.build()?;
    ///
    /// // No plan ends before 3, so by default nothing moves.
    /// assert_eq!(Auto::new().replan(&instance, &previous)?.loads()[4].task_count, 0);
    /// let even = Auto::new().prefer([Preference::Even]).replan(&instance, &previous)?;
    /// assert_eq!(even.loads()[4].task_count, 2);
    /// # Ok::<(), locsched::Error>(())
    /// ```
    pub fn prefer(self, preferences: impl IntoIterator<Item = Preference>) -> Self {
        let mut distinct = Vec::new();
        for preference in preferences {
            distinct.extend((!distinct.contains(&preference)).then_some(preference));
        }
        Self { preferences: distinct, ..self }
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
    /// The default is 0.02, which is 2%, or the [`tolerance`](Self::tolerance) if one is set. If both
    /// are set, the larger counts.
    pub fn slack(self, slack: f64) -> Self {
        Self { slack: Some(slack), ..self }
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
        Ok(prefer::replan(self, instance, previous)?.plan)
    }

    pub(crate) fn run(&self, instance: &Instance) -> Result<Outcome, Error> {
        self.check_settings()?;
        if let Some(preference) = self.preferences.iter().find(|p| p.is_about_moves()) {
            let reason =
                format!("the preference {preference:?} counts moves, so it needs a previous plan");
            return Err(Error::Unsupported { strategy: "Auto", reason });
        }
        let started = Instant::now();
        prefer::solve(self, &Table::new(instance), started)
    }

    /// A clock that stops after a `part` of the time limit, or at the time cap.
    fn clock(&self, started: Instant, part: impl Fn(Duration) -> Duration) -> Clock {
        let limit = [self.time_limit, self.time_cap].into_iter().flatten().min();
        let deadline = limit.and_then(|limit| started.checked_add(part(limit)));
        Clock { deadline, cancel: self.cancel.clone() }
    }

    /// The [level](budgets::Budgets::of_level) of the effort. A time limit has thorough effort's.
    fn top_level(&self) -> u32 {
        if self.time_limit.is_some() { Effort::Thorough as u32 } else { self.effort as u32 }
    }

    fn replan_slack(&self) -> f64 {
        [self.slack, self.tolerance].into_iter().flatten().reduce(f64::max).unwrap_or(0.02)
    }

    fn check_settings(&self) -> Result<(), Error> {
        let fractions = [
            ("the target gap", self.target_gap),
            ("the slack", self.slack.unwrap_or(0.0)),
            ("the tolerance", self.tolerance.unwrap_or(0.0)),
        ];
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
            .field("slack", &self.replan_slack())
            .field("tolerance", &self.tolerance)
            .field("preferences", &self.preferences)
            .field("time_cap", &self.time_cap)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}

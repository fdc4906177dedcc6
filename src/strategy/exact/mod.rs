//! The strategy that closes the gap with MILPs: its settings and its start.

mod form;
mod lanes;
mod model;
mod rules;
mod search;
mod span;

use super::auto::Outcome;
use crate::control::{Cancel, Progress, Stop};
use crate::lp::{MilpBackend, Reach, refuse_huge};
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::strategy::{Auto, Greedy, Strategy};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// Starts from [`Auto`]'s plan, and closes the gap with a MILP for each remote count that the
/// bounds leave open.
///
/// - **Guarantee:** the optimum, if it ends with [`Stop::Optimal`]; otherwise the best plan so far,
///   which is no worse than its start. That holds with [`Stop::SolverFailed`] too, which it says
///   when a MILP failed in every form that it was posed in. It honours all of the model. If its
///   start finds no plan within the rules, a MILP looks for one, and [`Error::Conflict`] may then
///   rest on the solver's word.
/// - **Bound:** where MILPs raised it, the bound rests on the solver's word, and the plan's
///   [`evidence`](Plan::evidence) says so. That word is taken only when given twice, for two forms
///   of the MILP. The solver sees only small whole numbers, so its tolerances do not blur ticks,
///   however many there are.
/// - **Ties:** it settles them as `Auto` does, by moves and swaps. The remote count is then low, but
///   not proven least.
/// - **Cost:** exponential at worst, hence the time limit. It refuses more than 200,000 task-server
///   pairs, where each slot counts as a server.
///
/// ```
/// # #[cfg(feature = "minilp")] {
/// use locsched::{Exact, Instance, Server, Stop, Strategy, Task, lp::Minilp};
/// use std::time::Duration;
///
/// let mut cluster = Instance::builder();
/// (0..2).for_each(|_| _ = cluster.add_server(Server::new()));
/// for duration in [9, 8, 7, 5, 5] {
///     cluster.add_task(Task::new(duration));
/// }
/// let instance = cluster.build()?;
///
/// let exact = Exact::new(Minilp::new()).time_limit(Duration::from_secs(10));
/// let plan = exact.solve(&instance)?;
/// assert_eq!((plan.makespan(), plan.stop()), (17, Stop::Optimal)); // 9 + 8 and 7 + 5 + 5
/// # }
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Exact<B> {
    backend: B,
    /// `None` for a cold start.
    start: Option<Auto>,
    time_limit: Duration,
    cancel: Option<Cancel>,
}

impl<B: MilpBackend> Exact<B> {
    /// Starts from `Auto` at its defaults, with a time limit of one minute.
    pub fn new(backend: B) -> Self {
        Self {
            backend,
            start: Some(Auto::new()),
            time_limit: Duration::from_secs(60),
            cancel: None,
        }
    }

    /// Stops after this long, the start included, as closely as the back end keeps time.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Lets another thread stop the search through this handle.
    ///
    /// HiGHS and CBC notice only between MILPs. The first try at each MILP lasts at most a second,
    /// and each further try twice as long as the one before.
    pub fn cancel_on(self, cancel: Cancel) -> Self {
        Self { cancel: Some(cancel), ..self }
    }

    /// Starts from this `Auto`'s plan and bounds. Its [progress callback](Auto::on_progress) also
    /// hears of each MILP.
    pub fn start_with(self, auto: Auto) -> Self {
        Self { start: Some(auto), ..self }
    }

    /// Starts from the [`Greedy`] plan instead, to measure what the MILP solver does by itself.
    pub fn cold_start(self) -> Self {
        Self { start: None, ..self }
    }

    fn first_plan(&self, instance: &Instance, clock: &Clock) -> Result<Outcome, Error> {
        let Some(auto) = &self.start else {
            let plan = Greedy::new().solve(instance)?;
            let range_bounds = vec![(0..=instance.most_remote, plan.lower_bound())];
            return Ok(Outcome { plan, range_bounds });
        };
        // Given our time limit, `Auto` would search until then. So a watcher cuts it short instead.
        let (cut_short, (done, running)) = (Cancel::new(), mpsc::channel::<()>());
        let watched = auto.clone().cancel_on(cut_short.clone());
        let watch = move || {
            while clock.stop().is_none() && !auto.cancel.is_cancelled() {
                if running.recv_timeout(Duration::from_millis(2)) != Err(RecvTimeoutError::Timeout)
                {
                    return;
                }
            }
            cut_short.cancel();
        };
        thread::scope(|scope| {
            let _done = done;
            thread::Builder::new()
                .spawn_scoped(scope, watch)
                .map_err(|e| Error::Solver(e.into()))?;
            watched.run(instance)
        })
    }
}

impl<B: MilpBackend> Strategy for Exact<B> {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        refuse_huge("Exact", instance, (Reach::Anywhere, instance.task_count()))?;
        let (limit, cancel) = (self.time_limit, self.cancel.clone());
        let clock = Clock { began: Instant::now(), limit, cancel };
        let start = match self.first_plan(instance, &clock) {
            Err(unfound @ Error::NoPlanFound { .. }) => {
                let plan = search::any_plan(instance, &self.backend, &clock)?.ok_or(unfound)?;
                Outcome { range_bounds: vec![(0..=instance.most_remote, plan.lower_bound())], plan }
            }
            start => start?,
        };
        search::close_gap(instance, &self.backend, start, &clock, |makespan, lower_bound| {
            if let Some(observer) = self.start.as_ref().and_then(|auto| auto.observer.as_ref()) {
                observer(Progress {
                    makespan,
                    lower_bound,
                    elapsed: clock.began.elapsed(),
                    work: 0,
                });
            }
        })
    }
}

struct Clock {
    began: Instant,
    limit: Duration,
    cancel: Option<Cancel>,
}

impl Clock {
    fn left(&self) -> Duration {
        self.limit.saturating_sub(self.began.elapsed())
    }

    /// Why the search must stop now, if it must.
    fn stop(&self) -> Option<Stop> {
        if self.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            return Some(Stop::Cancelled);
        }
        self.left().is_zero().then_some(Stop::TimeLimit)
    }
}

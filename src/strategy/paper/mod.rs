//! The three algorithms of Demakov and Kononov (2025). `docs/algorithms.md` explains them.

mod descent;
#[cfg(feature = "minilp")]
mod fallback;
mod floors;
mod prices;
mod proof;
mod relaxation;
mod solver;
mod sweep;

#[cfg(feature = "minilp")]
pub(crate) use fallback::within_theorem_1;
pub use sweep::SweepReport;

use super::refuse_task_limits;
use crate::control::{Cancel, Clock, Stop};
use crate::lp::{Columns, LpBackend, Reach, refuse_huge};
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::rounding::LeafChoice;
use crate::strategy::{Greedy, Strategy};
use solver::Solver;
use std::time::{Duration, Instant};
use sweep::Sweep;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mode {
    Corrected,
    Published,
}

#[derive(Clone, Debug, Default)]
struct Limits {
    time: Option<Duration>,
    cancel: Option<Cancel>,
}

impl Limits {
    /// The clock for a run that starts now, if anything can stop it.
    fn start(&self) -> Option<Clock> {
        let deadline = self.time.and_then(|time| Instant::now().checked_add(time));
        (deadline.is_some() || self.cancel.is_some())
            .then(|| Clock { deadline, cancel: self.cancel.clone().unwrap_or_default() })
    }
}

/// For each remote count p, solves an LP and rounds it; returns the best of those plans.
///
/// - **Guarantee:** if an optimum has p remote tasks, the makespan is at most 2 OPT, and at most
///   OPT + f(p) + the longest time of any task on any server. That is the paper's Theorem 1, made
///   true by falling back on [`budget_safe`](crate::rounding::budget_safe()) whenever the paper's
///   rounding sends more than p tasks remote. It is confirmed in integers for every plan that
///   says [`Stop::Finished`] or [`Stop::Optimal`]. Any other may have lost it, to a limit or to the
///   back end's failure, and is no worse than [`Greedy`]'s; [`SweepReport::within_theorem_1`] tells.
/// - **Bound:** at least the least T for which some LP(T, p) is feasible, checked in integers.
///   Above about 10⁹ ticks it may fall short of that by the LP solver's precision.
/// - **Cost:** an LP with n × m variables for each p that could still win. It refuses more than
///   200,000 task-server pairs, and task limits.
/// - **Model:** each slot counts as a server. Racks and inputs change only a task's times and where
///   it is remote, so the guarantee covers them.
/// - **Source:** A. V. Demakov and A. V. Kononov, *An approximate algorithm for task assignment to
///   heterogeneous processors with delays in data transmission* (2025).
///
/// [`Algorithm2`] has the same guarantee and usually does better; [`Auto`](crate::Auto) is better
/// than both, and far faster on all but the smallest instances.
#[derive(Clone, Debug)]
#[must_use]
pub struct Algorithm1<B> {
    backend: B,
    mode: Mode,
    limits: Limits,
}

/// [`Algorithm1`], but a task that several servers could take in rounding goes to the least loaded.
///
/// Its guarantee, bound, cost and source are those of [`Algorithm1`].
///
/// ```
/// # #[cfg(feature = "minilp")] {
/// use locsched::{Algorithm2, Instance, Penalty, Server, Strategy, Task, lp::Minilp};
///
/// let mut cluster = Instance::builder();
/// let [home, _] = [Server::new(); 2].map(|server| cluster.add_server(server));
/// (0..3).for_each(|_| _ = cluster.add_task(Task::new(10).replicas([home])));
/// let instance = cluster.penalty(Penalty::per_remote_task(4)).build()?;
///
/// // Two tasks stay and end at 20; the third goes remote and ends at 14.
/// let plan = Algorithm2::new(Minilp::new()).solve(&instance)?;
/// assert_eq!((plan.makespan(), plan.remote_count()), (20, 1));
/// # }
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Algorithm2<B> {
    backend: B,
    mode: Mode,
    limits: Limits,
}

/// Rounds the all-local LP as [`Algorithm2`] does, then moves tasks off the most loaded servers.
///
/// - **Guarantee:** none. Its bound is the simple one of [`Plan::new`].
/// - **Cost:** about one LP, with a variable for each replica. It refuses more than 200,000 of
///   those, and task limits.
/// - **Source:** the paper's "accelerated Algorithm 2"; see [`Algorithm1`].
///
/// The paper leaves three things open, and these are our reading. Tasks with no usable replica
/// start remote. Of the moves that do not raise the makespan, the best is made, with ties going
/// to the target that ends soonest. A task moves at most once until the makespan next falls, so
/// that the descent ends.
#[derive(Clone, Debug)]
#[must_use]
pub struct Accelerated<B> {
    backend: B,
    mode: Mode,
    limits: Limits,
}

macro_rules! settings {
    ($name:ident, $(#[$as_published:meta])*) => {
        impl<B: LpBackend> $name<B> {
            /// The algorithm with our corrections, solving its LPs on this back end.
            pub fn new(backend: B) -> Self {
                Self { backend, mode: Mode::Corrected, limits: Limits::default() }
            }

            /// Stops after this long, with the best plan so far and a bound that is true but may be
            /// weak. The plan is then no worse than [`Greedy`]'s, and has no other guarantee.
            ///
            /// `Minilp` and `Highs` stop inside an LP; `Cbc` finishes the one that it is on.
            pub fn time_limit(self, time_limit: Duration) -> Self {
                Self { limits: Limits { time: Some(time_limit), ..self.limits }, ..self }
            }

            /// Lets another thread stop it through this handle, as a
            /// [time limit](Self::time_limit) does.
            pub fn cancel_on(self, cancel: Cancel) -> Self {
                Self { limits: Limits { cancel: Some(cancel), ..self.limits }, ..self }
            }

            $(#[$as_published])*
            pub fn as_published(self) -> Self {
                Self { mode: Mode::Published, ..self }
            }
        }
    };
}

macro_rules! sweeping {
    ($name:ident, $choice:expr) => {
        settings! {
            $name,
            /// Does what the paper says: tries every remote count, drops only the pairs that are
            /// longer than T by themselves, and always keeps Lemma 5's rounding.
            ///
            /// The guarantee is then **lost**. The lower bound is still true.
        }

        impl<B: LpBackend> $name<B> {
            /// [Solves](Strategy::solve), and tells what the LPs and their roundings did.
            ///
            /// # Errors
            /// [`Error::Unsupported`] for task limits or a huge instance.
            pub fn solve_with_report(
                &self,
                instance: &Instance,
            ) -> Result<(Plan, SweepReport), Error> {
                refuse_task_limits(stringify!($name), instance)?;
                refuse_huge(stringify!($name), instance, (Reach::Anywhere, usize::MAX))?;
                let clock = self.limits.start();
                let solver = Solver::new(&self.backend, clock.as_ref());
                Sweep::new(instance, solver, self.mode, $choice).run()
            }
        }

        impl<B: LpBackend> Strategy for $name<B> {
            fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
                Ok(self.solve_with_report(instance)?.0)
            }
        }
    };
}

sweeping!(Algorithm1, LeafChoice::First);
sweeping!(Algorithm2, LeafChoice::LeastLoaded);

settings! {
    Accelerated,
    /// Does what the paper says: its LP drops only the pairs that are longer than T by themselves,
    /// and not those that end after T on top of their server's initial load. Of equally good moves
    /// it makes the first, and not that to the least loaded server, which can end its descent early.
}

impl<B: LpBackend> Strategy for Accelerated<B> {
    fn solve(&self, instance: &Instance) -> Result<Plan, Error> {
        refuse_task_limits("Accelerated", instance)?;
        refuse_huge("Accelerated", instance, (Reach::Local, usize::MAX))?;
        let clock = self.limits.start();
        let solver = Solver::new(&self.backend, clock.as_ref());
        let sweep = Sweep::new(instance, solver, self.mode, LeafChoice::LeastLoaded);
        let greedy = || Greedy::new().solve(instance);
        let (start, ended, cause) = match sweep.round_only(Columns::least_budget(instance)) {
            Ok(rounded) => (rounded, Stop::Finished, None),
            Err((stop, cause)) => (greedy()?.assignment().clone(), stop, cause),
        };
        let clock = clock.unwrap_or_default();
        let mut plan = Plan::new(instance, descent::descend(instance, start, self.mode, &clock)?)?;
        let stop = clock.stop().unwrap_or(ended);
        if ended == Stop::Finished && stop != ended {
            plan = std::cmp::min_by_key(plan, greedy()?, Plan::makespan);
        }
        Ok(plan.with_stop(stop).with_solver_failure(cause))
    }
}

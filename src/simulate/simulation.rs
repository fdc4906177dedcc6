//! The settings of a simulation, and its loop over the draws.

use super::truth::{Errors, Truth};
use super::{Policy, Summary, run};
use crate::model::{Error, Instance};
use crate::plan::Plan;
use crate::random::Random;
use crate::strategy::{Auto, Strategy};
use std::fmt;
use std::sync::{Arc, OnceLock};

/// What happens to one server, drawn at random, halfway through [`Auto`]'s plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Incident {
    /// From then on it is five times slower.
    SlowServer,
    /// It is gone, and its running tasks must run again.
    LostServer,
}

impl Incident {
    pub(super) const SLOWDOWN: u64 = 5;
}

/// An instance, and how wrong its estimates are. See the [module](super) for the model.
///
/// Every policy meets the same draws, and the same settings give the same results.
#[derive(Clone)]
#[must_use]
pub struct Simulation<'a> {
    pub(super) instance: &'a Instance,
    errors: Errors,
    incident: Option<Incident>,
    draws: usize,
    seed: u64,
    observer: Option<Arc<dyn Fn(usize) + Send + Sync + 'a>>,
    plan: OnceLock<Plan>,
}

impl<'a> Simulation<'a> {
    /// Tasks 30% and servers 15% off, 20 draws, seed 0, and no incident.
    pub fn new(instance: &'a Instance) -> Self {
        let errors = Errors { task: 0.3, server: 0.15, shuffled: false };
        let plan = OnceLock::new();
        Self { instance, errors, incident: None, draws: 20, seed: 0, observer: None, plan }
    }

    /// The deviation of the logarithm of a task's true over estimated time, from 0 to 3.
    pub fn task_error(self, task: f64) -> Self {
        Self { errors: Errors { task, ..self.errors }, ..self }
    }

    /// The same for each server's speed.
    pub fn server_error(self, server: f64) -> Self {
        Self { errors: Errors { server, ..self.errors }, ..self }
    }

    /// Deals the tasks' sizes afresh in each draw, so that an estimate says nothing of its task.
    pub fn shuffled(self, shuffled: bool) -> Self {
        Self { errors: Errors { shuffled, ..self.errors }, ..self }
    }

    /// Lets this happen in each draw. Hindsight is that of a run without it.
    pub fn incident(self, incident: Incident) -> Self {
        Self { incident: Some(incident), ..self }
    }

    /// How many times the true durations are drawn.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws, ..self }
    }

    /// Seeds the draws.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `observer` with the number of each draw, from 0, as it begins.
    pub fn on_draw(self, observer: impl Fn(usize) + Send + Sync + 'a) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Runs a fresh clone of your policy on each draw.
    ///
    /// # Errors
    /// A setting is out of range, or the policy fails or breaks a rule: it hands a task out twice,
    /// never, where it may not run, or past a server's limit, or it waits for no time.
    pub fn run(&self, policy: &(impl Policy + Clone)) -> Result<Summary, Error> {
        let incident = match self.incident {
            Some(incident) => Some((incident, self.plan()?.makespan() / 2)),
            None => None,
        };
        self.summarise(|truth| run::run(truth, incident, policy))
    }

    /// [`Auto`]'s plan for the true times of each draw, which no policy can know.
    ///
    /// # Errors
    /// A setting is out of range, or no plan exists.
    pub fn hindsight(&self) -> Result<Summary, Error> {
        self.summarise(|truth| {
            let plan = Auto::new().solve(&truth.instance)?;
            let end = plan.makespan() as f64 / truth.fineness as f64;
            Ok(run::Outcome { end, remote_count: plan.remote_count(), timeline: Vec::new() })
        })
    }

    /// `Auto`'s plan for the estimates.
    pub(super) fn plan(&self) -> Result<&Plan, Error> {
        if let Some(plan) = self.plan.get() {
            return Ok(plan);
        }
        let plan = Auto::new().solve(self.instance)?;
        Ok(self.plan.get_or_init(|| plan))
    }

    fn summarise(
        &self,
        play: impl Fn(&Truth) -> Result<run::Outcome, Error>,
    ) -> Result<Summary, Error> {
        self.check_settings()?;
        let mut seeds = Random::new(self.seed);
        let mut summary = Summary::empty();
        for draw in 0..self.draws {
            self.observer.iter().for_each(|observer| observer(draw));
            let outcome = play(&Truth::draw(self.instance, self.errors, seeds.bits())?)?;
            summary.ends.push(outcome.end);
            summary.remote_tasks += outcome.remote_count;
            if draw == 0 {
                summary.timeline = outcome.timeline;
            }
        }
        Ok(summary)
    }

    fn check_settings(&self) -> Result<(), Error> {
        self.instance.refuse_rules("the simulation")?;
        let errors =
            [("the task error", self.errors.task), ("the server error", self.errors.server)];
        let bad = errors.into_iter().find(|(_, error)| !(0.0..=3.0).contains(error));
        let (name, value, expected) = match bad {
            Some((name, error)) => (name, error.to_string(), "a fraction from 0 to 3, as in 0.3"),
            None if self.draws == 0 => ("the number of draws", "0".to_owned(), "at least 1"),
            None if self.incident.is_some() && self.instance.server_count() < 2 => {
                let count = self.instance.server_count().to_string();
                ("the server count", count, "at least 2 for an incident")
            }
            None => return Ok(()),
        };
        Err(Error::OutOfRange { name, value, expected })
    }
}

impl fmt::Debug for Simulation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("errors", &self.errors)
            .field("incident", &self.incident)
            .field("draws", &self.draws)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

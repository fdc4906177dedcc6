//! The settings of a simulation, and its loop over the draws.

use super::run::Run;
use super::truth::{Noise, Truth};
use super::{Policy, Scenario, bound};
use crate::model::Error;
use crate::random::Random;
use crate::simulate::Summary;

/// A scenario, and what goes wrong in it. See the [module](super) for the model.
///
/// Every policy meets the same draws, and the same settings give the same results. Their times are
/// in seconds.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Simulation<'a> {
    scenarios: &'a [Scenario],
    noise: Noise,
    draws: usize,
    seed: u64,
}

impl<'a> Simulation<'a> {
    /// Tasks 30% and hosts 15% off, no stragglers or failures, 20 draws, and seed 0.
    pub fn new(scenario: &'a Scenario) -> Self {
        Self::of_each(std::slice::from_ref(scenario)).draws(20)
    }

    /// The same, with one draw of each of these scenarios. Further draws take them in turn.
    pub fn of_each(scenarios: &'a [Scenario]) -> Self {
        let noise = Noise { task_error: 0.3, server_error: 0.15, stragglers: 0.0, failures: 0.0 };
        Self { scenarios, noise, draws: scenarios.len(), seed: 0 }
    }

    /// The deviation of the logarithm of a task's true over estimated work, from 0 to 3.
    pub fn task_error(self, task_error: f64) -> Self {
        Self { noise: Noise { task_error, ..self.noise }, ..self }
    }

    /// The same for each host's speed at computing.
    pub fn server_error(self, server_error: f64) -> Self {
        Self { noise: Noise { server_error, ..self.noise }, ..self }
    }

    /// The chance that an attempt computes for 3 to 12 times as long, from 0 to 1.
    pub fn stragglers(self, stragglers: f64) -> Self {
        Self { noise: Noise { stragglers, ..self.noise }, ..self }
    }

    /// The chance that an attempt fails, at any moment of its computing, from 0 to 0.9.
    pub fn failures(self, failures: f64) -> Self {
        Self { noise: Noise { failures, ..self.noise }, ..self }
    }

    /// How many times the truth is drawn.
    pub fn draws(self, draws: usize) -> Self {
        Self { draws, ..self }
    }

    /// Seeds the draws.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs a policy, which `new_policy` makes afresh for each draw.
    ///
    /// # Errors
    /// A setting is out of range, or the policy fails or breaks a rule: it starts a task too early,
    /// too late, never or on a full host, stops what is not running, or waits for no time.
    pub fn run<P: Policy>(
        &self,
        mut new_policy: impl FnMut(&'a Scenario) -> Result<P, Error>,
    ) -> Result<Summary, Error> {
        let mut summary = Summary::empty();
        for (scenario, truth) in self.truths()? {
            Run::new(scenario, &truth, new_policy(scenario)?, &mut summary).complete()?;
        }
        Ok(summary)
    }

    /// For each draw, a time before which no policy can end.
    ///
    /// It lets tasks be split at will, and counts no straggler or failure, so it is seldom reached.
    ///
    /// # Errors
    /// A setting is out of range.
    pub fn lower_bound(&self) -> Result<Summary, Error> {
        let ends = self.truths()?.map(|(scenario, truth)| bound::lower_bound(scenario, &truth));
        Ok(Summary { ends: ends.collect(), ..Summary::empty() })
    }

    fn truths(&self) -> Result<impl Iterator<Item = (&'a Scenario, Truth)> + use<'a>, Error> {
        let noise = self.noise;
        let ranges = [
            ("the task error", noise.task_error, 0.0..=3.0, "from 0 to 3"),
            ("the server error", noise.server_error, 0.0..=3.0, "from 0 to 3"),
            ("the share of stragglers", noise.stragglers, 0.0..=1.0, "from 0 to 1"),
            ("the share of failures", noise.failures, 0.0..=0.9, "from 0 to 0.9"),
            ("the number of scenarios", self.scenarios.len() as f64, 1.0..=f64::MAX, "at least 1"),
            ("the number of draws", self.draws as f64, 1.0..=f64::MAX, "at least 1"),
        ];
        for (name, value, range, expected) in ranges {
            if !range.contains(&value) {
                return Err(Error::OutOfRange { name, value: value.to_string(), expected });
            }
        }
        let mut seeds = Random::new(self.seed);
        let scenarios = self.scenarios.iter().cycle().take(self.draws);
        Ok(scenarios.map(move |scenario| (scenario, Truth::draw(scenario, noise, seeds.bits()))))
    }
}

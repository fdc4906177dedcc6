//! One draw of what no policy knows.

use super::Scenario;
use crate::random::Random;
use crate::simulate::truth::log_normal;

/// A straggler computes from the first to the second of these times as long.
const STRAGGLING: [f64; 2] = [3.0, 12.0];

#[derive(Clone, Copy, Debug)]
pub(super) struct Noise {
    pub(super) task_error: f64,
    pub(super) server_error: f64,
    pub(super) stragglers: f64,
    pub(super) failures: f64,
}

pub(super) struct Truth {
    /// Each task's seconds of work, on a host with a slowdown of 1.
    pub(super) work: Vec<f64>,
    pub(super) slowdowns: Vec<f64>,
    /// A seed for each task, so that its nth attempt has the same luck under every policy.
    luck: Vec<u64>,
    noise: Noise,
}

/// What an attempt does once it has read its inputs.
pub(super) struct Fate {
    pub(super) seconds: f64,
    pub(super) fails: bool,
}

impl Truth {
    pub(super) fn draw(scenario: &Scenario, noise: Noise, seed: u64) -> Self {
        let mut random = Random::new(seed);
        let hosts = scenario.slots().iter();
        let slowdowns = hosts.map(|_| log_normal(noise.server_error, &mut random)).collect();
        let each = scenario.tasks().iter().map(|task| {
            let drawn = task.estimate.as_secs_f64() * log_normal(noise.task_error, &mut random);
            (task.actual.map_or(drawn, |actual| actual.as_secs_f64()), random.bits())
        });
        let (work, luck) = each.unzip();
        Self { work, slowdowns, luck, noise }
    }

    pub(super) fn fate(&self, task: usize, host: usize, earlier_attempts: u64) -> Fate {
        let mut random = Random::new(self.luck[task].wrapping_add(earlier_attempts));
        let [straggles, by, fails, after] = [(); 4].map(|()| random.unit());
        let mut seconds = self.work[task] * self.slowdowns[host];
        if straggles < self.noise.stragglers {
            seconds *= STRAGGLING[0] + by * (STRAGGLING[1] - STRAGGLING[0]);
        }
        let fails = fails < self.noise.failures;
        Fate { seconds: if fails { seconds * after } else { seconds }, fails }
    }
}

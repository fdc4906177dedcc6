//! All that is learned from the times of attempts. Nothing else writes to it.

mod flows;
mod rates;
mod speeds;

pub(super) use flows::{Channel, Flows, Forecast, sources};
pub(super) use rates::{DISK, LINK, PORT, Rates};
pub(super) use speeds::Speeds;

use super::bags::grown;
use super::demand::{Choice, Demand, NOMINAL_SCAN};
use super::tuning::{CLEAR_BIAS, DELAY_DOUBT, LOWEST_MISS, MEMORY};
use crate::dispatch::Network;
use libm::{exp, log};
use rates::{BIAS, SCAN};
use speeds::{Sample, clear_part};

/// An attempt that has ended, beside what was expected of it.
pub(super) struct Lesson {
    pub choice: Choice,
    pub elapsed: f64,
    /// The factors on its work and on its transfers, and the penalty, as they were expected.
    pub factor: f64,
    pub transfer_factor: f64,
    pub delay: f64,
    /// Its reads, as [`Flows::times`] gives them.
    pub legs: [f64; 3],
}

/// How far one job's estimates are off, beyond what its servers explain.
#[derive(Clone, Copy, Debug, Default)]
struct Bias {
    is_learned: bool,
    precision: f64,
    pull: f64,
    error: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Learner {
    speeds: Speeds,
    rates: Rates,
    biases: Vec<Bias>,
    lessons: Vec<usize>,
}

impl Learner {
    pub(super) fn speeds(&self) -> &Speeds {
        &self.speeds
    }

    pub(super) fn rates(&self) -> &Rates {
        &self.rates
    }

    /// How many attempts on a server have been learned from.
    pub(super) fn lessons(&self, server: usize) -> usize {
        self.lessons[server]
    }

    pub(super) fn set_network(&mut self, network: Network, servers: usize) {
        self.rates = Rates::new(network);
        self.rates.note_servers(servers);
    }

    pub(super) fn add_server(&mut self, server: usize, is_new: bool, servers: usize) {
        if is_new {
            self.speeds.reset(server);
            *grown(&mut self.lessons, server) = 0;
        }
        self.rates.note_servers(servers);
    }

    /// The first job is the measure of the others, so its errors are the servers'.
    pub(super) fn open_job(&mut self, job: usize, is_first: bool) {
        *grown(&mut self.biases, job) = Bias { is_learned: !is_first, ..Bias::default() };
    }

    pub(super) fn meet(&mut self, sizes: impl ExactSizeIterator<Item = f64>) {
        self.speeds.find_centre(sizes);
    }

    pub(super) fn refit(&mut self, servers: impl Iterator<Item = usize> + Clone) {
        self.speeds.refit(servers);
    }

    /// The factor on all estimates of one task, wherever it runs.
    #[inline]
    pub(super) fn scale(&self, demand: &Demand, job: usize) -> f32 {
        let error = self.speeds.size_error(demand.size) + self.biases[job].error;
        let scale = if error == 0.0 { 1.0 } else { exp(error) };
        let scan = || self.rates.tick(SCAN) / NOMINAL_SCAN / self.speeds.common_factor();
        (scale * if demand.is_untimed { scan() } else { 1.0 }) as f32
    }

    pub(super) fn record(&mut self, demand: &Demand, job: usize, lesson: &Lesson) {
        let &Lesson { choice, elapsed, factor, legs, .. } = lesson;
        let (server, delay) = (choice.server(), f64::from(choice.remote) * lesson.delay);
        let variance = self.speeds.factor(server).1;
        self.lessons[server] += 1;
        let parts = |learner: &Self| {
            let scale = f64::from(learner.scale(demand, job));
            let transfer = f64::from(choice.transfer) * lesson.transfer_factor * scale;
            (f64::from(choice.work) * factor * scale, transfer)
        };
        let (mut reading, is_telling) = (0.0, !demand.is_untimed || self.rates.knows_scan());
        if choice.near + choice.far > 0.0 {
            let (work, transfer) = parts(self);
            let (kind, bias) = match demand.is_untimed {
                true => (SCAN, 1.0),
                false => (BIAS, self.rates.tick(BIAS) / self.speeds.common_factor()),
            };
            let rest = (work * bias + transfer + delay, kind, variance);
            reading = self.rates.record(legs, rest, elapsed);
        }

        // The tick keeps a time of zero finite, and makes a task of a few ticks count for little.
        let (work, transfer) = parts(self);
        let expected = work + transfer + delay + reading;
        if choice.remote || choice.transfer > 0.0 {
            let miss = ((elapsed - expected) / (expected + 1.0)).min(-LOWEST_MISS);
            self.speeds.record_network(server, miss, (transfer + delay) / (expected + 1.0));
        }
        let share = work / (expected + 1.0 - (1.0 - DELAY_DOUBT) * delay);
        if share > 0.05 && is_telling {
            let ratio = (elapsed - delay - reading + 1.0) / (work + transfer + 1.0);
            let (miss, weight) = (log(ratio.max(exp(LOWEST_MISS))), share * share);
            let error = log(factor) + self.speeds.size_error(demand.size) + miss;
            self.speeds.record(server, Sample { error, weight, size: demand.size });
            self.biases[job].record(miss + variance / 2.0, weight / variance);
        }
    }
}

impl Bias {
    fn record(&mut self, miss: f64, precision: f64) {
        if self.is_learned {
            let kept = 1.0 - 1.0 / MEMORY;
            self.pull = kept * self.pull + precision * (self.error + miss.min(-LOWEST_MISS));
            self.precision = kept * self.precision + precision;
            self.error = clear_part(self.pull, self.precision, CLEAR_BIAS).clamp(-12.0, 12.0);
        }
    }
}

//! All that is learned from the times of attempts. Nothing else writes to it.

mod flows;
mod history;
mod rates;
mod speeds;

pub(super) use flows::{Channel, Flows, Forecast, sources};
pub(super) use rates::{DISK, LINK, PORT, Rates};
pub(super) use speeds::Speeds;

use super::bags::grown;
use super::demand::{Choice, Demand};
use super::tuning::{CLEAR_BIAS, DELAY_DOUBT, LOWEST_MISS, MEMORY, SCANS_TO_KNOW, SETTLED_SPEED};
use crate::dispatch::Network;
use history::{History, Seen};
use libm::{exp, log};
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
    history: History,
    /// Whether the last fit moved a rate far.
    is_unsettled: bool,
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
        self.history = History::default();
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
        let error = self.speeds.size_error(demand.log_size) + self.biases[job].error;
        let scale = if error == 0.0 { 1.0 } else { exp(error) };
        let scan = || self.rates.scan() / self.speeds.common_factor();
        (scale * if demand.is_untimed { scan() } else { 1.0 }) as f32
    }

    /// Notes the start of a run that reads bytes. `rest` is the time that it is to spend neither on
    /// those nor on its work, and `None` if its time will say nothing.
    pub(super) fn note_reads(
        &mut self,
        (run, now): (usize, u64),
        (demand, job, choice): (&Demand, usize, Choice),
        legs: Vec<(Channel, f64)>,
        rest: Option<f64>,
    ) {
        // A server's speed is believed only slowly, since it may stand in for a wrong rate.
        let lessons = self.lessons[choice.server()] as f64;
        let speed = log(self.speeds.factor(choice.server()).0 / self.speeds.common_factor());
        let error = speed * lessons / (lessons + SETTLED_SPEED)
            + self.speeds.size_error(demand.log_size)
            + self.biases[job].error;
        let (work, is_untimed) = (f64::from(choice.work) * exp(error), demand.is_untimed);
        let seen = rest.map(|rest| Seen { work, rest, is_untimed, elapsed: 0.0, has_ended: false });
        self.history.start(run, now, legs, seen);
    }

    /// Notes the end of any run, and revises the rates if it is time to.
    pub(super) fn note_end(&mut self, run: usize, now: u64, has_finished: bool) {
        self.history.end(run, now, has_finished);
        if self.history.is_fit_due(self.is_unsettled) {
            self.is_unsettled = self.rates.fit(&self.history, now, self.speeds.variance());
            if self.history.has_turned_over() {
                self.rates.consolidate();
            }
        }
    }

    pub(super) fn record(&mut self, demand: &Demand, job: usize, lesson: &Lesson) {
        let &Lesson { choice, elapsed, factor, legs, .. } = lesson;
        let (server, delay) = (choice.server(), f64::from(choice.remote) * lesson.delay);
        let variance = self.speeds.factor(server).1;
        self.lessons[server] += 1;
        let scale = f64::from(self.scale(demand, job));
        let work = f64::from(choice.work) * factor * scale;
        let transfer = f64::from(choice.transfer) * lesson.transfer_factor * scale;
        let reading = legs.into_iter().fold(0.0, f64::max);
        // Until the work in a byte is known, a task that has only bytes says nothing of its server.
        let is_telling = !demand.is_untimed || self.history.finished() > SCANS_TO_KNOW;

        // The tick keeps a time of zero finite, and makes a task of a few ticks count for little.
        let expected = work + transfer + delay + reading;
        if choice.remote || choice.transfer > 0.0 {
            let miss = ((elapsed - expected) / (expected + 1.0)).min(-LOWEST_MISS);
            self.speeds.record_network(server, miss, (transfer + delay) / (expected + 1.0));
        }
        let share = work / (expected + 1.0 - (1.0 - DELAY_DOUBT) * delay);
        if share > 0.05 && is_telling {
            let ratio = (elapsed - delay - reading + 1.0) / (work + transfer + 1.0);
            let (miss, weight) = (log(ratio.max(exp(LOWEST_MISS))), share * share);
            let error = log(factor) + self.speeds.size_error(demand.log_size) + miss;
            self.speeds.record(server, Sample { error, weight, size: demand.log_size });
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

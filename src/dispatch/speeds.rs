//! Learns how true times relate to estimates.
//!
//! The model is `ln(true / estimate) = server's error + tilt × ln(size) + noise`. A tilt of -1
//! means that the estimates say nothing. The servers' errors share a mean and a variance, which are
//! learned too (empirical Bayes), so a server with few samples is taken to be like the others.
//! Transfers and the penalty have one more error between them.

use super::tuning::{
    CLEAR_NETWORK, CLEAR_TILT, COMMON_VARIANCE, FORGETTING, MEMORY, PRIOR_SAMPLES, PRIOR_SERVERS,
    SERVER_VARIANCE, SURPRISE, TASK_VARIANCE,
};
use libm::{exp, log};

/// What a dispatcher has learned about a server.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speed {
    pub(super) correction: f64,
    pub(super) slowdown: f64,
    pub(super) finished: usize,
}

impl Speed {
    /// The server's true times over its estimated ones: 2 means that tasks take twice as long as
    /// the instance says. Multiply the next job's per-server durations by it.
    pub fn correction(&self) -> f64 {
        self.correction
    }

    /// The server's [`slowdown`](crate::Server::slowdown) with the correction, for the next job.
    pub fn slowdown(&self) -> f64 {
        self.slowdown
    }

    /// The number of tasks that the server has finished, on which these figures rest.
    pub fn finished(&self) -> usize {
        self.finished
    }
}

/// One server's samples, as weighted means.
#[derive(Clone, Copy, Debug, Default)]
struct Samples {
    weight: f64,
    error: f64,
    size: f64,
}

/// A finished task.
pub(super) struct Sample {
    /// The log error of its work.
    pub(super) error: f64,
    /// 1 if its time was all work; less if transfers blur what it says about the server.
    pub(super) weight: f64,
    /// As [`Speeds::log_size`] gives it.
    pub(super) size: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Speeds {
    servers: Vec<Samples>,
    /// The mean log size of the instance's tasks, or else that of the first to arrive.
    centre: Option<f64>,
    /// Sums of squares within servers: of sizes, of sizes times errors, and of errors.
    squares: [f64; 3],
    degrees_of_freedom: f64,
    tilt: f64,
    task_variance: f64,
    server_variance: f64,
    common_error: f64,
    /// The precision of the log error of transfers and the penalty, and their product.
    network: [f64; 2],
    network_error: f64,
}

impl Speeds {
    pub(super) fn new(sizes: &[u64]) -> Self {
        let logs = sizes.iter().map(|&size| log(size as f64 + 1.0));
        let centre = (!sizes.is_empty()).then(|| logs.sum::<f64>() / sizes.len() as f64);
        let (task_variance, server_variance) = (TASK_VARIANCE, SERVER_VARIANCE);
        Self { centre, task_variance, server_variance, ..Self::default() }
    }

    pub(super) fn add_server(&mut self) {
        self.servers.push(Samples::default());
    }

    pub(super) fn log_size(&mut self, size: u64) -> f64 {
        let log_size = log(size as f64 + 1.0);
        log_size - *self.centre.get_or_insert(log_size)
    }

    /// The factor on all estimates of a task of this log size.
    #[inline]
    pub(super) fn scale(&self, log_size: f32) -> f32 {
        if self.tilt == 0.0 { 1.0 } else { exp(self.tilt * f64::from(log_size)) as f32 }
    }

    /// The factor on the estimates of a server that nothing is known about.
    pub(super) fn common_factor(&self) -> f64 {
        exp(self.common_error)
    }

    /// The factor on a server's work, and the variance of one task's log error there.
    pub(super) fn factor(&self, server: usize) -> (f64, f64) {
        let (error, variance) = self.posterior(server);
        (exp(error), variance + self.task_variance)
    }

    fn posterior(&self, server: usize) -> (f64, f64) {
        let samples = self.servers[server];
        let precision = samples.weight / self.task_variance;
        let variance = 1.0 / (precision + 1.0 / self.server_variance);
        let pull = precision * (self.mean_error(samples) - self.common_error);
        (self.common_error + variance * pull, variance)
    }

    /// With half the variance, since a log-normal's mean lies above its median.
    fn mean_error(&self, samples: Samples) -> f64 {
        samples.error - self.tilt * samples.size + self.task_variance / 2.0
    }

    pub(super) fn record(&mut self, server: usize, Sample { error, weight, size }: Sample) {
        let noise = self.task_variance / weight;
        let (expected, variance) = self.posterior(server);
        let miss = error - self.tilt * size + self.task_variance / 2.0 - expected;
        let samples = &mut self.servers[server];

        if samples.weight > 0.0 {
            // Welford's update. An outlier counts as a mild one.
            let pair_weight = weight * samples.weight / (weight + samples.weight);
            let limit = SURPRISE * (self.task_variance / pair_weight).sqrt();
            let (size, error) = (size - samples.size, error - samples.error);
            let error = error.clamp(self.tilt * size - limit, self.tilt * size + limit);
            let products = [size * size, size * error, error * error];
            (0..3).for_each(|at| self.squares[at] += pair_weight * products[at]);
            self.degrees_of_freedom += 1.0;
        }

        // A surprise means that the server has changed: the larger it is, the more is forgotten.
        let needed = (miss / SURPRISE).powi(2) - noise;
        let memory = if needed > variance {
            self.task_variance / (variance + FORGETTING * (needed - variance))
        } else {
            MEMORY
        };
        samples.weight = samples.weight.min(memory) + weight;
        samples.error += (error - samples.error) * weight / samples.weight;
        samples.size += (size - samples.size) * weight / samples.weight;
    }

    /// Updates what the servers share, by one step of expectation-maximisation.
    pub(super) fn refit(&mut self) {
        let [sizes, products, errors] = self.squares;
        let slope = if sizes > 0.0 { products / sizes } else { 0.0 };
        let residue = (errors - slope * products).max(0.0) + PRIOR_SAMPLES * TASK_VARIANCE;
        self.task_variance = residue / (self.degrees_of_freedom + PRIOR_SAMPLES);
        self.refit_tilt();
        let [precision, pull] = self.network;
        // With a tilt, what was noted before it was known is misleading.
        let is_sound = self.tilt.abs() < 0.3;
        self.network_error =
            f64::from(is_sound) * clear_part(pull, precision, CLEAR_NETWORK).clamp(-3.0, 3.0);

        let (mut precision, mut pull) = (1.0 / COMMON_VARIANCE, 0.0);
        let (mut spread, mut count) = (PRIOR_SERVERS * SERVER_VARIANCE, PRIOR_SERVERS);
        for &samples in self.servers.iter().filter(|samples| samples.weight > 0.0) {
            let (error, noise) = (self.mean_error(samples), self.task_variance / samples.weight);
            let total = noise + self.server_variance;
            precision += 1.0 / total;
            pull += error / total;
            let trust = (self.server_variance / total).powi(2);
            spread += trust * ((error - self.common_error).powi(2) - noise);
            count += trust;
        }
        self.common_error = pull / precision;
        self.server_variance = (spread / count).max(SERVER_VARIANCE / 10.0);
    }

    /// Long tasks run first, so sizes differ little at first. But if they all come out short, that
    /// too hints at a tilt, as far as a common error is unlikely.
    fn refit_tilt(&mut self) {
        let sum =
            |of: fn(&Samples) -> f64| self.servers.iter().map(|s| s.weight * of(s)).sum::<f64>();
        let weight = sum(|_| 1.0).max(f64::MIN_POSITIVE);
        let (size, error) = (sum(|s| s.size) / weight, sum(|s| s.error) / weight);
        let error = (error + self.task_variance / 2.0).clamp(-size.abs(), size.abs());
        let hint = size / (COMMON_VARIANCE + self.task_variance / weight);
        let [sizes, products, _] = self.squares.map(|sum| sum / self.task_variance);
        let tilt = clear_part(products + hint * error, sizes + hint * size, CLEAR_TILT);
        self.tilt = tilt.clamp(-1.0, 0.5);
    }

    /// From 0 to 1, how much noisier the tasks are than was guessed. The wilder they are, the
    /// likelier a remote start is to prove needless, and the less a late server's lateness means.
    #[inline]
    pub(super) fn wildness(&self) -> f64 {
        (self.task_variance - TASK_VARIANCE).clamp(0.0, 1.0)
    }

    /// The factor on transfers and on the penalty.
    pub(super) fn network_factor(&self) -> f64 {
        exp(self.network_error)
    }

    /// Notes a task that took the fraction `miss` more than expected, with this share on the network.
    pub(super) fn record_network(&mut self, server: usize, miss: f64, share: f64) {
        let variance = self.factor(server).1;
        let error = miss + share * self.network_error;
        self.network[0] += share * share / variance;
        self.network[1] += share * error / variance;
    }
}

/// `pull / precision` by the non-negative garrotte: none of it unless it is `deviations` from zero,
/// and soon nearly all.
fn clear_part(pull: f64, precision: f64, deviations: f64) -> f64 {
    let excess = pull * pull - deviations * deviations * precision;
    if excess > 0.0 && precision > 0.0 { excess / (pull * precision) } else { 0.0 }
}

//! Learns how true times relate to estimates.
//!
//! The model is `ln(true / estimate) = server's error + tilt × ln(size) + noise`. A tilt of -1
//! means that the estimates say nothing. The servers' errors share a mean and a variance, which are
//! learned too (empirical Bayes), so a server with few samples is taken to be like the others.
//! Transfers and the penalty have one more error between them.
//!
//! A time far from what was expected is a *surprise*: the server has changed, or the task was odd.
//! The server's next task tells which, and a false alarm is undone.

use crate::dispatch::core::bags::grown;
use crate::dispatch::core::tuning::{
    CLEAR_NETWORK, CLEAR_TILT, COMMON_VARIANCE, FIRST_SURPRISE, FORGETTING, LONG_MEMORY, MEMORY,
    PRIOR_SAMPLES, PRIOR_SERVERS, SERVER_VARIANCE, SURPRISE, TASK_VARIANCE,
};
use libm::exp;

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
    pub(super) size: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct History {
    samples: Samples,
    /// The samples before a surprise that the next task has yet to bear out.
    before: Option<Samples>,
}

#[derive(Clone, Debug)]
pub(in crate::dispatch::core) struct Speeds {
    servers: Vec<History>,
    /// The mean log size of the first tasks to arrive.
    centre: Option<f64>,
    /// Sums of squares within servers: of sizes, of sizes times errors, and of errors.
    squares: [f64; 3],
    degrees_of_freedom: f64,
    tilt: f64,
    task_variance: f64,
    server_variance: f64,
    common_error: f64,
    common_factor: f64,
    /// The precision of the log error of transfers and the penalty, and their product.
    network: [f64; 2],
    network_error: f64,
    /// A fading share of the surprises that were borne out.
    credence: f64,
}

impl Default for Speeds {
    fn default() -> Self {
        Self {
            servers: Vec::new(),
            centre: None,
            squares: [0.0; 3],
            degrees_of_freedom: 0.0,
            tilt: 0.0,
            task_variance: TASK_VARIANCE,
            server_variance: SERVER_VARIANCE,
            common_error: 0.0,
            common_factor: 1.0,
            network: [0.0; 2],
            network_error: 0.0,
            credence: 1.0,
        }
    }
}

impl Speeds {
    pub(super) fn reset(&mut self, server: usize) {
        *grown(&mut self.servers, server) = History::default();
    }

    pub(super) fn find_centre(&mut self, sizes: impl ExactSizeIterator<Item = f64>) {
        let count = sizes.len() as f64;
        if self.centre.is_none() && count > 0.0 {
            self.centre = Some(sizes.sum::<f64>() / count);
        }
    }

    fn centred(&self, log_size: f64) -> f64 {
        self.centre.map_or(0.0, |centre| log_size - centre)
    }

    /// The log error of all estimates of a task of this log size.
    #[inline]
    pub(super) fn size_error(&self, size: f64) -> f64 {
        if self.tilt == 0.0 { 0.0 } else { self.tilt * self.centred(size) }
    }

    /// The factor on the estimates of a server that nothing is known about.
    #[inline]
    pub fn common_factor(&self) -> f64 {
        self.common_factor
    }

    /// The factor on a server's work, and the variance of one task's log error there.
    pub fn factor(&self, server: usize) -> (f64, f64) {
        let (error, variance) = self.posterior(self.servers[server].samples);
        (exp(error), variance + self.task_variance)
    }

    /// The variance of a task's log error on a server that nothing is known about.
    pub(super) fn variance(&self) -> f64 {
        self.task_variance + self.server_variance
    }

    /// From 0 to 1, how far a surprise is to be taken as news of its server.
    pub fn credence(&self) -> f64 {
        self.credence
    }

    fn posterior(&self, samples: Samples) -> (f64, f64) {
        let precision = samples.weight / self.task_variance;
        let variance = 1.0 / (precision + 1.0 / self.server_variance);
        let pull = precision * (self.mean_error(samples) - self.common_error);
        (self.common_error + variance * pull, variance)
    }

    /// With half the variance, since a log-normal's mean lies above its median.
    fn mean_error(&self, samples: Samples) -> f64 {
        samples.error - self.tilt * samples.size + self.task_variance / 2.0
    }

    pub(super) fn record(&mut self, server: usize, Sample { mut error, weight, size }: Sample) {
        let (size, noise) = (self.centred(size), self.task_variance / weight);
        let seen = self.mean_error(Samples { weight, error, size });
        let History { mut samples, before } = self.servers[server];
        let mut has_changed = false;
        if let Some(before) = before {
            has_changed =
                (seen - self.posterior(samples).0).abs() < (seen - self.posterior(before).0).abs();
            self.credence += 0.25 * (f64::from(has_changed) - self.credence);
            samples = if has_changed { samples } else { before };
        }
        if samples.weight > 0.0 {
            self.add_squares(samples, Samples { weight, error, size });
        }

        let (expected, variance) = self.posterior(samples);
        let (mut miss, usual) = (seen - expected, SURPRISE * (noise + variance).sqrt());
        let before = (miss.abs() > usual && !has_changed).then_some(samples);
        if before.is_some() {
            let most = usual.max(self.credence * FIRST_SURPRISE);
            (error, miss) = (error - miss + miss.clamp(-most, most), miss.clamp(-most, most));
        }
        // The larger a surprise is, the more is forgotten.
        let needed = (miss / SURPRISE).powi(2) - noise;
        let memory = if needed > variance {
            self.task_variance / (variance + FORGETTING * (needed - variance))
        } else {
            MEMORY
        };
        samples.weight = samples.weight.min(memory) + weight;
        samples.error += (error - samples.error) * weight / samples.weight;
        samples.size += (size - samples.size) * weight / samples.weight;
        self.servers[server] = History { samples, before };
    }

    /// Welford's update. An outlier counts as a mild one.
    fn add_squares(&mut self, old: Samples, new: Samples) {
        let pair_weight = new.weight * old.weight / (new.weight + old.weight);
        let limit = SURPRISE * (self.task_variance / pair_weight).sqrt();
        let (size, error) = (new.size - old.size, new.error - old.error);
        let error = error.clamp(self.tilt * size - limit, self.tilt * size + limit);
        let kept = 1.0 - 1.0 / LONG_MEMORY;
        for (sum, product) in
            self.squares.iter_mut().zip([size * size, size * error, error * error])
        {
            *sum = kept * *sum + pair_weight * product;
        }
        self.degrees_of_freedom = kept * self.degrees_of_freedom + 1.0;
    }

    /// Updates what these servers share, by one step of expectation-maximisation.
    pub(super) fn refit(&mut self, servers: impl Iterator<Item = usize> + Clone) {
        let [sizes, products, errors] = self.squares;
        let slope = if sizes > 0.0 { products / sizes } else { 0.0 };
        let residue = (errors - slope * products).max(0.0) + PRIOR_SAMPLES * TASK_VARIANCE;
        self.task_variance = residue / (self.degrees_of_freedom + PRIOR_SAMPLES);
        self.refit_tilt(servers.clone());
        let [precision, pull] = self.network;
        // With a tilt, what was noted before it was known is misleading.
        let is_sound = self.tilt.abs() < 0.3;
        self.network_error =
            f64::from(is_sound) * clear_part(pull, precision, CLEAR_NETWORK).clamp(-3.0, 3.0);

        let (mut precision, mut pull) = (1.0 / COMMON_VARIANCE, 0.0);
        let (mut spread, mut count) = (PRIOR_SERVERS * SERVER_VARIANCE, PRIOR_SERVERS);
        let all = servers.map(|server| self.servers[server].samples);
        for samples in all.filter(|samples| samples.weight > 0.0) {
            let (error, noise) = (self.mean_error(samples), self.task_variance / samples.weight);
            let total = noise + self.server_variance;
            precision += 1.0 / total;
            pull += error / total;
            let trust = (self.server_variance / total).powi(2);
            spread += trust * ((error - self.common_error).powi(2) - noise);
            count += trust;
        }
        self.common_error = pull / precision;
        self.common_factor = exp(self.common_error);
        self.server_variance = (spread / count).max(SERVER_VARIANCE / 10.0);
    }

    /// Long tasks run first, so sizes differ little at first. But if they all come out short, that
    /// too hints at a tilt, as far as a common error is unlikely.
    fn refit_tilt(&mut self, servers: impl Iterator<Item = usize> + Clone) {
        let all = servers.map(|server| &self.servers[server].samples);
        let sum = |of: fn(&Samples) -> f64| all.clone().map(|s| s.weight * of(s)).sum::<f64>();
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
    pub fn wildness(&self) -> f64 {
        (self.task_variance - TASK_VARIANCE).clamp(0.0, 1.0)
    }

    /// The factor on transfers and on the penalty.
    pub fn network_factor(&self) -> f64 {
        exp(self.network_error)
    }

    /// Notes a task that took the fraction `miss` more than expected, with this share on the network.
    pub(super) fn record_network(&mut self, server: usize, miss: f64, share: f64) {
        let variance = self.factor(server).1;
        let error = miss + share * self.network_error;
        for (sum, term) in self.network.iter_mut().zip([share, error]) {
            *sum = (1.0 - 1.0 / LONG_MEMORY) * *sum + share * term / variance;
        }
    }
}

/// `pull / precision` by the non-negative garrotte: none of it unless it is `deviations` from zero,
/// and soon nearly all.
pub(super) fn clear_part(pull: f64, precision: f64, deviations: f64) -> f64 {
    let excess = pull * pull - deviations * deviations * precision;
    if excess > 0.0 && precision > 0.0 { excess / (pull * precision) } else { 0.0 }
}

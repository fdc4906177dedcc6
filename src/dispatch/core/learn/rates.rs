//! How fast bytes are believed to move, and how that is revised.
//!
//! Now and then the latest attempts are replayed under rates near today's, and the likeliest are
//! kept. A common error of the estimates is fitted beside them, so that slow tasks are not mistaken
//! for slow disks. A filter that learns from one attempt at a time does far worse: while it thinks
//! the link fast enough it sees no queue there, and so blames something else.

use super::history::{History, Replay};
use crate::dispatch::Network;
use crate::dispatch::core::demand::NOMINAL_SCAN;
use crate::dispatch::core::tuning::{
    BIAS_VARIANCE, EVIDENCE, GIVEN_VARIANCE, GUESSED_DISK, GUESSED_LINK, GUESSED_PORT,
    GUESSED_VARIANCE, LEAST_STEP, LOW_BIAS_VARIANCE, MOST_STEP, SCAN_VARIANCE,
};
use libm::{exp, log};

pub(in crate::dispatch::core) const DISK: usize = 0;
pub(in crate::dispatch::core) const LINK: usize = 1;
pub(in crate::dispatch::core) const PORT: usize = 2;
/// The factor on the work of tasks that have a time, and on that of tasks that have only bytes.
const BIAS: usize = 3;
const SCAN: usize = 4;

const TICKS_A_SECOND: f64 = 1e9;
/// These keep every time finite, and above zero.
const LEAST_TICK: f64 = 1e-9;
const MOST_TICK: f64 = 1e12;

/// One unknown, with a log-normal prior.
#[derive(Clone, Copy, Debug)]
struct Belief {
    value: f64,
    centre: f64,
    /// Below the centre, and above it.
    variances: [f64; 2],
}

impl Belief {
    fn new(value: f64, variance: f64) -> Self {
        let value = value.clamp(LEAST_TICK, MOST_TICK);
        Self { value, centre: value, variances: [variance; 2] }
    }

    fn offset(self) -> f64 {
        log(self.value / self.centre)
    }

    fn variance(self, shift: f64) -> f64 {
        self.variances[usize::from(self.offset() + shift >= 0.0)]
    }

    /// The prior's loss if its logarithm moved by `shift`.
    fn loss(self, shift: f64) -> f64 {
        (self.offset() + shift).powi(2) / (2.0 * self.variance(shift))
    }

    fn shift(&mut self, shift: f64) {
        self.value = (self.value * exp(shift)).clamp(LEAST_TICK, MOST_TICK);
    }
}

#[derive(Clone, Debug)]
pub(in crate::dispatch::core) struct Rates {
    beliefs: [Belief; 5],
    /// How far the next fit looks, as a logarithm.
    step: f64,
    is_store: bool,
    /// Whether the link's rate is still a guess from the number of servers.
    guesses_link: bool,
}

impl Default for Rates {
    fn default() -> Self {
        Self::new(Network::new())
    }
}

impl Rates {
    pub fn new(Network { disk, link, port, scan, is_store }: Network) -> Self {
        let channel = |given: Option<f64>, guess| match given {
            Some(rate) => Belief::new(TICKS_A_SECOND / rate, GIVEN_VARIANCE),
            None => Belief::new(TICKS_A_SECOND / guess, GUESSED_VARIANCE),
        };
        let scan = scan.map_or(Belief::new(1.0, SCAN_VARIANCE), |rate| {
            Belief::new(TICKS_A_SECOND / rate / NOMINAL_SCAN, BIAS_VARIANCE)
        });
        let beliefs = [
            channel(disk, GUESSED_DISK),
            channel(link, GUESSED_LINK),
            channel(port, GUESSED_PORT),
            Belief { variances: [LOW_BIAS_VARIANCE, BIAS_VARIANCE], ..Belief::new(1.0, 0.0) },
            scan,
        ];
        Self { beliefs, step: MOST_STEP, is_store, guesses_link: link.is_none() }
    }

    pub fn note_servers(&mut self, count: usize) {
        if self.guesses_link {
            let rate = GUESSED_LINK * count.max(1) as f64;
            self.beliefs[LINK] = Belief::new(TICKS_A_SECOND / rate, GUESSED_VARIANCE);
        }
    }

    pub fn network(&self) -> Network {
        let ticks = [self.tick(DISK), self.tick(LINK), self.tick(PORT), self.scan() * NOMINAL_SCAN];
        let [disk, link, port, scan] = ticks.map(|tick| Some(TICKS_A_SECOND / tick));
        Network { disk, link, port, scan, is_store: self.is_store }
    }

    /// The ticks that a byte takes on a kind of channel.
    #[inline]
    pub fn tick(&self, kind: usize) -> f64 {
        self.beliefs[kind].value
    }

    /// The factor on the nominal work of a task that has only bytes.
    #[inline]
    pub(super) fn scan(&self) -> f64 {
        self.beliefs[SCAN].value
    }

    pub fn is_store(&self) -> bool {
        self.is_store
    }

    /// What has been learned becomes the prior, since the attempts behind it are about to be
    /// forgotten.
    pub(super) fn consolidate(&mut self) {
        self.beliefs.iter_mut().for_each(|belief| belief.centre = belief.value);
    }

    /// `variance` is that of one task's log error. Says whether a rate has moved far.
    pub(super) fn fit(&mut self, history: &History, now: u64, variance: f64) -> bool {
        let replay = history.replay(now);
        let mut reads = [DISK, LINK, PORT].map(|kind| replay.reads(kind, self.tick(kind)));
        let judge = |rates: &Self, reads: [&[f32]; 3]| rates.judge(&replay, reads, variance);
        let mut least = f64::MAX;
        for _ in 0..8 {
            let (loss, shifts) = judge(self, reads.each_ref().map(Vec::as_slice));
            self.shift_work(shifts);
            least = loss;
            if shifts.iter().all(|shift| shift.abs() < 0.1) {
                break;
            }
        }
        // Each round takes the one change of a rate that explains most.
        let mut trials = Vec::new();
        for kind in [DISK, LINK, PORT].into_iter().filter(|&kind| replay.uses(kind)) {
            for shift in [-2.5, -1.0, -0.4, 0.4, 1.0, 2.5].map(|steps| steps * self.step) {
                trials.push((kind, shift, replay.reads(kind, self.tick(kind) * exp(shift))));
            }
        }
        let mut largest = 0.0_f64;
        while !trials.is_empty() {
            let losses = trials.iter().enumerate().map(|(at, (kind, shift, times))| {
                let mut tried = reads.each_ref().map(Vec::as_slice);
                tried[*kind] = times;
                let (loss, shifts) = judge(self, tried);
                (
                    loss + self.beliefs[*kind].loss(*shift) - self.beliefs[*kind].loss(0.0),
                    at,
                    shifts,
                    loss,
                )
            });
            let best = losses.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < least);
            let Some((_, at, shifts, loss)) = best else { break };
            let (kind, shift, times) = trials.swap_remove(at);
            trials.retain(|trial| trial.0 != kind);
            self.beliefs[kind].shift(shift);
            self.shift_work(shifts);
            (reads[kind], least, largest) = (times, loss, largest.max(shift.abs()));
        }
        self.step = (0.6 * self.step.max(largest)).clamp(LEAST_STEP, MOST_STEP);
        self.guesses_link &= !replay.uses(LINK);
        largest >= LEAST_STEP
    }

    fn shift_work(&mut self, shifts: [f64; 2]) {
        self.beliefs[BIAS].shift(shifts[0]);
        self.beliefs[SCAN].shift(shifts[1]);
    }

    /// How unlikely the attempts are if their reads took so long, with the factors on their work
    /// at their best; and the shifts that take those factors there, by one step of Newton's method.
    fn judge(&self, replay: &Replay, reads: [&[f32]; 3], variance: f64) -> (f64, [f64; 2]) {
        let (beliefs, deviation) = ([self.beliefs[BIAS], self.beliefs[SCAN]], variance.sqrt());
        let mut sums = beliefs.map(|it| [-it.offset() / it.variance(0.0), 1.0 / it.variance(0.0)]);
        let mut loss = beliefs.iter().map(|belief| belief.loss(0.0)).sum::<f64>();
        for (at, seen) in replay.evidence() {
            let class = usize::from(seen.is_untimed);
            let work = seen.work * beliefs[class].value;
            let expected = work
                + seen.rest
                + f64::from(reads[0][at].max(reads[1][at]).max(reads[2][at]))
                + 1.0;
            let share = work / expected;
            let miss = f64::from(libm::logf(((seen.elapsed + 1.0) / expected) as f32)) / deviation;
            // A log-normal's mean lies above its median, and an attempt that runs is only a bound.
            let miss = miss + deviation * share * share / 2.0;
            let miss = if seen.has_ended { miss } else { (miss + 0.8).max(0.0) };
            // Huber's loss, made smooth, so that a straggler counts for little.
            let root = (1.0 + miss * miss / 2.0).sqrt();
            loss += EVIDENCE * 2.0 * (root - 1.0);
            let (weight, slope) = (EVIDENCE * f64::from(miss != 0.0) / root, share / deviation);
            sums[class] =
                [sums[class][0] + weight * slope * miss, sums[class][1] + weight * slope * slope];
        }
        let shifts = sums.map(|[pull, precision]| (pull / precision).clamp(-2.0, 2.0));
        let gain: f64 = sums
            .iter()
            .zip(shifts)
            .map(|(&[pull, precision], shift)| shift * (pull - precision * shift / 2.0))
            .sum();
        (loss - gain, shifts)
    }
}

//! Looks for values that refute a makespan, by subgradient steps with momentum.

use super::rising::RisingFit;
use crate::control::Budget;
use crate::model::Instance;
use crate::proof::Proof;

/// The share of the last step's heading that is kept. From 0.3 to 0.8 it hardly matters.
const MOMENTUM: f64 = 0.5;
/// A step aims this far below breaking even. At 0.01 thin proofs are missed.
const OVERSHOOT: f64 = 0.0015;
/// The first factor on Polyak's step length, and the factor on it after each slow round.
const BOLDNESS: f64 = 1.5;
const CAUTION: f64 = 0.9;
/// The step that the starts are smoothed for, as a share of a task's mean value.
const FIRST_STEP: f64 = 0.01;
/// The remote price acts on many tasks at once, so it moves only as far as this many would.
const REMOTE_REACH: f64 = 10.0;
/// The steps of a round. A round is slow if `HORIZON` more like it would not break even.
const ROUND: usize = 8;
const HORIZON: f64 = 10.0;
/// A slow round that ends with a larger surplus counts as three.
const HOPEFUL_SURPLUS: f64 = 0.004;
/// A smaller surplus counts as breaking even.
const NO_SURPLUS: f64 = 1e-4;

/// Each task's value, and last the remote price. A slot's share of the tasks is worth 1.
pub(super) type Values = Vec<f64>;

/// Packs every slot at its best.
pub(super) trait Knapsacks {
    /// The whole value that stands for a value of 1.
    fn unit(&self, values: &[f64]) -> f64;

    /// `step` is how far a value will fall, at most, for each slot that takes its task. `None` if
    /// the budget runs out.
    fn pack(&mut self, values: &Whole, step: f64, budget: &mut Budget) -> Option<Packed>;

    /// Whether a task is best left without a value.
    fn ignores(&self, _task: usize) -> bool {
        false
    }
}

/// Values as a proof states them.
pub(super) struct Whole {
    pub(super) tasks: Vec<u32>,
    pub(super) remote_price: u32,
}

impl Whole {
    #[inline]
    pub(super) fn of(&self, task: u32, remote: bool) -> u32 {
        self.tasks[task as usize].saturating_sub(if remote { self.remote_price } else { 0 })
    }
}

pub(super) struct Packed {
    /// No less than the slots can collect.
    pub(super) collected: u64,
    /// How many slots take each task, and last how many of those are remote.
    pub(super) takers: Vec<f64>,
    /// Whether the checker is sure to find as little, within its budget.
    pub(super) checkable: bool,
    /// The values were too large, and the unit is now smaller.
    pub(super) overflowed: bool,
}

#[derive(Clone)]
pub(super) struct Outcome {
    pub(super) values: Values,
    /// How much each value should rise, to lower the surplus.
    slope: Vec<f64>,
    /// What the slots collect beyond the tasks' worth, as a share of it.
    pub(super) surplus: f64,
    /// With the highest remote count that it holds for.
    pub(super) proof: Option<(Proof, usize)>,
}

impl Outcome {
    /// Less is better. Values that sit on a few tasks often break even exactly, and lead nowhere.
    fn promise(&self) -> (bool, f64) {
        (self.surplus < NO_SURPLUS, self.surplus)
    }
}

pub(super) struct Descent<'a> {
    pub(super) instance: &'a Instance,
    /// The tasks by rising size.
    pub(super) by_size: &'a [u32],
    pub(super) most_remote: usize,
    /// The slow rounds after which it gives up.
    pub(super) patience: usize,
}

impl Descent<'_> {
    /// Descends from the best of `starts`. `None` if the budget runs out before the first is tried.
    pub(super) fn run<'v>(
        &self,
        knapsacks: &mut impl Knapsacks,
        starts: impl Iterator<Item = &'v Values>,
        budget: &mut Budget,
    ) -> Option<Outcome> {
        let tasks = self.instance.task_count();
        let mut length = FIRST_STEP * self.worth() / tasks as f64;
        let mut best: Option<Outcome> = None;
        for values in starts {
            let Some(tried) = self.evaluate(knapsacks, values.clone(), length, budget) else {
                break;
            };
            if tried.surplus < 0.0 {
                return Some(tried);
            } else if best.as_ref().is_none_or(|best| tried.promise() < best.promise()) {
                best = Some(tried);
            }
        }
        let mut best = best?;
        let (mut now, mut heading) = (best.clone(), vec![0.0; tasks + 1]);
        // Values that rise with size settle far sooner, so they stay so until a round is slow.
        let mut rising = self.by_size.is_sorted_by_key(|&task| best.values[task as usize]);
        let remote_reach = REMOTE_REACH / (REMOTE_REACH + self.most_remote as f64);
        let reach = |at: usize| if at < tasks { 1.0 } else { remote_reach };
        let (mut boldness, mut slow_rounds) = (BOLDNESS, 0);
        while slow_rounds < self.patience {
            let before = best.surplus;
            for _ in 0..ROUND {
                heading
                    .iter_mut()
                    .zip(&now.slope)
                    .for_each(|(h, slope)| *h = MOMENTUM * *h + slope);
                let norm: f64 = heading.iter().enumerate().map(|(at, h)| reach(at) * h * h).sum();
                length = boldness * (best.surplus + OVERSHOOT) * self.worth() / norm.max(1.0);
                let mut values = now.values;
                for (at, (value, h)) in values.iter_mut().zip(&heading).enumerate() {
                    *value = (*value + length * reach(at) * h).max(0.0);
                }
                if rising {
                    self.make_rising(&mut values, &mut heading, length);
                }
                match self.evaluate(knapsacks, values, length, budget) {
                    None => return Some(best),
                    Some(tried) if tried.surplus < 0.0 => return Some(tried),
                    Some(tried) => now = tried,
                }
                if now.surplus < best.surplus {
                    best.clone_from(&now);
                }
            }
            let is_slow = (before - best.surplus) * HORIZON <= best.surplus;
            if is_slow && rising {
                rising = false;
            } else if is_slow {
                boldness *= CAUTION;
                slow_rounds += if best.surplus > HOPEFUL_SURPLUS { 3 } else { 1 };
            }
        }
        Some(best)
    }

    /// Moves to the nearest values that rise with size, and counts that as part of the last step.
    fn make_rising(&self, values: &mut [f64], heading: &mut [f64], length: f64) {
        let size = |task: u32| self.instance.sizes[task as usize];
        let mut fit = RisingFit::default();
        for same in self.by_size.chunk_by(|&a, &b| size(a) == size(b)) {
            fit.push(same.iter().map(|&task| values[task as usize]).sum(), same.len());
        }
        for (&task, value) in self.by_size.iter().zip(fit.values()) {
            heading[task as usize] += (value - values[task as usize]) / length;
            values[task as usize] = value;
        }
    }

    /// Tries the values in exact integers.
    fn evaluate(
        &self,
        knapsacks: &mut impl Knapsacks,
        mut values: Values,
        step: f64,
        budget: &mut Budget,
    ) -> Option<Outcome> {
        let tasks = self.instance.task_count();
        if !budget.spend(12 * tasks) {
            return None;
        }
        (0..tasks).filter(|&task| knapsacks.ignores(task)).for_each(|task| values[task] = 0.0);
        // Shrinking every value would shrink the surplus too, and prove nothing.
        let scale = self.worth() / values[..tasks].iter().sum::<f64>().max(1e-30);
        values.iter_mut().for_each(|value| *value *= scale);
        let (unit, whole, packed) = loop {
            let unit = knapsacks.unit(&values[..tasks]);
            let whole = |&value: &f64| (value * unit) as u32;
            let remote_price = whole(&values[tasks]);
            let whole = Whole { tasks: values[..tasks].iter().map(whole).collect(), remote_price };
            let packed = knapsacks.pack(&whole, step * unit, budget)?;
            if !packed.overflowed {
                break (unit, whole, packed);
            }
        };
        let Packed { collected, takers: mut slope, checkable, .. } = packed;

        for (task, slope) in slope[..tasks].iter_mut().enumerate() {
            *slope = if knapsacks.ignores(task) { 0.0 } else { 1.0 - *slope };
        }
        slope[tasks] -= self.most_remote as f64;
        for (slope, _) in slope.iter_mut().zip(&values).filter(|&(_, &value)| value == 0.0) {
            *slope = slope.max(0.0);
        }
        let worth: u64 = whole.tasks.iter().map(|&value| u64::from(value)).sum();
        let remote_price = u64::from(whole.remote_price);
        let surplus = (collected + remote_price * self.most_remote as u64) as f64 - worth as f64;
        let proof = (surplus < 0.0 && checkable).then(|| {
            // With no remote task allowed, the knapsacks were offered none.
            let most = if self.most_remote == 0 { 0 } else { self.instance.most_remote };
            let paid_for = (worth - collected - 1).checked_div(remote_price).unwrap_or(u64::MAX);
            let Whole { tasks: task_values, remote_price } = whole;
            (Proof::Packing { task_values, remote_price }, paid_for.min(most as u64) as usize)
        });
        let surplus = surplus / (self.worth() * unit);
        Some(Outcome { values, slope, surplus, proof })
    }

    fn worth(&self) -> f64 {
        self.instance.lane_count().min(self.instance.task_count()) as f64
    }
}

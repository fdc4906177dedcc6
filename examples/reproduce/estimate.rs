//! Means with 95% confidence intervals.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    /// Half the width of Student's interval.
    pub margin: f64,
}

impl Estimate {
    /// From `(seed, value)` pairs; `None` for fewer than two seeds.
    ///
    /// The instances of one seed share tasks, so each seed counts once, with its mean.
    pub fn over_seeds(values: impl IntoIterator<Item = (u64, f64)>) -> Option<Self> {
        let mut by_seed = BTreeMap::<u64, Vec<f64>>::new();
        values.into_iter().for_each(|(seed, value)| by_seed.entry(seed).or_default().push(value));
        let samples: Vec<_> = by_seed.values().map(|values| mean(values)).collect();
        let freedom = samples.len().checked_sub(1).filter(|&freedom| freedom > 0)?;
        let mean = mean(&samples);
        let variance = samples.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / freedom as f64;
        Some(Self { mean, margin: student(freedom) * (variance / samples.len() as f64).sqrt() })
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:+.1} ± {:.1}", self.mean, self.margin)
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The 97.5% point of Student's t: a table, then the Cornish-Fisher series, good to 0.004.
fn student(freedom: usize) -> f64 {
    let x = 1.0 / freedom as f64;
    let series = 1.96 + x * (2.372 + x * (2.823 + x * 2.556));
    [12.706, 4.303, 3.182, 2.776].get(freedom - 1).copied().unwrap_or(series)
}

//! Isotonic regression, by pooling adjacent violators.

/// The sequence that never falls and is nearest, in least squares, to the one pushed.
#[derive(Default)]
pub(super) struct RisingFit {
    /// The sum and the length of each run of equal values.
    runs: Vec<(f64, f64)>,
}

impl RisingFit {
    pub(super) fn clear(&mut self) {
        self.runs.clear();
    }

    /// Adds `count` numbers that must come out equal.
    pub(super) fn push(&mut self, sum: f64, count: usize) {
        let mut run = (sum, count as f64);
        while let Some(before) = self.runs.pop_if(|before| before.0 * run.1 > run.0 * before.1) {
            run = (before.0 + run.0, before.1 + run.1);
        }
        self.runs.push(run);
    }

    pub(super) fn values(&self) -> impl Iterator<Item = f64> {
        self.runs.iter().flat_map(|&(sum, count)| std::iter::repeat_n(sum / count, count as usize))
    }
}

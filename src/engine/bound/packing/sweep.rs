//! Raises the bound for all remote counts, by bisection on the makespan.

use super::exact::Exact;
use super::{Care, Packer};
use crate::control::Budget;
use crate::proof::{Proof, Range};

/// The bisection ends within the bound over this, with the grid's knapsacks and with exact ones.
const GRID_RESOLUTION: u64 = 500;
const EXACT_RESOLUTION: u64 = 2000;
/// Delays count as alike within the bisection's interval over this, or within its resolution.
const BLUR: u64 = 10;
/// The slow rounds that a range gets if narrowing it cannot help. Any other gets one.
const PATIENCE: usize = 9;

/// The best proof for each remote count.
struct Proven {
    /// Each proof with its bound.
    proofs: Vec<(Proof, u64)>,
    of_count: Vec<usize>,
}

impl Proven {
    fn at(&self, count: usize) -> &(Proof, u64) {
        &self.proofs[self.of_count[count]]
    }

    fn bound(&self) -> u64 {
        self.of_count.iter().map(|&proof| self.proofs[proof].1).min().unwrap_or(u64::MAX)
    }

    fn add(&mut self, proof: Proof, bound: u64, first: usize, last: usize) {
        for best in &mut self.of_count[first..=last] {
            if self.proofs[*best].1 < bound {
                *best = self.proofs.len();
            }
        }
        self.proofs.push((proof, bound));
    }

    fn ranges(&self) -> Vec<(Range, u64)> {
        let runs = self.of_count.chunk_by(|a, b| a == b).scan(0, |next, run| {
            let (first, (proof, bound)) = (*next, self.proofs[run[0]].clone());
            *next += run.len();
            Some((Range { first, last: *next - 1, proof }, bound))
        });
        runs.collect()
    }
}

/// One step of the bisection.
#[derive(Clone, Copy)]
struct Target {
    makespan: u64,
    /// A range whose delays differ by no more than this is not narrowed.
    blur: u64,
    exact: bool,
}

impl Packer<'_> {
    /// Raises the least bound of `ranges` toward `enough`, until that gets too hard or the budget
    /// is spent. They cover each remote count once, in order, and each comes with its bound.
    ///
    /// `remote_count` is that of the best plan. Proofs are hardest near it, so they are tried there
    /// first, and a makespan that cannot be refuted costs little.
    pub(crate) fn raise(
        &mut self,
        ranges: &mut Vec<(Range, u64)>,
        enough: u64,
        remote_count: usize,
        budget: &mut Budget,
    ) {
        let mut proven = Proven { proofs: Vec::new(), of_count: Vec::new() };
        for (range, bound) in ranges.drain(..) {
            proven.of_count.resize(range.last + 1, proven.proofs.len());
            proven.proofs.push((range.proof, bound));
        }
        let mut hardest = remote_count;
        for (exact, resolution) in [(false, GRID_RESOLUTION), (true, EXACT_RESOLUTION)] {
            let (mut bound, mut ceiling) = (proven.bound(), enough);
            while ceiling.saturating_sub(bound) > bound / resolution
                && !budget.is_spent()
                && (!exact || Exact::suits(self.instance))
            {
                // Below the middle, because a failure costs more than a proof.
                let makespan = bound + (ceiling - 1 - bound) / 5 * 2;
                let blur = ((ceiling - bound) / BLUR).max(bound / resolution);
                let target = Target { makespan, blur, exact };
                if let Err(count) = self.sweep(&mut proven, target, hardest, budget) {
                    (ceiling, hardest) = (makespan, count);
                }
                bound = proven.bound();
            }
        }
        *ranges = proven.ranges();
    }

    /// Refutes the makespan for the counts from `centre` down, and then for the rest, in ranges
    /// that widen while they hold. Fails with the count that resisted.
    fn sweep(
        &mut self,
        proven: &mut Proven,
        Target { makespan, blur, exact }: Target,
        centre: usize,
        budget: &mut Budget,
    ) -> Result<(), usize> {
        let instance = self.instance;
        for counts in [(0..=centre).rev().collect(), Vec::from_iter(0..=instance.most_remote)] {
            let (mut left, mut spread) = (&counts[..], blur);
            while let Some(skipped) = left.iter().position(|&count| proven.at(count).1 <= makespan)
            {
                left = &left[skipped..];
                let apart = |count: usize| instance.delay(count).abs_diff(instance.delay(left[0]));
                let joins =
                    |&&count: &&usize| proven.at(count).1 <= makespan && apart(count) <= spread;
                let length = left.iter().take_while(joins).count();
                let (near, far) = (left[0], left[length - 1]);
                let (first, last, narrow) = (near.min(far), near.max(far), apart(far) <= blur);
                let care = Care { patience: if narrow { PATIENCE } else { 1 }, exact };
                match self.search(makespan, first..=last, &proven.at(near).0, care, budget) {
                    Some((proof, last)) => {
                        proven.add(proof, makespan + 1, first, last);
                        let next = left.get(length).map_or(0, |&count| apart(count));
                        spread = next.max(spread).saturating_mul(2);
                    }
                    None if narrow || budget.is_spent() => return Err(near),
                    None => spread = blur.max(apart(far) / 3),
                }
            }
        }
        Ok(())
    }
}

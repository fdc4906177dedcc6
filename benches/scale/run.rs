//! Repeats a solve, and keeps its median time and its peak memory.

use crate::support::{Timing, timed};
use anyhow::{Context, Result};
use locsched::{Instance, Plan, Strategy};
use peakmem_alloc::{PeakMemAlloc, PeakMemAllocTrait};
use std::alloc::System;

#[global_allocator]
static HEAP: PeakMemAlloc<System> = PeakMemAlloc::system();

/// Short runs are noisy, so they are repeated until they add up to this.
const LEAST_SECONDS: f64 = 0.2;

#[derive(Clone, Copy)]
pub struct Runner {
    pub least_runs: usize,
}

pub struct Run<P = Plan> {
    pub plan: P,
    pub timing: Timing,
    /// The most that the heap grew during the run, the plan included.
    pub peak_bytes: usize,
}

impl Runner {
    /// The run of median wall time.
    pub fn median<P>(self, solve: impl Fn() -> Result<P>) -> Result<Run<P>> {
        let (mut runs, mut spent) = (Vec::new(), 0.0);
        while runs.len() < self.least_runs || spent < LEAST_SECONDS {
            HEAP.reset_peak_memory();
            let (plan, timing) = timed(&solve);
            let peak_bytes = HEAP.get_peak_memory();
            runs.push(Run { plan: plan?, timing, peak_bytes });
            spent += timing.wall;
        }
        runs.sort_by(|a, b| a.timing.wall.total_cmp(&b.timing.wall));
        Ok(runs.swap_remove(runs.len() / 2))
    }

    pub fn solve(self, strategy: &impl Strategy, instance: &Instance) -> Result<Run> {
        let run = self.median(|| Ok(strategy.solve(instance)?))?;
        verify(&run.plan, instance)?;
        Ok(run)
    }
}

pub fn verify(plan: &Plan, instance: &Instance) -> Result<()> {
    let certificate = plan.certificate().context("a plan has no certificate")?;
    certificate.verify(instance).context("a certificate does not verify")?;
    Ok(())
}

pub fn ratio(value: f64, base: f64) -> String {
    format!("{:.2}x", value / base)
}

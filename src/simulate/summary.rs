//! What came of a policy over all draws.

use crate::model::{ServerId, TaskId};

/// When and where a task ran, in the instance's ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Span {
    /// The task.
    pub task: TaskId,
    /// Its server.
    pub server: ServerId,
    /// Its slot there, from 0.
    pub slot: usize,
    /// When it started.
    pub start: f64,
    /// When it ended.
    pub end: f64,
    /// Whether it was remote.
    pub remote: bool,
}

/// A policy's results over the draws of a [`Simulation`](super::Simulation), in the instance's
/// ticks.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub(super) ends: Vec<f64>,
    pub(super) remote_tasks: usize,
    pub(super) timeline: Vec<Span>,
    pub(super) setting: Option<String>,
}

impl Summary {
    /// When the last server ended, in each draw.
    pub fn ends(&self) -> &[f64] {
        &self.ends
    }

    /// The mean of the [`ends`](Self::ends).
    pub fn mean_end(&self) -> f64 {
        self.ends.iter().sum::<f64>() / self.ends.len() as f64
    }

    /// The earliest of the ends that 95% of the draws do not pass.
    pub fn p95_end(&self) -> f64 {
        let mut ends = self.ends.clone();
        ends.sort_by(f64::total_cmp);
        ends[(ends.len() * 95).div_ceil(100) - 1]
    }

    /// The mean fraction by which a draw ends after the same draw of `other`, such as
    /// [`hindsight`](super::Simulation::hindsight): 0.03 is 3% later.
    pub fn above(&self, other: &Self) -> f64 {
        let pairs = self.ends.iter().zip(&other.ends);
        let excess =
            |(own, other): (&f64, &f64)| if own == other { 0.0 } else { own / other - 1.0 };
        pairs.clone().map(excess).sum::<f64>() / pairs.len() as f64
    }

    /// The mean number of remote tasks in a draw.
    pub fn mean_remote_tasks(&self) -> f64 {
        self.remote_tasks as f64 / self.ends.len() as f64
    }

    /// The tasks of the first draw. It is empty for hindsight, which is a plan and not a run.
    pub fn timeline(&self) -> &[Span] {
        &self.timeline
    }

    /// In words, the best setting of a [`Contender`](super::Contender) that has several.
    pub fn setting(&self) -> Option<&str> {
        self.setting.as_deref()
    }
}

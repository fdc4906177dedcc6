//! What came of a policy over all draws.

use crate::model::{ServerId, TaskId};

/// When and where a task ran, in its [`Summary`]'s unit of time.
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
/// ticks, or of a [`cluster::Simulation`](super::cluster::Simulation), in seconds.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub(super) ends: Vec<f64>,
    pub(super) remote_tasks: usize,
    pub(super) remote_bytes: f64,
    pub(super) extra_attempts: usize,
    pub(super) timeline: Vec<Span>,
    pub(super) setting: Option<String>,
}

impl Summary {
    pub(super) fn empty() -> Self {
        let (ends, timeline) = (Vec::new(), Vec::new());
        Self {
            ends,
            remote_tasks: 0,
            remote_bytes: 0.0,
            extra_attempts: 0,
            timeline,
            setting: None,
        }
    }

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

    /// On a [`cluster`](super::cluster), the mean bytes of the remote reads that a draw starts.
    pub fn mean_remote_bytes(&self) -> f64 {
        self.remote_bytes / self.ends.len() as f64
    }

    /// On a [`cluster`](super::cluster), the mean number of retries and backups in a draw.
    pub fn mean_extra_attempts(&self) -> f64 {
        self.extra_attempts as f64 / self.ends.len() as f64
    }

    /// The tasks of the first draw, or on a cluster its attempts. It is empty for hindsight and for a
    /// lower bound, which are not runs.
    pub fn timeline(&self) -> &[Span] {
        &self.timeline
    }

    /// In words, the best setting of a [`Contender`](super::Contender) that has several.
    pub fn setting(&self) -> Option<&str> {
        self.setting.as_deref()
    }
}

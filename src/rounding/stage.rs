//! The stages of Lemma 5, and how often each was used.

use std::ops::AddAssign;

/// A step of [`uniform`](super::uniform).
///
/// The steps work on the *support graph*, where each share of a split task is an edge between the
/// task and a server. An edge is *light* if its share is at least a half, and a server with two
/// light edges is *special*. A *branch node* has more than two edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Stage {
    /// Stage 1: a server with one edge takes that task. It counts once a task, and also clears the
    /// paths that other stages leave behind.
    Leaf,
    /// Stage 2: each server of a simple cycle takes one task.
    Cycle,
    /// Stage 3: of two cycles, one through a branch task is matched.
    BranchTask,
    /// Stage 5: a special server that is no branch node takes both its tasks.
    SpecialServer,
    /// Stages 4 and 6, for two cycles joined by a path: a branch server takes a light task from
    /// the path and one from its cycle.
    Dumbbell,
    /// Stage 7, for three paths between two servers: one of them takes two light tasks.
    Theta,
    /// Two cycles through one server, for which the paper has no stage: it takes a light task from
    /// each.
    FigureEight,
    /// More than two cycles, so the input was no vertex: the most decided tasks go to their
    /// largest share until a stage applies. This voids the bound on the loads.
    NotAVertex,
}

const STAGES: [Stage; 8] = [
    Stage::Leaf,
    Stage::Cycle,
    Stage::BranchTask,
    Stage::SpecialServer,
    Stage::Dumbbell,
    Stage::Theta,
    Stage::FigureEight,
    Stage::NotAVertex,
];

/// How often each [`Stage`] was used. Add up several roundings with `+=`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct StageCounts([usize; STAGES.len()]);

impl StageCounts {
    /// How often this stage was used.
    pub fn count(&self, stage: Stage) -> usize {
        self.0[stage as usize]
    }

    /// Every stage in order, with its count, which may be zero.
    pub fn iter(&self) -> impl Iterator<Item = (Stage, usize)> + use<> {
        STAGES.into_iter().zip(self.0)
    }

    pub(super) fn record(&mut self, stage: Stage) {
        self.0[stage as usize] += 1;
    }
}

impl AddAssign for StageCounts {
    fn add_assign(&mut self, other: Self) {
        self.0.iter_mut().zip(other.0).for_each(|(count, more)| *count += more);
    }
}

impl std::fmt::Debug for StageCounts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(self.iter().filter(|&(_, count)| count > 0)).finish()
    }
}

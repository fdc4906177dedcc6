//! Lemma 5, stage by stage.

use super::support::{Node, Support};
use super::{Fractional, Stage, StageCounts};
use crate::model::{Assignment, Error};

/// Which server gets a task that is the only split task of several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum LeafChoice {
    /// The first that is found, as in Algorithm 1.
    First,
    /// The one with the least load so far, as in Algorithm 2.
    LeastLoaded,
}

/// What [`uniform`] made, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rounded {
    /// Every task, on a server that had a share of it.
    pub assignment: Assignment,
    /// The stages that it took.
    pub stages: StageCounts,
}

/// The paper's uniform rounding: each server gets one split task, or two of which it had at least
/// half each.
///
/// So the parts that a server gains add up to at most one task. That holds whenever no component
/// of the support graph has more than two cycles, which is true of every vertex of LP(T, p).
/// Other input still gives a valid assignment, and reports [`Stage::NotAVertex`].
///
/// It does not look at which shares are remote: see [`budget_safe`](super::budget_safe()).
/// On a vertex it takes O(n + m log m) steps.
///
/// # Errors
/// [`Error::OverLimit`] if the result breaks a task limit, which this rounding does not mind.
pub fn uniform(fractional: &Fractional<'_>, choice: LeafChoice) -> Result<Rounded, Error> {
    let mut support = Support::new(fractional);
    let mut stages = StageCounts::default();
    peel_leaf_servers(&mut support, choice, &mut stages);
    for task in support.tasks() {
        while support.contains(task) {
            let component = support.component(task);
            stages.record(break_cycles(&mut support, &component));
            peel_leaf_servers(&mut support, choice, &mut stages);
        }
    }
    Ok(Rounded { assignment: fractional.checked(support.servers)?, stages })
}

/// Stage 1. A task with one edge is left alone: it will be reached from the path's other end.
fn peel_leaf_servers(support: &mut Support, choice: LeafChoice, stages: &mut StageCounts) {
    while let Some(leaf) = support.next_leaf_server() {
        let Some(task) = support.neighbours(leaf).next() else { continue };
        let server = match choice {
            LeafChoice::First => leaf,
            LeafChoice::LeastLoaded => {
                let leaves = support.neighbours(task).filter(|&server| support.is_leaf(server));
                leaves.min_by_key(|&server| (support.load(server), server)).unwrap_or(leaf)
            }
        };
        support.fill(server, [task]);
        stages.record(Stage::Leaf);
    }
}

/// Applies the one stage that fits a component with no leaves.
fn break_cycles(support: &mut Support, component: &[Node]) -> Stage {
    let edges = component.iter().map(|&node| support.degree(node)).sum::<usize>() / 2;
    let surplus = edges.saturating_sub(component.len());
    let (tasks, servers): (Vec<_>, Vec<_>) = component.iter().partition(|&&n| support.is_task(n));
    if surplus == 0 {
        match_cycle_through(support, tasks[0]);
        return Stage::Cycle;
    }
    if surplus == 1 {
        if let Some(&branch) = tasks.iter().find(|&&task| support.degree(task) > 2) {
            match_cycle_through(support, branch);
            return Stage::BranchTask;
        }
        // There is one task more than servers, so one server must take two.
        let takers = servers.iter().filter_map(|&s| Some((two_light_tasks(support, s)?, s)));
        if let Some(((stage, pair), server)) = takers.min() {
            support.fill(server, pair);
            return stage;
        }
    }
    place_most_decided(support, &tasks, surplus);
    Stage::NotAVertex
}

/// Stages 2 and 3. The cycle is an arm that returns to the task, or else two arms of a theta.
fn match_cycle_through(support: &mut Support, task: Node) {
    let arms: Vec<_> = support.neighbours(task).map(|first| support.arm(task, first)).collect();
    let cycle = arms.iter().find(|arm| arm.last() == Some(&task)).cloned().unwrap_or_else(|| {
        let back = arms[1].iter().rev().skip(1);
        arms[0].iter().chain(back).chain([&task]).copied().collect()
    });
    for pair in cycle.chunks_exact(2) {
        support.fill(pair[0], [pair[1]]);
    }
}

/// Stages 4 to 7: two light tasks that the server can take, such that stages 1 and 2 then give
/// every other server of the component exactly one.
///
/// Every task has two edges here, so at least one light one. Unless a server along it is special,
/// each arm therefore has a light edge at one of its ends, and some branch server qualifies.
fn two_light_tasks(support: &Support, server: Node) -> Option<(Stage, [Node; 2])> {
    let light: Vec<Node> = support.light_tasks(server).collect();
    let &[first, second, ..] = &light[..] else { return None };
    if support.degree(server) == 2 {
        return Some((Stage::SpecialServer, [first, second]));
    }
    let loops_back = |task| support.arm(server, task).last() == Some(&server);
    let stage = match support.neighbours(server).filter(|&task| loops_back(task)).count() {
        0 => Stage::Theta,
        2 => Stage::Dumbbell,
        _ => Stage::FigureEight,
    };
    // Both ends of one cycle would leave a server of that cycle idle, and a task elsewhere over.
    let arm = support.arm(server, first);
    let other = light.into_iter().find(|task| !arm.contains(task))?;
    Some((stage, [first, other]))
}

/// Sends tasks to their largest share, surest first, until at most one edge is surplus.
fn place_most_decided(support: &mut Support, tasks: &[Node], mut surplus: usize) {
    let largest = |&task: &Node| {
        let shares = support.shares(task).map(|(server, share)| (share.amount, task, server));
        shares.max_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut choices: Vec<_> = tasks.iter().filter_map(largest).collect();
    choices.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, task, server) in choices {
        surplus = surplus.saturating_sub(support.degree(task) - 1);
        support.place(task, server);
        if surplus <= 1 {
            break;
        }
    }
}

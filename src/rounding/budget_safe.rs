//! The rounding of Shmoys and Tardos, with a cost of one for each remote task.

use super::fractional::{Fractional, Share};
use crate::model::{Assignment, Error};
use petgraph::algo::bellman_ford;
use petgraph::graph::{DiGraph, NodeIndex};
use std::cmp::Reverse;

/// Rounds without raising the remote count: the result has at most as many remote tasks as the
/// remote shares add up to.
///
/// Each server's load stays within its fractional load plus its longest split task, and its task
/// count within its total share, rounded up. The input need not be a vertex.
///
/// Each server's shares are poured, longest task first, into slots that hold one task each. A task
/// in one slot is then no longer than any in the slot before, which bounds the load. The shares
/// are a fractional matching of tasks to slots, so the cheapest whole matching costs no more.
/// That takes one shortest-path search for each split task; a vertex has at most m + 1 of those.
///
/// # Errors
/// [`Error::OverLimit`] if the result breaks a task limit, in which case the shares did too.
pub fn budget_safe(fractional: &Fractional<'_>) -> Result<Assignment, Error> {
    let split: Vec<&[Share]> = fractional.by_task().filter(|shares| shares.len() > 1).collect();
    let mut slots = Slots::pour(fractional, &split);
    let mut servers = fractional.first_servers();
    (0..split.len()).for_each(|task| slots.seat(NodeIndex::new(task)));
    for (slot, &server) in slots.server_of.iter().enumerate() {
        if let Some(task) = slots.graph.neighbors(NodeIndex::new(split.len() + slot)).next() {
            servers[split[task.index()][0].task] = server as u32;
        }
    }
    fractional.checked(servers)
}

/// A slot may be this much over or under full, so that noise opens no slot of its own.
const SPILL: f64 = 1e-7;

/// The residual graph of a matching. The split tasks come first, then the slots; an edge leads from
/// a task to each slot that it could take, and from a taken slot back to its task.
struct Slots {
    graph: DiGraph<(), f64>,
    server_of: Vec<usize>,
}

impl Slots {
    fn pour(fractional: &Fractional<'_>, split: &[&[Share]]) -> Self {
        let (mut graph, mut server_of) = (DiGraph::new(), Vec::new());
        let mut shares = Vec::new();
        for own in split {
            let task = graph.add_node(());
            shares.extend(own.iter().map(|share| (task, share)));
        }
        shares.sort_by_key(|(_, share)| (share.server, Reverse(fractional.time(share))));
        for shares in shares.chunk_by(|a, b| a.1.server == b.1.server) {
            let (mut slot, mut room) = (NodeIndex::end(), 0.0);
            for &(task, share) in shares {
                let mut left = share.amount;
                while left > SPILL {
                    if room <= SPILL {
                        (slot, room) = (graph.add_node(()), room + 1.0);
                        server_of.push(share.server);
                    }
                    graph.add_edge(task, slot, f64::from(share.pair.remote));
                    let poured = left.min(room);
                    (left, room) = (left - poured, room - poured);
                }
            }
        }
        Self { graph, server_of }
    }

    /// Seats one more task along the cheapest path to a free slot, which keeps the matching
    /// cheapest for the tasks that it has. So no cycle is negative, and a free slot is in reach.
    fn seat(&mut self, task: NodeIndex) {
        let Ok(paths) = bellman_ford(&self.graph, task) else { return };
        let slots = self.graph.node_indices().rev().take(self.server_of.len());
        let free = slots.filter(|&slot| self.graph.neighbors(slot).next().is_none());
        let cost = |slot: &NodeIndex| paths.distances[slot.index()];
        let Some(mut to) = free.min_by(|a, b| cost(a).total_cmp(&cost(b))) else { return };
        while let Some(from) = paths.predecessors[to.index()]
            && let Some(edge) = self.graph.find_edge(from, to)
            && let Some(cost) = self.graph.remove_edge(edge)
        {
            self.graph.add_edge(to, from, -cost);
            to = from;
        }
    }
}

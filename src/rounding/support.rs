//! The support graph of a fractional assignment, which shrinks as its tasks are placed.

use super::fractional::{Fractional, Share};
use petgraph::stable_graph::{NodeIndex, StableUnGraph};
use petgraph::visit::EdgeRef;
use std::collections::{BTreeSet, VecDeque};

pub(super) type Node = NodeIndex;

/// Server s is node s; the split tasks follow.
pub(super) struct Support<'a> {
    fractional: &'a Fractional<'a>,
    graph: StableUnGraph<(), Share>,
    /// Servers that may have become leaves.
    touched: VecDeque<Node>,
    /// With the tasks placed so far.
    loads: Vec<u64>,
    pub(super) servers: Vec<u32>,
}

impl<'a> Support<'a> {
    pub(super) fn new(fractional: &'a Fractional<'a>) -> Self {
        let mut graph = StableUnGraph::default();
        let mut loads = fractional.initial_loads();
        let touched = loads.iter().map(|_| graph.add_node(())).collect();
        for shares in fractional.by_task() {
            if let [whole] = shares {
                loads[whole.server] += fractional.time(whole);
            } else {
                let task = graph.add_node(());
                for share in shares {
                    graph.add_edge(task, Node::new(share.server), *share);
                }
            }
        }
        Self { fractional, graph, touched, loads, servers: fractional.first_servers() }
    }

    pub(super) fn is_task(&self, node: Node) -> bool {
        node.index() >= self.loads.len()
    }

    pub(super) fn tasks(&self) -> Vec<Node> {
        self.graph.node_indices().filter(|&node| self.is_task(node)).collect()
    }

    pub(super) fn contains(&self, node: Node) -> bool {
        self.graph.contains_node(node)
    }

    pub(super) fn neighbours(&self, node: Node) -> impl Iterator<Item = Node> {
        self.graph.neighbors(node)
    }

    pub(super) fn degree(&self, node: Node) -> usize {
        self.neighbours(node).count()
    }

    pub(super) fn is_leaf(&self, node: Node) -> bool {
        self.neighbours(node).take(2).count() == 1
    }

    pub(super) fn load(&self, server: Node) -> u64 {
        self.loads[server.index()]
    }

    /// The node's neighbours, each with the share between them.
    pub(super) fn shares(&self, node: Node) -> impl Iterator<Item = (Node, &Share)> {
        self.graph.edges(node).map(|edge| (edge.target(), edge.weight()))
    }

    /// The tasks of which this server has at least half.
    pub(super) fn light_tasks(&self, server: Node) -> impl Iterator<Item = Node> {
        self.shares(server).filter(|(_, share)| share.amount >= 0.5).map(|(task, _)| task)
    }

    pub(super) fn next_leaf_server(&mut self) -> Option<Node> {
        while let Some(server) = self.touched.pop_front() {
            if self.is_leaf(server) {
                return Some(server);
            }
        }
        None
    }

    /// Places the task, and deletes it with all its edges.
    pub(super) fn place(&mut self, task: Node, server: Node) {
        for edge in self.graph.edges(task) {
            self.touched.push_back(edge.target());
            if edge.target() == server {
                let share = edge.weight();
                self.servers[share.task] = share.server as u32;
                self.loads[share.server] += self.fractional.time(share);
            }
        }
        self.graph.remove_node(task);
    }

    /// Gives the server these tasks and no more.
    pub(super) fn fill(&mut self, server: Node, tasks: impl IntoIterator<Item = Node>) {
        tasks.into_iter().for_each(|task| self.place(task, server));
        self.graph.remove_node(server);
    }

    /// The nodes that `start` can reach, in order.
    pub(super) fn component(&self, start: Node) -> Vec<Node> {
        // petgraph's traversals clear a map of the whole graph for each small component.
        let (mut seen, mut stack) = (BTreeSet::from([start]), vec![start]);
        while let Some(node) = stack.pop() {
            stack.extend(self.neighbours(node).filter(|&next| seen.insert(next)));
        }
        seen.into_iter().collect()
    }

    /// The walk from `start` through `first`, on to the next branch node or back to `start`.
    /// It leaves out `start` at its beginning.
    pub(super) fn arm(&self, start: Node, first: Node) -> Vec<Node> {
        let (mut arm, mut behind, mut here) = (vec![first], start, first);
        while here != start
            && self.degree(here) == 2
            && let Some(ahead) = self.neighbours(here).find(|&next| next != behind)
        {
            arm.push(ahead);
            (behind, here) = (here, ahead);
        }
        arm
    }
}

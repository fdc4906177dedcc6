//! A tournament tree over the lanes, in which every server and every pool is a subtree.

use super::{NOWHERE, Pools};
use crate::model::{Instance, Lists};
use std::ops::Range;

const ROOT: usize = 1;

/// The tree's shape. Nodes `2i` and `2i + 1` are siblings, and node 0 stands for no lanes.
pub(super) struct Bracket {
    /// For each pair of siblings.
    parent: Vec<u32>,
    /// For each node; `NOWHERE` at a leaf.
    first_child: Vec<u32>,
    leaf_of: Vec<u32>,
    /// Each seller's node, and its part of `lanes`.
    sellers: Vec<(u32, Range<u32>)>,
    lanes: Vec<u32>,
}

impl Bracket {
    pub(super) fn new(instance: &Instance, parts: &Lists<u32>, classes: Range<u32>) -> Self {
        let lane_count = instance.lane_count();
        let mut bracket = Self {
            parent: Vec::with_capacity(lane_count + 1),
            first_child: vec![NOWHERE; 2 * lane_count + 2],
            leaf_of: vec![0; lane_count],
            sellers: vec![(0, 0..0); classes.end as usize],
            lanes: Vec::with_capacity(lane_count),
        };
        bracket.parent.push(0);
        bracket.grow(ROOT, &classes.collect::<Vec<_>>(), instance, parts);
        bracket.sellers.push((ROOT as u32, 0..bracket.lanes.len() as u32));
        bracket
    }

    fn grow(&mut self, node: usize, sellers: &[u32], instance: &Instance, parts: &Lists<u32>) {
        match *sellers {
            [] => {}
            [seller] => {
                let (seller, start) = (seller as usize, self.lanes.len() as u32);
                if seller < instance.server_count() {
                    self.grow_lanes(node, instance.lanes_of(seller));
                } else {
                    self.grow(node, parts.get(seller), instance, parts);
                }
                self.sellers[seller] = (node as u32, start..self.lanes.len() as u32);
            }
            _ => {
                let (child, (left, right)) = (self.fork(node), sellers.split_at(sellers.len() / 2));
                self.grow(child, left, instance, parts);
                self.grow(child + 1, right, instance, parts);
            }
        }
    }

    fn grow_lanes(&mut self, node: usize, lanes: Range<usize>) {
        if lanes.len() == 1 {
            self.leaf_of[lanes.start] = node as u32;
            return self.lanes.push(lanes.start as u32);
        }
        let (child, middle) = (self.fork(node), lanes.start.midpoint(lanes.end));
        self.grow_lanes(child, lanes.start..middle);
        self.grow_lanes(child + 1, middle..lanes.end);
    }

    fn fork(&mut self, node: usize) -> usize {
        let child = 2 * self.parent.len();
        self.parent.push(node as u32);
        self.first_child[node] = child as u32;
        child
    }

    #[inline]
    pub(super) fn lanes(&self, seller: u32) -> &[u32] {
        let Range { start, end } = self.sellers[seller as usize].1;
        &self.lanes[start as usize..end as usize]
    }
}

/// What lanes compete by, with the lane in its lowest 32 bits. The least wins.
pub(crate) trait Key: Copy + Ord {
    /// A lane that takes no part.
    const OUT: Self;

    fn lane(self) -> usize;
}

macro_rules! key {
    ($($type:ty),*) => {$(
        impl Key for $type {
            const OUT: Self = Self::MAX;

            #[inline]
            fn lane(self) -> usize {
                self as u32 as usize
            }
        }
    )*};
}
key!(u64, u128);

pub(crate) struct Tournament<'a, K> {
    bracket: &'a Bracket,
    keys: Vec<K>,
}

impl<'a, K: Key> Tournament<'a, K> {
    /// Every lane starts out.
    pub(crate) fn new(pools: &'a Pools) -> Self {
        Self { bracket: &pools.bracket, keys: vec![K::OUT; 2 * pools.bracket.parent.len()] }
    }

    /// Sets the key of every open lane.
    #[inline]
    pub(crate) fn replay(&mut self, mut key: impl FnMut(usize) -> K) {
        for &lane in &self.bracket.lanes {
            self.keys[self.bracket.leaf_of[lane as usize] as usize] = key(lane as usize);
        }
        for (pair, &parent) in self.bracket.parent.iter().enumerate().skip(1).rev() {
            self.keys[parent as usize] = self.keys[2 * pair].min(self.keys[2 * pair + 1]);
        }
    }

    /// Sets the key of one open lane.
    #[inline]
    pub(crate) fn update(&mut self, lane: usize, mut key: K) {
        let mut node = self.bracket.leaf_of[lane] as usize;
        self.keys[node] = key;
        while node > ROOT {
            key = key.min(self.keys[node ^ 1]);
            node = self.bracket.parent[node / 2] as usize;
            self.keys[node] = key;
        }
    }

    #[inline]
    pub(crate) fn winner(&self, seller: u32) -> K {
        self.keys[self.bracket.sellers[seller as usize].0 as usize]
    }

    /// Visits the seller's lanes whose keys are below `bound`, low ones early. A visit may lower
    /// the bound, and returns the lane's key, which it may raise.
    #[inline]
    pub(crate) fn search(
        &mut self,
        seller: u32,
        mut bound: K,
        mut visit: impl FnMut(usize, &mut K) -> K,
    ) {
        let node = self.bracket.sellers[seller as usize].0 as usize;
        if self.keys[node] < bound {
            self.search_below(node, &mut bound, &mut visit);
        }
    }

    fn search_below(
        &mut self,
        node: usize,
        bound: &mut K,
        visit: &mut impl FnMut(usize, &mut K) -> K,
    ) {
        if self.bracket.first_child[node] == NOWHERE {
            let lane = self.keys[node].lane();
            let key = visit(lane, bound);
            if key != self.keys[node] {
                self.update(lane, key);
            }
            return;
        }
        let left = self.bracket.first_child[node] as usize;
        let lower = left + usize::from(self.keys[left + 1] < self.keys[left]);
        for child in [lower, lower ^ 1] {
            if self.keys[child] < *bound {
                self.search_below(child, bound, visit);
            }
        }
    }
}

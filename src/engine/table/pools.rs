//! Groups servers that look alike to a task that does not name them.
//!
//! Such a task needs only each pool's best member, so it has a few offers and not m. The *sellers*
//! are the servers, then a pool for each class in each rack, then a pool for each class.

use super::NOWHERE;
use super::classes::distinct;
use super::tournament::Bracket;

use crate::model::{Instance, Lists, Slowdown};
use std::ops::Range;

pub(crate) struct Pools {
    /// The pools that are part of no other. A drained server is in none.
    pub(crate) classes: Range<u32>,
    /// The pool that each seller is a part of, which has a higher number.
    pub(crate) parent: Vec<u32>,
    /// A server's own, or the mean of a pool's class.
    pub(crate) slowdown: Vec<f32>,
    /// The least among a seller's servers.
    pub(crate) fastest: Vec<Slowdown>,
    /// Whether some class has more than one slowdown.
    pub(crate) are_blurred: bool,
    pub(super) bracket: Bracket,
    parts: Lists<u32>,
    by_rack: Lists<u32>,
}

impl Pools {
    /// `class_of` numbers the classes of the open servers from 0.
    pub(super) fn new(instance: &Instance, class_of: &[Option<u32>]) -> Self {
        let servers = instance.server_count();
        let class_count = class_of.iter().flatten().max().map_or(0, |&last| last as usize + 1);
        let rack_pool_of = |server: usize| {
            let rack = instance.rack_of(server).filter(|_| !instance.is_plain())?;
            Some((rack, class_of[server]?))
        };
        let rack_pools = distinct((0..servers).filter_map(rack_pool_of));
        let first_class = (servers + rack_pools.len()) as u32;
        let classes = first_class..first_class + class_count as u32;

        let pool_of = |server: usize| match rack_pool_of(server) {
            Some(key) => (servers + rack_pools.partition_point(|other| *other < key)) as u32,
            None => class_of[server].map_or(NOWHERE, |class| first_class + class),
        };
        let above_racks = rack_pools.iter().map(|&(_, class)| first_class + class);
        let above_classes = classes.clone().map(|_| NOWHERE);
        let parent: Vec<u32> =
            (0..servers).map(pool_of).chain(above_racks).chain(above_classes).collect();
        let links = parent.iter().zip(0..).filter(|link| *link.0 != NOWHERE);
        let parts = Lists::grouped(parent.len(), links.map(|(&pool, part)| (pool as usize, part)));
        let racks = rack_pools.iter().map(|&(rack, _)| rack);
        let by_rack = Lists::grouped(instance.rack_count(), racks.zip(servers as u32..));

        let mut fastest: Vec<_> = instance.servers().map(|server| server.slowdown).collect();
        for pool in servers..parent.len() {
            let of_parts = parts.get(pool).iter().map(|&part| fastest[part as usize]);
            fastest.push(of_parts.min().unwrap_or(Slowdown::ONE));
        }
        let (mut totals, mut are_blurred) = (vec![(0.0, 0.0); class_count], false);
        for (server, class) in instance.servers().zip(class_of) {
            let Some(class) = class.map(|class| class as usize) else { continue };
            totals[class] = (totals[class].0 + server.slowdown(), totals[class].1 + 1.0);
            are_blurred |= server.slowdown != fastest[first_class as usize + class];
        }
        let pool_classes = rack_pools.iter().map(|pool| pool.1 as usize).chain(0..class_count);
        let means = pool_classes.map(|class| totals[class].0 / totals[class].1);
        let slowdown = instance.servers().map(|s| s.slowdown()).chain(means).map(|s| s as f32);
        Self {
            bracket: Bracket::new(instance, &parts, classes.clone()),
            slowdown: slowdown.collect(),
            classes,
            parent,
            fastest,
            are_blurred,
            parts,
            by_rack,
        }
    }

    pub(crate) fn seller_count(&self) -> usize {
        self.parent.len()
    }

    /// A seller's lanes; none for a drained server.
    #[inline]
    pub(crate) fn lanes(&self, seller: u32) -> &[u32] {
        self.bracket.lanes(seller)
    }

    /// The lanes of all open servers.
    pub(crate) fn open_lanes(&self) -> &[u32] {
        self.lanes(self.everyone())
    }

    /// A seller that stands for all open servers, in a [`Tournament`](super::Tournament).
    pub(crate) fn everyone(&self) -> u32 {
        self.classes.end
    }

    /// A server's price over its pool's at which a task would cost the same on both, if its wait
    /// is `wait_ratio` times its work. It is 1 where a class has one slowdown.
    pub(crate) fn parity(&self, server: usize, wait_ratio: f64) -> f64 {
        let pool = self.slowdown.get(self.parent[server] as usize);
        let time = |slowdown: f32| f64::from(slowdown) + wait_ratio;
        pool.map_or(1.0, |&pool| time(pool) / time(self.slowdown[server]))
    }

    pub(crate) fn parts(&self, pool: u32) -> &[u32] {
        self.parts.get(pool as usize)
    }

    pub(super) fn in_rack(&self, rack: u32) -> &[u32] {
        self.by_rack.get(rack as usize)
    }
}

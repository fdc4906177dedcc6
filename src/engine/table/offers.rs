//! Lists the offers of a task that has many replicas, exclusions, racks, inputs or a row of times.

use super::{NOWHERE, Offer, Pools};
use crate::engine::tuning;
use crate::model::{Instance, TaskView};

pub(super) struct Lister<'a> {
    instance: &'a Instance,
    pools: &'a Pools,
    pub(super) listed: Vec<Offer>,
    // The rest is about the task at hand.
    named: Vec<Offer>,
    pooled: Vec<Offer>,
    /// For each seller, how many of its lanes bar the task.
    barred: Vec<u32>,
    touched: Vec<u32>,
}

impl<'a> Lister<'a> {
    pub(super) fn new(instance: &'a Instance, pools: &'a Pools) -> Self {
        let (named, pooled, barred, touched) = Default::default();
        Self { instance, pools, listed: Vec::new(), named, pooled, barred, touched }
    }

    /// Returns how many offers it listed of single servers, and then of pools.
    pub(super) fn list(&mut self, task: TaskView) -> (u32, u32) {
        if task.duration().is_some() {
            self.collect(task);
        } else {
            self.named.extend(task.open_pairs().map(|(server, pair)| Offer {
                seller: server as u32,
                wait: pair.time,
                remote: pair.remote,
            }));
        }
        let counts = (self.named.len() as u32, self.pooled.len() as u32);
        self.listed.append(&mut self.named);
        self.listed.append(&mut self.pooled);
        counts
    }

    fn collect(&mut self, task: TaskView) {
        let pools = self.pools;
        self.barred.resize(pools.seller_count(), 0);
        task.excluded().iter().for_each(|&server| self.bar(server));
        task.excluded_racks().iter().flat_map(|&r| pools.in_rack(r)).for_each(|&p| self.bar(p));

        let saving = task.server_savings().iter().map(|(server, _)| server);
        task.homes().iter().chain(saving).for_each(|&server| self.offer(task, server, None));
        let saving = task.rack_savings().iter().map(|(rack, _)| rack);
        for &rack in task.home_racks().iter().chain(task.near_racks()).chain(saving) {
            pools.in_rack(rack).iter().for_each(|&pool| self.offer(task, pool, Some(rack)));
        }
        pools.classes.clone().for_each(|class| self.offer(task, class, None));

        self.named.sort_unstable_by_key(|offer| offer.seller);
        self.named.dedup_by_key(|offer| offer.seller);
        self.pooled.sort_unstable_by_key(|offer| (offer.remote, offer.seller, offer.wait));
        self.pooled.dedup_by_key(|offer| offer.seller);
        self.touched.drain(..).for_each(|seller| self.barred[seller as usize] = 0);
    }

    fn bar(&mut self, mut seller: u32) {
        let lanes = self.pools.lanes(seller).len() as u32 - self.barred[seller as usize];
        while seller != NOWHERE {
            if self.barred[seller as usize] == 0 {
                self.touched.push(seller);
            }
            self.barred[seller as usize] += lanes;
            seller = self.pools.parent[seller as usize];
        }
    }

    /// Offers the seller, or its parts if the task may not use much of it.
    fn offer(&mut self, task: TaskView, seller: u32, rack: Option<u32>) {
        let (barred, lanes) = (self.barred[seller as usize] as usize, self.pools.lanes(seller));
        let server = seller as usize;
        if barred == lanes.len() {
        } else if server < self.instance.server_count() {
            if !self.instance.stands_in(server, task.excluded_racks()) {
                let reading = task.reading(server);
                self.named.push(Offer { seller, wait: reading.time, remote: reading.remote });
            }
        } else if barred as f64 >= tuning::MOSTLY_BARRED * lanes.len() as f64 {
            self.pools.parts(seller).iter().for_each(|&part| self.offer(task, part, rack));
        } else if let Some(reading) = task.rack_reading(rack.map(|rack| rack as usize)) {
            self.pooled.push(Offer { seller, wait: reading.time, remote: reading.remote });
        }
    }
}

//! What a byte on the link or on a disk costs the other tasks.
//!
//! A channel's *strain* is the share of the time that is left which it needs for the reads that run
//! or are planned. Near 1 it decides the end, and a tick of it is worth about a tick of all slots.

use super::board::Board;
use super::prices::growth;
use crate::dispatch::core::bags::grown;
use crate::dispatch::core::demand::{Choice, Demand};
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::learn::{Channel, DISK, LINK, PORT, sources};
use crate::dispatch::core::tuning::{
    DISK_TOLL, LATER_PULL, LINK_PULL, LINK_SLACK, LINK_TOLL, MOST_TOLL, STRETCH, TOLL_SOFTNESS,
};

#[derive(Clone, Copy, Debug, Default)]
struct Toll {
    strain: f64,
    per_byte: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tolls {
    link: Toll,
    disks: Vec<Toll>,
    /// The strain of the disk that a byte comes from, on average.
    usual_strain: f64,
    time_left: f64,
    worth: f64,
}

impl Tolls {
    /// `worth` is the price of a tick of all slots, which are to end at `end`.
    pub(super) fn refresh(&mut self, facts: &Facts, board: &Board, end: f64, worth: f64) {
        (self.time_left, self.worth) = ((end - facts.now as f64).max(1.0), worth);
        self.update(facts, board, board.busy_disks().iter());
        let (mut bytes, mut strains) = (f64::MIN_POSITIVE, 0.0);
        for disk in board.busy_disks().iter() {
            let booked = board.on_disk(disk).0;
            (bytes, strains) = (bytes + booked, strains + booked * self.disks[disk].strain);
        }
        self.usual_strain = strains / bytes;
    }

    /// Brings the link and these disks up to date.
    pub(super) fn update(
        &mut self,
        facts: &Facts,
        board: &Board,
        disks: impl Iterator<Item = usize>,
    ) {
        self.link = self.toll(facts, (Channel::Link, LINK, LINK_TOLL), board.on_link());
        for disk in disks {
            let toll =
                self.toll(facts, (Channel::Disk(disk), DISK, DISK_TOLL), board.on_disk(disk));
            *grown(&mut self.disks, disk) = toll;
        }
    }

    fn toll(
        &self,
        facts: &Facts,
        (channel, kind, weight): (Channel, usize, f64),
        (bytes, reads): (f64, usize),
    ) -> Toll {
        if reads == 0 || self.time_left == 0.0 {
            return Toll::default();
        }
        let (rates, tick) = (facts.learner.rates(), facts.learner.rates().tick(kind));
        let planned = bytes * tick / self.time_left;
        let strain = planned + facts.flows.queue(channel, rates, facts.now) / self.time_left;
        // A toll that one read could upset would send tasks back and forth.
        let softness = TOLL_SOFTNESS + planned / reads as f64;
        let share = weight * strain.min(1.0).powi(2) * growth((strain - 1.0) / softness);
        Toll { strain, per_byte: self.worth * tick * share.min(MOST_TOLL * strain) }
    }

    #[inline]
    pub(super) fn disk(&self, place: usize) -> f64 {
        self.disks.get(place).map_or(0.0, |toll| toll.per_byte)
    }

    pub(super) fn disk_strain(&self, place: usize) -> f64 {
        self.disks.get(place).map_or(0.0, |toll| toll.strain.min(1.0))
    }

    /// What a task gains in priority by using the link now, lest it be idle first and crowded last.
    /// If it will be short for the tasks that are still blocked, that can outweigh a long path.
    pub(super) fn pull(&self, facts: &Facts) -> f64 {
        let [work, bytes] = facts.tasks.to_come();
        let busy = self.link.strain * self.time_left + bytes * facts.learner.rates().tick(LINK);
        let in_all = busy / (self.time_left + work / facts.servers.open_slots() as f64).max(1.0);
        let excess = |strain: f64| (strain.min(1.0) - LINK_SLACK).max(0.0);
        let later = if bytes > 0.0 { LATER_PULL * excess(in_all) } else { 0.0 };
        LINK_PULL * excess(self.link.strain) + later
    }

    /// The toll on a byte that a task reads from afar: on the link, and on its cheapest holders.
    #[inline]
    pub(super) fn far(&self, facts: &Facts, demand: &Demand) -> f64 {
        let (mut bytes, mut tolls) = (f64::MIN_POSITIVE, 0.0);
        for input in demand.inputs.iter().filter(|input| input.bytes > 0.0) {
            let disks = sources(&input.holders, &facts.servers, facts.learner.rates());
            let least = disks.map(|disk| self.disk(disk)).reduce(f64::min).unwrap_or(0.0);
            (bytes, tolls) =
                (bytes + f64::from(input.bytes), tolls + f64::from(input.bytes) * least);
        }
        self.link.per_byte + tolls / bytes
    }

    /// What a task's bytes cost, where `far` is as the method of that name gives it.
    #[inline]
    pub(super) fn of(&self, choice: Choice, far: f64) -> f64 {
        f64::from(choice.near) * self.disk(choice.server()) + f64::from(choice.far) * far
    }

    /// The slot time of a near byte and of a far one on a server, with the queues that they meet.
    pub(super) fn ticks(&self, facts: &Facts, board: &Board, server: usize) -> [f64; 2] {
        let rates = facts.learner.rates();
        let tick = |kind, strain: f64| rates.tick(kind) * (1.0 + STRETCH * strain.min(1.0).powi(2));
        let port_strain = board.load(server).far * rates.tick(PORT) / self.time_left.max(1.0);
        let source = if rates.is_store() { 0.0 } else { tick(DISK, self.usual_strain) };
        let far = tick(LINK, self.link.strain).max(tick(PORT, port_strain)).max(source);
        [tick(DISK, self.disk_strain(server)), far]
    }
}

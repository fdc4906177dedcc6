//! Where each ready task is queued, with the sums over each server's queue and each disk.
//!
//! It is the one place that says whether limits let a task go to a server.

use super::groups::Groups;
use super::queue::{Address, Queues};
use crate::dispatch::core::bags::{Bag, Bags, grown};
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::learn::sources;
use std::cmp::Reverse;
use std::collections::BTreeSet;

/// The parts of some tasks' slot time, each before the factor that is learned for it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Load {
    pub work: f64,
    pub transfer: f64,
    pub remote: f64,
    pub near: f64,
    pub far: f64,
}

impl Load {
    #[inline]
    pub(super) fn of(choice: Choice, scale: f32) -> Self {
        let [work, transfer] = [choice.work, choice.transfer].map(|it| f64::from(it * scale));
        let (near, far) = (choice.near.into(), choice.far.into());
        Self { work, transfer, remote: choice.remote.into(), near, far }
    }

    fn parts(self) -> [f64; 5] {
        [self.work, self.transfer, self.remote, self.near, self.far]
    }

    /// Rounding must not leave a part below zero.
    fn plus(self, other: Self, times: f64) -> Self {
        let [work, transfer, remote, near, far] =
            std::array::from_fn(|at| (self.parts()[at] + times * other.parts()[at]).max(0.0));
        Self { work, transfer, remote, near, far }
    }
}

#[derive(Clone, Debug, Default)]
struct Seat {
    choice: Choice,
    /// The learned factor on its estimates, as the sums have it.
    scale: f32,
    /// The bits of its path, if it has descendants.
    path: u32,
    /// The other servers' disks that its bytes are booked on.
    sources: Vec<(u32, f32)>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Account {
    load: Load,
    queued: usize,
    /// Its tasks that are queued, run or have finished.
    taken: usize,
    disk_bytes: f64,
    disk_reads: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Board {
    seats: Vec<Seat>,
    accounts: Vec<Account>,
    queues: Queues,
    groups: Groups,
    queued: Bag,
    by_job: Bags,
    /// The queued tasks that have descendants: by job, and then longest path first.
    by_path: BTreeSet<(usize, Reverse<u32>, usize)>,
    /// The open servers that are below their task limit.
    roomy: Bag,
    busy_disks: Bag,
    remote: usize,
    far: (f64, usize),
    /// The largest term that any sum has had, which bounds what rounding has left in it.
    #[cfg(debug_assertions)]
    peak: f64,
}

impl Board {
    /// Takes note of a server that has opened or closed.
    pub(super) fn note_server(&mut self, facts: &Facts, server: usize) {
        let taken = grown(&mut self.accounts, server).taken;
        let has_room = taken < facts.servers.description(server).limit;
        self.roomy.set(server, has_room && facts.servers.is_open(server));
    }

    pub(super) fn forget_server(&mut self, server: usize) {
        self.accounts[server].taken = 0;
    }

    /// Whether limits let a task go to an open server. If it is queued, it would leave there.
    #[inline]
    pub(super) fn admits(&self, facts: &Facts, task: usize, server: usize) -> bool {
        self.roomy.contains(server) && self.groups_admit(facts, task, server)
    }

    #[inline]
    pub(super) fn groups_admit(&self, facts: &Facts, task: usize, server: usize) -> bool {
        self.groups.is_empty() || {
            let from = self.queued.contains(task).then(|| self.choice(task).server());
            self.groups.admits(&facts.tasks.demand(task).groups, (server, from), &facts.servers)
        }
    }

    /// Counts a task toward the limits, or no longer. Says whether any applies.
    pub(super) fn count(
        &mut self,
        facts: &Facts,
        groups: &[u32],
        server: usize,
        change: isize,
    ) -> bool {
        let taken = &mut self.accounts[server].taken;
        *taken = taken.saturating_add_signed(change);
        let is_limited = facts.servers.description(server).limit != usize::MAX;
        if is_limited {
            self.note_server(facts, server);
        }
        self.groups.count(groups, server, change, &facts.servers) || is_limited
    }

    /// Queues a task, or moves one that is queued. Each remote input is booked on the holder with
    /// the lowest `toll`.
    pub(super) fn seat(
        &mut self,
        facts: &Facts,
        (task, choice): (usize, Choice),
        priority: f64,
        toll: impl Fn(usize) -> f64,
    ) {
        let (demand, job) = (facts.tasks.demand(task), facts.tasks.job(task));
        if self.queued.contains(task) {
            self.book(facts, task, -1);
        } else {
            grown(&mut self.seats, task).scale = facts.learner.scale(demand, job);
            self.queued.set(task, true);
            self.by_job.set(job, task, true);
            self.note_path(facts, task);
        }
        let seat = &mut self.seats[task];
        seat.choice = choice;
        seat.sources.clear();
        for input in demand.inputs.iter().filter(|input| choice.far > 0.0 && input.bytes > 0.0) {
            if !facts.servers.is_among(choice.server(), &input.holders) {
                let disks = sources(&input.holders, &facts.servers, facts.learner.rates());
                let cheapest = disks.min_by(|&a, &b| toll(a).total_cmp(&toll(b)));
                seat.sources.extend(cheapest.map(|disk| (disk as u32, input.bytes)));
            }
        }
        self.book(facts, task, 1);
        self.set_priority(facts, task, priority);
    }

    /// Takes a task off the board. Says whether that gives back a place under some limit.
    pub(super) fn unseat(&mut self, facts: &Facts, task: usize) -> bool {
        let job = facts.tasks.job(task);
        self.by_path.remove(&(job, Reverse(std::mem::take(&mut self.seats[task].path)), task));
        self.queued.set(task, false);
        self.by_job.set(job, task, false);
        self.book(facts, task, -1)
    }

    fn book(&mut self, facts: &Facts, task: usize, change: isize) -> bool {
        let (choice, scale, sign) = (self.choice(task), self.scale(task), change as f64);
        let (server, address) = (choice.server(), self.address(facts, task));
        if change > 0 {
            self.queues.push(address, task, f64::MIN);
        } else {
            self.queues.remove(address, task);
        }
        self.note_peak(choice, scale);
        let account = &mut self.accounts[server];
        account.queued = account.queued.saturating_add_signed(change);
        account.load = match account.queued {
            0 => Load::default(),
            _ => account.load.plus(Load::of(choice, scale), sign * f64::from(choice.width)),
        };
        self.remote = self.remote.saturating_add_signed(change * isize::from(choice.remote));

        // A sum of nothing is zero, whatever rounding has left.
        let add = |(sum, count): (f64, usize), bytes: f32| match count.saturating_add_signed(change)
        {
            0 => (0.0, 0),
            count => ((sum + sign * f64::from(bytes)).max(0.0), count),
        };
        if choice.far > 0.0 {
            self.far = add(self.far, choice.far);
        }
        for (disk, bytes) in disks(&self.seats[task]) {
            let Account { disk_bytes, disk_reads, .. } = grown(&mut self.accounts, disk);
            (*disk_bytes, *disk_reads) = add((*disk_bytes, *disk_reads), bytes);
            self.busy_disks.set(disk, *disk_reads > 0);
        }
        let groups = &facts.tasks.demand(task).groups;
        self.groups.queue(groups, server, change, &facts.servers);
        self.count(facts, groups, server, change)
    }

    #[inline]
    fn address(&self, facts: &Facts, task: usize) -> Address {
        let choice = self.choice(task);
        Address {
            server: choice.server(),
            job: facts.tasks.job(task),
            is_far: choice.leans_on_link(),
        }
    }

    pub(super) fn set_priority(&mut self, facts: &Facts, task: usize, priority: f64) {
        self.queues.set_priority(self.address(facts, task), task, priority);
    }

    /// Brings a queued task's path up to date.
    pub(super) fn note_path(&mut self, facts: &Facts, task: usize) {
        if facts.tasks.tail(task) > 0.0 {
            let (job, path) = (facts.tasks.job(task), (facts.tasks.path(task) as f32).to_bits());
            let before = std::mem::replace(&mut self.seats[task].path, path);
            self.by_path.remove(&(job, Reverse(before), task));
            self.by_path.insert((job, Reverse(path), task));
        }
    }

    /// Brings a queued task's scale up to date.
    #[inline]
    pub(super) fn rescale(&mut self, facts: &Facts, task: usize) {
        let new = facts.learner.scale(facts.tasks.demand(task), facts.tasks.job(task));
        let Seat { choice, scale: old, .. } = self.seats[task];
        if new != old {
            self.note_peak(choice, new);
            let (load, width) = (&mut self.accounts[choice.server()].load, choice.width.into());
            *load = load.plus(Load::of(choice, new), width).plus(Load::of(choice, old), -width);
            self.seats[task].scale = new;
        }
    }

    #[inline]
    pub(super) fn choice(&self, task: usize) -> Choice {
        self.seats[task].choice
    }

    #[inline]
    pub(super) fn scale(&self, task: usize) -> f32 {
        self.seats[task].scale
    }

    /// The disks that a task's bytes are booked on, or last were.
    pub(super) fn disks(&self, task: usize) -> impl Iterator<Item = (usize, f32)> {
        disks(&self.seats[task])
    }

    #[inline]
    pub(super) fn load(&self, server: usize) -> Load {
        self.accounts[server].load
    }

    #[inline]
    pub(super) fn len(&self, server: usize) -> usize {
        self.accounts[server].queued
    }

    /// The bytes that are booked on a disk, and in how many reads.
    pub(super) fn on_disk(&self, place: usize) -> (f64, usize) {
        self.accounts.get(place).map_or((0.0, 0), |it| (it.disk_bytes, it.disk_reads))
    }

    /// The same for the link.
    pub(super) fn on_link(&self) -> (f64, usize) {
        self.far
    }

    pub(super) fn remote(&self) -> usize {
        self.remote
    }

    pub(super) fn queued(&self) -> &Bag {
        &self.queued
    }

    pub(super) fn by_job(&self) -> &Bags {
        &self.by_job
    }

    /// A job's queued tasks that have descendants, longest path first.
    pub(super) fn by_path(&self, job: usize) -> impl Iterator<Item = usize> {
        let range = (job, Reverse(u32::MAX), 0)..=(job, Reverse(0), usize::MAX);
        self.by_path.range(range).map(|entry| entry.2)
    }

    pub(super) fn roomy(&self) -> &Bag {
        &self.roomy
    }

    pub(super) fn busy_disks(&self) -> &Bag {
        &self.busy_disks
    }

    pub(super) fn queues(&self) -> &Queues {
        &self.queues
    }

    pub(super) fn groups(&self) -> &Groups {
        &self.groups
    }

    pub(super) fn groups_mut(&mut self) -> &mut Groups {
        &mut self.groups
    }

    #[cfg_attr(not(debug_assertions), allow(unused_variables))]
    fn note_peak(&mut self, choice: Choice, scale: f32) {
        #[cfg(debug_assertions)]
        for part in Load::of(choice, scale).parts() {
            self.peak = self.peak.max(part * f64::from(choice.width));
        }
    }

    /// Checks every running sum against a recount.
    #[cfg(debug_assertions)]
    pub(super) fn audit(&self, facts: &Facts) {
        let mut accounts = vec![Account::default(); self.accounts.len()];
        let (mut remote, mut far) = (0, (0.0, 0));
        for task in self.queued.iter() {
            let Seat { choice, scale, .. } = self.seats[task];
            let account = &mut accounts[choice.server()];
            account.load = account.load.plus(Load::of(choice, scale), choice.width.into());
            account.queued += 1;
            remote += usize::from(choice.remote);
            far = (far.0 + f64::from(choice.far), far.1 + usize::from(choice.far > 0.0));
            for (disk, bytes) in self.disks(task) {
                accounts[disk].disk_bytes += f64::from(bytes);
                accounts[disk].disk_reads += 1;
            }
            assert!(facts.servers.is_open(choice.server()), "a closed server has a queue");
        }
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-6 * a.max(b) + 1e-9 * self.peak;
        assert!((remote, far.1) == (self.remote, self.far.1) && is_near(far.0, self.far.0));
        for (server, (counted, kept)) in accounts.iter().zip(&self.accounts).enumerate() {
            let listed = self.queues.tasks_on(server, usize::MAX).count();
            assert_eq!([listed, counted.queued], [kept.queued; 2]);
            assert_eq!(counted.disk_reads, kept.disk_reads);
            assert!(is_near(counted.disk_bytes, kept.disk_bytes));
            let mut parts = counted.load.parts().into_iter().zip(kept.load.parts());
            assert!(parts.all(|(a, b)| is_near(a, b)), "{counted:?} is not {kept:?}");
            assert!(kept.taken >= kept.queued + facts.runs.on(server).len());
        }
    }
}

fn disks(seat: &Seat) -> impl Iterator<Item = (usize, f32)> {
    let own = (seat.choice.near > 0.0).then_some((seat.choice.server(), seat.choice.near));
    seat.sources.iter().map(|&(disk, bytes)| (disk as usize, bytes)).chain(own)
}

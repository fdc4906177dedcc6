//! Fills the lanes to the cap one by one, as in bin completion.
//!
//! A cap at the mean load leaves no room to spare. But if each lane is filled to within its share
//! of the spare room, the tasks that are left must fit in the last.

use super::list::Dealer;
use crate::engine::placement::Arrival;
use crate::engine::table::NOWHERE;
use crate::engine::tuning;
use crate::model::Lists;
use std::collections::BTreeSet;

/// Places the tasks that have no lane, as far as they fit, and wastes about `waste` in each lane.
/// It does nothing unless a remote task takes one time everywhere.
pub(super) fn fill_lanes(dealer: &mut Dealer, cap: u64, waste: u64) {
    let table = dealer.plan.table;
    if table.pools.classes.len() != 1 || table.pools.are_blurred || table.instance.has_rows() {
        return;
    }
    let placed = dealer.plan.lanes.iter().zip(0..).filter(|entry| *entry.0 != NOWHERE);
    let held = Lists::grouped(dealer.plan.loads.len(), placed.map(|(&l, task)| (l as usize, task)));
    let mut lanes: Vec<_> = table.pools.open_lanes().iter().map(|&lane| lane as usize).collect();
    lanes.sort_by_key(|&lane| std::cmp::Reverse(dealer.plan.loads[lane].at(dealer.delay)));

    let mut filler = Filler { dealer, cap, lane: 0, free: BTreeSet::new(), tasks: Vec::new() };
    for task in 0..table.len() {
        if filler.dealer.plan.lanes[task] == NOWHERE {
            filler.free.insert((filler.remote_time(task), task));
        }
    }
    for lane in lanes {
        (filler.lane, filler.tasks) = (lane, held.get(lane).to_vec());
        filler.take_all_that_fit();
        if filler.room() > waste {
            filler.make_room_for_one_more();
        }
        for _ in 0..tuning::EXCHANGES {
            if filler.room() <= waste || !filler.exchange(waste) {
                break;
            }
        }
    }
}

struct Filler<'a, 'b> {
    dealer: &'b mut Dealer<'a>,
    cap: u64,
    lane: usize,
    /// The tasks that have no lane, by their remote time.
    free: BTreeSet<(u64, usize)>,
    /// The lane's tasks, newcomers last.
    tasks: Vec<usize>,
}

impl Filler<'_, '_> {
    fn remote_time(&self, task: usize) -> u64 {
        let table = self.dealer.plan.table;
        let (view, slowdown) =
            (table.view(task), table.pools.fastest[table.pools.classes.start as usize]);
        let wait = if view.needs_data() { view.transfer() + self.dealer.delay } else { 0 };
        slowdown.apply(table.work(task)) + view.input_total() + wait
    }

    fn room(&self) -> u64 {
        self.cap.saturating_sub(self.dealer.plan.loads[self.lane].at(self.dealer.delay))
    }

    fn time(&self, task: usize) -> u64 {
        self.dealer.plan.position(task).1.with_delay(self.dealer.delay)
    }

    fn longest_within(&self, room: u64) -> Option<(u64, usize)> {
        self.free.range(..=(room, usize::MAX)).next_back().copied()
    }

    fn take(&mut self, entry @ (_, task): (u64, usize)) -> bool {
        let (plan, lane) = (&mut self.dealer.plan, self.lane);
        let server = plan.server_of(lane);
        let pair = plan.quote(task, server, Arrival::Alone);
        pair.inspect(|&pair| {
            plan.put(task, lane, pair);
            self.free.remove(&entry);
            self.tasks.push(task);
        })
        .is_some()
    }

    fn give_up(&mut self, index: usize) {
        let task = self.tasks.remove(index);
        self.dealer.plan.lift(task);
        self.free.insert((self.remote_time(task), task));
    }

    fn take_all_that_fit(&mut self) {
        while self.longest_within(self.room()).is_some_and(|entry| self.take(entry)) {}
    }

    /// Where tasks are much of a size, a few short ones for as many long ones let in another.
    fn make_room_for_one_more(&mut self) {
        let plan = &self.dealer.plan;
        let remote = self.tasks.iter().rev().take_while(|&&task| plan.position(task).1.remote);
        let (mut room, mut shortest) = (self.room(), self.free.iter().copied());
        let mut needed = shortest.next().map_or(u64::MAX, |(time, _)| time);
        let enough = remote.take(tuning::EXCHANGES).zip(shortest).position(|(&task, (time, _))| {
            (room, needed) = (room + self.time(task), needed + time);
            needed <= room
        });
        let Some(count) = enough.map(|last| last + 1) else { return };
        let shortest: Vec<_> = self.free.iter().copied().take(count).collect();
        (0..count).for_each(|_| self.give_up(self.tasks.len() - 1));
        shortest.into_iter().for_each(|entry| _ = self.take(entry));
        self.take_all_that_fit();
    }

    /// Trades one task for the longer one that leaves the least room. A remote task is free to
    /// go, so it comes first if it leaves no more than `waste`.
    fn exchange(&mut self, waste: u64) -> bool {
        let room = self.room();
        let trade = |(index, &task): (usize, &usize)| {
            let time = self.time(task);
            let entry = self.longest_within(time + room).filter(|&(longer, _)| longer > time)?;
            let (left, is_local) =
                (time + room - entry.0, !self.dealer.plan.position(task).1.remote);
            Some((left.max(waste), is_local, time, index, entry))
        };
        let Some((.., index, entry)) = self.tasks.iter().enumerate().filter_map(trade).min() else {
            return false;
        };
        self.give_up(index);
        let is_taken = self.take(entry);
        self.take_all_that_fit();
        is_taken
    }
}

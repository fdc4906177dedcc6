//! Ejection chains: a late lane hands a task to another, which hands one on, until a lane has room.
//!
//! For equal tasks these are the augmenting paths of a matching, so they find the soonest finish
//! that needs no higher penalty. A walk finds such long paths only by luck.

use crate::control::Budget;
use crate::engine::placement::{Arrival, Placement, Shift};
use crate::engine::table::Offer;
use crate::model::Pair;

/// Lowers the finish toward `bound`, in strides that double while they succeed.
pub(crate) fn hand_on(plan: &mut Placement, bound: u64, budget: &mut Budget) {
    let mut held = vec![Vec::new(); plan.loads.len()];
    (0..).zip(&plan.lanes).for_each(|(task, &lane)| held[lane as usize].push(task));
    let (seen, cursors) = (vec![0; held.len()], vec![(0, 0); plan.table.pools.seller_count()]);
    let mut chains = Chains { plan, held, seen, cursors, phase: 0, links: Vec::new() };
    let mut stride = 0;
    while let Some(room) = chains.plan.finish().checked_sub(bound + 1) {
        stride = stride.min(room);
        stride = match chains.reach(bound + room - stride, budget) {
            true => 2 * stride + 1 + room / 16,
            false if stride > 0 => 0,
            false => return,
        };
    }
}

/// A task that would leave its lane, to make room for the task of the link before it.
#[derive(Clone, Copy)]
struct Link {
    task: usize,
    /// That link, and what its task costs in this one's lane.
    before: Option<(usize, Pair)>,
    /// The plan's remote count without this task, once the links before it have moved.
    remote_count: usize,
}

struct Chains<'a, 'b> {
    plan: &'b mut Placement<'a>,
    held: Vec<Vec<u32>>,
    /// The last phase that reached each lane. The searches of one phase share no lane, as in the
    /// algorithm of Pothen and Fan, so a phase takes about one pass over the offers.
    seen: Vec<u32>,
    /// For each seller, a phase and how many of its first lanes that phase has reached.
    cursors: Vec<(u32, usize)>,
    phase: u32,
    links: Vec<Link>,
}

impl Chains<'_, '_> {
    /// Says whether it brought every lane within the target.
    fn reach(&mut self, target: u64, budget: &mut Budget) -> bool {
        let mut late: Vec<_> = (0..self.held.len()).collect();
        while budget.spend(late.len()) {
            late.retain(|&lane| self.plan.loads[lane].finish(self.plan.delay()) > target);
            self.phase += 1;
            late.iter().for_each(|&lane| self.seen[lane] = self.phase);
            let Some((&first, others)) = late.split_first() else { return true };
            // No earlier search was in the way of the first, so a later phase would fail too.
            if self.relieve(first, target, budget).is_none() {
                break;
            }
            others.iter().for_each(|&lane| _ = self.relieve(lane, target, budget));
        }
        false
    }

    /// Searches breadth first for a chain that takes a task off the lane, and makes it.
    fn relieve(&mut self, lane: usize, target: u64, budget: &mut Budget) -> Option<()> {
        self.links.clear();
        self.extend(lane, 1, None, self.plan.remote_count);
        for at in 0.. {
            let (task, mut end, mut work) = (self.links.get(at)?.task, None, 4);
            self.plan.table.offers(task, |offer| {
                end = end.or_else(|| self.follow(at, offer, target, &mut work));
            });
            budget.spend(work).then_some(())?;
            if let Some((lane, pair)) = end {
                return self.make(at, lane, pair);
            }
        }
        None
    }

    /// Adds a link for each of the lane's tasks that frees what is `needed`.
    fn extend(&mut self, lane: usize, needed: u64, before: Option<(usize, Pair)>, remote: usize) {
        for task in self.held[lane].iter().map(|&task| task as usize) {
            let freed = self.plan.freed(task, lane, self.plan.position(task).1);
            if freed.with_delay(self.plan.delay()) >= needed {
                let remote_count = remote - usize::from(freed.remote);
                self.links.push(Link { task, before, remote_count });
                self.seen[lane] = self.phase;
            }
        }
    }

    /// Tries a link's task in the offer's lanes, and returns one that has room for it.
    fn follow(
        &mut self,
        at: usize,
        offer: Offer,
        target: u64,
        work: &mut usize,
    ) -> Option<(usize, Pair)> {
        let (Link { task, remote_count, .. }, table) = (self.links[at], self.plan.table);
        let delay = self.plan.delay();
        let is_dearer = |remote| table.instance.delay(remote_count + usize::from(remote)) > delay;
        *work += 1;
        if offer.wait > target || is_dearer(offer.remote) {
            return None;
        }
        let (lanes, cursor) =
            (table.pools.lanes(offer.seller), &mut self.cursors[offer.seller as usize]);
        let mut first = if cursor.0 == self.phase { cursor.1 } else { 0 };
        first +=
            lanes[first..].iter().take_while(|&&l| self.seen[l as usize] == self.phase).count();
        *cursor = (self.phase, first);
        for lane in lanes[first..].iter().map(|&lane| lane as usize) {
            let server = self.plan.server_of(lane);
            *work += 2;
            if self.seen[lane] != self.phase
                && let Some(pair) = self.plan.quote(task, server, Arrival::PastLimit)
                && !is_dearer(pair.remote)
            {
                let end = self.plan.loads[lane].with(self.plan.added(task, lane, pair)).at(delay);
                if end <= target && self.plan.admits(task, server, Arrival::Alone) {
                    return Some((lane, pair));
                }
                *work += 2 * self.held[lane].len();
                let remote_count = remote_count + usize::from(pair.remote);
                self.extend(lane, end.saturating_sub(target), Some((at, pair)), remote_count);
            }
        }
        None
    }

    /// Moves the tasks from the chain's end back, so that each finds the room that it needs.
    fn make(&mut self, at: usize, mut lane: usize, pair: Pair) -> Option<()> {
        let mut next = Some((at, pair));
        while let Some((at, pair)) = next {
            let Link { task, before, .. } = self.links[at];
            let shift = Shift { task, from: self.plan.position(task), to: (lane, pair) };
            self.plan.forecast(&[shift])?;
            self.plan.apply(&[shift]);
            self.held[lane].push(task as u32);
            (lane, next) = (shift.from.0, before);
            self.held[lane].retain(|&other| other as usize != task);
        }
        Some(())
    }
}

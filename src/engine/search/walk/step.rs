//! One step of the walk: the best move or swap off a lane.

use super::candidates::Candidates;
use super::state::{Entry, State};
use crate::engine::placement::Arrival;
use crate::engine::table::{NOWHERE, Table};
use crate::engine::tuning;
use crate::model::Pair;

/// A task's way from the source lane to another, which a swap may build on.
#[derive(Clone, Copy)]
struct Move {
    index: u32,
    /// The previous move to the same lane.
    next: u32,
    pair: Pair,
    /// The excess of the source, of the target and of the remote count, once it is made.
    after: [f64; 3],
    /// Its cost at the prices, less all the overload that it could remove.
    hope: f64,
}

#[derive(Clone, Copy)]
struct Step {
    target: usize,
    /// Where the task is in its lane's entries, and what it costs in the other lane.
    there: (usize, Pair),
    back: Option<(usize, Pair)>,
    /// The excess that the source and the target are expected to have then.
    after: [f64; 2],
}

pub(super) struct Stepper {
    candidates: Candidates,
    count: u32,
    price_weight: f64,
    /// Since `begin`.
    pub(super) work: usize,
    moves: Vec<Move>,
    /// For each lane, the last of the moves to it, and their best hope.
    heads: Vec<(u32, f64)>,
    targets: Vec<u32>,
}

impl Stepper {
    pub(super) fn new(table: &Table, seed: u64) -> Self {
        Self {
            candidates: Candidates::new(table, seed),
            count: 0,
            price_weight: 0.0,
            work: 0,
            moves: Vec::with_capacity(4 * tuning::WINDOW),
            heads: vec![(NOWHERE, 0.0); table.instance.lane_count()],
            targets: Vec::with_capacity(tuning::WINDOW),
        }
    }

    pub(super) fn begin(&mut self, price_weight: f64) {
        (self.count, self.price_weight, self.work) = (self.count.wrapping_add(1), price_weight, 0);
    }

    /// Makes the best step for some of a lane's tasks, or for one, if any lowers the cost.
    pub(super) fn relieve(
        &mut self,
        state: &mut State,
        source: usize,
        only: Option<usize>,
    ) -> bool {
        // Rounding errors must not pass for gains, or a weight would never grow.
        let least_gain = 1e-11 * state.lanes[source].weight * state.plan.table.mean_size;
        self.step(state, source, only, -least_gain)
    }

    /// Moves a task that would pass the target even alone in its lane, whatever that costs. Its
    /// lane may be late by little, and then no weight would pay for all that the task displaces.
    pub(super) fn expel(&mut self, state: &mut State, source: usize) -> bool {
        let mut few = state.entries[source].iter().take(tuning::WINDOW);
        let misfit = few.find(|entry| !state.fits(source, entry.pair()));
        misfit
            .copied()
            .is_some_and(|entry| self.step(state, source, Some(entry.task as usize), f64::MAX))
    }

    fn step(
        &mut self,
        state: &mut State,
        source: usize,
        only: Option<usize>,
        most_change: f64,
    ) -> bool {
        let entries = &state.entries[source];
        let (start, count) = match only {
            Some(task) => (entries.iter().position(|e| e.task as usize == task).unwrap_or(0), 1),
            None => {
                (self.candidates.random.below(entries.len()), tuning::WINDOW.min(entries.len()))
            }
        };
        let mut best = (most_change, None);
        self.candidates.begin(count);
        self.try_moves(state, source, window(entries, start, count), &mut best);
        self.try_swaps(state, source, &mut best);

        let Some(Step { target, there, back, after }) = best.1 else { return false };
        let mut tabu = || {
            self.count.wrapping_add(1 + self.candidates.random.below(tuning::TABU_TENURE) as u32)
        };
        state.shift((source, there.0), target, there.1, tabu());
        if let Some((index, pair)) = back {
            state.shift((target, index), source, pair, tabu());
        }
        debug_assert!(state.has_excess(source, after[0]) && state.has_excess(target, after[1]));
        true
    }

    #[inline]
    fn try_moves(
        &mut self,
        state: &State,
        source: usize,
        entries: impl Iterator<Item = (usize, Entry)>,
        best: &mut (f64, Option<Step>),
    ) {
        let Self { candidates, moves, heads, targets, work, price_weight, count } = self;
        let (from, plan, server) =
            (&state.lanes[source], &state.plan, state.plan.server_of(source));
        let too_remote = plan.remote_count as f64 - state.allowance as f64;
        let standing = from.weight * state.overload(from.excess)
            + state.allowance_weight * positive(too_remote);
        moves.clear();
        for (index, entry) in entries.filter(|&(_, entry)| !is_tabu(entry, *count)) {
            let task = entry.task as usize;
            let here = plan.freed(task, source, entry.pair());
            let (left, was_remote) = (time(state, here), f64::from(here.remote));
            let refund = from.tick * left + state.move_price(task, server);
            let remains = from.weight * state.overload(from.excess - left);
            candidates.each(
                state,
                task,
                #[inline(always)]
                |target, pair| {
                    let (to, other) = (&state.lanes[target], plan.server_of(target));
                    *work += 2;
                    if target == source || !state.fits(target, pair) {
                        return;
                    }
                    let added = time(state, plan.added(task, target, pair));
                    let remote = f64::from(pair.remote) - was_remote;
                    let price = to.tick * added
                        + state.remote_price * remote
                        + state.move_price(task, other);
                    let hope = *price_weight * (price - refund)
                        - standing
                        - to.weight * state.overload(to.excess);
                    if hope >= best.0 {
                        return;
                    }
                    let after = [from.excess - left, to.excess + added, too_remote + remote];
                    let change = hope
                        + remains
                        + to.weight * state.overload(after[1])
                        + state.allowance_weight * positive(after[2])
                        + *price_weight * (to.place - from.place);
                    if change < best.0 && plan.admits(task, other, Arrival::Alone) {
                        let (there, after) = ((index, pair), [after[0], after[1]]);
                        *best = (change, Some(Step { target, there, back: None, after }));
                    }
                    let head = &mut heads[target];
                    if head.0 == NOWHERE {
                        targets.push(target as u32);
                    }
                    moves.push(Move { index: index as u32, next: head.0, pair, after, hope });
                    *head = (moves.len() as u32 - 1, if hope < head.1 { hope } else { head.1 });
                },
            );
        }
    }

    /// A partner that costs the same in both lanes gains no more than a move's hope, and few cost
    /// less, since the prices suit the plan.
    #[inline]
    fn try_swaps(&mut self, state: &State, source: usize, best: &mut (f64, Option<Step>)) {
        let (from, plan, server) =
            (&state.lanes[source], &state.plan, state.plan.server_of(source));
        let mut looks = tuning::SWAP_LOOKS;
        for target in self.targets.drain(..).map(|target| target as usize) {
            let (last, hope) = std::mem::replace(&mut self.heads[target], (NOWHERE, 0.0));
            if hope >= best.0 || looks == 0 {
                continue;
            }
            let (to, other, entries) =
                (&state.lanes[target], plan.server_of(target), &state.entries[target]);
            let (start, count) =
                (self.candidates.random.below(entries.len()), tuning::PARTNERS.min(entries.len()));
            looks = looks.saturating_sub(count);
            self.work += 2 * count;
            for (index, entry) in window(entries, start, count) {
                let (task, there) = (entry.task as usize, entry.pair());
                let Some(pair) = plan.table.pair(task, server) else { continue };
                let added = time(state, plan.added(task, source, pair));
                let left = time(state, plan.freed(task, target, there));
                let remote = f64::from(pair.remote) - f64::from(there.remote);
                let moving = state.move_price(task, server) - state.move_price(task, other);
                let price = self.price_weight
                    * (from.tick * added - to.tick * left + state.remote_price * remote + moving);
                if hope + price >= best.0 || is_tabu(entry, self.count) || !state.fits(source, pair)
                {
                    continue;
                }
                let mut next = last;
                while let Some(first) = self.moves.get(next as usize) {
                    let change = |after: [f64; 2]| {
                        first.hope
                            + price
                            + from.weight * state.overload(after[0])
                            + to.weight * state.overload(after[1])
                            + state.allowance_weight * positive(first.after[2] + remote)
                    };
                    let after = [first.after[0] + added, first.after[1] - left];
                    if change(after) < best.0
                        && let leaving = state.entries[source][first.index as usize].task as usize
                        && let Some(surcharge) = plan.swap_surcharge([leaving, task])
                        && let after = [0, 1].map(|side| after[side] + surcharge[side] as f64)
                        && change(after) < best.0
                    {
                        let (there, back) =
                            ((first.index as usize, first.pair), Some((index, pair)));
                        *best = (change(after), Some(Step { target, there, back, after }));
                    }
                    next = first.next;
                    self.work += 1;
                }
            }
        }
    }
}

/// At least a tick, so that a task of no length can be moved off a busy lane too.
#[inline]
fn time(state: &State, pair: Pair) -> f64 {
    pair.with_delay(state.delay).max(1) as i64 as f64
}

#[inline]
fn positive(x: f64) -> f64 {
    if x > 0.0 { x } else { 0.0 }
}

#[inline]
fn is_tabu(entry: Entry, count: u32) -> bool {
    entry.tabu_until.wrapping_sub(count) as usize <= tuning::TABU_TENURE
}

/// `count` entries with their indices, from `start` on and round the end.
#[inline]
fn window(entries: &[Entry], start: usize, count: usize) -> impl Iterator<Item = (usize, Entry)> {
    let wrapped = move |at: usize| if at < entries.len() { at } else { at - entries.len() };
    (start..start + count).map(wrapped).map(|index| (index, entries[index]))
}

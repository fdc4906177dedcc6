//! One step of the local search: the best move or swap off a server.

use super::Neighbourhood;
use super::state::State;
use super::weights::Weights;
use crate::model::Pair;
use crate::random::Random;

/// A step looks at no more than this many tasks of a server, so its cost does not grow with n.
const WINDOW: usize = 24;
/// The servers that a one-duration task tries, besides its replicas.
const RANDOM_TARGETS: usize = 6;
/// A task that has moved stays put for up to this many steps.
const TENURE: usize = 3;

pub(super) struct Stepper {
    frozen_until: Vec<u32>,
    count: u32,
    random: Random,
    thrift: f64,
    work: usize,
}

#[derive(Clone, Copy)]
struct Step {
    task: usize,
    target: usize,
    pair: Pair,
    /// The task that comes the other way.
    partner: Option<(usize, Pair)>,
}

impl Stepper {
    pub(super) fn new(task_count: usize, seed: u64) -> Self {
        let frozen_until = vec![0; task_count];
        Self { frozen_until, count: 0, random: Random::new(seed), thrift: 0.0, work: 0 }
    }

    /// Starts a step, in which prices count `thrift` times.
    pub(super) fn begin(&mut self, thrift: f64) {
        (self.count, self.thrift, self.work) = (self.count.wrapping_add(1), thrift, 0);
    }

    /// The work since `begin`.
    pub(super) fn work(&self) -> usize {
        self.work
    }

    /// Makes the best step for the server's tasks, if any lowers the cost.
    pub(super) fn relieve_server(
        &mut self,
        state: &mut State,
        around: &Neighbourhood,
        weights: &Weights,
        server: usize,
    ) -> bool {
        let step = self.best_step(state, around, weights, state.tasks_on.list(server));
        step.map(|step| self.take(state, step)).is_some()
    }

    /// Makes the best step for one task, if any lowers the cost.
    pub(super) fn move_task(
        &mut self,
        state: &mut State,
        around: &Neighbourhood,
        weights: &Weights,
        task: u32,
    ) -> bool {
        let step = self.best_step(state, around, weights, &[task]);
        step.map(|step| self.take(state, step)).is_some()
    }

    fn best_step(
        &mut self,
        state: &State,
        around: &Neighbourhood,
        weights: &Weights,
        tasks: &[u32],
    ) -> Option<Step> {
        let mut random = self.random.clone();
        let mut scan = Scan { stepper: self, state, around, weights, change: -1e-9, best: None };
        let mut work = 0;
        for task in window(tasks, random.bits()).filter(|&task| !self.is_frozen(task)) {
            let (view, start) = (around.instance.task_at(task), random.bits());
            for &target in view.homes().iter().chain(around.shortlist(view)) {
                work += scan.consider(task, target as usize, start);
            }
            for _ in 0..if view.duration().is_some() { RANDOM_TARGETS } else { 0 } {
                let [a, b] = [(); 2].map(|()| random.below(state.excess.len()));
                let emptier = if state.excess[a] <= state.excess[b] { a } else { b };
                work += scan.consider(task, emptier, start);
            }
        }
        let best = scan.best;
        (self.random, self.work) = (random, self.work + work * around.work_per_look());
        best
    }

    fn take(&mut self, state: &mut State, step: Step) {
        let source = state.placement.servers[step.task] as usize;
        let back = step.partner.map(|(partner, pair)| (partner, source, pair));
        for (task, server, pair) in [(step.task, step.target, step.pair)].into_iter().chain(back) {
            state.shift(task, server, pair);
            self.frozen_until[task] = self.count.wrapping_add(1 + self.random.below(TENURE) as u32);
        }
    }

    #[inline]
    fn is_frozen(&self, task: usize) -> bool {
        self.frozen_until[task].wrapping_sub(self.count) as usize <= TENURE
    }
}

/// The search for one step.
struct Scan<'s> {
    stepper: &'s Stepper,
    state: &'s State<'s>,
    around: &'s Neighbourhood<'s>,
    weights: &'s Weights,
    /// What `best` does to the cost.
    change: f64,
    best: Option<Step>,
}

impl Scan<'_> {
    /// Tries the task on `target`, alone and in exchange for each task there. Returns the work.
    #[inline]
    fn consider(&mut self, task: usize, target: usize, start: u64) -> usize {
        let Self { stepper, state, around, weights, .. } = *self;
        let source = state.placement.servers[task] as usize;
        let Some(there) = around.pair(task, target).filter(|_| target != source) else { return 1 };
        let (here, tariff) = (state.pairs[task], &around.tariff);

        // A step changes three things: the source's load, the target's, and the remote count.
        let too_remote = state.placement.remote_count as f64 - state.allowance as f64;
        let before = [state.excess[source], state.excess[target], too_remote];
        let counts = [weights.servers[source], weights.servers[target], weights.allowance];
        let prices = [tariff.tick[source], tariff.tick[target], tariff.remote]
            .map(|price| price * stepper.thrift);
        let overload = |i: usize, by: f64| match before[i] + by {
            excess if i < 2 => counts[i] * weights.fined(excess),
            too_remote => counts[i] * if too_remote > 0.0 { too_remote } else { 0.0 },
        };
        let standing = overload(0, 0.0) + overload(1, 0.0) + overload(2, 0.0);
        let toll = |task, from, to| stepper.thrift * around.toll(task, from, to);
        let base = toll(task, source, target) - standing;
        let spent = |by: [f64; 3]| prices[0] * by[0] + prices[1] * by[1] + prices[2] * by[2];
        let change = |by: [f64; 3]| {
            base + spent(by) + overload(0, by[0]) + overload(1, by[1]) + overload(2, by[2])
        };

        let time = |pair: Pair| pair.with_delay(state.delay) as i64 as f64;
        let remote = |pair: Pair| f64::from(u8::from(pair.remote));
        let moved = [-time(here), time(there), remote(there) - remote(here)];
        let alone = change(moved) + stepper.thrift * (tariff.place[target] - tariff.place[source]);
        if alone < self.change && state.placement.has_place(target) {
            (self.change, self.best) =
                (alone, Some(Step { task, target, pair: there, partner: None }));
        }
        // Against a partner that costs the same on both servers, this is the most to be gained.
        if base + spent(moved) >= self.change {
            return 3;
        }
        let partners = state.tasks_on.list(target);
        for partner in window(partners, start) {
            let Some(back) = around.pair(partner, source) else { continue };
            let left = state.pairs[partner];
            let swapped = [
                moved[0] + time(back),
                moved[1] - time(left),
                moved[2] + remote(back) - remote(left),
            ];
            let change = change(swapped) + toll(partner, target, source);
            if change < self.change && !stepper.is_frozen(partner) {
                let partner = Some((partner, back));
                (self.change, self.best) =
                    (change, Some(Step { task, target, pair: there, partner }));
            }
        }
        4 + partners.len().min(WINDOW)
    }
}

/// At most `WINDOW` items of a list, from a start that `bits` picks.
#[inline]
fn window(list: &[u32], bits: u64) -> impl Iterator<Item = usize> {
    let (before, after) = list.split_at((((bits >> 32) * list.len() as u64) >> 32) as usize);
    after.iter().chain(before).take(WINDOW).map(|&item| item as usize)
}

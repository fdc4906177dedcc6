//! The search for instances with rules: it exchanges sets of tasks between two lanes at a time.
//!
//! The walk moves one task at a time and never breaks a rule. That is not enough here. A set-up is
//! saved only when the last task of its group leaves a lane, and on nearly full servers hardly any
//! single step is allowed. So this search moves whole groups too, and lets every limit be passed at
//! a weight: the target finish, the capacities and the counts alike. Where no exchange eases a
//! breach, its weight grows until one does. Only a plan that breaks no rule is ever kept.

mod parcels;
mod partner;
mod state;

use crate::control::Budget;
use crate::engine::placement::Placement;
use crate::engine::tuning::rules as tuning;
use crate::random::Random;
use parcels::Parcels;
use state::{Breach, State};

/// What a run looks for, besides breaking no rule.
#[derive(Clone, Copy)]
pub(crate) enum Quest {
    /// Any plan, and no later than need be.
    Any,
    /// Plans that end ever sooner, down to `enough`.
    Soonest { enough: u64 },
    /// A plan that ends by `cap`, where a task that leaves its anchor costs `move_price` mean tasks.
    Within { cap: u64, move_price: f64, by_size: bool },
}

pub(crate) struct Exchange<'a> {
    state: State<'a>,
    parcels: Parcels,
    random: Random,
    runs: usize,
    /// The finish and the lanes of the soonest plan so far that breaks no rule.
    best: Option<(u64, Vec<u32>)>,
}

impl<'a> Exchange<'a> {
    /// Every task must have a lane where it may run. The plan may break rules.
    pub(crate) fn new(start: Placement<'a>, seed: u64) -> Self {
        let (state, random) = (State::new(start), Random::new(seed));
        Self { state, parcels: Parcels::default(), random, runs: 0, best: None }
    }

    /// The finish of [`best`](Self::best).
    pub(crate) fn finish(&self) -> Option<u64> {
        self.best.as_ref().map(|best| best.0)
    }

    /// The soonest plan so far that breaks no rule.
    pub(crate) fn best(&self) -> Option<Placement<'a>> {
        let (_, lanes) = self.best.as_ref()?;
        Some(Placement::new(self.state.plan.table, |task| lanes[task]))
    }

    /// The present plan, less the tasks that break a rule.
    pub(crate) fn nearest(&self) -> Placement<'a> {
        Placement::new(self.state.plan.table, |task| self.state.plan.lanes[task])
    }

    /// Goes on from where it stands, with fresh weights. Says whether it reached its goal.
    pub(crate) fn run(&mut self, quest: Quest, budget: &mut Budget) -> bool {
        let stride = self.draw_settings(quest);
        let (mut breaches, mut is_aimed) = (Vec::new(), false);
        loop {
            let mut work = self.state.review(&mut breaches);
            let keeps_rules = breaches.iter().all(|breach| matches!(breach, Breach::Late(_)));
            let finish = self.state.plan.finish();
            if keeps_rules && self.finish().is_none_or(|best| finish < best) {
                self.best = Some((finish, self.state.plan.lanes.clone()));
                work += self.state.plan.lanes.len() / tuning::COPIES_PER_STEP;
            }
            let best = self.finish();
            let target = match quest {
                Quest::Any if best.is_some() => return true,
                Quest::Any => finish,
                Quest::Soonest { enough: cap } | Quest::Within { cap, .. }
                    if best.is_some_and(|best| best <= cap) =>
                {
                    return true;
                }
                Quest::Within { cap, .. } => cap,
                Quest::Soonest { enough } => {
                    let above = (best.unwrap_or(finish)).saturating_sub(enough + 1);
                    enough + above - (stride * above as f64) as u64
                }
            };
            if !std::mem::replace(&mut is_aimed, true) || breaches.is_empty() {
                self.state.target = target;
                continue;
            }
            self.random.shuffle(&mut breaches);
            for &breach in &breaches {
                let is_minded = !matches!((quest, breach), (Quest::Any, Breach::Late(_)));
                if is_minded && self.state.is_open(breach) {
                    work += self.ease(breach);
                    if !budget.spend(std::mem::take(&mut work)) {
                        break;
                    }
                }
            }
            if !budget.spend(work) || self.state.is_worn_out() {
                return false;
            }
        }
    }

    /// No one choice suits every instance, so each run but the first draws its own. Returns the
    /// share of the way from the best finish to the goal at which targets are set.
    fn draw_settings(&mut self, quest: Quest) -> f64 {
        self.runs += 1;
        let mut between = |[low, high]: [f64; 2]| {
            low * libm::pow(high / low, if self.runs == 1 { 0.5 } else { self.random.unit() })
        };
        let (growth, floor) = (between(tuning::GROWTH), between(tuning::FLOOR));
        self.state.reset(quest, growth, floor, between(tuning::WORK_PRICE));
        between(tuning::STRIDE)
    }

    /// Tries one exchange for a breach, and raises its weight if that does not ease it. Now and
    /// then it tries one anywhere, since work saved in any lane is room for the late ones.
    fn ease(&mut self, breach: Breach) -> usize {
        let mut work = 0;
        if self.state.can_waste && self.random.unit() < tuning::FREE_STEPS {
            let task = self.random.below(self.state.plan.lanes.len());
            work += self.step(task, None).1;
        }
        let Some(task) = self.state.culprit(breach, &mut self.random) else { return work + 1 };
        let (has_gained, spent) = self.step(task, Some(breach));
        if !has_gained {
            self.state.raise(breach);
        }
        work + spent
    }

    /// Makes the best exchange between a task's lane and one that may suit it, if any gains.
    fn step(&mut self, task: usize, breach: Option<Breach>) -> (bool, usize) {
        let Self { state, parcels, random, .. } = self;
        let Some(other) = partner::draw(state, task, breach, random) else {
            return (false, tuning::STEP_WORK);
        };
        let lanes = [state.plan.lanes[task] as usize, other];
        parcels.gather(state, lanes, task, random);
        let best = parcels.best_exchange(state);
        if let Some(leaving) = best {
            state.exchange(lanes, leaving);
        }
        (best.is_some(), tuning::STEP_WORK + parcels.work())
    }
}

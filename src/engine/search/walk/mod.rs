//! Tabu search toward a target finish.
//!
//! Overload above the target is allowed, at a weight for each lane. Each step makes the best move
//! or swap off one late lane; where none helps, that lane's weight grows until one does. So
//! overload is handed on, as in an ejection chain, until it finds room. Prices decide between
//! steps, which keeps the room that a tight plan needs from being wasted.

mod candidates;
mod shortlists;
mod state;
mod step;

use crate::control::Budget;
use crate::engine::objective::{Objective, Preference, Rank};
use crate::engine::placement::Placement;
use crate::engine::price::DualPrices;
use crate::engine::tuning;
use crate::random::Random;
use state::State;
use std::ops::RangeInclusive;
use step::Stepper;

/// What a walk looks for.
#[derive(Clone, Debug)]
pub(crate) struct Goal<'a> {
    /// Without a cap, the walk lowers the finish. With one, it gets within it.
    pub(crate) objective: Objective<'a>,
    /// A finish of this will do.
    pub(crate) enough: u64,
    /// The finish that the prices prove.
    pub(crate) priced: f64,
    /// No better plan has another number of remote tasks.
    pub(crate) remote_counts: RangeInclusive<usize>,
    /// Whether to go on within the cap, for the first preference that could gain.
    pub(crate) persists: bool,
    /// What a remote or a moved task costs the first preference, in ticks.
    pub(crate) preference_price: f64,
}

impl Goal<'_> {
    pub(crate) fn soonest(enough: u64, priced: f64, remote_counts: RangeInclusive<usize>) -> Self {
        let objective = Objective::default();
        Self { objective, enough, priced, remote_counts, persists: false, preference_price: 0.0 }
    }
}

/// A run's settings. No one choice suits every instance, so each run but the first draws its own.
struct Settings {
    weight_floor: f64,
    /// The factor on a weight when no step helps.
    growth: f64,
    /// How much prices count against overload.
    price_weight: f64,
    /// The share of the way from the best finish to the goal at which the target is set.
    stride: f64,
    /// What any overload counts besides its ticks, in tasks. Where loads come in steps of a whole
    /// task, one tick too many would otherwise never be worth a move.
    fixed_overload: f64,
}

pub(crate) struct Walk<'a> {
    state: State<'a>,
    stepper: Stepper,
    random: Random,
    runs: usize,
    /// The runs since the last that found a better plan.
    failures: usize,
    best: Placement<'a>,
    /// The remote counts that the allowance may take.
    allowed: RangeInclusive<usize>,
    /// Whether the best plan is within the cap, but could move less.
    wants_fewer_moves: bool,
    /// Where the look for a task that is remote, or has moved, goes on.
    cursor: usize,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(start: Placement<'a>, seed: u64) -> Self {
        let mut random = Random::new(seed);
        Self {
            stepper: Stepper::new(start.table, random.bits()),
            state: State::new(start.clone()),
            random,
            runs: 0,
            failures: 0,
            best: start,
            allowed: 0..=0,
            wants_fewer_moves: false,
            cursor: 0,
        }
    }

    pub(crate) fn best(&self) -> &Placement<'a> {
        &self.best
    }

    pub(crate) fn into_best(self) -> Placement<'a> {
        self.best
    }

    /// Walks on from where it stands, with fresh weights. Says whether it reached the goal.
    pub(crate) fn run(&mut self, prices: &DualPrices, goal: &Goal, budget: &mut Budget) -> bool {
        let settings = self.draw_settings(goal);
        self.state.set_prices(prices, goal, settings.weight_floor, settings.fixed_overload);

        let mut record = goal.objective.rank(&self.best);
        let mut is_open = self.aim(goal, settings.stride);
        self.state.refresh_shortlists(self.best.finish());
        let review_after = tuning::WALK_REVIEW_WORK * self.best.loads.len();
        while is_open && budget.spend(self.best.loads.len()) {
            let mut work = 0;
            loop {
                work += tuning::STEP_WORK + self.step(&settings);
                if work >= review_after || self.state.is_on_target() {
                    break;
                }
            }
            budget.spend(work);
            if self.keep_if_best(goal.objective, &mut record) {
                self.failures = 0;
                is_open = self.aim(goal, settings.stride);
            } else if work >= review_after || !self.wants_fewer_moves {
                self.state.review(&self.allowed);
            }
        }
        !is_open
    }

    fn draw_settings(&mut self, goal: &Goal) -> Settings {
        let (table, failures) = (self.best.table, self.failures);
        (self.runs, self.failures) = (self.runs + 1, failures + 1);
        let (is_first, has_steps) =
            (self.runs == 1, table.is_uniform() && !table.instance.has_rows());
        // The less room a lane has above what the prices prove, the closer a plan must follow them.
        let room = (self.best.finish() as f64 - goal.priced).max(1.0) / table.mean_size;
        let [least, most] = tuning::PRICE_TRUST;
        let trust = (tuning::TRUSTED_ROOM / room).sqrt().clamp(least, most);
        let is_bold = match self.runs % tuning::BOLD_CYCLE {
            0 => true,
            run => has_steps && run > 2,
        };
        let mut between = |[low, high]: [f64; 2]| {
            low * libm::pow(high / low, if is_first { 0.5 } else { self.random.unit() })
        };
        let has_cap = goal.objective.cap > 0;
        let fixed_overload = between(tuning::FIXED_OVERLOAD);
        Settings {
            weight_floor: between(tuning::WEIGHT_FLOOR),
            growth: 1.0 + between(tuning::WEIGHT_GROWTH),
            price_weight: if has_cap || is_first {
                tuning::LOW_PRICE_WEIGHT
            } else {
                trust * between(tuning::PRICE_WEIGHT)
            },
            // Where loads come in steps, no finish just below the best may exist, but one far below.
            stride: if is_bold {
                1.0
            } else {
                between(tuning::TARGET_STRIDE) * libm::pow(tuning::STRIDE_DECAY, failures as f64)
            },
            fixed_overload: fixed_overload * f64::from(has_steps),
        }
    }

    /// Sets the next target. Says whether there is still one to reach.
    fn aim(&mut self, goal: &Goal, stride: f64) -> bool {
        let (finish, Objective { cap, .. }) = (self.best.finish(), goal.objective);
        let (remote, fewest) = (self.best.remote_count, *goal.remote_counts.start());
        (self.allowed, self.wants_fewer_moves) = (goal.remote_counts.clone(), false);
        let is_met = |&preference: &Preference| preference == Preference::Local && remote <= fewest;
        let next = goal.objective.preferences.iter().copied().find(|p| !is_met(p));
        let target = match next.filter(|_| goal.persists) {
            _ if finish > cap && cap > 0 => cap,
            _ if finish > cap.max(goal.enough) => {
                (finish - 1).saturating_sub((stride * (finish - 1 - goal.enough) as f64) as u64)
            }
            Some(Preference::Local) if remote > fewest => {
                self.allowed = fewest..=remote - 1;
                cap
            }
            Some(first) if first.is_about_moves() && self.best.moved.0 > 0 => {
                self.wants_fewer_moves = true;
                if goal.objective.first() == Some(Preference::Local) {
                    self.allowed = fewest..=remote;
                }
                cap
            }
            _ => return false,
        };
        self.state.aim(target, &self.allowed);
        true
    }

    /// Tries to ease one overload, and raises its weight if it cannot. Returns the work.
    fn step(&mut self, settings: &Settings) -> usize {
        let Self { state, stepper, random, .. } = self;
        stepper.begin(settings.price_weight * state.inflation());
        let is_too_remote = state.is_too_remote();
        let late = state.pick_late(random, usize::from(is_too_remote));
        if random.unit() < tuning::FREE_STEPS
            || (late.is_none() && !is_too_remote && !self.wants_fewer_moves)
        {
            let lane = random.below(state.lanes.len());
            stepper.relieve(state, lane, None);
        } else if let Some(lane) = late {
            if !stepper.relieve(state, lane, None) && !stepper.expel(state, lane) {
                state.grow_weight(lane, settings.growth);
            }
        } else if !(0..tuning::HOMEWARD_TRIES).any(|_| self.send_back(is_too_remote)) {
            let state = &mut self.state;
            let weight =
                if is_too_remote { &mut state.allowance_weight } else { &mut state.move_weight };
            *weight = (*weight * settings.growth).min(1e30);
        }
        self.stepper.work
    }

    /// Tries a step for the next task that is remote, or else that has moved.
    fn send_back(&mut self, is_remote: bool) -> bool {
        let (plan, tasks) = (&self.state.plan, self.best.lanes.len());
        let is_away = |task: usize| {
            let lane = plan.lanes[task] as usize;
            match is_remote {
                true => plan.loads[lane].remote > 0 && plan.position(task).1.remote,
                false => plan.table.move_size(task, plan.server_of(lane)).is_some(),
            }
        };
        let looks = (self.cursor + 1..tasks).chain(0..=self.cursor).position(is_away);
        self.stepper.work += looks.unwrap_or(tasks);
        looks.is_some_and(|looks| {
            self.cursor = (self.cursor + 1 + looks) % tasks;
            let lane = self.state.plan.lanes[self.cursor] as usize;
            self.stepper.relieve(&mut self.state, lane, Some(self.cursor))
        })
    }

    fn keep_if_best(&mut self, objective: Objective, record: &mut Rank) -> bool {
        let rank = objective.rank(&self.state.plan);
        let is_best = rank < *record;
        if is_best {
            *record = rank;
            self.state.copy_to(&mut self.best);
        }
        is_best
    }
}

//! What one run of `Auto` holds: its best plan, its bound, its clock, and its shares of work.

use super::{Auto, Effort, Outcome};
use crate::control::{Clock, Progress, Stop, gap};
use crate::engine::bound::{Aim, Cover};
use crate::engine::objective::Objective;
use crate::engine::placement::Placement;
use crate::engine::price::DualPrices;
use crate::engine::search::{self, Ties};
use crate::engine::table::Table;
use crate::engine::tuning;
use crate::model::Error;
use crate::plan::Plan;
use std::time::{Duration, Instant};

pub(super) struct Run<'a> {
    pub(super) auto: &'a Auto,
    pub(super) table: &'a Table<'a>,
    pub(super) best: Placement<'a>,
    pub(super) cover: Cover<'a>,
    /// The best that are known for the best plan.
    pub(super) prices: DualPrices,
    pub(super) clock: Clock,
    pub(super) started: Instant,
    /// What the clock said when it first cut a step short.
    interrupted: Option<Stop>,
}

impl<'a> Run<'a> {
    pub(super) fn new(auto: &'a Auto, best: Placement<'a>, started: Instant) -> Self {
        let (table, clock) = (best.table, auto.clock(started, |limit| limit));
        let (cover, prices) = (Cover::new(table), DualPrices::by_speed(table.instance));
        Self { auto, table, best, cover, prices, clock, started, interrupted: None }
    }

    /// Lets the next steps use this part of the time limit.
    pub(super) fn allow_time(&mut self, part: impl Fn(Duration) -> Duration) {
        self.interrupted = self.interrupted.or(self.clock.stop());
        self.clock = self.auto.clock(self.started, part);
    }

    /// Keeps the plan if it is the best so far.
    pub(super) fn offer(&mut self, plan: &Placement<'a>, objective: Objective) -> bool {
        let is_better = objective.rank(plan) < objective.rank(&self.best);
        if is_better {
            self.best.clone_from(plan);
        }
        is_better
    }

    pub(super) fn is_quick(&self) -> bool {
        self.auto.effort == Effort::Quick && self.auto.time_limit.is_none()
    }

    /// The work of one turn of a walk. Quick effort has only one.
    pub(super) fn turn_work(&self) -> u64 {
        let tasks = self.table.len() as u64;
        match self.is_quick() {
            true => (tuning::QUICK_WALK * tasks).min(tuning::QUICK_WALK_MOST),
            false => {
                (tuning::TURN_WORK * tasks).clamp(tuning::TURN_WORK_LEAST, tuning::TURN_WORK_MOST)
            }
        }
    }

    /// The turns that the present gap is worth.
    pub(super) fn turns_worth_taking(&self) -> u64 {
        let most = (tuning::WALK_WORK * self.table.len() as u64).min(tuning::WALK_WORK_MOST);
        let factor = if self.table.instance.has_rows() { tuning::UNRELATED_WALK } else { 1.0 };
        let factor = factor * (self.table.len() as f64 / tuning::WALK_SCALE).max(1.0);
        let work = most.min((factor * tuning::WALK_PER_PERCENT * 100.0 * self.gap()) as u64);
        if self.is_quick() { 1 } else { self.scaled(work) / self.turn_work() }
    }

    /// An amount of work at normal effort, scaled to the effort that was asked for.
    pub(super) fn scaled(&self, work: u64) -> u64 {
        let is_thorough = self.auto.effort == Effort::Thorough || self.auto.time_limit.is_some();
        work.saturating_mul(if is_thorough { tuning::THOROUGH } else { 1 })
    }

    /// The most assignments that are worth trying one by one.
    pub(super) fn most_plans(&self) -> u64 {
        if self.is_quick() { tuning::QUICK_PLANS } else { tuning::NORMAL_PLANS }
    }

    pub(super) fn descend(&self, plan: &mut Placement, objective: Objective, ties: Ties) {
        let each = if self.is_quick() { tuning::QUICK_DESCENT } else { tuning::NORMAL_DESCENT };
        let base =
            tuning::DESCENT_BASE * if self.is_quick() && objective.cap == 0 { 1 } else { each };
        let mut budget = self.clock.allow(base + each * self.table.len() as u64);
        search::descend(plan, objective, ties, &mut budget);
    }

    /// The finish that a walk heads for. It is near the bound even if the target gap is wide,
    /// since the strides shrink on the way, and the last ones are too short to get unstuck.
    pub(super) fn good_enough(&self) -> u64 {
        let (bound, gap) = (self.cover.finish_bound(), self.auto.target_gap);
        bound.saturating_add((bound as f64 * gap.min(tuning::PROOF_TOLERANCE)) as u64)
    }

    /// Proofs that end the run once they show the best plan to be within `gap`.
    pub(super) fn aim(&self, gap: f64) -> Aim {
        let finish = self.best.finish();
        let is_thorough = self.scaled(1) > 1;
        Aim {
            finish,
            enough: ((finish as f64 / (1.0 + gap)).ceil() as u64).min(finish),
            tolerance: tuning::PROOF_TOLERANCE / if is_thorough { 4.0 } else { 1.0 },
            sharpness: tuning::SHARPNESS + 2 * u32::from(is_thorough),
            wait_ratio: self.best.wait_ratio(),
        }
    }

    /// Says whether the prices got as far as they can within their budget.
    pub(super) fn tighten(&mut self, aim: Aim) -> bool {
        let pass = (tuning::DUAL_WORK_PER_OFFER * self.table.offer_count) as u64;
        let work = self.scaled(tuning::PRICING_BASE + tuning::PRICING_PASSES * pass);
        let mut budget = self.clock.allow(work);
        self.cover.tighten(self.best.remote_count, &self.prices, aim, &mut budget);
        if let Some((_, prices)) = self.cover.most_promising() {
            self.prices.clone_from(prices);
        }
        !budget.is_spent()
    }

    /// Packing gets work by the size of the gap. One that is still wide, but has shrunk much, is
    /// mostly the bound's, and gets a long second try.
    pub(super) fn pack(&mut self, times: u64) {
        let (before, tasks, target) = (self.gap(), self.table.len() as u64, self.auto.target_gap);
        let work = (tuning::PACKING_WORK * tasks)
            .min((tuning::PACKING_PER_PERCENT * 100.0 * before) as u64);
        self.pack_toward(target, work.saturating_mul(times));
        if (tuning::WIDE_GAP..before * tuning::PACKING_PROMISE).contains(&self.gap()) {
            self.pack_toward(target.max(tuning::WIDE_GAP_GOAL), tuning::WIDE_GAP_WORK * tasks);
        }
    }

    fn pack_toward(&mut self, gap: f64, work: u64) {
        let mut budget = self.clock.allow(self.scaled(work.min(tuning::PACKING_WORK_MOST)));
        self.cover.pack(self.aim(gap).enough, self.best.remote_count, &mut budget);
    }

    pub(super) fn progress(&self) -> Progress {
        let [makespan, lower_bound] =
            [self.best.finish(), self.cover.finish_bound()].map(|end| self.cover.makespan(end));
        Progress { makespan, lower_bound, elapsed: self.started.elapsed() }
    }

    /// The proven gap of the finish, which a busy server does not hide.
    pub(super) fn gap(&self) -> f64 {
        gap(self.best.finish(), self.cover.finish_bound())
    }

    /// Reports where the run stands, and says whether it should go on.
    pub(super) fn goes_on(&self) -> bool {
        if let Some(observer) = &self.auto.observer {
            observer(self.progress());
        }
        self.gap() > self.auto.target_gap && self.clock.stop().is_none()
    }

    /// The best plan, with its proof.
    pub(super) fn into_outcome(self, may_reach_gap: bool) -> Result<Outcome, Error> {
        let (assignment, certificate) = (self.best.assignment(), self.cover.certificate());
        let plan = Plan::certified(self.table.instance, assignment, certificate)?;
        let stop = match may_reach_gap && plan.gap() <= self.auto.target_gap {
            true => Stop::GapReached,
            false => self.interrupted.or(self.clock.stop()).unwrap_or(Stop::Finished),
        };
        Ok(Outcome { plan: plan.with_stop(stop), range_bounds: self.cover.range_bounds() })
    }
}

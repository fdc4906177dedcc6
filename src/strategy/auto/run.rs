//! What one run of `Auto` holds: its best plan, its bound, its clock, and its shares of work.

use super::budgets::Budgets;
use super::{Auto, Outcome};
use crate::control::{Meter, Progress, Stop, gap};
use crate::engine::bound::Cover;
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
    pub(super) budgets: Budgets,
    pub(super) meter: Meter,
    pub(super) started: Instant,
    /// What the clock said when it first cut a step short.
    interrupted: Option<Stop>,
}

impl<'a> Run<'a> {
    pub(super) fn new(auto: &'a Auto, best: Placement<'a>, started: Instant) -> Self {
        let (table, mut meter) = (best.table, Meter::default());
        meter.clock = auto.clock(started, |limit| limit);
        let budgets = Budgets::of_level(auto.top_level(), table);
        let (cover, prices) = (Cover::new(table), DualPrices::by_speed(table.instance));
        Self { auto, table, best, cover, prices, budgets, meter, started, interrupted: None }
    }

    /// Lets the next steps use this part of the time limit.
    pub(super) fn allow_time(&mut self, part: impl Fn(Duration) -> Duration) {
        self.interrupted = self.interrupted.or(self.meter.stop());
        self.meter.clock = self.auto.clock(self.started, part);
    }

    /// Keeps the plan if it is the best so far.
    pub(super) fn offer(&mut self, plan: &Placement<'a>, objective: Objective) -> bool {
        let is_better = objective.rank(plan) < objective.rank(&self.best);
        if is_better {
            self.best.clone_from(plan);
        }
        is_better
    }

    pub(super) fn descend(&self, plan: &mut Placement, objective: Objective, ties: Ties) {
        let work = self.budgets.descents[usize::from(objective.cap > 0)];
        search::descend(plan, objective, ties, &mut self.meter.allow(work));
    }

    /// The finish that a walk heads for. It is near the bound even if the target gap is wide,
    /// since the strides shrink on the way, and the last ones are too short to get unstuck.
    pub(super) fn good_enough(&self) -> u64 {
        let (bound, gap) = (self.cover.finish_bound(), self.auto.target_gap);
        bound.saturating_add((bound as f64 * gap.min(tuning::PROOF_TOLERANCE)) as u64)
    }

    pub(super) fn progress(&self) -> Progress {
        let [makespan, lower_bound] =
            [self.best.finish(), self.cover.finish_bound()].map(|end| self.cover.makespan(end));
        Progress { makespan, lower_bound, elapsed: self.started.elapsed(), work: self.meter.work() }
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
        self.gap() > self.auto.target_gap && self.meter.stop().is_none()
    }

    /// The best plan, with its proof.
    pub(super) fn into_outcome(self, may_reach_gap: bool) -> Result<Outcome, Error> {
        self.goes_on();
        let (assignment, certificate) = (self.best.assignment(), self.cover.certificate());
        let plan = Plan::certified(self.table.instance, assignment, certificate)?;
        let stop = match may_reach_gap && plan.gap() <= self.auto.target_gap {
            true => Stop::GapReached,
            false => self.interrupted.or(self.meter.stop()).unwrap_or(Stop::Finished),
        };
        Ok(Outcome { plan: plan.with_stop(stop), range_bounds: self.cover.range_bounds() })
    }
}

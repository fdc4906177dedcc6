//! What one run of `Auto` holds: its best plan, its bound, and its clock.

use super::{Auto, Effort};
use crate::control::{Clock, Progress, Stop};
use crate::engine::bound::{Aim, Cover};
use crate::engine::price::Menu;
use crate::engine::search::Placement;
use crate::model::{Assignment, Error, Instance};
use crate::plan::Plan;
use std::time::Instant;

pub(super) struct Run<'a> {
    pub(super) auto: &'a Auto,
    pub(super) instance: &'a Instance,
    pub(super) best: Placement<'a>,
    pub(super) cover: Cover<'a>,
    /// Ends the search early enough to leave time for the last steps.
    pub(super) clock: Clock,
    pub(super) started: Instant,
}

impl<'a> Run<'a> {
    pub(super) fn new(auto: &'a Auto, best: Placement<'a>, started: Instant) -> Self {
        let (instance, cover) = (best.instance, Cover::new(best.instance));
        // The last steps take a few passes over the tasks, as the first plan did.
        let searching = auto.time_limit.map(|limit| limit - started.elapsed().min(limit / 4));
        Self { auto, instance, best, cover, clock: auto.clock(started, searching), started }
    }

    /// Keeps the plan if it is the best so far, and else hands it back.
    pub(super) fn offer(&mut self, placement: Placement<'a>) -> Option<Placement<'a>> {
        if placement.rank() >= self.best.rank() {
            return Some(placement);
        }
        self.best = placement;
        None
    }

    pub(super) fn is_quick(&self) -> bool {
        self.auto.effort == Effort::Quick && self.auto.time_limit.is_none()
    }

    /// An amount of work at normal effort, scaled to the effort that was asked for.
    pub(super) fn scaled(&self, work: u64) -> u64 {
        work.saturating_mul(match self.auto.effort {
            _ if self.auto.time_limit.is_some() => u64::MAX,
            Effort::Quick | Effort::Normal => 1,
            Effort::Thorough => 10,
        })
    }

    /// The work that the first prices may take. Even a time limit must leave some for the search.
    pub(super) fn pricing_work(&self, menu: &Menu) -> u64 {
        let work = 250 * menu.offer_count() as u64 + 30_000_000;
        self.scaled(work).min(4 * work)
    }

    /// What to prove about the best plan.
    pub(super) fn aim(&self, menu: &Menu) -> Aim {
        let makespan = self.best.makespan();
        let within_gap = (makespan as f64 / (1.0 + self.auto.target_gap)).ceil() as u64;
        // Where passes are cheap, ruling out remote counts saves the search more than it costs.
        let enough = if menu.offer_count() <= 20_000 { makespan } else { within_gap.min(makespan) };
        let sharpness = if menu.offer_count() <= 200_000 { 9 } else { 7 };
        Aim { makespan, enough, tolerance: Some(0.0005), sharpness }
    }

    pub(super) fn progress(&self) -> Progress {
        let (makespan, lower_bound) = (self.best.makespan(), self.cover.bound());
        Progress { makespan, lower_bound, elapsed: self.started.elapsed() }
    }

    pub(super) fn report(&self) {
        if let Some(observer) = &self.auto.observer {
            observer(self.progress());
        }
    }

    /// Reports where the run stands, and says whether it should go on.
    pub(super) fn goes_on(&self) -> bool {
        self.report();
        self.progress().gap() > self.auto.target_gap && self.clock.stop().is_none()
    }

    /// The best plan, with its proof. `interrupted` is what the clock said when the search ended.
    pub(super) fn into_plan(self, interrupted: Option<Stop>) -> Result<Plan, Error> {
        let reached = self.progress().gap() <= self.auto.target_gap;
        let stop = if reached { Stop::GapReached } else { interrupted.unwrap_or(Stop::Finished) };
        let assignment = Assignment::from_servers(self.best.servers);
        Ok(Plan::certified(self.instance, assignment, self.cover.certificate())?.with_stop(stop))
    }
}

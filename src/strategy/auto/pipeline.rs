//! The steps of `Auto`, in order. `docs/auto.md` gives the reasons.

use super::run::Run;
use super::{Auto, Outcome};
use crate::engine::price::{Menu, Tariff};
use crate::engine::search::{self, Market, Placement, Repair};
use crate::model::{Error, Instance};
use std::time::Instant;

/// A fresh solve, and the prices that suit its plan.
pub(super) fn solve(
    auto: &Auto,
    instance: &Instance,
    started: Instant,
) -> Result<(Outcome, Tariff), Error> {
    let mut run = Run::new(auto, search::greedy(instance)?, started);
    // However good its makespan, a greedy plan has far more remote tasks than it needs.
    if run.goes_on() || (run.best.remote_count > 0 && run.clock.stop().is_none()) {
        run.improve()?;
    }
    let interrupted = run.clock.stop();
    run.settle_ties();
    let (range_bounds, tariff) = (run.cover.range_bounds(), run.tariff().clone());
    Ok((Outcome { plan: run.into_plan(interrupted)?, range_bounds }, tariff))
}

impl<'a> Run<'a> {
    fn improve(&mut self) -> Result<(), Error> {
        let mut menu = Menu::new(self.instance);
        let rounds = if self.is_quick() { 3 } else { 6 };
        let (traded, tariff) = self.trade(&menu, Tariff::by_speed(self.instance), None, rounds)?;
        if let Some(later) = self.offer(traded) {
            self.catch_up(&later, &tariff);
        }
        if !self.goes_on() || self.is_quick() {
            return Ok(());
        }

        menu.suit(&self.best.servers);
        self.cover.count(self.best.makespan());
        if self.goes_on() {
            self.find_prices(&menu, &tariff);
        }
        let mut runner_up = None;
        if self.goes_on()
            && let Some((remote_count, tariff)) = self.cover.most_promising()
        {
            let (rounded, _) = self.trade(&menu, tariff.clone(), Some(remote_count), 4)?;
            runner_up = self.offer(rounded);
        }
        if self.goes_on() {
            self.search(&menu, runner_up);
        }
        #[cfg(feature = "minilp")]
        self.keep_theorem_1();
        Ok(())
    }

    /// Runs a market from the best plan, from soft prices to stiff ones, to a plan and prices.
    fn trade(
        &self,
        menu: &Menu,
        tariff: Tariff,
        remote_target: Option<usize>,
        rounds: usize,
    ) -> Result<(Placement<'a>, Tariff), Error> {
        const FIRST_SOFTNESS: f64 = 0.5;
        const COOLING: f64 = 0.6;
        // Prices that one task could double would only chase noise.
        let grain = self.instance.server_count() as f64 / self.instance.task_count() as f64;
        let mut market = Market::new(menu, &self.best, tariff, remote_target, self.auto.seed);
        let (mut budget, mut softness) = (self.clock.allow(u64::MAX), FIRST_SOFTNESS);
        for _ in 0..rounds {
            market.round(softness.max(grain), &mut budget);
            softness *= COOLING;
        }
        // The market only prices task limits, so a few tasks may still need a place.
        let traded = search::complete(Placement::new(self.instance, &market.servers()))?;
        Ok((traded, market.calmed_tariff()))
    }

    /// If a plan has far fewer remote tasks than the best, tries to bring it to the best makespan.
    fn catch_up(&mut self, local: &Placement<'a>, tariff: &Tariff) {
        const MOST_QUICK_WORK: u64 = 1_000_000;
        let repair = Repair { anchors: &[], makespan: self.best.makespan() };
        let work = 400 * (self.instance.task_count() as u64).max(250);
        if local.remote_count >= self.best.remote_count * 9 / 10
            || (self.is_quick() && work > MOST_QUICK_WORK)
        {
            return;
        }
        if let Some(plan) = repair.search(local, tariff, self.auto.seed, &self.clock, work) {
            self.offer(plan);
        }
    }

    fn find_prices(&mut self, menu: &Menu, start: &Tariff) {
        let (aim, mut budget) = (self.aim(menu), self.clock.allow(self.pricing_work(menu)));
        self.cover.start_at(menu, self.best.remote_count, start, aim, &mut budget);
        self.cover.tighten(menu, aim, &mut budget);
    }

    /// Runs Algorithm 2 on a small instance, unless the bound already shows its guarantee.
    #[cfg(feature = "minilp")]
    fn keep_theorem_1(&mut self) {
        use crate::strategy::paper::within_theorem_1;
        let (bounds, stopped) = (self.cover.range_bounds(), || self.clock.stop().is_some());
        if let Some(better) =
            within_theorem_1(self.instance, self.best.makespan(), &bounds, &stopped)
        {
            self.offer(Placement::new(self.instance, &better.servers));
        }
    }

    fn settle_ties(&mut self) {
        let tasks = self.instance.task_count() as u64;
        if !self.is_quick() {
            self.search_for_fewer_remote();
        }
        let work = if self.is_quick() { 8 * tasks + 100_000 } else { 100 * tasks + (1 << 24) };
        let clock = self.auto.clock(self.started, self.auto.time_limit);
        search::settle(&mut self.best, &mut clock.allow(work));
    }
}

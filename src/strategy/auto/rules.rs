//! The steps for an instance with set-ups, group limits or capacities.

use super::pipeline::SOONEST;
use super::run::Run;
use super::{Auto, Effort};
use crate::engine::bound::price_rules;
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::search::{Exchange, Quest, Ties};
use crate::engine::start::{self, EARLIEST, LOCAL, Order, Packer};
use crate::engine::table::{NOWHERE, Table};
use crate::engine::tuning::rules as tuning;
use crate::model::Error;
use std::time::{Duration, Instant};

/// The plan of `Greedy`. If that finds none, more than normal effort looks for longer.
pub(super) fn first_plan<'a>(
    auto: &Auto,
    table: &'a Table<'a>,
    started: Instant,
) -> Result<Placement<'a>, Error> {
    let times = match (start::with_rules(table), auto.effort) {
        (Err(Error::NoPlanFound { .. }), _) if auto.time_limit.is_some() => u64::MAX,
        (Err(Error::NoPlanFound { .. }), Effort::Thorough) => crate::engine::tuning::THOROUGH,
        (Err(Error::NoPlanFound { .. }), _) if auto.seed != 0 => 1,
        (outcome, _) => return outcome,
    };
    let (clock, work) =
        (auto.clock(started, |limit| limit), start::search_work(table).saturating_mul(times));
    let dealt = start::deal(Placement::empty(table), EARLIEST);
    start::find_plan(dealt, !auto.seed, &mut clock.allow(work))
}

impl<'a> Run<'a> {
    /// From the first plan to the soonest that the effort finds. Each effort goes on from where the
    /// one below it ends, so it is never worse.
    pub(super) fn plan_with_rules(
        &mut self,
        searching: impl Fn(Duration) -> Duration,
        whole: impl Fn(Duration) -> Duration,
    ) {
        self.allow_time(searching);
        let tasks = self.table.len() as u64;
        if self.table.instance.most_remote > 0 && self.goes_on() {
            self.offer_mended(start::deal(Placement::empty(self.table), LOCAL));
        }
        let is_exact = self.goes_on() && self.exhaust(SOONEST);
        let mut exchange = (!is_exact).then(|| Exchange::new(self.best.clone(), self.auto.seed));
        self.exchange(&mut exchange, tuning::QUICK * tasks, 1);

        if let Some(proofs) = self.budgets.proofs {
            self.cover.count(self.best.finish());
            if !is_exact && self.pack_groups() {
                exchange = Some(Exchange::new(self.best.clone(), self.auto.seed));
            }
            let turn = (tuning::TURN * tasks).max(tuning::LEAST_TURN);
            self.exchange(&mut exchange, turn, tuning::FIRST_TURNS);
            if self.goes_on()
                && (self.table.instance.most_remote > 0
                    || !self.table.instance.is_plain()
                    || self.table.instance.has_rows())
            {
                self.tighten(proofs, self.auto.target_gap);
            }
            self.prove_with_rules(tuning::PRICING_WORK);
            self.exchange(&mut exchange, turn, tuning::TURNS);
            if self.auto.effort == Effort::Thorough || self.auto.time_limit.is_some() {
                let times = crate::engine::tuning::THOROUGH;
                self.exchange(&mut exchange, 2 * turn, tuning::TURNS * times as usize / 2);
                self.prove_with_rules(times * tuning::PRICING_WORK);
            }
            if self.auto.time_limit.is_some() {
                self.exchange(&mut exchange, 4 * turn, usize::MAX);
            }
        }

        self.allow_time(whole);
        let mut best = self.best.clone();
        if !is_exact && self.budgets.homeward > 0 && best.remote_count > 0 {
            let objective = Objective { cap: best.finish(), preferences: &[Preference::Local] };
            best = self.walk(best, objective, true, self.budgets.homeward);
        }
        self.descend(&mut best, SOONEST, Ties::Settle);
        self.best = best;
    }

    /// Offers a plan that may lack some tasks, if it could win and room can be made for them.
    fn offer_mended(&mut self, plan: Placement<'a>) -> bool {
        plan.finish() < self.best.finish()
            && start::complete(plan, EARLIEST).is_ok_and(|plan| self.offer(&plan, SOONEST))
    }

    /// Says whether it found a better plan.
    fn pack_groups(&mut self) -> bool {
        let mut has_gained = false;
        for order in [Order::Dearest, Order::Largest] {
            if self.table.instance.has_setups() && self.goes_on() {
                let packer = Packer::new(Placement::empty(self.table), order);
                let plan =
                    packer.search(self.cover.finish_bound(), self.best.finish(), tuning::PACKINGS);
                has_gained |= self.offer_mended(plan);
            }
        }
        has_gained
    }

    /// Runs the search for some turns, each with this much work.
    fn exchange(&mut self, exchange: &mut Option<Exchange<'a>>, work: u64, turns: usize) {
        let Some(exchange) = exchange else { return };
        for _ in 0..turns {
            if !self.goes_on() {
                return;
            }
            let quest = Quest::Soonest { enough: self.good_enough() };
            let is_done = exchange.run(quest, &mut self.meter.allow(work));
            if exchange.finish() < Some(self.best.finish())
                && let Some(plan) = exchange.best()
            {
                self.offer(&plan, SOONEST);
            }
            if is_done {
                return;
            }
        }
    }

    fn prove_with_rules(&mut self, work: u64) {
        let (instance, finish) = (self.table.instance, self.best.finish());
        let pairs = (instance.task_count() as u64).saturating_mul(instance.server_count() as u64);
        // A certificate speaks of the makespan, so it cannot tell of a finish before earlier work.
        if pairs > work / tuning::FEWEST_PASSES
            || finish <= instance.busiest_load()
            || !self.goes_on()
        {
            return;
        }
        let enough = ((finish as f64 / (1.0 + self.auto.target_gap)).ceil() as u64).min(finish);
        let start = (&self.prices, self.best.remote_count);
        let raised = price_rules(
            instance,
            &self.cover.range_bounds(),
            start,
            (enough, finish),
            &mut self.meter.allow(work),
        );
        if let Some((bound, ranges)) = raised {
            ranges.into_iter().for_each(|range| self.cover.raise(range, bound));
        }
    }

    /// A plan within the cap that is near `kept`. It tries ever lower prices for a move, and ends
    /// with the first that lets it get there.
    pub(super) fn repair_with_rules(
        &self,
        kept: &Placement<'a>,
        objective: Objective,
    ) -> Option<Placement<'a>> {
        let (table, mut start) = (self.table, kept.clone());
        // Which of the tasks that break a rule should move is for the search to say.
        for (task, anchor) in table.anchors.iter().enumerate() {
            let lanes =
                table.pools.lanes(anchor.server.min(table.instance.server_count() as u32 - 1));
            if let (NOWHERE, false, Some(&lane)) =
                (start.lanes[task], anchor.server == NOWHERE, lanes.first())
                && let Some(pair) = table.pair(task, anchor.server as usize)
            {
                start.put(task, lane as usize, pair);
            }
        }
        let start = match table.instance.has_setups() {
            true => Packer::new(start, Order::Largest).pack(objective.cap),
            false => start::deal(start, objective.cap),
        };
        let (start, by_size) =
            (start::cram(start)?, objective.first() == Some(Preference::SmallMoves));
        let work = self.budgets.repair.max(tuning::LEAST_TURN);
        let tries = tuning::MOVE_PRICES.into_iter().filter_map(|move_price| {
            let mut exchange = Exchange::new(start.clone(), self.auto.seed);
            let quest = Quest::Within { cap: objective.cap, move_price, by_size };
            exchange.run(quest, &mut self.meter.allow(work)).then(|| exchange.best())?
        });
        tries.take(2).min_by_key(|plan| objective.rank(plan))
    }
}

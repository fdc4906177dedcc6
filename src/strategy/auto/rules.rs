//! The steps for an instance with set-ups, group limits or capacities.

use super::budgets::{Budgets, Proofs};
use super::pipeline::{SOONEST, local_first};
use super::run::Run;
use super::{Auto, Effort};
use crate::engine::bound::price_rules;
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::search::{Exchange, Quest, Ties};
use crate::engine::start::{self, EARLIEST, Order, Packer};
use crate::engine::table::{NOWHERE, Table};
use crate::engine::tuning::rules as tuning;
use crate::model::Error;
use crate::plan::simple_certificate;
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

/// What one effort leaves for the next to go on with.
#[derive(Default)]
struct Searches<'a> {
    exchange: Option<Exchange<'a>>,
    /// The plan of the market and the walk, unless they have done poorly.
    walked: Option<Placement<'a>>,
}

impl<'a> Run<'a> {
    /// From the first plan to the soonest that the effort finds. Each effort goes on from where the
    /// one below it ends, so it is never worse.
    pub(super) fn plan_with_rules(
        &mut self,
        searching: impl Fn(Duration) -> Duration + Copy,
        whole: impl Fn(Duration) -> Duration + Copy,
    ) {
        let (mut is_exact, mut searches) = (false, Searches::default());
        for level in 0.. {
            self.budgets = Budgets::of_level(level, self.table);
            is_exact = is_exact || (self.goes_on() && self.exhaust(SOONEST));
            match self.budgets.proofs {
                None if is_exact => {}
                None => self.search_quickly(&mut searches),
                Some(proofs) => self.search_and_prove((!is_exact).then_some(&mut searches), proofs),
            }
            self.allow_time(whole);
            self.settle_with_rules(is_exact);
            self.allow_time(searching);
            let is_timed = self.auto.time_limit.is_some() && !is_exact && self.goes_on();
            if self.meter.stop().is_some() || (level >= self.auto.top_level() && !is_timed) {
                break;
            }
        }
        self.budgets = Budgets::of_level(self.auto.top_level(), self.table);
    }

    /// Whether it matters to a task which server it is on, beyond the rules and the server's speed.
    fn has_locality(&self) -> bool {
        let instance = self.table.instance;
        instance.most_remote > 0 || instance.has_rows() || !instance.is_plain()
    }

    fn search_quickly(&mut self, searches: &mut Searches<'a>) {
        if self.has_locality() && self.goes_on() {
            let before = self.best.finish();
            let start = local_first(self.table).unwrap_or_else(|_| self.best.clone());
            let start = self.shed(start);
            self.offer(&start, SOONEST);
            // The market and the walk keep the rules, but do not see what a group could save.
            let walked = self.search_briefly(start).ok();
            searches.walked = walked.filter(|plan| plan.finish() <= before);
        }
        self.exchange(searches, 1);
    }

    /// Without `searches`, the plan is optimal and only the bound can gain.
    fn search_and_prove(&mut self, mut searches: Option<&mut Searches<'a>>, proofs: Proofs) {
        let turns = self.budgets.exchange_turns;
        self.cover.count(self.best.finish());
        if self.has_locality() && self.goes_on() {
            self.cover.reopen();
            self.tighten(proofs, self.auto.target_gap);
        }
        if let Some(searches) = &mut searches {
            self.pack_groups();
            if self.has_locality() && self.setups_are_slight() {
                searches.walked =
                    searches.walked.take().and_then(|start| self.search(start, proofs).ok());
            }
            self.exchange(searches, turns / tuning::FIRST_TURNS);
        }
        self.prove_with_rules(proofs.rule_pricing);
        if let Some(searches) = searches {
            let worth = (self.gap() / tuning::FULL_TURNS_GAP).min(1.0);
            self.exchange(searches, (worth * turns as f64).ceil() as u64);
            self.scan_packings();
        }
    }

    fn setups_are_slight(&self) -> bool {
        let instance = self.table.instance;
        let score = instance.score(&self.best.assignment());
        let paid = score.iter().flat_map(|score| score.loads()).map(|load| load.setup as f64);
        paid.sum::<f64>() < tuning::SLIGHT_SETUPS * self.table.mean_size * self.table.len() as f64
    }

    fn settle_with_rules(&mut self, is_exact: bool) {
        let mut best = self.best.clone();
        if !is_exact && self.budgets.homeward > 0 && best.remote_count > 0 {
            let objective = Objective { cap: best.finish(), preferences: &[Preference::Local] };
            best = self.walk(best, objective, true, self.budgets.homeward);
        }
        self.descend(&mut best, SOONEST, Ties::Settle);
        self.best = best;
    }

    /// Offers a plan that may lack some tasks, if it could win and room can be made for them.
    fn offer_mended(&mut self, plan: Placement<'a>) {
        if plan.finish() < self.best.finish()
            && let Ok(plan) = start::complete(plan, EARLIEST)
        {
            self.offer(&plan, SOONEST);
        }
    }

    fn pack_groups(&mut self) {
        for order in [Order::Dearest, Order::Largest] {
            if self.table.instance.has_setups() && self.goes_on() {
                let packer = Packer::new(Placement::empty(self.table), order);
                let (low, high) = (self.cover.finish_bound(), self.best.finish());
                self.offer_mended(packer.search(low, high, tuning::PACKINGS));
            }
        }
    }

    /// Whether groups pack by an end is erratic, so a bisection can miss one that works. This tries
    /// the few that are left, even within the target gap, as anyone's own packer would.
    fn scan_packings(&mut self) {
        let (instance, bound) = (self.table.instance, self.cover.finish_bound());
        if !instance.has_setups() || self.has_locality() || self.best.finish() <= bound {
            return;
        }
        let packer = Packer::new(Placement::empty(self.table), Order::Largest);
        let next = |&end: &u64| Some(end + (end / tuning::SCAN_STEPS).max(1));
        let ends = std::iter::successors(Some(simple_certificate(instance).lower_bound()), next);
        for end in ends.take(tuning::SCANNED_TASKS / self.table.len()).filter(|&end| end >= bound) {
            if end >= self.best.finish() || self.meter.stop().is_some() {
                return;
            }
            self.offer_mended(packer.pack(end));
        }
    }

    /// Runs the exchange search for some turns. It starts anew if another step has got ahead of it.
    fn exchange(&mut self, searches: &mut Searches<'a>, turns: u64) {
        for _ in 0..turns {
            if !self.goes_on() {
                return;
            }
            let finish = Some(self.best.finish());
            let running = searches.exchange.take().filter(|old| old.finish() <= finish);
            let fresh = || Exchange::new(self.best.clone(), self.auto.seed);
            let exchange = searches.exchange.insert(running.unwrap_or_else(fresh));
            let quest = Quest::Soonest { enough: self.good_enough() };
            let is_done = exchange.run(quest, &mut self.meter.allow(self.budgets.exchange_turn));
            if exchange.finish() < finish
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

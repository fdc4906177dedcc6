//! The steps to the soonest finish, in order. `docs/auto.md` gives the reasons.

use super::run::Run;
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::price::DualPrices;
use crate::engine::search::{self, Goal, Market, Ties, Walk};
use crate::engine::start::{self, EARLIEST, Fit, LOCAL};
use crate::engine::table::Table;
use crate::engine::tuning;
use crate::model::Error;
use crate::strategy::baseline::BoundedLoad;
use std::time::Duration;

const SOONEST: Objective = Objective { cap: 0, preferences: &[] };

pub(super) fn local_first<'a>(table: &'a Table<'a>) -> Result<Placement<'a>, Error> {
    start::complete(Placement::empty(table), LOCAL)
}

impl<'a> Run<'a> {
    /// From the plan of local first to the soonest that the effort finds, with its ties settled.
    /// It takes this `part` of a time limit.
    pub(super) fn plan_soonest(&mut self, part: f64) -> Result<(), Error> {
        let part = |limit: Duration| limit.checked_sub(limit.mul_f64(1.0 - part)).unwrap_or(limit);
        // The last steps take a few passes over the tasks, as the first plan did.
        let reserve = 2 * self.started.elapsed();
        self.allow_time(|limit| part(limit) - reserve.min(part(limit) / 4));

        let all_local = self.best.finish();
        if all_local > self.cover.finish_bound() {
            let mut budget = self.clock.allow(start::shed_work(self.table));
            self.best = start::shed(self.best.clone(), &mut budget);
        }
        let (shed, shed_remote) = (self.best.clone(), self.best.remote_count);
        self.try_list_schedules(all_local);
        let is_exact = self.goes_on() && self.exhaust(SOONEST);
        if self.goes_on() {
            self.improve(shed, is_exact)?;
        }

        self.allow_time(part);
        if !is_exact {
            self.lessen_remote(shed_remote)?;
        }
        let mut best = std::mem::replace(&mut self.best, Placement::empty(self.table));
        self.descend(&mut best, SOONEST, Ties::Settle);
        self.best = best;
        Ok(())
    }

    /// Runs the other baselines for as long as they could win, so that `Auto` is behind none.
    fn try_list_schedules(&mut self, all_local: u64) {
        let bounded = BoundedLoad::new().caps(self.table).filter(|&cap| cap < all_local);
        for local_until in [EARLIEST].into_iter().chain(bounded) {
            let finish = self.best.finish();
            if finish > self.cover.finish_bound()
                && (local_until == EARLIEST || self.clock.stop().is_none())
                && let Some(plan) =
                    start::complete_before(Placement::empty(self.table), local_until, finish)
            {
                self.offer(&plan, SOONEST);
            }
        }
    }

    pub(super) fn exhaust(&mut self, objective: Objective) -> bool {
        let most_plans = self.most_plans();
        search::exhaust(&mut self.best, objective, most_plans, &mut self.clock.allow(u64::MAX))
    }

    fn improve(&mut self, shed: Placement<'a>, is_exact: bool) -> Result<(), Error> {
        if !self.is_quick() || self.table.is_uniform() {
            self.cover.count(self.best.finish());
        }
        if self.gap() <= self.auto.target_gap {
            return Ok(());
        }
        let rounds = if self.is_quick() { tuning::QUICK_ROUNDS } else { tuning::NORMAL_ROUNDS };
        self.prices = Market::implied_prices(&shed);
        let mut start = self.trade(shed, rounds, tuning::MARKET_SOFTNESS)?;
        if !self.is_quick() && self.goes_on() {
            self.tighten(self.aim(self.auto.target_gap));
            if self.goes_on() && !is_exact && tuning::ROUNDING_ROUNDS > 0 {
                let prices = self.prices.clone();
                let rounded =
                    self.trade(start.clone(), tuning::ROUNDING_ROUNDS, tuning::ROUNDING_SOFTNESS)?;
                start = std::cmp::min_by_key(start, rounded, Placement::finish);
                self.prices = prices;
            }
        }
        if self.goes_on() {
            self.search((!is_exact).then_some(start));
        }
        #[cfg(feature = "minilp")]
        if !self.is_quick() && !is_exact {
            self.keep_theorem_1();
        }
        Ok(())
    }

    fn trade(
        &mut self,
        start: Placement<'a>,
        rounds: usize,
        softness: f32,
    ) -> Result<Placement<'a>, Error> {
        let mut market = Market::new(start, &self.prices);
        market.run(rounds, softness, &mut self.clock.allow(u64::MAX));
        self.prices = market.prices();
        let plan = market.into_plan()?;
        self.offer(&plan, SOONEST);
        Ok(plan)
    }

    /// Tabu search and sharper proofs, in turns, which close the gap from both sides.
    fn search(&mut self, start: Option<Placement<'a>>) {
        let turns = if self.is_quick() { 1 } else { self.scaled(tuning::TURNS) };
        let turn_work = self.walk_work() / turns;
        let mut walk = start.map(|start| Walk::new(start, self.auto.seed));
        let (mut next_proof, mut proven_at) =
            (Some(tuning::TURNS / 2).filter(|_| !self.is_quick()), 0);
        let mut may_pack = !self.is_quick();
        let mut improved_at = 0;
        for turn in 1.. {
            if let Some(walk) = &mut walk {
                let remote_counts = self.cover.remote_counts_within(self.best.finish() - 1);
                let goal = Goal {
                    objective: SOONEST,
                    enough: self.good_enough(),
                    remote_counts,
                    persists: false,
                    preference_price: 0.0,
                };
                walk.run(&self.prices, &goal, &mut self.clock.allow(turn_work));
                if self.offer(walk.best(), SOONEST) {
                    improved_at = turn;
                }
            }
            if next_proof.is_some_and(|due| turn >= due) && self.goes_on() {
                let work = tuning::SHARPEN_SHARE * ((turn - proven_at) * turn_work) as f64;
                let aim = self.aim(self.auto.target_gap);
                let is_promising = self.cover.sharpen(aim, &mut self.clock.allow(work as u64));
                (next_proof, proven_at) = (is_promising.then_some(2 * turn), turn);
            }
            let is_timed =
                self.auto.time_limit.is_some() && self.progress().gap() > self.auto.target_gap;
            let worth = self.scaled((tuning::WALK_PER_PERCENT * 100.0 * self.gap()) as u64);
            let is_spent = turn >= turns
                || turn - improved_at >= self.scaled(tuning::PATIENCE)
                || turn * turn_work >= worth;
            if is_spent && std::mem::take(&mut may_pack) {
                self.close_wide_gap();
            }
            if !self.goes_on()
                || (is_spent && !is_timed)
                || (walk.is_none() && next_proof.is_none())
            {
                return;
            }
        }
    }

    /// Runs Algorithm 2 on a small instance, unless the bound already shows its guarantee.
    #[cfg(feature = "minilp")]
    fn keep_theorem_1(&mut self) {
        use crate::strategy::paper::within_theorem_1;
        let (bounds, stopped) = (self.cover.range_bounds(), || self.clock.stop().is_some());
        let makespan = self.progress().makespan;
        if let Some(better) = within_theorem_1(self.table.instance, makespan, &bounds, &stopped) {
            self.offer(&Placement::of_assignment(self.table, &better), SOONEST);
        }
    }

    /// Looks for a plan that ends as soon with fewer remote tasks.
    fn lessen_remote(&mut self, shed_remote: usize) -> Result<(), Error> {
        let (table, remote) = (self.table, self.best.remote_count);
        let objective = Objective { cap: self.best.finish(), preferences: &[Preference::Local] };
        // A plan may use the network far more than it needs to, if that is nearly free, or if one
        // long task fixes the finish.
        let is_needless = |needed: usize| {
            remote as f64
                > tuning::NEEDLESS_REMOTE * needed as f64 + self.best.loads.len() as f64 / 4.0
        };
        let is_cheap = (self.best.delay() as f64) < tuning::CHEAP_DELAY * table.mean_size;
        if is_needless(if is_cheap { 0 } else { shed_remote }) && self.clock.stop().is_none() {
            let (delay, lanes) = (self.best.delay(), table.pools.open_lanes());
            let room = |&lane: &u32| {
                objective.cap.saturating_sub(self.best.loads[lane as usize].at(delay)) / 2
            };
            let waste = (lanes.iter().map(|lane| room(lane) as f64).sum::<f64>()
                / lanes.len() as f64) as u64;
            let local = local_first(table)?;
            let fit = |delay| start::fit(local.clone(), Fit { objective, delay, waste });
            let fitted =
                self.fit_to_own_delay(objective, table.instance.delay(shed_remote), fit)?;
            if tuning::TRACE > 0 {
                eprintln!(
                    "best {:?} shed {shed_remote} waste {waste} fitted {:?}",
                    objective.rank(&self.best),
                    objective.rank(&fitted)
                );
            }
            if fitted.remote_count < remote {
                let work = if is_cheap && is_needless(fitted.remote_count) {
                    self.repair_work()
                } else {
                    self.walk_work() / 4
                };
                self.prices = DualPrices::by_speed(table.instance);
                self.offer(&self.walk(fitted, objective, false, work), objective);
            }
        }
        if !self.is_quick() && self.best.remote_count > 0 {
            let work = tuning::LOCALITY_SHARE * self.walk_work() as f64;
            self.best = self.walk(self.best.clone(), objective, true, work as u64);
        }
        Ok(())
    }
}

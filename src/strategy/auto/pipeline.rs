//! The steps to the soonest finish, in order. `docs/auto.md` gives the reasons.

use super::run::Run;
use super::{Auto, rules};
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::price::DualPrices;
use crate::engine::search::{self, Goal, Market, Ties, Walk};
use crate::engine::start::{self, EARLIEST, Fit, LOCAL, Precision};
use crate::engine::table::Table;
use crate::engine::tuning;
use crate::model::Error;
use crate::strategy::baseline::BoundedLoad;
use std::time::{Duration, Instant};

const SOONEST: Objective = Objective { cap: 0, preferences: &[] };

pub(super) fn local_first<'a>(table: &'a Table<'a>) -> Result<Placement<'a>, Error> {
    start::complete(Placement::empty(table), LOCAL)
}

/// The plan that a run starts from.
pub(super) fn first_plan<'a>(
    auto: &Auto,
    table: &'a Table<'a>,
    started: Instant,
) -> Result<Placement<'a>, Error> {
    if table.instance.has_rules() {
        rules::first_plan(auto, table, started)
    } else {
        local_first(table)
    }
}

impl<'a> Run<'a> {
    /// From the plan of local first to the soonest that the effort finds, with its ties settled.
    /// It takes this `part` of a time limit.
    pub(super) fn plan_soonest(&mut self, part: f64) -> Result<(), Error> {
        let part = |limit: Duration| limit.checked_sub(limit.mul_f64(1.0 - part)).unwrap_or(limit);
        // The last steps take a few passes over the tasks, as the first plan did.
        let reserve = 2 * self.started.elapsed();
        self.allow_time(|limit| part(limit) - reserve.min(part(limit) / 4));
        if self.table.instance.has_rules() {
            self.plan_with_rules(|limit| part(limit) - reserve.min(part(limit) / 4), part);
            return Ok(());
        }

        let all_local = self.best.finish();
        if all_local > self.cover.finish_bound() {
            self.best = self.shed(self.best.clone());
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

    fn shed(&self, plan: Placement<'a>) -> Placement<'a> {
        start::shed(plan, &mut self.meter.allow(start::shed_work(self.table)))
    }

    /// Runs the other baselines for as long as they could win, so that `Auto` is behind none.
    fn try_list_schedules(&mut self, all_local: u64) {
        let bounded = BoundedLoad::new().caps(self.table).filter(|&cap| cap < all_local);
        for local_until in [EARLIEST].into_iter().chain(bounded) {
            let finish = self.best.finish();
            if finish > self.cover.finish_bound()
                && (local_until == EARLIEST || self.meter.stop().is_none())
                && let Some(plan) =
                    start::complete_before(Placement::empty(self.table), local_until, finish)
            {
                self.offer(&plan, SOONEST);
            }
        }
    }

    pub(super) fn exhaust(&mut self, objective: Objective) -> bool {
        let most_plans = self.budgets.most_plans;
        search::exhaust(&mut self.best, objective, most_plans, &mut self.meter.allow(u64::MAX))
    }

    fn improve(&mut self, shed: Placement<'a>, is_exact: bool) -> Result<(), Error> {
        let proofs = self.budgets.proofs;
        if proofs.is_some() || self.table.is_uniform() {
            self.cover.count(self.best.finish());
        }
        if self.gap() <= self.auto.target_gap {
            return Ok(());
        }

        let mut start = self.trade(shed, None)?;
        for &proofs in proofs.iter().cycle().take(tuning::PRICING_RUNS) {
            let is_unfinished = self.goes_on() && !self.tighten(proofs, self.auto.target_gap);
            if self.goes_on() && !is_exact {
                let target = self.cover.most_promising().map(|(count, _)| count);
                let prices = self.prices.clone();
                let rounded = self.trade(start.clone(), target)?;
                start = std::cmp::min_by_key(start, rounded, Placement::finish);
                self.prices = prices;
            }
            if !is_unfinished || self.gap() < tuning::PRICING_GAP {
                break;
            }
        }
        if self.goes_on() {
            // On a large plan the walk would spend all its work on levelling. Shed does that fast,
            // though blind to the prices.
            let is_large = tuning::TURN_WORK * self.table.len() as u64 > tuning::TURN_WORK_MOST;
            if is_large && proofs.is_some() && start.finish() > self.best.finish() {
                start = self.shed(start);
                self.offer(&start, SOONEST);
            }
            self.search((!is_exact).then_some(start));
        }
        #[cfg(feature = "minilp")]
        if proofs.is_some() && !is_exact {
            self.keep_theorem_1();
        }
        Ok(())
    }

    fn trade(
        &mut self,
        start: Placement<'a>,
        remote_target: Option<usize>,
    ) -> Result<Placement<'a>, Error> {
        let mut market = Market::new(start, &self.prices, remote_target);
        for _ in 0..self.budgets.market_runs {
            market.run(&mut self.meter.allow(u64::MAX));
            if !market.breaks_limits() {
                break;
            }
        }
        self.prices = market.prices();
        let plan = market.into_plan()?;
        self.offer(&plan, SOONEST);
        Ok(plan)
    }

    /// Tabu search and packing proofs, which close the gap from both sides.
    fn search(&mut self, start: Option<Placement<'a>>) {
        let mut walk = start.map(|start| Walk::new(start, self.auto.seed));
        let (mut improved_at, mut packs) = (0, 0);
        for turn in 1.. {
            if let Some(walk) = &mut walk {
                let remote_counts = self.cover.remote_counts_within(self.best.finish() - 1);
                let goal = Goal::soonest(self.good_enough(), remote_counts);
                walk.run(&self.prices, &goal, &mut self.meter.allow(self.budgets.turn));
                improved_at = if self.offer(walk.best(), SOONEST) { turn } else { improved_at };
            }
            let patience = self.budgets.patience + improved_at;
            let worth_taking = self.budgets.walk.at(self.gap()) / self.budgets.turn.max(1);
            let is_spent = turn >= worth_taking.min(improved_at + patience);
            let is_timed =
                self.auto.time_limit.is_some() && self.progress().gap() > self.auto.target_gap;
            // Packing waits until the plan stalls. Under a time limit it returns, each time for longer.
            let is_due = match packs {
                0 => is_spent || walk.is_none() || turn >= improved_at + tuning::PACKING_WAIT,
                _ => is_timed && turn >= self.budgets.patience << packs,
            };
            if let Some(proofs) = self.budgets.proofs.filter(|_| is_due && self.goes_on()) {
                self.pack(proofs, 1 << packs);
                packs += 1;
            }
            if !self.goes_on() || (is_spent && !is_timed) || walk.is_none() {
                return;
            }
        }
    }

    /// Runs Algorithm 2 on a small instance, unless the bound already shows its guarantee.
    #[cfg(feature = "minilp")]
    fn keep_theorem_1(&mut self) {
        use crate::strategy::paper::within_theorem_1;
        let (bounds, stopped) = (self.cover.range_bounds(), || self.meter.stop().is_some());
        let makespan = self.progress().makespan;
        if let Some(better) = within_theorem_1(self.table.instance, makespan, &bounds, &stopped) {
            self.offer(&Placement::of_assignment(self.table, &better), SOONEST);
        }
    }

    /// Looks for a plan that ends as soon with fewer remote tasks.
    fn lessen_remote(&mut self, shed_remote: usize) -> Result<(), Error> {
        let (table, remote) = (self.table, self.best.remote_count);
        let objective = Objective { cap: self.best.finish(), preferences: &[Preference::Local] };
        let (delay, lanes) = (self.best.delay(), table.pools.open_lanes());
        let room = |&lane: &u32| {
            objective.cap.saturating_sub(self.best.loads[lane as usize].at(delay)) as f64
        };
        let mean_room = lanes.iter().map(room).sum::<f64>() / lanes.len() as f64;
        // A plan may use the network far more than it needs to, if that is nearly free, or if one
        // long task fixes the finish.
        let is_free = (delay as f64) < tuning::CHEAP_DELAY * table.mean_size
            || mean_room > tuning::AMPLE_ROOM * objective.cap as f64;
        if remote > if is_free { 0 } else { shed_remote + lanes.len() / 2 }
            && self.meter.stop().is_none()
        {
            let (local, precision) =
                (local_first(table)?, Precision::Within((mean_room / 2.0) as u64));
            let fit = |delay| start::fit(local.clone(), Fit { objective, delay, precision });
            let fitted = self.fit_to_own_delay(
                objective,
                table.instance.delay(shed_remote.min(remote)),
                fit,
            )?;
            let is_near = (fitted.finish() as f64) < tuning::NEAR_FIT * objective.cap as f64;
            if fitted.remote_count < remote && is_near {
                let is_needless = remote as f64
                    > tuning::NEEDLESS_REMOTE * fitted.remote_count as f64
                        + lanes.len() as f64 / 2.0;
                let work = if is_needless { self.budgets.repair } else { self.budgets.turn / 4 };
                self.prices = DualPrices::by_speed(table.instance);
                self.offer(&self.walk(fitted, objective, false, work), objective);
            }
        }
        if self.budgets.homeward > 0 && self.best.remote_count > 0 {
            self.best = self.walk(self.best.clone(), objective, true, self.budgets.homeward);
        }
        Ok(())
    }
}

#[cfg(all(test, feature = "minilp"))]
mod tests {
    use super::super::Auto;
    use super::*;
    use crate::model::{Instance, Server, ServerId, Task};
    use std::time::Instant;

    /// The search nearly always keeps the theorem by itself, so here it gets no work.
    #[test]
    fn theorem_1_holds_even_if_the_search_finds_nothing() {
        let mut cluster = Instance::builder();
        (0..4).for_each(|_| _ = cluster.add_server(Server::new()));
        (0..20).for_each(|_| _ = cluster.add_task(Task::new(10).replicas([ServerId::new(0)])));
        let (instance, auto) = (cluster.build().unwrap(), Auto::new());
        let table = Table::new(&instance);
        let local = local_first(&table).unwrap();
        assert_eq!(local.finish(), 200);

        let mut run = Run::new(&auto, local.clone(), Instant::now());
        (run.budgets.market_runs, run.budgets.turn) = (0, 0);
        run.improve(local, false).unwrap();
        // The optimum is 50, and the theorem allows one task more.
        assert!(run.best.finish() <= 60, "{}", run.best.finish());
    }
}

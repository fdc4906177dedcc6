//! The steps to the soonest finish, in order. `docs/auto.md` gives the reasons.

use super::budgets::Budgets;
use super::run::Run;
use super::{Auto, rules};
use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::price::DualPrices;
use crate::engine::search::{self, Ties};
use crate::engine::start::{self, EARLIEST, Fit, LOCAL, Precision};
use crate::engine::table::Table;
use crate::engine::tuning;
use crate::model::Error;
use crate::strategy::baseline::BoundedLoad;
use std::time::{Duration, Instant};

pub(super) const SOONEST: Objective = Objective { cap: 0, preferences: &[] };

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
        let searching = |limit| part(limit) - reserve.min(part(limit) / 4);
        self.allow_time(searching);
        if self.table.instance.has_rules() {
            self.plan_with_rules(searching, part);
            return Ok(());
        }

        let all_local = self.best.finish();
        if all_local > self.cover.finish_bound() {
            self.best = self.shed(self.best.clone());
        }
        let (shed, shed_remote) = (self.best.clone(), self.best.remote_count);
        self.try_list_schedules(all_local);

        // Each effort goes on from the finished plan of the one below, so it is never worse.
        let (mut start, mut is_exact) = (shed, false);
        for level in 0.. {
            self.budgets = Budgets::of_level(level, self.table);
            is_exact = is_exact || (self.goes_on() && self.exhaust(SOONEST));
            if self.goes_on() {
                start = self.improve(start, is_exact)?;
            }
            self.allow_time(part);
            self.settle(is_exact, shed_remote)?;
            self.allow_time(searching);
            let is_timed = self.auto.time_limit.is_some()
                && self.progress().gap() > self.auto.target_gap
                && !is_exact;
            if self.meter.stop().is_some() || (level >= self.auto.top_level() && !is_timed) {
                break;
            }
        }
        self.budgets = Budgets::of_level(self.auto.top_level(), self.table);
        Ok(())
    }

    /// Applies the rules for ties to the best plan.
    fn settle(&mut self, is_exact: bool, shed_remote: usize) -> Result<(), Error> {
        if !is_exact {
            self.lessen_remote(shed_remote)?;
        }
        let mut best = std::mem::replace(&mut self.best, Placement::empty(self.table));
        self.descend(&mut best, SOONEST, Ties::Settle);
        self.best = best;
        Ok(())
    }

    pub(super) fn shed(&self, plan: Placement<'a>) -> Placement<'a> {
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

    /// One effort's work on the plan and the bound. Returns the plan for the next effort's market
    /// to start from. It follows the prices, and so need not be the best.
    fn improve(&mut self, start: Placement<'a>, is_exact: bool) -> Result<Placement<'a>, Error> {
        if self.budgets.proofs.is_some() || self.table.is_uniform() {
            self.cover.count(self.best.finish());
        }
        if self.gap() <= self.auto.target_gap {
            return Ok(start);
        }
        let Some(proofs) = self.budgets.proofs else { return self.search_briefly(start) };
        self.cover.reopen();
        self.tighten(proofs, self.auto.target_gap);
        if is_exact {
            self.prove(proofs);
            return Ok(start);
        }
        let start = self.search(start, proofs)?;
        #[cfg(feature = "minilp")]
        self.keep_theorem_1();
        Ok(start)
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
                let prices =
                    std::mem::replace(&mut self.prices, DualPrices::by_speed(table.instance));
                self.offer(&self.walk(fitted, objective, false, work), objective);
                self.prices = prices;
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
        (run.budgets.market_runs, run.budgets.chains, run.budgets.turn) = (0, 0, 0);
        run.improve(local, false).unwrap();
        // The optimum is 50, and the theorem allows one task more.
        assert!(run.best.finish() <= 60, "{}", run.best.finish());
    }
}

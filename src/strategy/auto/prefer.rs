//! Spends a tolerance, or a re-plan's slack, on the caller's preferences.

use super::budgets::Proofs;
use super::pipeline::first_plan;
use super::run::Run;
use super::{Auto, Outcome, Previous};

use crate::engine::objective::{Objective, Preference};
use crate::engine::placement::Placement;
use crate::engine::search::{Goal, Ties, Walk};
use crate::engine::start::{self, Fit};
use crate::engine::table::{NOWHERE, Table};
use crate::engine::tuning;
use crate::model::{Error, Instance};
use std::time::Instant;

pub(super) fn solve(auto: &Auto, table: &Table, started: Instant) -> Result<Outcome, Error> {
    let mut run = Run::new(auto, first_plan(auto, table, started)?, started);
    let has_wishes = auto.tolerance.is_some_and(|tolerance| tolerance > 0.0)
        || auto.preferences.iter().any(|preference| !preference.is_about_moves());
    run.plan_soonest(if has_wishes { 0.5 } else { 1.0 })?;
    run.spend_tolerance()?;
    run.into_outcome(true)
}

pub(super) fn replan(
    auto: &Auto,
    instance: &Instance,
    previous: &Previous,
) -> Result<Outcome, Error> {
    let started = Instant::now();
    let table = &previous.table(instance)?;
    let kept = start::previous(table);
    let orphans = kept.lanes.iter().filter(|&&lane| lane == NOWHERE).count();
    if orphans == table.len() {
        return solve(auto, &Table::new(instance), started);
    }
    let mut preferences = auto.preferences.clone();
    if !preferences.contains(&Preference::FewMoves) {
        preferences.push(Preference::FewMoves);
    }
    let within =
        |finish| Objective { cap: raised(finish, auto.replan_slack()), preferences: &preferences };
    let adopted = match start::fit(kept.clone(), Fit::plain(within(kept.finish()), kept.delay())) {
        Err(Error::NoPlanFound { .. }) => first_plan(auto, table, started)?,
        fitted => fitted?,
    };
    let mut run = Run::new(auto, adopted, started);

    // A bound can stand in for a fresh solve, since it is no higher, and costs far less. It asks
    // for more moves, though, and an instance that may be unchanged can afford none.
    let changed = orphans > 0
        || previous.makespan.is_some_and(|old| old != run.cover.makespan(kept.finish()));
    let spare_moves = tuning::SPARE_MOVES * (table.len() + tuning::ORPHAN_MOVES * orphans) as f64;
    let most_moves = run.best.moved.0 + if changed { spare_moves as usize } else { 0 };
    if preferences[0].is_about_moves() {
        run.allow_time(|limit| limit / 4);
        if let Some(proofs) = run.budgets.proofs
            && run.best.finish() > within(run.cover.finish_bound()).cap
        {
            // Rough prices give up a part of the slack, and cost a fraction of sharp ones.
            let (slack, sharpness) = (auto.replan_slack(), tuning::ROUGH_SHARPNESS);
            run.tighten(
                Proofs { tolerance: tuning::ROUGH_SLACK * slack, sharpness, ..proofs },
                slack,
            );
        }
        let objective = within(run.cover.finish_bound());
        if (changed || run.best.finish() <= objective.cap)
            && !run.is_tiny()
            && let Some(plan) =
                run.repair(&kept, objective, false)?.filter(|plan| plan.moved.0 <= most_moves)
        {
            run.best = plan;

            return run.into_outcome(false);
        }
    }

    // The fresh solve must find just what `solve` would. So it starts over, and without the
    // anchors, which would steer its search.
    let adopted = run.best.lanes.clone();
    drop(run);
    let unanchored = Table::new(instance);
    let first = match first_plan(auto, &unanchored, started) {
        Err(Error::NoPlanFound { .. }) => Placement::new(&unanchored, |task| adopted[task]),
        first => first?,
    };
    let mut run = Run::new(auto, first, started);
    run.plan_soonest(0.5)?;
    let (objective, soonest) = (within(run.best.finish()), run.best.assignment());
    let stays = !changed && run.finds_nothing_better_than(&kept, objective)?;
    run.table = table;
    if stays {
        run.best = kept;
        return run.into_outcome(false);
    }
    run.best = Placement::of_assignment(table, &soonest);
    run.allow_time(|limit| limit);
    let repaired = run.repair(&kept, objective, true)?;
    // A fresh plan is always a little more even, and not worth moving every task for.
    let is_rival = repaired.is_none() || objective.first() != Some(Preference::Even);
    let fresh = is_rival.then(|| run.polish(run.best.clone(), objective));
    let best = repaired.into_iter().chain(fresh).min_by_key(|plan| objective.rank(plan));
    run.best = best.unwrap_or(run.best);
    run.prefer_exactly(objective);
    run.into_outcome(false)
}

fn raised(finish: u64, fraction: f64) -> u64 {
    finish.saturating_add((finish as f64 * fraction) as u64).min(Instance::MAX_LOAD)
}

impl<'a> Run<'a> {
    /// From the soonest plan to the one that a fresh solve prefers.
    fn spend_tolerance(&mut self) -> Result<(), Error> {
        let (tolerance, mut preferences) =
            (self.auto.tolerance.unwrap_or(0.0), self.auto.preferences.clone());
        preferences.retain(|preference| !preference.is_about_moves());
        if preferences.is_empty() && tolerance == 0.0 {
            return Ok(());
        } else if preferences.is_empty() {
            preferences.push(Preference::Local);
        }
        self.allow_time(|limit| limit);
        let objective =
            Objective { cap: raised(self.best.finish(), tolerance), preferences: &preferences };
        if objective.first() == Some(Preference::Local) && tolerance > 0.0 {
            self.prefer_steadily(objective)?;
        } else {
            self.best = self.polish(self.best.clone(), objective);
        }
        self.prefer_exactly(objective);
        Ok(())
    }

    /// Whether a fresh solve does no better by the preferences that come before few moves. The slack
    /// must not buy moves for such a plan, or it would change while its instance does not.
    fn finds_nothing_better_than(
        &mut self,
        kept: &Placement,
        objective: Objective,
    ) -> Result<bool, Error> {
        let first = objective.preferences.iter().take_while(|&&p| p != Preference::FewMoves);
        let preferences: Vec<_> = first.copied().filter(|p| !p.is_about_moves()).collect();
        if preferences.is_empty() {
            return Ok(false);
        }
        self.spend_tolerance()?;
        if self.is_tiny() {
            // Any other plan becomes the best one within the slack, and that one then stays.
            let server = |&lane: &u32| kept.server_of(lane as usize);
            let is_same = kept.lanes.iter().map(server).eq(self.best.lanes.iter().map(server));
            return Ok(is_same && kept.finish() <= objective.cap);
        }
        let [old, fresh] = [kept, &self.best]
            .map(|plan| Objective { preferences: &preferences, ..objective }.rank(plan));
        Ok(old[..=Preference::COUNT] <= fresh[..=Preference::COUNT])
    }

    /// The best plan within the cap that is found near `kept`.
    fn repair(
        &self,
        kept: &Placement<'a>,
        objective: Objective,
        persists: bool,
    ) -> Result<Option<Placement<'a>>, Error> {
        if self.table.instance.has_rules() {
            return Ok(self
                .repair_with_rules(kept, objective)
                .map(|plan| self.polish(plan, objective)));
        }
        let fitted = self.fit_to_own_delay(objective, kept.delay(), |delay| {
            start::fit(kept.clone(), Fit::plain(objective, delay))
        })?;
        let mut starts = vec![fitted];
        // Evicting reads no prices, so with a penalty a walk from the old plan may move less.
        if starts[0].finish() > objective.cap || starts[0].moved.0 > kept.moved.0 {
            let cap = objective.cap.max(kept.finish());
            starts.push(start::fit(
                kept.clone(),
                Fit::plain(Objective { cap, ..objective }, kept.delay()),
            )?);
        }
        let repaired = starts.into_iter().filter_map(|start| {
            let mut plan = self.walk(start, objective, false, self.budgets.repair);
            (plan.finish() <= objective.cap).then(|| {
                if persists {
                    return self.polish(plan, objective);
                }
                self.descend(&mut plan, objective, Ties::Settle);
                plan
            })
        });
        Ok(repaired.min_by_key(|plan| objective.rank(plan)))
    }

    /// Takes the hashed plan, unless it cannot be brought within the cap or is clearly less local.
    fn prefer_steadily(&mut self, objective: Objective) -> Result<(), Error> {
        let table = self.table;
        let hashed = self.fit_to_own_delay(objective, self.best.delay(), |delay| {
            start::steady(table, objective, delay)
        });
        let hashed = match hashed {
            Err(Error::NoPlanFound { .. }) => self.best.clone(),
            hashed => hashed?,
        };
        let mut plan = self.walk(hashed, objective, false, self.budgets.repair);
        if plan.finish() <= objective.cap {
            self.descend(&mut plan, objective, Ties::Leave);
            let spare = tuning::STEADY_SPARE * table.len() as f64;
            if plan.remote_count <= self.best.remote_count + spare as usize {
                self.best = plan;
                return Ok(());
            }
        }
        self.best = self.polish(self.best.clone(), objective);
        Ok(())
    }

    /// A fit needs the penalty, which depends on the fit. So each try reckons with the last one's.
    pub(super) fn fit_to_own_delay(
        &self,
        objective: Objective,
        mut delay: u64,
        fit: impl Fn(u64) -> Result<Placement<'a>, Error>,
    ) -> Result<Placement<'a>, Error> {
        let mut best = fit(delay)?;
        let mut next_delay = best.delay();
        for _ in 1..tuning::FIT_TRIES {
            if std::mem::replace(&mut delay, next_delay) != next_delay {
                let plan = fit(delay)?;
                next_delay = plan.delay();
                best = std::cmp::min_by_key(best, plan, |plan| objective.rank(plan));
            }
        }
        Ok(best)
    }

    /// Improves a plan that is within the cap.
    fn polish(&self, mut plan: Placement<'a>, objective: Objective) -> Placement<'a> {
        self.descend(&mut plan, objective, Ties::Settle);
        if objective.first() != Some(Preference::Even) {
            plan = self.walk(plan, objective, true, self.budgets.repair);
            self.descend(&mut plan, objective, Ties::Settle);
        }
        plan
    }

    fn is_tiny(&self) -> bool {
        crate::engine::search::is_tiny(self.table, self.budgets.most_plans)
    }

    fn prefer_exactly(&mut self, objective: Objective) {
        if self.exhaust(objective) {
            let mut plan = self.best.clone();
            self.descend(&mut plan, objective, Ties::Settle);
            self.best = plan;
        }
    }

    /// The best plan of a walk toward the cap, and if it `persists`, on toward the first preference.
    pub(super) fn walk(
        &self,
        start: Placement<'a>,
        objective: Objective,
        persists: bool,
        work: u64,
    ) -> Placement<'a> {
        if !persists && start.finish() <= objective.cap {
            return start;
        }
        let remote_counts = self.cover.remote_counts_within(objective.cap);
        let preference_price = tuning::PREFERENCE_PRICE * self.table.mean_size;
        let mut goal = Goal {
            objective,
            enough: objective.cap,
            remote_counts,
            persists,
            preference_price,
            priced: 0.0,
        };
        let mut walk = Walk::new(start, self.auto.seed);
        for _ in 0..tuning::CAPPED_TURNS {
            let before = objective.rank(walk.best());
            if before[0] > objective.cap {
                // A preference must not outweigh the last few ticks of overload.
                let late = tuning::LATENESS_PRICE * (before[0] - objective.cap) as f64;
                goal.preference_price = late.min(goal.preference_price * tuning::PREFERENCE_DECAY);
            }
            let mut budget = self.meter.allow(work / tuning::CAPPED_TURNS);
            let is_done = walk.run(&self.prices, &goal, &mut budget);
            if is_done
                || (before[0] <= objective.cap
                    && objective.rank(walk.best())[..=Preference::COUNT]
                        == before[..=Preference::COUNT])
            {
                break;
            }
        }
        walk.into_best()
    }
}

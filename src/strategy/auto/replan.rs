//! Planning again with few moves.

use super::run::Run;
use super::{Auto, Outcome, pipeline};
use crate::control::{Clock, Stop};
use crate::engine::bound::Aim;
use crate::engine::price::{Menu, Tariff};
use crate::engine::search::{Placement, Repair, UNPLACED};
use crate::model::{Assignment, Error, Instance, ServerId};
use crate::parallel;
use crate::plan::Plan;
use crate::strategy::Strategy;
use std::cmp::min_by_key;
use std::time::Instant;

/// Where the tasks of a new instance ran before, for [`Auto::replan`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Previous {
    servers: Vec<Option<ServerId>>,
    makespan: Option<u64>,
}

impl Previous {
    /// One entry for each task of the *new* instance, in order, naming a server of that instance.
    /// `None` is a new task, or one whose server is gone.
    pub fn new(servers: impl IntoIterator<Item = Option<ServerId>>) -> Self {
        Self { servers: servers.into_iter().collect(), makespan: None }
    }

    /// The makespan that the previous plan had on its own instance. With it, re-planning can tell
    /// that durations have changed, and then need not run a fresh solve for comparison.
    pub fn makespan(self, makespan: u64) -> Self {
        Self { makespan: Some(makespan), ..self }
    }

    /// Each task's old server, or `UNPLACED`.
    fn anchors(&self, instance: &Instance) -> Result<Vec<u32>, Error> {
        instance.check_task_count(self.servers.len())?;
        let index = |server| instance.server(server).map(|_| server.index() as u32);
        self.servers.iter().map(|server| server.map_or(Ok(UNPLACED), index)).collect()
    }
}

/// Keeps the old plan's makespan within the slack of a fresh solve's.
///
/// A lower bound can stand in for the fresh solve, since it is no higher, and costs far less.
pub(super) fn solve(auto: &Auto, instance: &Instance, previous: &Previous) -> Result<Plan, Error> {
    let started = Instant::now();
    let anchors = previous.anchors(instance)?;
    let kept = Placement::new(instance, &anchors);
    let orphans = kept.servers.iter().filter(|&&server| server == UNPLACED).count();
    if orphans == instance.task_count() {
        return auto.solve(instance);
    }
    let changed = orphans > 0 || previous.makespan.is_some_and(|old| old != kept.makespan());

    let repair = Repair { anchors: &anchors, makespan: with_slack(auto, kept.makespan()) };
    let mut run = Run::new(auto, repair.adopt_orphans(kept.clone())?, started);
    // A bound asks for more moves than a fresh solve would, and by more on a small instance. An
    // instance that may be unchanged can afford none.
    let most_moves = if changed { orphans / 4 + instance.task_count() / 100 } else { 0 };
    if run.repair_to_bound(&anchors, most_moves) {
        return run.into_plan(None);
    }

    // A fresh solve would take all of a time limit, and leave the repair none.
    let hurried = Auto { time_limit: auto.time_limit.map(|limit| limit / 2), ..auto.clone() };
    let (Outcome { plan: fresh, .. }, tariff) = pipeline::solve(&hurried, instance, started)?;
    let repair = Repair { anchors: &anchors, makespan: with_slack(auto, fresh.makespan()) };
    let mut from_fresh = Placement::new(instance, &fresh.assignment().servers);
    // This pass is short, and without it a stopped search would move most of the tasks.
    repair.send_back(&mut from_fresh, &mut Clock::default().allow(run.repair_work()));
    run.best = repair.adopt_orphans(kept)?;
    let from_old = [repair.evict(&run.best), run.repair(&repair, &tariff)].into_iter().flatten();
    let fewest =
        from_old.fold(from_fresh, |best, next| min_by_key(next, best, |plan| repair.moves(plan)));
    let stop = run.clock.stop().or((fresh.stop() == Stop::TimeLimit).then_some(Stop::TimeLimit));
    let assignment = Assignment::from_servers(fewest.servers);
    Ok(fresh.reassigned(instance, assignment)?.with_stop(stop.unwrap_or(Stop::Finished)))
}

fn with_slack(auto: &Auto, makespan: u64) -> u64 {
    makespan.saturating_add((makespan as f64 * auto.slack) as u64).min(Instance::MAX_LOAD)
}

impl<'a> Run<'a> {
    /// Says whether it brought the plan within the slack of a bound, in at most `most_moves`.
    fn repair_to_bound(&mut self, anchors: &'a [u32], most_moves: usize) -> bool {
        let is_within = |run: &Self| run.best.makespan() <= with_slack(run.auto, run.cover.bound());
        if is_within(self) || self.is_quick() {
            return is_within(self);
        }
        let (mut menu, slack) = (Menu::new(self.instance), self.auto.slack);
        menu.suit(&self.best.servers);
        let makespan = self.best.makespan();
        let enough = makespan.min((makespan as f64 / (1.0 + slack)) as u64 + 2);
        // Rough prices give up a part of the slack, and cost a fraction of sharp ones.
        let aim = Aim { makespan, enough, tolerance: Some(slack / 5.0), sharpness: 5 };
        let mut budget = self.clock.allow(self.pricing_work(&menu));
        let start = Tariff::by_speed(self.instance);
        self.cover.start_at(&menu, self.best.remote_count, &start, aim, &mut budget);
        self.cover.tighten(&menu, aim, &mut budget);
        self.report();

        let repair = Repair { anchors, makespan: with_slack(self.auto, self.cover.bound()) };
        if is_within(self) || most_moves == 0 {
            return is_within(self);
        }
        // A walk moves fewer tasks, but on a huge instance its set-up costs more than the prices.
        let is_cheap = |plan: &Placement| repair.moves(plan) <= most_moves;
        let evicted = (self.instance.task_count() > 100_000).then(|| repair.evict(&self.best));
        let repaired = evicted
            .flatten()
            .filter(is_cheap)
            .or_else(|| self.repair(&repair, self.tariff()).filter(is_cheap));
        repaired.map(|plan| self.best = plan).is_some()
    }

    /// The repair with the fewest moves, of a few tries.
    fn repair(&self, repair: &Repair<'a>, tariff: &Tariff) -> Option<Placement<'a>> {
        let tries = (20_000 / self.instance.task_count()).clamp(1, 8);
        let attempt = |index: usize| {
            let seed = self.auto.seed.wrapping_add(index as u64);
            repair.search(&self.best, tariff, seed, &self.clock, self.repair_work() / tries as u64)
        };
        parallel::map(tries, attempt)
            .into_iter()
            .flatten()
            .min_by_key(|plan| (repair.moves(plan), plan.rank()))
    }

    fn repair_work(&self) -> u64 {
        self.search_work() + 400 * self.instance.task_count() as u64
    }
}

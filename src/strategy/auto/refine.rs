//! The last stretch of `Auto`: local search and sharper proofs, in turns, closing the gap from
//! both sides.

use super::run::Run;
use crate::engine::bound::Aim;
use crate::engine::price::{Menu, Tariff};
use crate::engine::search::{Goal, Neighbourhood, Placement, Walk};
use crate::parallel;
use crate::random::Random;

/// The most work that a walk spends for each percent of proven gap, at normal effort.
const WORK_PER_PERCENT: u64 = 80_000_000;

impl<'a> Run<'a> {
    /// One walk starts from `runner_up`, which may end later but have a better remote count.
    pub(super) fn search(&mut self, menu: &Menu, runner_up: Option<Placement<'a>>) {
        let (total, turn) = (self.scaled(self.search_work()), self.turn_work());
        let mut walks = self.walks(runner_up);
        let mut around = (self.best.remote_count, Neighbourhood::new(&self.best, self.tariff()));
        let (mut spent, mut next_proof) = (0, Some(4 * turn));
        while spent < total.min(self.work_worth_spending()) && self.goes_on() {
            if around.0 != self.best.remote_count {
                around = (self.best.remote_count, Neighbourhood::new(&self.best, self.tariff()));
            }
            let (makespan, bound) = (self.best.makespan(), self.cover.bound());
            let enough =
                ((bound as f64 * (1.0 + self.auto.target_gap)) as u64).max(bound).min(makespan - 1);
            let remote_counts = self.cover.remote_counts_within(makespan - 1);
            self.take_turn(&mut walks, &around.1, &Goal::Sooner { enough, remote_counts }, turn);
            spent += turn;
            if self.best.makespan() < makespan {
                next_proof = next_proof.or(Some(spent + spent / 2));
            }
            if next_proof.is_some_and(|due| spent >= due) && self.goes_on() {
                next_proof = self.prove(menu, spent / 3).then_some(2 * spent);
            }
        }
        if next_proof.is_some() && self.goes_on() {
            self.cover.sharpen(menu, self.aim(menu), &mut self.clock.allow(spent / 2));
        }
    }

    /// Looks for a plan of no higher makespan with fewer remote tasks, while that succeeds.
    pub(super) fn search_for_fewer_remote(&mut self) {
        // On a large instance a search would find little that `settle` does not.
        const MOST_TASKS: usize = 2_000;
        const MOST_TURNS: usize = 8;
        let enough = *self.cover.remote_counts_within(self.best.makespan()).start();
        if self.best.remote_count <= enough || self.instance.task_count() > MOST_TASKS {
            return;
        }
        let (mut walks, around) = (self.walks(None), Neighbourhood::new(&self.best, self.tariff()));
        for _ in 0..MOST_TURNS {
            if !self.take_turn(&mut walks, &around, &Goal::FewerRemote { enough }, self.turn_work())
            {
                return;
            }
        }
    }

    /// The prices that suit the best plan.
    pub(super) fn tariff(&self) -> &Tariff {
        self.cover.tariff_at(self.best.remote_count)
    }

    /// The work of each walk. It grows more slowly than the instance: with many tasks a server,
    /// prices leave the search little to do.
    pub(super) fn search_work(&self) -> u64 {
        let side = (self.instance.pair_count() as u64).clamp(100, 50_000).isqrt();
        let per_server = (self.instance.task_count() / self.instance.server_count()) as u64;
        400 * side.max(60) * side.min(30).pow(2) * 20 / per_server.max(20)
            + 6 * self.instance.task_count() as u64
    }

    fn work_worth_spending(&self) -> u64 {
        (100.0 * self.progress().gap() * self.scaled(WORK_PER_PERCENT) as f64) as u64
    }

    /// The work of each walk between two looks at the bound.
    fn turn_work(&self) -> u64 {
        let (tasks, servers) =
            (self.instance.task_count() as u64, self.instance.server_count() as u64);
        (2_000 * (tasks + servers)).min(2_000_000).max(tasks)
    }

    /// There are always two, so that the plan does not depend on the threads.
    fn walks(&self, other_start: Option<Placement<'a>>) -> [Walk<'a>; 2] {
        let mut seeds = Random::new(self.auto.seed);
        [&self.best, other_start.as_ref().unwrap_or(&self.best)]
            .map(|start| Walk::new(start, seeds.bits()))
    }

    /// Runs every walk for `work`, and says whether one found a better plan.
    fn take_turn(
        &mut self,
        walks: &mut [Walk],
        around: &Neighbourhood,
        goal: &Goal,
        work: u64,
    ) -> bool {
        let rank = self.best.rank();
        parallel::for_each(walks, |walk| {
            walk.beat(rank);
            walk.run(around, goal, &mut self.clock.allow(work));
        });
        let better =
            walks.iter().filter_map(|walk| walk.better_than(rank)).min_by_key(|&(rank, _)| rank);
        better.map(|(_, servers)| self.offer(Placement::new(self.instance, servers))).is_some()
    }

    /// Spends about `work` on the bound, and says whether more is worth trying.
    fn prove(&mut self, menu: &Menu, work: u64) -> bool {
        let aim = self.aim(menu);
        let everywhere = Aim { tolerance: None, sharpness: 7, ..aim };
        self.cover.tighten(menu, everywhere, &mut self.clock.allow(work / 2));
        self.cover.sharpen(menu, aim, &mut self.clock.allow(work / 2))
    }
}

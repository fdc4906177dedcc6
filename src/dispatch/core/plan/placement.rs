//! Finds a queue for a task that has none: one that is new, has failed, or has lost its server.

use super::Planner;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::{EARLINESS, STREAM_SOFTNESS};
use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// Up to so many servers, all are tried. With more, a few that are likely to suit.
const FEW_SERVERS: usize = 12;

/// A server for a task. Lower is better: its aversion, whether it may be bad, and its cost.
type Offer = ((u8, bool, f64), Choice);

impl Planner {
    /// Queues each task, or else leaves it stranded. The tasks of a group follow one another, so
    /// that they share set-ups; otherwise the longest goes first.
    pub(super) fn place(&mut self, facts: &Facts, mut tasks: Vec<usize>) {
        let size = |task: usize| facts.tasks.demand(task).size;
        let mut group_sizes = BTreeMap::new();
        let group = |task: usize| facts.tasks.demand(task).groups.first().copied();
        for &task in tasks.iter().filter(|&&task| group(task).is_some()) {
            *group_sizes.entry(group(task)).or_insert(0.0) += size(task);
        }
        let key =
            |task| (*group_sizes.get(&group(task)).unwrap_or(&size(task)), group(task), size(task));
        tasks.sort_by(|&a, &b| key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal));

        let work: f64 = tasks.iter().map(|&task| size(task)).sum();
        let setups = group_sizes.keys().flatten().map(|&group| self.board.groups().setup(group));
        let work = work * facts.learner.speeds().common_factor() + setups.sum::<f64>();
        let target = self.prices.mean_end().max(facts.now as f64)
            + work / facts.servers.open_slots().max(1) as f64;
        // Servers from which no chain of moves leads to room. Placing tasks never opens one.
        let mut full = BTreeSet::new();
        for task in tasks {
            self.shortlists.make(facts, task, &mut self.random);
            let offer = self.best_offer(facts, task, target).map(|offer| offer.1);
            match offer.or_else(|| self.make_room(facts, task, &mut full)) {
                Some(choice) => {
                    self.stranded.remove(facts.tasks.mark(task));
                    self.seat(facts, task, choice, 0.0);
                    self.rank(facts, task);
                }
                None => {
                    let lacks_room = self.lacks_room(facts, task);
                    self.stranded.insert(facts.tasks.mark(task), lacks_room);
                }
            }
        }
    }

    /// Moves a queued task off a server that is to be avoided, if a better one will take it.
    pub(super) fn relocate(&mut self, facts: &Facts, task: usize) -> bool {
        let aversion = facts.aversion(task, self.board.choice(task).server());
        let better = (aversion > 0).then(|| self.best_offer(facts, task, self.prices.mean_end()));
        let Some((_, choice)) = better.flatten().filter(|offer| offer.0.0 < aversion) else {
            return false;
        };
        self.seat(facts, task, choice, 0.0);
        self.rank(facts, task);
        true
    }

    fn best_offer(&mut self, facts: &Facts, task: usize, target: f64) -> Option<Offer> {
        let (demand, random) = (facts.tasks.demand(task), &mut self.random);
        let roomy = self.board.roomy();
        if demand.row.is_empty() && roomy.len() > FEW_SERVERS {
            let drawn =
                [&self.hungry, &self.hungry, roomy, roomy].map(|servers| servers.draw(random));
            let cheap = self.prices.cheap(|live| (random.unit().powi(2) * live as f64) as usize);
            let haunts = self.board.groups().haunts(&demand.groups, random.below(roomy.len()));
            let listed = self.shortlists.of(task).iter().map(|choice| choice.server());
            let likely = listed.chain(haunts).chain(drawn.into_iter().chain([cheap]).flatten());
            let offer = self.best_among(facts, task, target, likely);
            if offer.is_some_and(|offer| offer.0.0 == 0) {
                return offer;
            }
        }
        match &*demand.row {
            [] => self.best_among(facts, task, target, roomy.iter()),
            row => self.best_among(facts, task, target, row.iter().map(|it| it.0 as usize)),
        }
    }

    /// Until a server would pass the `target`, at which all might end, little but the task's own
    /// time counts. That counts twice, so that it does not leave its data for a small gain.
    fn best_among(
        &self,
        facts: &Facts,
        task: usize,
        target: f64,
        servers: impl Iterator<Item = usize>,
    ) -> Option<Offer> {
        let (demand, now) = (facts.tasks.demand(task), facts.now as f64);
        let scale = facts.learner.scale(demand, facts.tasks.job(task));
        let hurry = 1.0 / (1.0 + STREAM_SOFTNESS * facts.ageing.inflow());
        let (far_toll, has_failed) =
            (self.tolls.far(facts, demand), !facts.tasks.failed_on(task).is_empty());
        let offers =
            servers.filter(|&server| self.board.admits(facts, task, server)).filter_map(|server| {
                let choice = demand.choice(server, &facts.servers)?;
                let time = self.time(facts, task, choice, scale);
                let queue = (self.board.len(server), self.outlook.end(&self.board, server));
                let start = self.outlook.last_start(server, queue, time).max(now);
                let toll = self.tolls.of(choice, far_toll) / self.prices.mean();
                let lateness = (start - now) / (start - now + time + 1.0);
                let ties = EARLINESS * lateness + self.nominal_detour(choice);
                let cost = hurry * (start + time - target).max(0.0)
                    + time * (f64::from(choice.width) + ties)
                    + toll;
                let is_suspect = has_failed && facts.health.is_failing(server);
                Some(((facts.aversion(task, server), is_suspect, cost), choice))
            });
        offers.reduce(|best, offer| if offer.0 < best.0 { offer } else { best })
    }

    /// Whether an open server could run a task that was refused, but for limits.
    fn lacks_room(&self, facts: &Facts, task: usize) -> bool {
        let (demand, open) = (facts.tasks.demand(task), facts.servers.open());
        let can_run = |server| open.contains(server) && facts.choice(task, server).is_some();
        let has_limits = self.board.roomy().len() < open.len() || !demand.groups.is_empty();
        has_limits
            && match &*demand.row {
                [] => open.iter().any(can_run),
                row => row.iter().map(|entry| entry.0 as usize).any(can_run),
            }
    }

    /// Shifts queued tasks along a shortest augmenting path, so that a server of this task gets room.
    fn make_room(
        &mut self,
        facts: &Facts,
        task: usize,
        full: &mut BTreeSet<usize>,
    ) -> Option<Choice> {
        if self.board.roomy().is_empty()
            || self.board.queued().is_empty()
            || !self.lacks_room(facts, task)
        {
            return None;
        }
        let is_live =
            |&server: &usize| self.board.roomy().contains(server) || self.board.len(server) > 0;
        let open = facts.servers.open().iter().filter(|server| !full.contains(server));
        let mut unreached: Vec<_> = open.filter(is_live).collect();
        let may_go = |board: &super::Board, mover, to| {
            board.groups_admit(facts, mover, to).then(|| facts.choice(mover, to))?
        };
        // For each server that is reached, the task that would move there.
        let mut incoming = BTreeMap::new();
        let (mut movers, mut reached) = (VecDeque::from([task]), VecDeque::new());
        let mut server = loop {
            let Some(mover) = movers.pop_front() else {
                let Some(server) = reached.pop_front() else {
                    full.extend(incoming.into_keys());
                    return None;
                };
                movers.extend(self.board.queues().tasks_on(server, usize::MAX));
                continue;
            };
            let known = reached.len();
            reached.extend(
                unreached.extract_if(.., |&mut to| may_go(&self.board, mover, to).is_some()),
            );
            incoming.extend(reached.range(known..).map(|&to| (to, mover)));
            if let Some(&to) = reached.range(known..).find(|&&to| self.board.roomy().contains(to)) {
                break to;
            }
        };
        // An earlier move of the chain may have used up a group's place, so each is checked again.
        while let Some(&mover) = incoming.get(&server).filter(|&&mover| mover != task) {
            let from = self.board.choice(mover).server();
            self.seat(facts, mover, may_go(&self.board, mover, server)?, 0.0);
            self.rank(facts, mover);
            server = from;
        }
        may_go(&self.board, task, server)
    }
}

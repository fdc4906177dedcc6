//! Weighs a queued task against its other places: for a move, and for its turn in the queue.

use super::Planner;
use super::moves::Move;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::{
    AGE, DEFERRAL, FAR_DEFERRAL, HOT_DISK, LENGTH, MOST_LAG, PATH_WEIGHT, RETRY, URGENCY,
    URGENCY_ELSEWHERE,
};

/// Above any other priority, and low enough for a float to tell tickets apart.
const OVERDUE: f64 = (1_u64 << 52) as f64;

impl Planner {
    /// Compares a task's server with its alternatives at today's prices. Sets its priority, and
    /// returns the best alternative if that is cheaper.
    pub(super) fn appraise(&mut self, facts: &Facts, task: usize) -> Option<Move> {
        let (own, demand) = (self.stay(facts, task), facts.tasks.demand(task));
        let own_cost = self.prices.at_end(own.choice.server()) * own.load();
        let far_toll = self.tolls.far(facts, demand);

        // One of the very cheapest servers, one that is most often cheap, and one with less to set up.
        let random = &mut self.random;
        let best = self.prices.cheap(|live| random.below(live.min(3)));
        let cheap = self.prices.cheap(|live| (random.unit().powi(2) * live as f64) as usize);
        let haunt = match *demand.groups {
            [] => None,
            _ => self
                .board
                .groups()
                .haunts(&demand.groups, random.below(facts.servers.open().len()))
                .next(),
        };
        let open =
            [best, cheap, haunt].into_iter().flatten().filter(|&it| facts.servers.is_open(it));
        let drawn = open.filter_map(|server| demand.choice(server, &facts.servers));

        let (mut best, mut least, mut time_elsewhere) = (None, f64::MAX, own.time);
        for choice in self.shortlists.of(task).iter().copied().chain(drawn) {
            let server = choice.server();
            if self.is_welcome(facts, task, server) && self.basis(facts).is_live(server) {
                let step = self.priced(facts, task, choice, far_toll);
                let cost = self.prices.at_entry(server) * step.load() + step.cost;
                if cost < least {
                    (best, least, time_elsewhere) = (Some(step), cost, step.time);
                }
            }
        }
        let lead = (1.0 - own_cost / least.max(f64::MIN_POSITIVE)).max(-MOST_LAG);
        let priority = self.priority(facts, own, lead, time_elsewhere);
        self.board.set_priority(facts, task, priority);
        best.filter(|_| least < own_cost)
    }

    /// Gives a queued task a priority without a look at other servers.
    pub(super) fn rank(&mut self, facts: &Facts, task: usize) {
        let own = self.stay(facts, task);
        self.board.set_priority(facts, task, self.priority(facts, own, 0.0, own.time));
    }

    /// Starting a task is the one step that cannot be taken back, so a queue starts those that it
    /// is least likely to regret, and keeps what is short and easy to move for levelling the end.
    ///
    /// - A long task goes early: its error needs time to be made up for. So does a long path.
    /// - So does one that is long elsewhere, or has a `lead` there: nobody else will want it.
    /// - So does one that reads a strained disk, which must not stand idle.
    /// - So does one that has failed, since its fate tells whether its last server is bad.
    /// - So does an old one in a stream, which has no end to keep anything for.
    /// - A remote task goes late: once the speeds are known, it may not have to be remote.
    fn priority(&self, facts: &Facts, own: Move, lead: f64, time_elsewhere: f64) -> f64 {
        let Move { task, choice, .. } = own;
        if let Some(ticket) = facts.ageing.overdue_ticket(task) {
            return OVERDUE - ticket as f64;
        }
        let horizon = self.prices.horizon();
        let urgency = URGENCY * own.load() + URGENCY_ELSEWHERE * time_elsewhere.min(horizon);
        let length = LENGTH * f64::from(libm::logf(own.load() as f32 + 1.0));
        let deferral = DEFERRAL + 2.0 * facts.learner.speeds().wildness();
        let retry = RETRY * f64::from(!facts.tasks.failed_on(task).is_empty());
        let mut priority = (urgency / horizon).min(RETRY) + length + lead + retry
            - deferral * f64::from(choice.remote)
            - FAR_DEFERRAL * f64::from(choice.far > choice.near);
        priority +=
            AGE * facts.ageing.inflow() * facts.ageing.age(task) / self.board.queued().len() as f64;
        if choice.near + choice.far > 0.0 {
            let strains = self
                .board
                .disks(task)
                .map(|(disk, bytes)| self.tolls.disk_strain(disk).powi(2) * f64::from(bytes));
            priority += HOT_DISK * strains.sum::<f64>() / f64::from(choice.near + choice.far);
        }
        if let Some(longest) = self.board.by_path(facts.tasks.job(task)).next() {
            priority += PATH_WEIGHT * facts.tasks.path(task) / facts.tasks.path(longest);
        }
        priority
    }
}

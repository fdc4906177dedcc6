//! Weighs a pending task against its other places: for a move, and for its turn in the queue.

use super::moves::Move;
use super::schedule::{Schedule, TaskState};
use super::tuning::{DEFERRAL, LENGTH, MOST_LAG, URGENCY, URGENCY_ELSEWHERE};

impl Schedule {
    /// Compares a task's lane with its alternatives at today's prices. Sets its priority, and
    /// returns the best alternative if that is cheaper.
    pub(super) fn appraise(&mut self, task: usize) -> Option<Move> {
        let TaskState { lane: own_lane, choice: own, .. } = self.tasks[task];
        let (own_lane, own_time) = (own_lane as usize, self.time(task, own));
        let own_cost = self.lanes[own_lane].price * self.wary_time(task, own);

        // One of the very cheapest servers, and one that is most often cheap.
        let live = self.prices.cheapest.len();
        let skewed = (self.random.unit().powi(2) * live as f64) as usize;
        let drawn = [self.random.below(live.min(3)), skewed]
            .map(|rank| self.choice(task, self.prices.cheapest.get(rank)?.1 as usize));
        let choices = self.shortlists.of(task).iter().chain(drawn.iter().flatten()).chain([&own]);

        let (mut best, mut least) = (None, own_cost);
        let (mut cost_elsewhere, mut time_elsewhere) = (f64::MAX, own_time);
        for &choice in choices {
            let host = &self.hosts[choice.server as usize];
            if host.cheapest_lane == own_lane || !host.is_live() {
                continue;
            }
            let (lane, time) = (host.cheapest_lane, self.wary_time(task, choice));
            let cost = self.lanes[lane].price * time + self.cost_to_others(own, choice);
            if cost < least {
                (least, best) = (cost, Some(Move { task, lane, choice, time }));
            }
            if choice.server != own.server && cost < cost_elsewhere {
                (cost_elsewhere, time_elsewhere) = (cost, time);
            }
        }
        let lead = (1.0 - own_cost / cost_elsewhere.max(f64::MIN_POSITIVE)).max(-MOST_LAG);
        let priority = self.priority(own_time, own.remote, lead, time_elsewhere);
        self.queues.set_priority(own_lane, task, priority);
        best
    }

    /// Starting a task is the one step that cannot be taken back, so a queue starts those that it
    /// is least likely to regret, and keeps what is short and easy to move for levelling the end.
    ///
    /// - A long task goes early: its error needs time to be made up for.
    /// - So does one that is long elsewhere, or has a `lead` there: nobody else will want it.
    /// - A remote task goes late: once the speeds are known, it may not have to be remote.
    pub(super) fn priority(&self, time: f64, remote: bool, lead: f64, time_elsewhere: f64) -> f32 {
        let horizon = self.prices.horizon.max(1.0);
        let urgency = URGENCY * time + URGENCY_ELSEWHERE * time_elsewhere.min(horizon);
        let length = LENGTH * f64::from(libm::logf(time as f32 + 1.0));
        (urgency / horizon + length + lead
            - (DEFERRAL + 2.0 * self.speeds.wildness()) * f64::from(remote)) as f32
    }
}

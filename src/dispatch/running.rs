//! Tasks that start and end, and what is expected of those that run.

use super::choices::Choice;
use super::schedule::{Activity, Schedule, Stage, TaskState};
use super::speeds::Sample;
use super::tuning::{DELAY_DOUBT, DELAY_ON_TIME, LOWEST_MISS, ON_TIME, SURPRISE};
use libm::{exp, log};

impl Schedule {
    /// Starts a pending task on its lane.
    pub(super) fn start(&mut self, task: usize) {
        let TaskState { lane, choice, .. } = self.tasks[task];
        self.rescale(task);
        self.dequeue(task);
        self.pending.remove(&(task as u32));
        self.tasks[task].stage = Stage::Running;
        self.remote_count += usize::from(choice.remote);
        self.hosts[choice.server as usize].room -= 1;
        let free = self.now as f64 + self.time(task, choice);
        let lane = &mut self.lanes[lane as usize];
        lane.remote_started += f64::from(choice.remote);
        (lane.activity, lane.free) =
            (Activity::Running { task: task as u32, since: self.now }, free);
    }

    /// Ends a running task, and learns from its time.
    pub(super) fn finish(&mut self, task: usize) {
        let TaskState { choice, log_size, scale, .. } = self.tasks[task];
        let (server, expected) = (choice.server as usize, self.time(task, choice));
        let elapsed = self.vacate(task) as f64;
        self.tasks[task].stage = Stage::Finished;
        self.hosts[server].finished += 1;
        self.as_estimated &= (elapsed - expected).abs() <= self.leeway(expected, choice);

        // The tick keeps a time of zero finite, and makes a task of a few ticks count for little.
        let factor = self.hosts[server].factor * f64::from(scale);
        let (work, delay) =
            (f64::from(choice.work) * factor, f64::from(choice.remote) * self.prices.delay);
        if choice.remote || choice.read > 0.0 {
            let miss = ((elapsed - expected) / (expected + 1.0)).min(-LOWEST_MISS);
            self.speeds.record_network(server, miss, (expected - work) / (expected + 1.0));
        }
        let share = work / (expected + 1.0 - (1.0 - DELAY_DOUBT) * delay);
        if share > 0.05 {
            let ratio = (elapsed - delay + 1.0) / (expected - delay + 1.0);
            let error = log(factor) + log(ratio.max(exp(LOWEST_MISS)));
            let (weight, size) = (share * share, f64::from(log_size));
            self.speeds.record(server, Sample { error, weight, size });
        }
    }

    /// How far a task may miss its expected time without casting doubt on the estimates.
    fn leeway(&self, expected: f64, choice: Choice) -> f64 {
        ON_TIME * expected + f64::from(choice.remote) * DELAY_ON_TIME * self.prices.delay
    }

    /// Takes a running task back, as if it had never been planned.
    pub(super) fn abort(&mut self, task: usize) {
        let TaskState { lane, choice, .. } = self.tasks[task];
        self.vacate(task);
        self.lanes[lane as usize].remote_started -= f64::from(choice.remote);
        self.remote_count -= usize::from(choice.remote);
        self.hosts[choice.server as usize].room += 1;
    }

    /// Frees a running task's lane, and returns how long it ran.
    fn vacate(&mut self, task: usize) -> u64 {
        let lane = &mut self.lanes[self.tasks[task].lane as usize];
        let Activity::Running { since, .. } = lane.activity else { return 0 };
        (lane.activity, lane.free) = (Activity::Due(self.now), self.now as f64);
        self.now - since
    }

    /// A server's factor, and when each of its lanes will be free.
    pub(super) fn update_expectations(&mut self, server: usize) {
        let host = &mut self.hosts[server];
        if !self.as_estimated {
            (host.factor, host.variance) = self.speeds.factor(server);
        }
        let (now, variance, mut overrun) = (self.now as f64, host.variance, 1.0_f64);
        let surprise = exp(SURPRISE * variance.sqrt());
        for lane in host.lanes.clone() {
            self.lanes[lane].free = match self.lanes[lane].activity {
                Activity::Dismissed => now,
                Activity::Due(due) => {
                    // The longer a lane has failed to ask, the longer it is expected to.
                    let late = now - due as f64;
                    self.as_estimated &=
                        late <= 0.1 * self.prices.horizon || self.queues.len(lane) == 0;
                    now + late.abs()
                }
                Activity::Running { task, since } => {
                    let state = &mut self.tasks[task as usize];
                    state.scale = self.speeds.scale(state.log_size);
                    let choice = state.choice;
                    let expected = self.time(task as usize, choice);
                    let elapsed = (self.now - since) as f64;
                    let left = expected - elapsed;
                    self.as_estimated &= -left <= self.leeway(expected, choice);
                    if self.as_estimated {
                        now + left.max(0.0)
                    } else {
                        overrun = overrun.max(elapsed / (surprise * (expected + 1.0)));
                        // Near a log-normal's mean residual life, with a heavier tail.
                        let spread = (left * left + 2.5 * variance * elapsed * elapsed).sqrt();
                        now + (left + spread) / 2.0 + (elapsed - surprise * expected).max(0.0)
                    }
                }
            };
        }
        // A task that runs far past its estimate counts against its server before it ends.
        self.hosts[server].factor *= overrun.powi(3).min(overrun * surprise);
    }
}

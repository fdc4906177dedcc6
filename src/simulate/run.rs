//! Runs one policy on one draw, and checks that it keeps the rules.

use super::policy::broken;
use super::truth::Truth;
use super::{Incident, Policy, Span};
use crate::dispatch::Next;
use crate::model::{Error, ServerId, TaskId};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The runs of a draw, each with the remote count of the one before.
const PASSES: usize = 3;
/// The waits of each slot, while nothing runs, after which a policy counts as stuck.
const MOST_IDLE_WAITS: usize = 10_000;

/// Times are in the estimates' ticks.
pub(super) struct Outcome {
    pub(super) end: f64,
    pub(super) remote_count: usize,
    pub(super) timeline: Vec<Span>,
}

/// `incident` comes with its time, in the estimates' ticks.
pub(super) fn run<P: Policy + Clone>(
    truth: &Truth,
    incident: Option<(Incident, u64)>,
    policy: &P,
) -> Result<Outcome, Error> {
    let instance = &truth.instance;
    let incident = incident.map(|(incident, at)| (incident, at.saturating_mul(truth.fineness)));
    let (mut delay, mut passes) = (instance.delay(instance.task_count() / 5), 0);
    loop {
        let mut pass = Pass::new(truth, incident, delay);
        pass.play(&mut policy.clone())?;
        let remote_count = pass.stints.iter().filter(|stint| stint.remote).count();
        let true_delay = instance.delay(remote_count);
        passes += 1;
        if passes == PASSES || true_delay == delay || remote_count == 0 {
            return Ok(pass.outcome(remote_count, true_delay));
        }
        delay = true_delay;
    }
}

/// A task on a lane, in the truth's ticks.
#[derive(Clone, Copy)]
struct Stint {
    task: usize,
    lane: usize,
    start: u64,
    end: u64,
    remote: bool,
}

struct Pass<'a> {
    truth: &'a Truth,
    incident: Option<(Incident, u64)>,
    delay: u64,
    /// At one time, tasks end before lanes ask: `(time, asks, lane)`.
    events: BinaryHeap<Reverse<(u64, bool, usize)>>,
    running: Vec<Option<Stint>>,
    handed_out: Vec<bool>,
    started_on: Vec<usize>,
    stints: Vec<Stint>,
}

impl<'a> Pass<'a> {
    fn new(truth: &'a Truth, incident: Option<(Incident, u64)>, delay: u64) -> Self {
        let instance = &truth.instance;
        let first_ask = |lane| Reverse((instance.lane_load(lane), true, lane));
        Self {
            truth,
            incident,
            delay,
            events: (0..instance.lane_count()).map(first_ask).collect(),
            running: vec![None; instance.lane_count()],
            handed_out: vec![false; instance.task_count()],
            started_on: vec![0; instance.server_count()],
            stints: Vec::with_capacity(instance.task_count()),
        }
    }

    fn play(&mut self, policy: &mut impl Policy) -> Result<(), Error> {
        let Truth { instance, fineness, .. } = self.truth;
        let mut idle_waits = 0;
        while let Some(&Reverse((now, asks, lane))) = self.events.peek() {
            if let Some((Incident::LostServer, at)) = self.incident
                && at <= now
            {
                self.lose_victim(policy, at)?;
                continue;
            }
            self.events.pop();
            if !asks {
                if let Some(stint) = self.running[lane].take() {
                    self.stints.push(stint);
                    policy.finished(TaskId::new(stint.task), now / fineness)?;
                }
                self.events.push(Reverse((now, true, lane)));
                idle_waits = 0;
                continue;
            }
            match policy.next_task(ServerId::new(instance.server_of_lane(lane)), now / fineness)? {
                Next::Run(task) => self.start(task, lane, now)?,
                Next::Wait { until } if until <= now / fineness => {
                    let now = now / fineness;
                    return Err(broken(format!("at time {now} it says to wait until {until}")));
                }
                Next::Wait { until } => {
                    self.events.push(Reverse((until.saturating_mul(*fineness), true, lane)));
                    idle_waits += 1;
                    if idle_waits > MOST_IDLE_WAITS * instance.lane_count() {
                        if self.running.iter().all(Option::is_none) {
                            break;
                        }
                        idle_waits = 0;
                    }
                }
                Next::Done => {}
            }
        }
        match self.handed_out.iter().position(|&handed_out| !handed_out) {
            Some(task) => Err(broken(format!("it never hands out task {:?}", TaskId::new(task)))),
            None => Ok(()),
        }
    }

    fn start(&mut self, task: TaskId, lane: usize, now: u64) -> Result<(), Error> {
        let instance = &self.truth.instance;
        // The truth is another instance, so the id counts by its position alone.
        let (task, index) = (TaskId::new(task.index()), instance.server_of_lane(lane));
        let (view, server) = (instance.task(task)?, ServerId::new(index));
        let pair = view.pair(index).ok_or(Error::Forbidden { task, server })?;
        if std::mem::replace(&mut self.handed_out[task.index()], true) {
            return Err(broken(format!("it hands out task {task:?} twice")));
        }
        self.started_on[index] += 1;
        let (given, limit) = (self.started_on[index], instance.servers[index].limit);
        if given > limit {
            return Err(Error::OverLimit { server, given, limit });
        }

        let mut end = now.saturating_add(pair.with_delay(self.delay));
        if let Some((Incident::SlowServer, at)) = self.incident
            && index == self.truth.victim
        {
            let work = pair.time - view.reading(index).time;
            let slowed = work.min(end.saturating_sub(at));
            end = end.saturating_add(slowed.saturating_mul(Incident::SLOWDOWN - 1));
        }
        let (task, remote) = (task.index(), pair.remote);
        self.running[lane] = Some(Stint { task, lane, start: now, end, remote });
        self.events.push(Reverse((end, false, lane)));
        Ok(())
    }

    /// Every idle lane of the other servers asks again, once its initial load has ended.
    fn lose_victim(&mut self, policy: &mut impl Policy, now: u64) -> Result<(), Error> {
        let Truth { instance, fineness, victim } = self.truth;
        let lost = instance.lanes_of(*victim);
        let running = self.running[lost.clone()].iter_mut().filter_map(Option::take);
        let interrupted: Vec<_> = running.map(|stint| TaskId::new(stint.task)).collect();
        interrupted.iter().for_each(|task| self.handed_out[task.index()] = false);
        let next_event = |lane: usize| match self.running[lane] {
            Some(stint) => Reverse((stint.end, false, lane)),
            None => Reverse((now.max(instance.lane_load(lane)), true, lane)),
        };
        let others = (0..instance.lane_count()).filter(|lane| !lost.contains(lane));
        (self.events, self.incident) = (others.map(next_event).collect(), None);
        policy.lost(ServerId::new(*victim), &interrupted, now / fineness)
    }

    /// Corrects each lane for the difference between the delay that was paid and the true one.
    fn outcome(self, remote_count: usize, true_delay: u64) -> Outcome {
        let (instance, fineness) = (&self.truth.instance, self.truth.fineness as f64);
        let mut shifts = vec![0.0; instance.lane_count()];
        let span = |&Stint { task, lane, start, end, remote }: &Stint| {
            let start = (start as f64 + shifts[lane]) / fineness;
            shifts[lane] += f64::from(remote) * (true_delay as f64 - self.delay as f64);
            let end = (end as f64 + shifts[lane]) / fineness;
            let server = instance.server_of_lane(lane);
            let slot = lane - instance.lanes_of(server).start;
            Span {
                task: TaskId::new(task),
                server: ServerId::new(server),
                slot,
                start,
                end,
                remote,
            }
        };
        let timeline: Vec<_> = self.stints.iter().map(span).collect();
        let loaded = instance.busiest_load() as f64 / fineness;
        let end = timeline.iter().map(|span| span.end).fold(loaded, f64::max);
        Outcome { end, remote_count, timeline }
    }
}

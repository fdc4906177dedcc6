//! One run of one policy: the clock, the slots, and the rules that a policy must keep.

use super::flows::Flows;
use super::truth::{Fate, Truth};
use super::{Action, Ending, Policy, Scenario};
use crate::model::{Error, ServerId, TaskId};
use crate::simulate::policy::broken;
use crate::simulate::{Span, Summary};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

/// A policy that starts one task this often is taken to be in a loop.
const MOST_ATTEMPTS: u64 = 1_000;
/// So is one that asks this often in a row to be woken, with nothing running.
const MOST_IDLE_WAKES: u32 = 1_000_000;

struct Running<A> {
    attempt: A,
    span: Span,
    open_reads: usize,
    fate: Fate,
    /// When it ends, once it has read its inputs.
    due: Option<u64>,
}

/// Times are in nanoseconds, and each step is rounded up to one.
pub(super) struct Run<'a, P: Policy> {
    scenario: &'a Scenario,
    truth: &'a Truth,
    policy: P,
    summary: &'a mut Summary,
    now: u64,
    flows: Flows,
    /// All hosts' slots, numbered through.
    slots: Vec<Option<Running<P::Attempt>>>,
    first_slots: Vec<usize>,
    slot_of: BTreeMap<P::Attempt, usize>,
    computing: BTreeSet<(u64, usize)>,
    attempts: Vec<u64>,
    outputs: Vec<Option<ServerId>>,
    unfinished: usize,
}

impl<'a, P: Policy> Run<'a, P> {
    pub(super) fn new(
        scenario: &'a Scenario,
        truth: &'a Truth,
        policy: P,
        summary: &'a mut Summary,
    ) -> Self {
        let (mut slots, mut first_slots) = (Vec::new(), Vec::new());
        for &count in scenario.slots() {
            first_slots.push(slots.len());
            slots.extend((0..count).map(|_| None));
        }
        let tasks = scenario.tasks().len();
        Self {
            scenario,
            truth,
            policy,
            summary,
            now: 0,
            flows: Flows::new(scenario.rates(), first_slots.len()),
            slots,
            first_slots,
            slot_of: BTreeMap::new(),
            computing: BTreeSet::new(),
            attempts: vec![0; tasks],
            outputs: vec![None; tasks],
            unfinished: tasks,
        }
    }

    /// Runs until every task has finished, and adds the result to the summary.
    pub(super) fn complete(mut self) -> Result<(), Error> {
        let mut idle_wakes = 0;
        while self.unfinished > 0 {
            while let Some(action) = self.policy.poll(Duration::from_nanos(self.now))? {
                match action {
                    Action::Start(attempt, task, host) => self.start(attempt, task, host)?,
                    Action::Stop(attempt) => {
                        let slot = self.slot_of.get(&attempt).copied();
                        let idle = || broken("it stops an attempt that is not running".to_owned());
                        self.end(slot.ok_or_else(idle)?, true)?;
                    }
                }
            }
            idle_wakes = if self.slot_of.is_empty() { idle_wakes + 1 } else { 0 };
            match self.next_event()? {
                Some(time) if idle_wakes < MOST_IDLE_WAKES => self.advance_to(time)?,
                _ => return Err(broken(format!("it leaves {} tasks unfinished", self.unfinished))),
            }
        }
        (0..self.slots.len()).for_each(|slot| _ = self.vacate(slot));
        self.summary.ends.push(seconds(self.now));
        Ok(())
    }

    fn next_event(&mut self) -> Result<Option<u64>, Error> {
        let wake =
            self.policy.next_wake().map(|wake| u64::try_from(wake.as_nanos()).unwrap_or(u64::MAX));
        if wake.is_some_and(|wake| wake <= self.now) {
            return Err(broken(format!("at {} s it asks to wait for no time", seconds(self.now))));
        }
        let read = self.flows.next_end().map(|left| self.now.saturating_add(nanos(left).max(1)));
        let computed = self.computing.first().map(|&(due, _)| due);
        match [wake, read, computed].into_iter().flatten().min() {
            Some(u64::MAX) => Err(Error::OutOfRange {
                name: "the simulated time",
                value: "past 2^64 nanoseconds".to_owned(),
                expected: "under 584 years",
            }),
            next => Ok(next),
        }
    }

    fn advance_to(&mut self, time: u64) -> Result<(), Error> {
        let Self { flows, slots, computing, .. } = self;
        flows.advance(seconds(time - self.now), |slot| {
            if let Some(running) = &mut slots[slot] {
                running.open_reads -= 1;
                computing.extend(running.compute_if_read(time).map(|due| (due, slot)));
            }
        });
        self.now = time;
        while let Some(&(_, slot)) = self.computing.first().filter(|&&(due, _)| due <= time) {
            self.end(slot, false)?;
        }
        Ok(())
    }

    fn start(&mut self, attempt: P::Attempt, task: TaskId, server: ServerId) -> Result<(), Error> {
        let slot = self.admit(task, server)?;
        if self.slot_of.insert(attempt, slot).is_some() {
            return Err(broken(format!("it starts task {task:?} under a running attempt's name")));
        }
        let (mut open_reads, mut remote) = (0, false);
        for read in &self.scenario.tasks()[task.index()].reads {
            let holders = read.holders(&self.outputs);
            open_reads += usize::from(self.flows.open(slot, server, read.bytes, holders));
            if read.bytes > 0 && !holders.contains(&server) {
                remote = true;
                self.summary.remote_bytes += read.bytes as f64;
            }
        }
        let fate = self.truth.fate(task.index(), server.index(), self.attempts[task.index()]);
        self.summary.extra_attempts += usize::from(self.attempts[task.index()] > 0);
        self.attempts[task.index()] += 1;

        let (start, own_slot) = (seconds(self.now), slot - self.first_slots[server.index()]);
        let span = Span { task, server, slot: own_slot, start, end: start, remote };
        let running =
            self.slots[slot].insert(Running { attempt, span, open_reads, fate, due: None });
        self.computing.extend(running.compute_if_read(self.now).map(|due| (due, slot)));
        Ok(())
    }

    /// An idle slot of the host, if the task may start there.
    fn admit(&self, task: TaskId, server: ServerId) -> Result<usize, Error> {
        let spec = self.scenario.tasks().get(task.index()).ok_or(Error::ForeignTask { task })?;
        let first = self.first_slots.get(server.index());
        let &first = first.ok_or(Error::ForeignServer { server, task: Some(task) })?;
        let has_finished = |task: &TaskId| self.outputs[task.index()].is_some();
        let mut own_slots = first..first + self.scenario.slots()[server.index()];
        let fault = if has_finished(&task) {
            "after it has finished".to_owned()
        } else if let Some(parent) = spec.parents.iter().find(|parent| !has_finished(parent)) {
            format!("before its parent {parent:?} has finished")
        } else if self.attempts[task.index()] == MOST_ATTEMPTS {
            format!("more than {MOST_ATTEMPTS} times")
        } else if let Some(slot) = own_slots.find(|&slot| self.slots[slot].is_none()) {
            return Ok(slot);
        } else {
            format!("on server {server:?}, which has no idle slot")
        };
        Err(broken(format!("it starts task {task:?} {fault}")))
    }

    fn end(&mut self, slot: usize, is_stopped: bool) -> Result<(), Error> {
        let Some(Running { attempt, span, fate, .. }) = self.vacate(slot) else { return Ok(()) };
        let ending = match (is_stopped, fate.fails) {
            (true, _) => Ending::Stopped,
            (false, true) => Ending::Failed,
            (false, false) => Ending::Finished,
        };
        let output = &mut self.outputs[span.task.index()];
        if ending == Ending::Finished && output.is_none() {
            *output = Some(span.server);
            self.unfinished -= 1;
            self.summary.remote_tasks += usize::from(span.remote);
        }
        self.policy.ended(attempt, ending, Duration::from_nanos(self.now))
    }

    fn vacate(&mut self, slot: usize) -> Option<Running<P::Attempt>> {
        let running = self.slots[slot].take()?;
        self.slot_of.remove(&running.attempt);
        match running.due {
            Some(due) => _ = self.computing.remove(&(due, slot)),
            None => self.flows.abort(slot),
        }
        if self.summary.ends.is_empty() {
            self.summary.timeline.push(Span { end: seconds(self.now), ..running.span });
        }
        Some(running)
    }
}

impl<A> Running<A> {
    /// If no read is open, it starts to compute, and this is when it ends.
    fn compute_if_read(&mut self, now: u64) -> Option<u64> {
        self.due = (self.open_reads == 0).then(|| now.saturating_add(nanos(self.fate.seconds)));
        self.due
    }
}

fn seconds(nanos: u64) -> f64 {
    nanos as f64 / 1e9
}

fn nanos(seconds: f64) -> u64 {
    (seconds * 1e9).ceil() as u64
}

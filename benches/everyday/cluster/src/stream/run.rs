//! Plays a stream in simulated time.

use super::load::{Arrivals, Item, Load, SLOTS};
use super::schedulers::Scheduler;
use anyhow::{Context, Result};
use cpu_time::ProcessTime;
use rand::{Rng, SeedableRng};
use rand_distr::Exp1;
use rand_pcg::Pcg64;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::time::Duration;

/// A task that still waits at the end counts towards the worst wait.
pub struct Outcome {
    pub worst_wait: f64,
    pub mean_wait: f64,
    /// Tasks a simulated second.
    pub throughput: f64,
    pub micros_a_task: f64,
}

pub struct Stream<S: Scheduler> {
    load: Load,
    scheduler: S,
    items: Vec<Item>,
    random: Pcg64,
    now: Duration,
    added: u64,
    next_arrival: Option<Duration>,
    waiting_since: BTreeMap<u64, Duration>,
    ends: BinaryHeap<Reverse<(Duration, S::Attempt)>>,
}

impl<S: Scheduler> Stream<S> {
    pub fn new(load: Load, scheduler: S, seed: u64) -> Result<Self> {
        let mut random = Pcg64::seed_from_u64(seed);
        Ok(Self {
            load,
            scheduler,
            items: load.items(&mut random)?,
            random,
            now: Duration::ZERO,
            added: 0,
            next_arrival: matches!(load.arrivals, Arrivals::PerSecond(_)).then_some(Duration::ZERO),
            waiting_since: BTreeMap::new(),
            ends: BinaryHeap::new(),
        })
    }

    /// Goes on until this many more tasks have finished.
    pub fn run(&mut self, tasks: u64) -> Result<Outcome> {
        let (clock, start) = (ProcessTime::now(), self.now);
        let (mut finished, mut started, mut waited, mut worst) = (0, 0.0, 0.0, Duration::ZERO);
        while finished < tasks {
            self.admit()?;
            while let Some((attempt, task, server)) = self.scheduler.poll(self.now)? {
                let wait =
                    self.now - self.waiting_since.remove(&task).context("a task ran twice")?;
                (started, waited, worst) =
                    (started + 1.0, waited + wait.as_secs_f64(), worst.max(wait));
                let time = self.items[task as usize % self.items.len()].time_on(server);
                self.ends.push(Reverse((self.now + time, attempt)));
            }
            let end = self.ends.peek().map(|&Reverse((end, _))| end);
            let events = [end, self.next_arrival, self.scheduler.next_wake()];
            self.now = events.into_iter().flatten().min().context("the stream has stalled")?;
            if end == Some(self.now)
                && let Some(Reverse((_, attempt))) = self.ends.pop()
            {
                self.scheduler.finished(attempt, self.now)?;
                finished += 1;
            }
        }
        let oldest = self.waiting_since.values().next().map(|&since| self.now - since);
        Ok(Outcome {
            worst_wait: worst.max(oldest.unwrap_or_default()).as_secs_f64(),
            mean_wait: waited / started,
            throughput: tasks as f64 / (self.now - start).as_secs_f64(),
            micros_a_task: 1e6 * clock.elapsed().as_secs_f64() / tasks as f64,
        })
    }

    fn admit(&mut self) -> Result<()> {
        match self.load.arrivals {
            Arrivals::KeepPending(pending) => {
                let present = self.waiting_since.len() + self.ends.len();
                (present..self.load.servers * SLOTS + pending).try_for_each(|_| self.add())
            }
            Arrivals::PerSecond(rate) if self.next_arrival == Some(self.now) => {
                let gap = self.random.sample::<f64, _>(Exp1) / rate;
                self.next_arrival = Some(self.now + Duration::from_secs_f64(gap));
                self.add()
            }
            Arrivals::PerSecond(_) => Ok(()),
        }
    }

    fn add(&mut self) -> Result<()> {
        let task = self.added;
        self.added += 1;
        self.waiting_since.insert(task, self.now);
        self.scheduler.add(task, &self.items[task as usize % self.items.len()], self.now)
    }
}

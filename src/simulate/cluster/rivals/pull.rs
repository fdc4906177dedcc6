//! Pull and delay scheduling.

use super::{Board, Pick, Queue, after};
use crate::model::{ServerId, TaskId};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::fmt;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Order {
    LongestFirst,
    AsListed,
}

/// Whose wait it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Timer {
    /// Spark's: any local start resets it.
    Job,
    /// A local start on that host resets it.
    Host,
    /// A slot waits afresh whenever it falls idle.
    Slot,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Delay {
    /// In mean task times, for each level.
    pub(crate) wait: f64,
    pub(crate) timer: Timer,
}

/// How near a task is to a host.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    /// No host holds more of it.
    Local,
    /// The host holds a part. With no racks, this stands for Spark's rack level.
    Partial,
    Any,
}

/// Tasks by priority. One that has started is dropped when it comes to the top.
type Heap = BinaryHeap<(u64, Reverse<TaskId>)>;

pub(super) struct Pull {
    order: Order,
    is_queued: Vec<bool>,
    local: Vec<Heap>,
    partial: Vec<Heap>,
    /// The tasks of which no host holds anything, which are local to all.
    homeless: Heap,
    all: Heap,
    /// In seconds.
    wait: f64,
    timer: Timer,
    /// Spark skips a level that no task has.
    has_partial_level: bool,
    /// Since when the job, or each host, has been refused a task.
    refused_since: Vec<Option<Duration>>,
    /// For each host, since when each of its idle slots has been so, the longest first.
    idle_since: Vec<VecDeque<Duration>>,
}

impl Pull {
    pub(super) fn new(board: &Board, order: Order, delay: Option<Delay>) -> Self {
        let (slots, tasks) = (board.scenario.slots(), board.scenario.tasks().len());
        let mean_length = (0..tasks).map(|task| board.length(task)).sum::<f64>() / tasks as f64;
        let Delay { wait, timer } = delay.unwrap_or(Delay { wait: 0.0, timer: Timer::Job });
        Self {
            order,
            is_queued: vec![false; tasks],
            local: vec![Heap::new(); slots.len()],
            partial: vec![Heap::new(); slots.len()],
            homeless: Heap::new(),
            all: Heap::new(),
            wait: wait * mean_length,
            timer,
            has_partial_level: false,
            refused_since: vec![None; slots.len()],
            idle_since: slots.iter().map(|&count| vec![Duration::ZERO; count].into()).collect(),
        }
    }

    fn head(&mut self, host: ServerId, level: Level) -> Option<TaskId> {
        let top = |heap: &mut Heap| {
            while heap.peek().is_some_and(|(_, task)| !self.is_queued[task.0.index()]) {
                heap.pop();
            }
            heap.peek().copied()
        };
        let first = match level {
            Level::Local => top(&mut self.local[host.index()]).max(top(&mut self.homeless)),
            Level::Partial => top(&mut self.partial[host.index()]),
            Level::Any => top(&mut self.all),
        };
        first.map(|(_, task)| task.0)
    }

    fn timer_of(&mut self, host: ServerId) -> &mut Option<Duration> {
        &mut self.refused_since[if self.timer == Timer::Job { 0 } else { host.index() }]
    }

    /// From when an idle host may take a task of this level. Asking starts its wait.
    fn allowed_from(&mut self, host: ServerId, level: Level, now: Duration) -> Duration {
        let waits = match level {
            Level::Local => return now,
            Level::Any if self.has_partial_level => 2.0,
            _ => 1.0,
        };
        let since = match self.timer {
            Timer::Slot => self.idle_since[host.index()].front().copied().unwrap_or(now),
            _ => *self.timer_of(host).get_or_insert(now),
        };
        after(since, waits * self.wait)
    }
}

impl Queue for Pull {
    fn push(&mut self, task: TaskId, board: &Board) {
        let priority = match self.order {
            // The bits of positive floats sort as they do.
            Order::LongestFirst => board.length(task.index()).to_bits(),
            Order::AsListed => 0,
        };
        let entry = (priority, Reverse(task));
        self.is_queued[task.index()] = true;
        self.all.push(entry);
        let Some(most) = board.held(task).iter().map(|&(_, bytes)| bytes).max() else {
            return self.homeless.push(entry);
        };
        for &(host, bytes) in board.held(task) {
            self.has_partial_level |= bytes < most;
            let heaps = if bytes < most { &mut self.partial } else { &mut self.local };
            heaps[host.index()].push(entry);
        }
    }

    /// Every host is offered its local tasks before any takes another's.
    fn pick(&mut self, board: &Board, now: Duration) -> Pick {
        let mut wake = None;
        for level in [Level::Local, Level::Partial, Level::Any] {
            let taker = board.idlest_host(|host| {
                self.head(host, level).is_some() && {
                    let from = self.allowed_from(host, level, now);
                    wake = Some(from.min(wake.unwrap_or(from)));
                    from <= now
                }
            });
            if let Some((host, task)) = taker.and_then(|host| Some((host, self.head(host, level)?)))
            {
                self.is_queued[task.index()] = false;
                self.idle_since[host.index()].pop_front();
                if level == Level::Local {
                    *self.timer_of(host) = None;
                }
                return Pick::Start(task, host);
            }
        }
        Pick::NothingUntil(wake)
    }

    fn slot_freed(&mut self, host: ServerId, now: Duration, idle_slots: usize) {
        let idle_since = &mut self.idle_since[host.index()];
        // Backups take slots without asking the queue.
        idle_since.truncate(idle_slots - 1);
        idle_since.push_back(now);
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::LongestFirst => "longest first",
            Self::AsListed => "as listed",
        })
    }
}

impl fmt::Display for Delay {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let who = match self.timer {
            Timer::Job => "the job",
            Timer::Host => "a host",
            Timer::Slot => "a slot",
        };
        write!(f, "{who} waits {} task times", self.wait)
    }
}

//! The schedulers that engines use today: a rule that picks among the ready tasks, and backups.

mod backups;
mod board;
mod longest_path;
mod pull;

pub(super) use backups::Backups;
pub(super) use pull::{Delay, Order, Timer};

use super::{Action, Ending, Policy, Scenario};
use crate::model::{Error, ServerId, TaskId};
use backups::Watch;
use board::{Board, Started};
use longest_path::LongestPath;
use pull::Pull;
use std::fmt;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    Pull { order: Order, delay: Option<Delay> },
    LongestPath { window: usize },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub(super) rule: Rule,
    pub(super) backups: Option<Backups>,
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.rule {
            Rule::Pull { order, delay: None } => write!(f, "{order}")?,
            Rule::Pull { order, delay: Some(delay) } => write!(f, "{order}, {delay}")?,
            Rule::LongestPath { window } => write!(f, "the next {window}")?,
        }
        self.backups.map_or(Ok(()), |backups| write!(f, ", {backups}"))
    }
}

/// What a rule or the watch for stragglers has to say.
enum Pick {
    Start(TaskId, ServerId),
    NothingUntil(Option<Duration>),
}

/// Holds the ready tasks, and picks one for an idle slot.
trait Queue {
    fn push(&mut self, task: TaskId, board: &Board);
    fn pick(&mut self, board: &Board, now: Duration) -> Pick;
    fn slot_freed(&mut self, _host: ServerId, _now: Duration, _idle_slots: usize) {}
}

pub(super) struct Rival<'a> {
    board: Board<'a>,
    queue: Box<dyn Queue>,
    queued: usize,
    watch: Option<Watch>,
    losers: Vec<Started>,
    wake: Option<Duration>,
}

impl<'a> Rival<'a> {
    pub(super) fn new(scenario: &'a Scenario, settings: Settings) -> Self {
        let board = Board::new(scenario);
        let queue: Box<dyn Queue> = match settings.rule {
            Rule::Pull { order, delay } => Box::new(Pull::new(&board, order, delay)),
            Rule::LongestPath { window } => Box::new(LongestPath::new(&board, window)),
        };
        let watch = settings.backups.map(Watch::new);
        let mut rival = Self { board, queue, queued: 0, watch, losers: Vec::new(), wake: None };
        let roots = scenario.tasks().iter().enumerate().filter(|(_, task)| task.parents.is_empty());
        roots.for_each(|(index, _)| rival.enqueue(TaskId::new(index)));
        rival
    }

    fn enqueue(&mut self, task: TaskId) {
        self.board.locate(task);
        self.queue.push(task, &self.board);
        self.queued += 1;
    }
}

impl Policy for Rival<'_> {
    type Attempt = Started;

    fn poll(&mut self, now: Duration) -> Result<Option<Action<Started>>, Error> {
        if let Some(loser) = self.losers.pop() {
            return Ok(Some(Action::Stop(loser)));
        }
        let pick = match &self.watch {
            _ if self.board.idlest_host(|_| true).is_none() => Pick::NothingUntil(None),
            Some(watch) if self.queued == 0 => watch.pick(&self.board, now),
            _ => self.queue.pick(&self.board, now),
        };
        Ok(match pick {
            Pick::Start(task, host) => {
                // A backup starts only when none is queued.
                self.queued = self.queued.saturating_sub(1);
                Some(Action::Start(self.board.start(task, host, now), task, host))
            }
            Pick::NothingUntil(wake) => {
                self.wake = wake;
                None
            }
        })
    }

    fn ended(&mut self, attempt: Started, ending: Ending, now: Duration) -> Result<(), Error> {
        self.board.end(attempt);
        self.queue.slot_freed(attempt.host, now, self.board.idle_slots(attempt.host));
        self.losers.retain(|&loser| loser != attempt);
        if self.board.has_finished(attempt.task) {
            return Ok(());
        }
        if ending == Ending::Finished {
            self.losers.extend(self.board.attempts_at(attempt.task));
            if let Some(watch) = &mut self.watch {
                watch.record(&self.board, attempt, now);
            }
            self.board.finish(attempt).into_iter().for_each(|child| self.enqueue(child));
        } else if self.board.attempts_at(attempt.task).next().is_none() {
            self.enqueue(attempt.task);
        }
        Ok(())
    }

    fn next_wake(&self) -> Option<Duration> {
        self.wake
    }
}

/// `seconds` after `start`, or as late as can be.
fn after(start: Duration, seconds: f64) -> Duration {
    start.saturating_add(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

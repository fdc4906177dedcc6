//! Bounds how often a task is overtaken within its job.
//!
//! The tasks that become ready between two ends of attempts are one *wave*, so that a batch counts
//! as one arrival however it is handed in. A wave's allowance is fixed at the job's next start after
//! that: twice as many starts as the job then has tasks that are not running. A batch never uses it
//! up. A task that still waits after so many starts is *overdue*.

use super::bags::grown;
use super::tuning::PATIENCE;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// A ticket, which is never used twice, and its task.
type Ticket = (u64, usize);

#[derive(Clone, Debug, Default)]
struct Line {
    starts: u64,
    wave: Vec<Ticket>,
    /// How many attempts had ended when the wave began.
    wave_began: u64,
    /// Tickets by the start at which they are overdue. Those of tasks that have left are skipped.
    due: BinaryHeap<Reverse<(u64, Ticket)>>,
    overdue: BTreeMap<u64, usize>,
    waiting: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Age {
    /// Zero unless the task is ready.
    ticket: u64,
    is_overdue: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ageing {
    lines: Vec<Line>,
    ages: Vec<Age>,
    tickets: u64,
    ends: u64,
    /// The tasks that were added since the last start, and a fading mean of that.
    added: f64,
    inflow: f64,
}

impl Ageing {
    pub(super) fn open_job(&mut self, job: usize) {
        *grown(&mut self.lines, job) = Line::default();
    }

    pub(super) fn enter(&mut self, job: usize, task: usize) {
        self.tickets += 1;
        *grown(&mut self.ages, task) = Age { ticket: self.tickets, is_overdue: false };
        let (line, ages) = (&mut self.lines[job], &self.ages);
        if line.wave.is_empty() {
            line.wave_began = self.ends;
        }
        line.wave.push((self.tickets, task));
        line.waiting += 1;
        // Tasks that are cancelled before any start would pile up.
        if line.wave.len() + line.due.len() > 4 * line.waiting + 64 {
            line.wave.retain(|&(ticket, task)| ages[task].ticket == ticket);
            line.due.retain(|&Reverse((_, (ticket, task)))| ages[task].ticket == ticket);
        }
    }

    pub(super) fn leave(&mut self, job: usize, task: usize) {
        let Age { ticket, is_overdue } = std::mem::take(grown(&mut self.ages, task));
        self.lines[job].waiting -= usize::from(ticket != 0);
        if is_overdue {
            self.lines[job].overdue.remove(&ticket);
        }
    }

    pub(super) fn note_addition(&mut self) {
        self.added += 1.0;
    }

    /// From 0 to 1, how well new tasks keep up with those that start. A batch counts as a few.
    pub(super) fn inflow(&self) -> f64 {
        (1.5 * self.inflow - 0.25).clamp(0.0, 1.0)
    }

    pub(super) fn note_end(&mut self) {
        self.ends += 1;
    }

    /// Counts a start of this job, which has at most `blocked` tasks that wait for their parents.
    /// Returns the tasks that are overdue from now on.
    pub(super) fn note_start(&mut self, job: usize, blocked: usize) -> Vec<usize> {
        self.inflow += 0.02 * (std::mem::take(&mut self.added).min(8.0) - self.inflow);
        let line = &mut self.lines[job];
        line.starts += 1;
        if line.wave_began != self.ends {
            let due = line.starts + PATIENCE * (line.waiting + blocked) as u64;
            line.due.extend(line.wave.drain(..).map(|ticket| Reverse((due, ticket))));
        }
        let mut overdue = Vec::new();
        while let Some(&Reverse((due, (ticket, task)))) = line.due.peek()
            && due <= line.starts
        {
            line.due.pop();
            if self.ages[task].ticket == ticket {
                self.ages[task].is_overdue = true;
                line.overdue.insert(ticket, task);
                overdue.push(task);
            }
        }
        overdue
    }

    /// How many tasks have become ready since this one did.
    pub(super) fn age(&self, task: usize) -> f64 {
        (self.tickets - self.ages[task].ticket) as f64
    }

    /// An overdue task's ticket. The lowest has waited longest.
    #[inline]
    pub(super) fn overdue_ticket(&self, task: usize) -> Option<u64> {
        self.ages.get(task).filter(|age| age.is_overdue).map(|age| age.ticket)
    }

    /// Oldest first.
    pub(super) fn overdue(&self, job: usize) -> impl Iterator<Item = usize> {
        self.lines[job].overdue.values().copied()
    }
}

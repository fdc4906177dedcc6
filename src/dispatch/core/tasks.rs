//! The life of a task: its parents, its runs and its failures.
//!
//! A task is *blocked* until its parents have finished, and then *ready* whenever it has no run.

use super::demand::Demand;
use super::tuning::PATH_NEWS;
use slab::Slab;
use std::collections::BTreeMap;

/// Names a task even after its number has gone to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark {
    serial: u64,
    pub task: usize,
}

/// A parent, and the child's input that is its output, if there is one.
pub(in crate::dispatch) type Parent = (usize, Option<usize>);

#[derive(Clone, Debug)]
struct Life {
    demand: Demand,
    job: usize,
    serial: u64,
    /// The runs that may still finish it, oldest first.
    runs: Vec<u32>,
    failures: u32,
    failed_on: Vec<u32>,
    family: Option<Box<Family>>,
}

#[derive(Clone, Debug, Default)]
struct Family {
    parents: Vec<Mark>,
    unfinished_parents: usize,
    children: Vec<(Mark, Option<usize>)>,
    /// The sizes along the longest path of its descendants, and what its parents were told of that.
    tail: f64,
    told: f64,
}

#[derive(Clone, Debug, Default)]
pub(in crate::dispatch) struct Tasks {
    lives: Slab<Life>,
    added: u64,
    blocked: usize,
    /// The sizes and the scattered bytes of the blocked tasks.
    to_come: [f64; 2],
    /// The tasks whose parents have yet to hear of their path, by serial number.
    lengthened: BTreeMap<u64, usize>,
}

impl Tasks {
    pub(super) fn add(&mut self, demand: Demand, job: usize, parents: &[Parent]) -> usize {
        let (serial, runs, failed_on) = (self.added, Vec::new(), Vec::new());
        let life = Life { demand, job, serial, runs, failures: 0, failed_on, family: None };
        let task = self.lives.insert(life);
        self.added += 1;
        for &(parent, input) in parents {
            let (child, mark) = (self.mark(task), self.mark(parent));
            self.family(parent).children.push((child, input));
            self.family(task).parents.push(mark);
            self.family(task).unfinished_parents += 1;
        }
        if !parents.is_empty() {
            self.count_blocked(task, 1);
            self.lengthened.insert(serial, task);
        }
        task
    }

    fn count_blocked(&mut self, task: usize, change: isize) {
        self.blocked = self.blocked.saturating_add_signed(change);
        let demand = &self.lives[task].demand;
        for (sum, term) in self.to_come.iter_mut().zip([demand.size, demand.scattered_bytes()]) {
            *sum = if self.blocked == 0 { 0.0 } else { (*sum + change as f64 * term).max(0.0) };
        }
    }

    fn family(&mut self, task: usize) -> &mut Family {
        self.lives[task].family.get_or_insert_default()
    }

    /// Brings the tails up to date, children first, and returns the tasks whose tail has grown.
    pub(super) fn find_tails(&mut self) -> Vec<usize> {
        let mut grown = Vec::new();
        while let Some((_, task)) = self.lengthened.pop_last() {
            let (path, tail) = (self.path(task), self.tail(task));
            self.family(task).told = tail;
            grown.push(task);
            for at in 0..self.family(task).parents.len() {
                let parent = self.family(task).parents[at];
                if self.is_live(parent) {
                    let family = self.family(parent.task);
                    family.tail = family.tail.max(path);
                    if family.tail > family.told * PATH_NEWS {
                        self.lengthened.insert(parent.serial, parent.task);
                    }
                }
            }
        }
        grown
    }

    /// Tells the children of a task that it has finished on this server. Returns those that are
    /// now ready, and how many inputs now name the server.
    pub(super) fn hand_down(&mut self, task: usize, server: usize) -> (Vec<usize>, usize) {
        let (mut ready, mut mentions) = (Vec::new(), 0);
        let family = self.lives[task].family.as_mut();
        for (child, input) in family.map(|it| std::mem::take(&mut it.children)).unwrap_or_default()
        {
            if !self.is_live(child) {
                continue;
            }
            if let Some(input) = input {
                self.lives[child.task].demand.inputs[input].holders = Box::new([server as u32]);
                mentions += 1;
            }
            self.family(child.task).unfinished_parents -= 1;
            if !self.is_blocked(child.task) {
                self.count_blocked(child.task, -1);
                ready.push(child.task);
            }
        }
        (ready, mentions)
    }

    /// Forgets a task. Returns its demand, and the children that were still waiting for it.
    pub(super) fn remove(&mut self, task: usize) -> (Demand, Vec<Mark>) {
        if self.is_blocked(task) {
            self.count_blocked(task, -1);
        }
        let Life { demand, serial, family, .. } = self.lives.remove(task);
        self.lengthened.remove(&serial);
        let children = family.into_iter().flat_map(|family| family.children);
        (demand, children.map(|(child, _)| child).collect())
    }

    pub(super) fn add_run(&mut self, task: usize, run: usize) {
        self.lives[task].runs.push(run as u32);
    }

    pub(super) fn remove_run(&mut self, task: usize, run: usize) {
        self.lives[task].runs.retain(|&each| each as usize != run);
    }

    /// Returns how many failures that makes.
    pub(super) fn fail(&mut self, task: usize, server: usize) -> u32 {
        if !self.has_failed_on(task, server) {
            self.lives[task].failed_on.push(server as u32);
        }
        let failures = &mut self.lives[task].failures;
        *failures = failures.saturating_add(1);
        *failures
    }

    pub(super) fn forget_server(&mut self, server: usize) {
        for (_, life) in &mut self.lives {
            life.failed_on.retain(|&each| each as usize != server);
        }
    }

    #[inline]
    pub(super) fn demand(&self, task: usize) -> &Demand {
        &self.lives[task].demand
    }

    #[inline]
    pub(super) fn job(&self, task: usize) -> usize {
        self.lives[task].job
    }

    /// Marks sort in the order in which their tasks were added.
    pub(super) fn mark(&self, task: usize) -> Mark {
        Mark { serial: self.lives[task].serial, task }
    }

    pub(super) fn is_live(&self, mark: Mark) -> bool {
        self.lives.get(mark.task).is_some_and(|life| life.serial == mark.serial)
    }

    pub(super) fn is_blocked(&self, task: usize) -> bool {
        self.lives[task].family.as_ref().is_some_and(|family| family.unfinished_parents > 0)
    }

    pub fn unfinished_parent(&self, task: usize) -> Option<usize> {
        let parents = &self.lives[task].family.as_ref()?.parents;
        parents.iter().find(|&&parent| self.is_live(parent)).map(|parent| parent.task)
    }

    pub fn run_count(&self, task: usize) -> usize {
        self.lives[task].runs.len()
    }

    pub fn runs(&self, task: usize) -> impl ExactSizeIterator<Item = usize> {
        self.lives[task].runs.iter().map(|&run| run as usize)
    }

    #[inline]
    pub(super) fn failed_on(&self, task: usize) -> &[u32] {
        &self.lives[task].failed_on
    }

    #[inline]
    pub(super) fn has_failed_on(&self, task: usize, server: usize) -> bool {
        self.failed_on(task).contains(&(server as u32))
    }

    #[inline]
    pub(super) fn tail(&self, task: usize) -> f64 {
        self.lives[task].family.as_ref().map_or(0.0, |family| family.tail)
    }

    /// Its own size and its tail.
    pub(super) fn path(&self, task: usize) -> f64 {
        self.demand(task).size + self.tail(task)
    }

    pub(super) fn all(&self) -> impl Iterator<Item = usize> {
        self.lives.iter().map(|(task, _)| task)
    }

    pub fn len(&self) -> usize {
        self.lives.len()
    }

    pub(super) fn blocked(&self) -> usize {
        self.blocked
    }

    pub(super) fn to_come(&self) -> [f64; 2] {
        self.to_come
    }

    pub(super) fn added(&self) -> u64 {
        self.added
    }
}

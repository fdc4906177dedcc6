//! A plan under search, with what each step needs at hand.

use super::roster::Roster;
use crate::engine::search::Placement;
use crate::model::Pair;

/// A placement, measured against a target makespan and an allowance of remote tasks.
pub(super) struct State<'a> {
    pub(super) placement: Placement<'a>,
    /// What each task costs where it is.
    pub(super) pairs: Vec<Pair>,
    pub(super) tasks_on: Roster,
    pub(super) target: u64,
    /// The remote count that loads are worked out for, so that a step changes only two of them.
    /// Remote tasks beyond it count as overload.
    pub(super) allowance: usize,
    /// The penalty at the allowance.
    pub(super) delay: u64,
    /// Each server's load less the target.
    pub(super) excess: Vec<f64>,
    remote_tasks: Roster,
    overloaded: Roster,
    /// The tasks that have moved since the last `copy_to`.
    strayed: Roster,
}

impl<'a> State<'a> {
    pub(super) fn new(start: &Placement<'a>) -> Self {
        let (tasks, servers) = (start.servers.len(), start.loads.len());
        let mut state = Self {
            placement: start.clone(),
            pairs: start.instance.tasks().map(|task| start.position(task).1).collect(),
            tasks_on: Roster::new(servers, tasks),
            target: 0,
            allowance: start.remote_count,
            delay: start.delay(),
            excess: vec![0.0; servers],
            remote_tasks: Roster::new(1, tasks),
            overloaded: Roster::new(1, servers),
            strayed: Roster::new(1, tasks),
        };
        for (task, &server) in start.servers.iter().enumerate() {
            state.tasks_on.add(server as usize, task);
            if state.pairs[task].remote {
                state.remote_tasks.add(0, task);
            }
        }
        state
    }

    pub(super) fn remote_tasks(&self) -> &[u32] {
        self.remote_tasks.list(0)
    }

    pub(super) fn overloaded(&self) -> &[u32] {
        self.overloaded.list(0)
    }

    pub(super) fn is_too_remote(&self) -> bool {
        self.placement.remote_count > self.allowance
    }

    pub(super) fn measure_against(&mut self, target: u64, allowance: usize) {
        (self.target, self.allowance) = (target, allowance);
        self.delay = self.placement.instance.delay(allowance);
        (0..self.excess.len()).for_each(|server| self.measure(server));
    }

    pub(super) fn shift(&mut self, task: usize, server: usize, pair: Pair) {
        let from = self.placement.servers[task] as usize;
        self.placement.shift(self.placement.instance.task_at(task), server, pair);
        self.tasks_on.remove(from, task);
        self.tasks_on.add(server, task);
        match (self.pairs[task].remote, pair.remote) {
            (false, true) => self.remote_tasks.add(0, task),
            (true, false) => self.remote_tasks.remove(0, task),
            _ => {}
        }
        self.pairs[task] = pair;
        if !self.strayed.holds(0, task) {
            self.strayed.add(0, task);
        }
        self.measure(from);
        self.measure(server);
    }

    /// Brings the previous copy up to date, at a cost that follows the moves since.
    pub(super) fn copy_to(&mut self, servers: &mut [u32]) {
        while let Some(&task) = self.strayed.list(0).last() {
            self.strayed.remove(0, task as usize);
            servers[task as usize] = self.placement.servers[task as usize];
        }
    }

    fn measure(&mut self, server: usize) {
        let excess = self.placement.loads[server].at(self.delay) as i64 - self.target as i64;
        self.excess[server] = excess as f64;
        match (excess > 0, self.overloaded.holds(0, server)) {
            (true, false) => self.overloaded.add(0, server),
            (false, true) => self.overloaded.remove(0, server),
            _ => {}
        }
    }
}

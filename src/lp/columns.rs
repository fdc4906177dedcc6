//! The variables and constraints that every assignment LP and MILP has in common.

use super::Constraint;
use crate::model::{Error, Instance, Pair, TaskView};
use std::collections::BTreeMap;

/// Past this, one LP takes minutes on every back end, and a strategy needs many.
const MOST_PAIRS: usize = 200_000;

/// Which servers an LP offers to a task.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reach {
    Anywhere,
    /// Only those where it is not remote, unless there is none.
    Local,
}

impl Reach {
    /// The task's servers in order, or `None` for all where it may run.
    fn narrowed(self, task: TaskView) -> Option<Vec<(usize, Pair)>> {
        if self == Self::Anywhere || !task.needs_data() {
            return None;
        }
        let mut local: Vec<_> = task.favoured_pairs().filter(|(_, pair)| !pair.remote).collect();
        local.sort_unstable_by_key(|&(server, _)| server);
        local.dedup();
        (!local.is_empty()).then_some(local)
    }
}

/// Refuses an LP with too many columns, if it has them for at most `most_slots` of each server.
pub(crate) fn refuse_huge(
    strategy: &'static str,
    instance: &Instance,
    (reach, most_slots): (Reach, usize),
) -> Result<(), Error> {
    let slots = |(server, _): (usize, Pair)| instance.servers[server].slots().min(most_slots);
    let pairs = instance.tasks().fold(0_usize, |so_far, task| {
        so_far.saturating_add(match reach.narrowed(task) {
            Some(local) => local.into_iter().map(slots).sum(),
            None if instance.has_slots() && so_far <= MOST_PAIRS => task.pairs().map(slots).sum(),
            None => task.pair_count(),
        })
    });
    if pairs > MOST_PAIRS {
        let kind = if instance.has_slots() { "or more task-slot" } else { "task-server" };
        let reason = format!(
            "it would need an LP over {pairs} {kind} pairs, and stops at {MOST_PAIRS}; \
             Auto needs no such LP"
        );
        return Err(Error::Unsupported { strategy, reason });
    }
    Ok(())
}

/// A place where a task may run: the paper's x_ts. Each lane is one of the paper's servers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub(crate) task: usize,
    pub(crate) lane: usize,
    /// With the delay, if remote: the paper's w'_ts.
    pub(crate) time: u64,
    pub(crate) remote: bool,
}

/// The places open to each task, by task, when at most `budget` tasks may be remote.
pub(crate) struct Columns<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) budget: usize,
    /// The highest initial load of any lane.
    pub(crate) busiest: u64,
    pub(crate) list: Vec<Column>,
}

impl<'a> Columns<'a> {
    /// `None` if more than `budget` tasks are remote wherever they run.
    pub(crate) fn new(instance: &'a Instance, delay: u64, budget: usize) -> Option<Self> {
        Self::in_lanes(instance, delay, budget, |_, server| instance.lanes_of(server))
    }

    /// The same, where a task may use only some `lanes` of a server.
    pub(crate) fn in_lanes<L: Iterator<Item = usize>>(
        instance: &'a Instance,
        delay: u64,
        budget: usize,
        lanes: impl Fn(usize, usize) -> L,
    ) -> Option<Self> {
        let spare = budget.checked_sub(Self::least_budget(instance))?;
        Some(Self::listing(instance, (delay, budget), spare > 0, lanes))
    }

    /// The columns as a certificate's checker sees them: it lets any task go remote unless the
    /// budget is zero, even when tasks with no replica use all of it up.
    pub(crate) fn as_checked(instance: &'a Instance, delay: u64, budget: usize) -> Option<Self> {
        let lanes = |_, server| instance.lanes_of(server);
        let feasible = budget >= Self::least_budget(instance);
        feasible.then(|| Self::listing(instance, (delay, budget), budget > 0, lanes))
    }

    fn listing<L: Iterator<Item = usize>>(
        instance: &'a Instance,
        (delay, budget): (u64, usize),
        may_leave: bool,
        lanes: impl Fn(usize, usize) -> L,
    ) -> Self {
        let reach = if may_leave { Reach::Anywhere } else { Reach::Local };
        let mut list = Vec::new();
        for (task, view) in instance.tasks().enumerate() {
            let add = |(server, pair): (usize, Pair)| {
                let (time, remote) = (pair.with_delay(delay), pair.remote);
                list.extend(lanes(task, server).map(|lane| Column { task, lane, time, remote }));
            };
            match reach.narrowed(view) {
                Some(local) => local.into_iter().for_each(add),
                None => view.pairs().for_each(add),
            }
        }
        Self { instance, budget, busiest: instance.busiest_load(), list }
    }

    /// The number of tasks that are remote wherever they run.
    pub(crate) fn least_budget(instance: &Instance) -> usize {
        let strays = |task: &TaskView| task.favoured_pairs().all(|(_, pair)| pair.remote);
        instance.tasks().filter(|task| task.needs_data() && strays(task)).count()
    }

    pub(crate) fn by_task(&self) -> impl Iterator<Item = &[Column]> {
        self.list.chunk_by(|a, b| a.task == b.task)
    }

    /// When the task would end if it were its lane's only one.
    pub(crate) fn finish(&self, column: &Column) -> u64 {
        self.instance.lane_load(column.lane) + column.time
    }

    pub(crate) fn filtered(&self, keep: impl Fn(&Column) -> bool) -> Self {
        Self { list: self.list.iter().copied().filter(keep).collect(), ..*self }
    }

    /// The least cap on `size` that leaves every task a column, and enough tasks a local one to
    /// keep the budget. No plan ends before the busiest lane does, so it is at least that.
    pub(crate) fn least_cap(&self, size: impl Fn(&Column) -> u64) -> u64 {
        let mut cap = self.busiest;
        let mut at_home = Vec::new();
        for columns in self.by_task() {
            cap = cap.max(columns.iter().map(&size).min().unwrap_or(0));
            at_home.push(columns.iter().filter(|c| !c.remote).map(&size).min().unwrap_or(u64::MAX));
        }
        match at_home.len().checked_sub(self.budget + 1) {
            Some(last_at_home) => cap.max(*at_home.select_nth_unstable(last_at_home).1),
            None => cap,
        }
    }

    pub(crate) fn longest(&self) -> u64 {
        self.list.iter().map(|column| column.time).max().unwrap_or(0)
    }

    /// Each lane that has columns, with the position and time of each.
    pub(crate) fn by_lane(&self) -> BTreeMap<usize, Vec<(usize, u64)>> {
        self.grouped(|lane| lane)
    }

    fn grouped(&self, group_of: impl Fn(usize) -> usize) -> BTreeMap<usize, Vec<(usize, u64)>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (at, column) in self.list.iter().enumerate() {
            groups.entry(group_of(column.lane)).or_default().push((at, column.time));
        }
        groups
    }

    /// Each task runs once, and the budget and the task limits hold. Column i is variable i.
    pub(crate) fn placement_constraints(&self) -> Vec<Constraint> {
        let mut positions = 0..;
        let mut once = |columns: &[Column]| {
            Constraint::equal(
                positions.by_ref().take(columns.len()).map(|at| (at, 1.0)).collect(),
                1.0,
            )
        };
        let mut constraints: Vec<_> = self.by_task().map(&mut once).collect();
        let mut at_most = |limit: usize, terms: Vec<(usize, f64)>| {
            if terms.len().min(self.instance.task_count()) > limit {
                constraints.push(Constraint::at_most(terms, limit as f64));
            }
        };
        let remote = self.list.iter().enumerate().filter(|(_, column)| column.remote);
        at_most(self.budget, remote.map(|(at, _)| (at, 1.0)).collect());
        if self.instance.has_task_limits() {
            for (server, columns) in self.grouped(|lane| self.instance.server_of_lane(lane)) {
                let terms = columns.iter().map(|&(at, _)| (at, 1.0)).collect();
                at_most(self.instance.servers[server].limit, terms);
            }
        }
        constraints
    }
}

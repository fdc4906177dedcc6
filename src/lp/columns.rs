//! The variables and constraints that every assignment LP and MILP has in common.

use super::Constraint;
use crate::model::{Error, Instance};
use std::ops::RangeInclusive;

/// Past this, one LP takes minutes on every back end, and a strategy needs many.
const MOST_PAIRS: usize = 200_000;

pub(crate) fn refuse_huge(strategy: &'static str, pairs: usize) -> Result<(), Error> {
    if pairs > MOST_PAIRS {
        let reason = format!(
            "it would need an LP over {pairs} task-server pairs, and stops at {MOST_PAIRS}; \
             Auto needs no such LP"
        );
        return Err(Error::Unsupported { strategy, reason });
    }
    Ok(())
}

/// Remote counts that share one delay. The LP for the last is a relaxation of them all.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Level {
    pub(crate) first: usize,
    pub(crate) last: usize,
}

impl Level {
    /// The bound that holds for the whole level, given one for each of some ordered ranges.
    pub(crate) fn bound_from(&self, ranges: &[(RangeInclusive<usize>, u64)]) -> u64 {
        let from = ranges.partition_point(|(range, _)| *range.end() < self.first);
        let overlapping = ranges[from..].iter().take_while(|(r, _)| *r.start() <= self.last);
        overlapping.map(|&(_, bound)| bound).min().unwrap_or(0)
    }
}

/// Levels that cover every possible remote count, in order.
pub(crate) fn levels(instance: &Instance) -> Vec<Level> {
    let counts: Vec<usize> = (0..=instance.most_remote).collect();
    let runs = counts.chunk_by(|&a, &b| instance.delay(a) == instance.delay(b));
    runs.map(|run| Level { first: run[0], last: run[run.len() - 1] }).collect()
}

/// A place where a task may run: the paper's x_ts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Column {
    pub(crate) task: usize,
    pub(crate) server: usize,
    /// With the delay, if remote: the paper's w'_ts.
    pub(crate) time: u64,
    pub(crate) remote: bool,
}

/// The places open to each task, by task, when at most `budget` tasks may be remote.
pub(crate) struct Columns<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) budget: usize,
    pub(crate) list: Vec<Column>,
}

impl<'a> Columns<'a> {
    /// `None` if more than `budget` tasks are remote wherever they run.
    pub(crate) fn new(instance: &'a Instance, delay: u64, budget: usize) -> Option<Self> {
        let spare = budget.checked_sub(Self::least_budget(instance))?;
        Some(Self::listing(instance, delay, budget, spare > 0))
    }

    /// The columns as a certificate's checker sees them: it lets any task go remote unless the
    /// budget is zero, even when tasks with no replica use all of it up.
    pub(crate) fn as_checked(instance: &'a Instance, delay: u64, budget: usize) -> Option<Self> {
        let feasible = budget >= Self::least_budget(instance);
        feasible.then(|| Self::listing(instance, delay, budget, budget > 0))
    }

    fn listing(instance: &'a Instance, delay: u64, budget: usize, may_leave: bool) -> Self {
        let mut list = Vec::new();
        for (task, view) in instance.tasks().enumerate() {
            let column = |(server, pair): (usize, crate::model::Pair)| Column {
                task,
                server,
                time: pair.with_delay(delay),
                remote: pair.remote,
            };
            if !may_leave && view.home_pairs().next().is_some() {
                list.extend(view.home_pairs().map(column));
            } else {
                list.extend(view.pairs().map(column));
            }
        }
        Self { instance, budget, list }
    }

    /// The number of tasks that are remote wherever they run.
    pub(crate) fn least_budget(instance: &Instance) -> usize {
        instance.tasks().filter(|t| t.needs_data() && t.home_pairs().next().is_none()).count()
    }

    pub(crate) fn by_task(&self) -> impl Iterator<Item = &[Column]> {
        self.list.chunk_by(|a, b| a.task == b.task)
    }

    /// When the task would end if it were its server's only one.
    pub(crate) fn finish(&self, column: &Column) -> u64 {
        self.instance.servers[column.server].load + column.time
    }

    pub(crate) fn filtered(&self, keep: impl Fn(&Column) -> bool) -> Self {
        Self { list: self.list.iter().copied().filter(keep).collect(), ..*self }
    }

    /// The least cap on `size` that leaves every task a column, and enough tasks a local one to
    /// keep the budget. No plan ends before the busiest server does, so it is at least that.
    pub(crate) fn least_cap(&self, size: impl Fn(&Column) -> u64) -> u64 {
        let mut cap = self.busiest();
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

    pub(crate) fn busiest(&self) -> u64 {
        self.instance.servers().map(|server| server.load).max().unwrap_or(0)
    }

    pub(crate) fn longest(&self) -> u64 {
        self.list.iter().map(|column| column.time).max().unwrap_or(0)
    }

    /// Each server that has columns, with the position and time of each.
    pub(crate) fn by_server(&self) -> impl Iterator<Item = (usize, Vec<(usize, u64)>)> + use<> {
        let mut servers = vec![Vec::new(); self.instance.server_count()];
        for (at, column) in self.list.iter().enumerate() {
            servers[column.server].push((at, column.time));
        }
        servers.into_iter().enumerate().filter(|(_, columns)| !columns.is_empty())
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
            for (server, columns) in self.by_server() {
                let terms = columns.iter().map(|&(at, _)| (at, 1.0)).collect();
                at_most(self.instance.servers[server].limit, terms);
            }
        }
        constraints
    }
}

//! LP(T, p), and the search for T*(p): the least T at which it is feasible.

use super::Mode;
use super::solver::{Scale, Solver};
use crate::control::Stop;
use crate::lp::{Column, Columns, Constraint, Problem, Variable};
use crate::model::Error;

/// An optimal vertex of LP(T, p), without its constraint C ≤ T.
pub(super) struct Vertex {
    /// The columns in use, by task, each with its share.
    pub(super) shares: Vec<(Column, f64)>,
    /// The paper's C, rounded up.
    pub(super) makespan: u64,
    /// The least T for which these shares are feasible.
    pub(super) cap: u64,
}

impl Vertex {
    pub(super) fn remote_share(&self) -> f64 {
        self.shares.iter().filter(|(column, _)| column.remote).map(|(_, share)| share).sum()
    }
}

/// The LPs of one remote budget.
pub(super) struct Relaxation<'a> {
    pub(super) columns: &'a Columns<'a>,
    pub(super) mode: Mode,
}

impl Relaxation<'_> {
    /// The least T at which LP(T, p) has this column.
    fn entry(&self, column: &Column) -> u64 {
        match self.mode {
            Mode::Corrected => self.columns.finish(column),
            Mode::Published => column.time,
        }
    }

    /// An optimal vertex of LP(T*(p), p), whose `cap` is T*(p).
    ///
    /// T matters only through the columns that it admits. So the LP's value settles T*(p) at once
    /// unless a column enters in between, and bisection is needed only over those entries.
    pub(super) fn least_vertex(&self, solver: &Solver, guess: u64) -> Result<Vertex, Stop> {
        let mut low = self.columns.least_cap(|column| self.entry(column));
        let tasks = self.columns.instance.task_count() as u64;
        let mut high = low.saturating_mul(tasks + 1);
        let entries = || self.columns.list.iter().map(|column| self.entry(column));
        let mut probe = guess.clamp(low, high);
        loop {
            let vertex = self.solve(solver, probe)?;
            let next_entry = entries().filter(|&entry| entry > probe).min().unwrap_or(u64::MAX);
            // Up to the next entry, the LP has no column that this one lacked.
            low = low.max(vertex.makespan.min(next_entry));
            if vertex.cap <= low && vertex.cap < next_entry {
                return Ok(vertex);
            }
            high = high.min(vertex.cap).max(low);
            let mut between: Vec<u64> = entries().filter(|e| (low + 1..high).contains(e)).collect();
            between.push(low);
            let middle = between.len() / 2;
            probe = *between.select_nth_unstable(middle).1;
        }
    }

    fn solve(&self, solver: &Solver, cap: u64) -> Result<Vertex, Stop> {
        let columns = self.columns.filtered(|column| self.entry(column) <= cap);
        let values = solver.solve(&columns, |scale| pose(&columns, scale))?;
        let shares = columns.list.iter().copied().zip(values).filter(|&(_, share)| share > 1e-9);
        let shares: Vec<_> = shares.collect();

        let (busiest, instance) = (columns.busiest, columns.instance);
        let below = |lane| -((busiest - instance.lane_load(lane)) as f64);
        let mut above: Vec<f64> = (0..instance.lane_count()).map(below).collect();
        shares.iter().for_each(|(column, x)| above[column.lane] += x * column.time as f64);
        // Noise must not lift a whole number of ticks to the next.
        let makespan = busiest + (above.into_iter().fold(0.0, f64::max) - 1e-6).ceil() as u64;
        let cap = shares.iter().map(|(column, _)| self.entry(column)).fold(makespan, u64::max);
        Ok(Vertex { shares, makespan, cap })
    }
}

/// The last variable is the makespan, counted from the busiest server's initial load.
fn pose(columns: &Columns, scale: Scale) -> Result<Problem, Error> {
    let makespan = columns.list.len();
    let mut variables = vec![Variable::continuous(0.0, 1.0); makespan];
    variables.push(Variable::continuous(1.0, scale.ample));
    let mut constraints = columns.placement_constraints();
    for (lane, times) in columns.by_lane() {
        let work = times.into_iter().filter_map(|(at, time)| Some((at, scale.time(time)?)));
        let head_start = scale.head_start(columns.instance.lane_load(lane));
        constraints.push(Constraint::at_most(work.chain([(makespan, -1.0)]).collect(), head_start));
    }
    Problem::new(variables, constraints)
}

//! LP(T, p), and the search for T*(p): the least T at which it is feasible.

use super::Mode;
use crate::lp::{Column, Columns, Constraint, LpBackend, Outcome, Problem, Variable};
use crate::model::Error;
use std::cell::Cell;

/// A back end that is given only feasible LPs, and whose answers are checked and counted.
pub(super) struct Solver<'a> {
    pub(super) backend: &'a dyn LpBackend,
    pub(super) calls: Cell<usize>,
}

impl Solver<'_> {
    /// Solves the LP that `pose` writes in a given scale.
    ///
    /// Times that are tiny beside the longest, or that nearly agree, can make a simplex method
    /// stumble. If it does, the LP is posed again with fewer digits.
    pub(super) fn solve(
        &self,
        columns: &Columns,
        pose: impl Fn(Scale) -> Result<Problem, Error>,
    ) -> Result<Vec<f64>, Error> {
        let attempt = |bits| {
            let problem = pose(Scale::of(columns, bits))?;
            self.calls.set(self.calls.get() + 1);
            let complaint = match self.backend.solve(&problem).map_err(Error::Solver)? {
                Outcome::Optimal(values) if problem.admits(&values) => return Ok(values),
                Outcome::Optimal(_) => "its answer breaks the LP's constraints",
                Outcome::Infeasible => "it calls a feasible LP infeasible",
            };
            Err(Error::Solver(complaint.into()))
        };
        attempt(32).or_else(|_| attempt(20)).or_else(|_| attempt(13))
    }
}

/// Measures times by the longest column, and loads from the busiest server's, so that an LP's
/// numbers are near one whatever the ticks.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    unit: f64,
    /// Times are rounded down to a multiple of this.
    grain: u64,
    busiest: u64,
    /// More than all tasks together can add to a server.
    pub(super) ample: f64,
}

impl Scale {
    /// A scale that keeps this many bits of the longest time.
    fn of(columns: &Columns, bits: u32) -> Self {
        let (longest, ample) = (columns.longest().max(1), columns.instance.task_count() + 1);
        let grain = (longest >> bits) + 1;
        Self { unit: longest as f64, grain, busiest: columns.busiest(), ample: ample as f64 }
    }

    /// `None` if it rounds to zero.
    pub(super) fn time(self, ticks: u64) -> Option<f64> {
        (ticks >= self.grain).then(|| (ticks - ticks % self.grain) as f64 / self.unit)
    }

    /// How far a server with this initial load starts below the busiest.
    pub(super) fn head_start(self, load: u64) -> f64 {
        self.time(self.busiest - load).map_or(0.0, |time| time.min(self.ample))
    }
}

/// An optimal vertex of LP(T, p), without its constraint C ≤ T.
#[derive(Clone)]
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
    pub(super) fn least_vertex(&self, solver: &Solver, guess: u64) -> Result<Vertex, Error> {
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

    fn solve(&self, solver: &Solver, cap: u64) -> Result<Vertex, Error> {
        let columns = self.columns.filtered(|column| self.entry(column) <= cap);
        let values = solver.solve(&columns, |scale| pose(&columns, scale))?;
        let shares = columns.list.iter().copied().zip(values).filter(|&(_, share)| share > 1e-9);
        let shares: Vec<_> = shares.collect();

        let (busiest, servers) = (columns.busiest(), columns.instance.servers());
        let mut above: Vec<f64> = servers.map(|s| -((busiest - s.load) as f64)).collect();
        shares.iter().for_each(|(column, x)| above[column.server] += x * column.time as f64);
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
    for (server, times) in columns.by_server() {
        let work = times.into_iter().filter_map(|(at, time)| Some((at, scale.time(time)?)));
        let head_start = scale.head_start(columns.instance.servers[server].load);
        constraints.push(Constraint::at_most(work.chain([(makespan, -1.0)]).collect(), head_start));
    }
    Problem::new(variables, constraints)
}

//! The dual of LP(T, p): prices that prove a lower bound in exact integers.

use super::relaxation::Vertex;
use super::solver::{Scale, Solver};
use crate::control::Stop;
use crate::lp::{Column, Columns, Constraint, Problem, Variable};
use crate::model::{Error, Instance};
use crate::proof::Prices;

/// Like a certificate's [`Prices`], but one for each lane, and as fine as a float.
pub(super) struct FinePrices {
    tick: Vec<u64>,
    remote: u128,
}

const PRICE_BITS: u32 = 52;

impl FinePrices {
    /// Prices that rule out every makespan below the vertex's cap, or come as close as any do.
    /// `columns` are those that end below that cap, and some assignment uses only them.
    ///
    /// The dual has a constraint for each column, but few of them bind. So it starts with the
    /// vertex's, and gains those that its answer breaks.
    pub(super) fn find(solver: &Solver, columns: &Columns, vertex: &Vertex) -> Result<Self, Stop> {
        let mut posed = vec![Vec::new(); columns.instance.task_count()];
        vertex.shares.iter().for_each(|(column, _)| posed[column.task].push(column.lane));
        for own in columns.by_task() {
            let safest = own.iter().min_by_key(|column| (column.remote, column.time));
            posed[own[0].task].extend(safest.map(|column| column.lane));
        }
        loop {
            let is_posed = |column: &Column| posed[column.task].contains(&column.lane);
            let binding = columns.filtered(is_posed);
            let values = solver.solve(columns, |scale| pose_dual(&binding, scale))?;
            let prices = Self::from_dual(&values, columns);
            let missing = columns.by_task().filter_map(|own| {
                own.iter().min_by_key(|c| (prices.cost(c), !is_posed(c))).filter(|c| !is_posed(c))
            });
            let missing: Vec<&Column> = missing.collect();
            let certifiable = prices.coarse().bound(columns, vertex.cap);
            if missing.is_empty() || certifiable == vertex.cap {
                return Ok(prices);
            }
            missing.into_iter().for_each(|column| posed[column.task].push(column.lane));
        }
    }

    fn from_dual(values: &[f64], columns: &Columns) -> Self {
        let (ticks, rest) = values.split_at(columns.instance.lane_count());
        let one = (1_u64 << PRICE_BITS) as f64 / ticks.iter().copied().fold(0.0, f64::max);
        let tick = ticks.iter().map(|price| (price * one).round() as u64).collect();
        Self { tick, remote: (rest[0] * columns.longest().max(1) as f64 * one).round() as u128 }
    }

    fn cost(&self, column: &Column) -> u128 {
        let fee = if column.remote { self.remote } else { 0 };
        (u128::from(self.tick[column.lane]) * u128::from(column.time)).saturating_add(fee)
    }

    /// No plan over these columns, within their budget, ends before this. It is at most `ceiling`,
    /// since it looks only at plans that end sooner.
    ///
    /// At any prices, the servers' time up to the makespan is worth at least their initial loads
    /// plus each task at its cheapest, less the budget's worth of remote fees.
    pub(super) fn bound(&self, columns: &Columns, ceiling: u64) -> u64 {
        let cheapest = |own: &[Column]| {
            let in_time = own.iter().filter(|column| columns.finish(column) < ceiling);
            in_time.map(|column| self.cost(column)).min().unwrap_or(u128::MAX)
        };
        let loads = (0..).map(|lane| u128::from(columns.instance.lane_load(lane)));
        let initial = self.tick.iter().zip(loads).map(|(&price, load)| u128::from(price) * load);
        // Saturating can only lower the difference, so the bound stays true.
        let demand = columns.by_task().map(cheapest).chain(initial).fold(0, u128::saturating_add);
        let demand = demand.saturating_sub(self.remote.saturating_mul(columns.budget as u128));
        let supply: u128 = self.tick.iter().map(|&price| u128::from(price)).sum();
        demand.div_ceil(supply.max(1)).min(ceiling.into()) as u64
    }

    /// As near as a certificate's numbers can hold them.
    pub(super) fn coarse(&self) -> Self {
        let shift = (PRICE_BITS - 31).max(64_u32.saturating_sub(self.remote.leading_zeros()));
        let shorten = |price: u128| price.saturating_add(1 << (shift - 1)) >> shift;
        let tick = self.tick.iter().map(|&price| shorten(price.into()) as u64).collect();
        Self { tick, remote: shorten(self.remote) }
    }

    /// A certificate has one price for all of a server's slots. Their mean proves as much if they
    /// start with equal loads.
    pub(super) fn for_certificate(&self, instance: &Instance) -> Prices {
        let Self { tick, remote } = self.coarse();
        let mean = |lanes: &[u64]| (lanes.iter().sum::<u64>() / lanes.len() as u64) as u32;
        let tick =
            (0..instance.server_count()).map(|server| mean(&tick[instance.lanes_of(server)]));
        Prices { tick: tick.collect(), place: Vec::new(), remote: remote as u64 }
    }
}

/// The variables are each lane's price, the remote fee, and each task's least cost.
fn pose_dual(columns: &Columns, scale: Scale) -> Result<Problem, Error> {
    let instance = columns.instance;
    let price = |lane| Variable::continuous(scale.head_start(instance.lane_load(lane)), 1.0);
    let mut variables: Vec<_> = (0..instance.lane_count()).map(price).collect();
    let fee = variables.len();
    // A fee as high as the longest time already keeps every task at home that can be.
    variables.push(Variable::continuous(columns.budget as f64, 1.0));
    variables.extend(instance.tasks().map(|_| Variable::continuous(-1.0, 2.0)));

    let mut constraints = vec![Constraint::equal((0..fee).map(|at| (at, 1.0)).collect(), 1.0)];
    constraints.extend(columns.list.iter().map(|column| {
        let mut terms = vec![(fee + 1 + column.task, 1.0)];
        terms.extend(scale.time(column.time).map(|time| (column.lane, -time)));
        terms.extend(column.remote.then_some((fee, -1.0)));
        Constraint::at_most(terms, 0.0)
    }));
    Problem::new(variables, constraints)
}

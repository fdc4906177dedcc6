//! An LP back end from outside the crate: a dense dual simplex method, short enough to read.
//!
//! Run it with `cargo run --example own_backend`. It passes the conformance suite, then plans with
//! Algorithm 2. A real back end would translate the problem for a solver library instead.

use locsched::lp::{Failure, LpBackend, Outcome, Problem};
use locsched::{Algorithm2, Instance, Penalty, Server, Strategy, Task, testing};

struct DenseSimplex;

const MOST_PIVOTS: usize = 100_000;
const NOISE: f64 = 1e-9;

impl LpBackend for DenseSimplex {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        let mut tableau = Tableau::new(problem);
        for _ in 0..MOST_PIVOTS {
            let Some(row) = tableau.most_broken_row() else {
                let values = &tableau.rows[..problem.variables().len()];
                return Ok(Outcome::Optimal(values.iter().map(|row| row.value).collect()));
            };
            let Some(column) = tableau.cheapest_repair(row) else {
                return Ok(Outcome::Infeasible);
            };
            tableau.pivot(row, column);
        }
        Err("the simplex method did not finish".into())
    }
}

/// A quantity's value at the current vertex, and its slope along each edge that leaves the vertex.
#[derive(Clone)]
struct Row {
    value: f64,
    slopes: Vec<f64>,
}

impl Row {
    fn constant(value: f64, width: usize) -> Self {
        Self { value, slopes: vec![0.0; width] }
    }

    fn add(&mut self, factor: f64, other: &Row) {
        self.value += factor * other.value;
        self.slopes.iter_mut().zip(&other.slopes).for_each(|(own, slope)| *own += factor * slope);
    }
}

struct Tableau {
    /// All that must not be negative: the variables first, then every slack.
    rows: Vec<Row>,
    /// It never falls along an edge, so the first vertex that breaks no row is optimal.
    cost: Row,
}

impl Tableau {
    /// Starts with each variable at its cheaper bound.
    fn new(problem: &Problem) -> Self {
        let width = problem.variables().len();
        let (mut rows, mut cost) = (Vec::new(), Row::constant(0.0, width));
        for (at, variable) in problem.variables().iter().enumerate() {
            let (value, slope) =
                if variable.cost < 0.0 { (variable.upper, -1.0) } else { (0.0, 1.0) };
            let mut row = Row::constant(value, width);
            row.slopes[at] = slope;
            cost.add(variable.cost, &row);
            rows.push(row);
        }
        let mut add_slack = |sign: f64, terms: &[(usize, f64)], bound: f64| {
            let mut slack = Row::constant(sign * bound, width);
            terms.iter().for_each(|&(at, weight)| slack.add(-sign * weight, &rows[at]));
            rows.push(slack);
        };
        for (at, variable) in problem.variables().iter().enumerate() {
            add_slack(1.0, &[(at, 1.0)], variable.upper);
        }
        for constraint in problem.constraints() {
            add_slack(1.0, &constraint.terms, constraint.bound);
            if constraint.equality {
                add_slack(-1.0, &constraint.terms, constraint.bound);
            }
        }
        Self { rows, cost }
    }

    fn most_broken_row(&self) -> Option<usize> {
        let broken = (0..self.rows.len()).filter(|&row| self.rows[row].value < -NOISE);
        broken.min_by(|&a, &b| self.rows[a].value.total_cmp(&self.rows[b].value))
    }

    /// The edge that raises the row at the least cost. Near-ties go to the steepest, for stability.
    fn cheapest_repair(&self, row: usize) -> Option<usize> {
        let slopes = &self.rows[row].slopes;
        let price = |edge: usize| (self.cost.slopes[edge].max(0.0) + NOISE) / slopes[edge];
        let rising = (0..slopes.len()).filter(|&edge| slopes[edge] > NOISE);
        rising.min_by(|&a, &b| price(a).total_cmp(&price(b)))
    }

    /// Follows the edge until the row is zero; from there on, that edge is the row's own.
    fn pivot(&mut self, row: usize, edge: usize) {
        let mut step = self.rows[row].clone();
        let slope = step.slopes[edge];
        step.slopes[edge] -= 1.0;
        for other in self.rows.iter_mut().chain([&mut self.cost]) {
            if other.slopes[edge] != 0.0 {
                other.add(-other.slopes[edge] / slope, &step);
            }
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    testing::check_backend(&DenseSimplex)?;
    println!("DenseSimplex passes the conformance suite");

    let mut cluster = Instance::builder();
    let [hot, _, _] = [Server::new(); 3].map(|server| cluster.add_server(server));
    for duration in [30, 25, 20, 20, 15, 10] {
        cluster.add_task(Task::new(duration).replicas([hot]));
    }
    let instance = cluster.penalty(Penalty::per_remote_task(2)).build()?;
    let plan = Algorithm2::new(DenseSimplex).solve(&instance)?;
    println!("{} <= optimum <= {}", plan.lower_bound(), plan.makespan());
    Ok(())
}

//! The CBC back end.

use super::{Failure, LpBackend, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem};
use coin_cbc::{Model, Sense};
use std::time::{Duration, Instant};

/// COIN-OR's CBC solver, linked from the system.
///
/// CBC keeps global state, so calls from several threads take turns. A call in progress cannot be
/// cancelled, and an LP runs to its end whatever the time limit, as does the first LP of a MILP.
/// It leaves the process's handler for Ctrl-C in place.
///
/// A build of CBC with assertions on, such as Debian's, aborts the process if one fails.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Cbc;

impl Cbc {
    /// The back end, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

const GAVE_UP: &str = "CBC gave up";

impl LpBackend for Cbc {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        let mut model = native(problem);
        // With no integer variable, CBC would ignore every parameter, that on presolve too.
        let idle = model.add_integer();
        model.set_col_upper(idle, 0.0);
        for stage in ["preprocess", "heuristicsOnOff", "cutsOnOff"] {
            model.set_parameter(stage, "off");
        }
        match search(&model, problem, Problem::admits, Duration::MAX)? {
            MilpOutcome::Finished(outcome) => Ok(outcome),
            MilpOutcome::Stopped { .. } => Err(GAVE_UP.into()),
        }
    }
}

impl MilpBackend for Cbc {
    fn solve_milp(&self, problem: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        if !problem.variables().iter().any(|variable| variable.integer) {
            return self.solve(problem).map(MilpOutcome::Finished);
        }
        let mut model = native(problem);
        let columns: Vec<_> = model.cols().zip(problem.variables()).collect();
        for (column, _) in columns.into_iter().filter(|(_, variable)| variable.integer) {
            model.set_integer(column);
        }
        model.set_parameter("seconds", &limits.time_limit().as_secs_f64().min(1e9).to_string());
        model.set_parameter("timeMode", "elapsed");
        // This heuristic can cross a variable's bounds, which trips an assertion in Debian's build.
        model.set_parameter("DivingCoefficient", "off");
        // So does steepest-edge pricing in the primal simplex method, on rows of digits.
        model.set_parameter("primalPivot", "dantzig");
        if !limits.allows_presolve() {
            model.set_parameter("preprocess", "off");
        }
        search(&model, problem, Problem::admits_as_milp, limits.time_limit())
    }
}

/// The problem with every variable continuous.
fn native(problem: &Problem) -> Model {
    let mut model = Model::default();
    model.set_obj_sense(Sense::Minimize);
    model.set_log_level(0);
    model.set_parameter("slogLevel", "0");
    // The LP solver's presolve is what takes over SIGINT, and swallows the host's Ctrl-C.
    model.set_parameter("presolve", "off");
    let columns: Vec<_> = problem.variables().iter().map(|_| model.add_col()).collect();
    for (&column, variable) in columns.iter().zip(problem.variables()) {
        model.set_col_upper(column, variable.upper);
        model.set_obj_coeff(column, variable.cost);
    }
    for constraint in problem.constraints() {
        let row = model.add_row();
        match constraint.equality {
            true => model.set_row_equal(row, constraint.bound),
            false => model.set_row_upper(row, constraint.bound),
        }
        constraint
            .terms
            .iter()
            .for_each(|&(at, weight)| model.set_weight(row, columns[at], weight));
    }
    model
}

/// Calls an answer optimal only if CBC says that it proved it so, and it is a solution.
fn search(
    model: &Model,
    problem: &Problem,
    is_solution: fn(&Problem, &[f64]) -> bool,
    time_limit: Duration,
) -> Result<MilpOutcome, Failure> {
    let start = Instant::now();
    let solved = model.solve().into_raw();
    let values = solved.col_solution().get(..problem.variables().len());
    let best = values.filter(|values| is_solution(problem, values)).map(<[f64]>::to_vec);
    if solved.is_seconds_limit_reached() {
        let bound = Some(solved.best_possible_value()).filter(|bound| bound.abs() < 1e30);
        return Ok(MilpOutcome::Stopped { best, bound });
    }
    match best {
        Some(values) if solved.is_proven_optimal() => {
            Ok(MilpOutcome::Finished(Outcome::Optimal(values)))
        }
        // When time runs out while it preprocesses, CBC says "infeasible".
        best if start.elapsed() >= time_limit => Ok(MilpOutcome::Stopped { best, bound: None }),
        _ if solved.is_proven_infeasible() => Ok(MilpOutcome::Finished(Outcome::Infeasible)),
        _ => Err(GAVE_UP.into()),
    }
}

//! The CBC back end.

use super::translate::{Integers, translate};
use super::{Failure, LpBackend, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem};
use std::time::Instant;

/// COIN-OR's CBC solver, linked from the system.
///
/// CBC keeps global state, so calls from several threads take turns. A call in progress cannot be
/// cancelled, and an LP runs to its end whatever the time limit, as does the first LP of a MILP.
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

impl LpBackend for Cbc {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        let model = translate(problem, Integers::Relaxed, good_lp::coin_cbc);
        match model.solve()? {
            // For an LP, good_lp calls whatever CBC ends on optimal, even after it gave up.
            Outcome::Optimal(values) if !problem.admits(&values) => Err(GAVE_UP.into()),
            outcome => Ok(outcome),
        }
    }
}

const GAVE_UP: &str = "CBC gave up";

impl MilpBackend for Cbc {
    fn solve_milp(&self, problem: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        if !problem.variables().iter().any(|variable| variable.integer) {
            return self.solve(problem).map(MilpOutcome::Finished);
        }
        let (start, time_limit) = (Instant::now(), limits.time_limit());
        let mut model = translate(problem, Integers::Kept, good_lp::coin_cbc).model;
        // good_lp would round the limit up to whole seconds, and CBC would count CPU time.
        model.set_parameter("seconds", &time_limit.as_secs_f64().min(1e9).to_string());
        model.set_parameter("timeMode", "elapsed");
        model.set_parameter("slogLevel", "0");
        // This heuristic can cross a variable's bounds, which trips an assertion in Debian's build.
        model.set_parameter("DivingCoefficient", "off");
        // So does steepest-edge pricing in the primal simplex method, on rows of digits.
        model.set_parameter("primalPivot", "dantzig");
        if !limits.allows_presolve() {
            model.set_parameter("preprocess", "off");
        }
        let solution = model.as_inner().solve();
        let solved = solution.raw();
        let best = Some(solved.col_solution().to_vec()).filter(|x| problem.admits_as_milp(x));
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
}

//! The HiGHS back end.

use super::translate::{Integers, translate};
use super::{Failure, LpBackend, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem};
use good_lp::solvers::highs::HighsSolverType;
use highs::{HighsModelStatus, HighsSolutionStatus, RowProblem, Sense};

/// The HiGHS solver, built from source. It is the one to pick for [`Exact`](crate::Exact).
///
/// A MILP in progress cannot be cancelled; it ends at its time limit.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Highs;

impl Highs {
    /// The back end, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl LpBackend for Highs {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        // The simplex method always ends on a vertex.
        translate(problem, Integers::Relaxed, good_lp::highs)
            .solve(|model| model.set_solver(HighsSolverType::Simplex))
    }
}

/// This goes around good_lp, which drops the bound of a search that was stopped.
impl MilpBackend for Highs {
    fn solve_milp(&self, problem: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        let mut model = native(problem).try_optimise(Sense::Minimise).map_err(failure)?;
        model.try_set_option("time_limit", limits.time_limit().as_secs_f64()).map_err(failure)?;
        model.try_set_option("mip_rel_gap", 0.0).map_err(failure)?;
        let solved = model.try_solve().map_err(failure)?;
        let values = || solved.get_solution().columns().to_vec();
        match solved.status() {
            HighsModelStatus::Optimal => Ok(MilpOutcome::Finished(Outcome::Optimal(values()))),
            HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible => {
                Ok(MilpOutcome::Finished(Outcome::Infeasible))
            }
            HighsModelStatus::ReachedTimeLimit => {
                let found = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
                let searched = problem.variables().iter().any(|variable| variable.integer);
                let bound = solved.double_info_value(c"mip_dual_bound").ok();
                let bound = bound.filter(|bound| searched && bound.is_finite());
                Ok(MilpOutcome::Stopped { best: found.then(values), bound })
            }
            status => Err(failure(status)),
        }
    }
}

fn native(problem: &Problem) -> RowProblem {
    let mut native = RowProblem::default();
    let columns: Vec<_> = (problem.variables().iter())
        .map(|v| native.add_column_with_integrality(v.cost, 0.0..=v.upper, v.integer))
        .collect();
    for row in problem.constraints() {
        let least = if row.equality { row.bound } else { f64::NEG_INFINITY };
        native.add_row(least..=row.bound, row.terms.iter().map(|&(at, w)| (columns[at], w)));
    }
    native
}

fn failure(status: impl std::fmt::Debug) -> Failure {
    format!("HiGHS reports {status:?}").into()
}

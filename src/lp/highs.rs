//! The HiGHS back end.

use super::{Failure, LpBackend, LpLimits, MilpBackend, MilpLimits, MilpOutcome, Outcome, Problem};
use highs::{HighsModelStatus, HighsSolutionStatus, Model, RowProblem, Sense, SolvedModel};
use std::time::{Duration, Instant};

/// The HiGHS solver, built from source. It is the one to pick for [`Exact`](crate::Exact).
///
/// An LP keeps its time limit, and notices a cancel within 2,000 pivots. A MILP in progress cannot
/// be cancelled; it ends at its time limit.
///
/// It starts no thread. If your own code has given HiGHS a pool on the calling thread, it uses that.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Highs;

impl Highs {
    /// The back end, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

/// Pivots between looks at the cancel handle; each look costs a fresh start from the last basis.
/// Counting pivots, and not time, keeps the vertex the same from run to run.
const PIVOTS_PER_LOOK: i32 = 2_000;

impl LpBackend for Highs {
    fn solve(&self, problem: &Problem) -> Result<Outcome, Failure> {
        let outcome = self.solve_within(problem, &LpLimits::new(Duration::MAX))?;
        outcome.ok_or_else(|| failure(HighsModelStatus::ReachedTimeLimit))
    }

    fn solve_within(
        &self,
        problem: &Problem,
        limits: &LpLimits,
    ) -> Result<Option<Outcome>, Failure> {
        let start = Instant::now();
        let mut model = native(problem, false, limits)?;
        // The simplex method always ends on a vertex, and can resume unless it was presolved.
        model.try_set_option("solver", "simplex").map_err(failure)?;
        model.try_set_option("presolve", "off").map_err(failure)?;
        model.try_set_option("simplex_iteration_limit", PIVOTS_PER_LOOK).map_err(failure)?;
        while start.elapsed() < limits.time_limit() && !limits.cancel().is_cancelled() {
            let solved = model.try_solve().map_err(failure)?;
            match solved.status() {
                HighsModelStatus::ReachedIterationLimit => model = solved.into(),
                HighsModelStatus::ReachedTimeLimit => break,
                _ => return outcome(&solved).map(Some),
            }
        }
        Ok(None)
    }
}

impl MilpBackend for Highs {
    fn solve_milp(&self, problem: &Problem, limits: &MilpLimits) -> Result<MilpOutcome, Failure> {
        let mut model = native(problem, true, limits)?;
        model.try_set_option("mip_rel_gap", 0.0).map_err(failure)?;
        if !limits.allows_presolve() {
            model.try_set_option("presolve", "off").map_err(failure)?;
        }
        let solved = model.try_solve().map_err(failure)?;
        if solved.status() != HighsModelStatus::ReachedTimeLimit {
            return outcome(&solved).map(MilpOutcome::Finished);
        }
        let found = solved.primal_solution_status() == HighsSolutionStatus::Feasible;
        let searched = problem.variables().iter().any(|variable| variable.integer);
        let bound = solved.double_info_value(c"mip_dual_bound").ok();
        let bound = bound.filter(|bound| searched && bound.is_finite());
        Ok(MilpOutcome::Stopped { best: found.then(|| values(&solved)), bound })
    }
}

/// HiGHS sizes a pool at its first solve on each thread, by default to the cores, and refuses a
/// later model that asks for another size. So an empty model asks for none but the caller's thread,
/// and real ones take what there is.
fn forgo_pool() {
    if let Ok(mut empty) = RowProblem::default().try_optimise(Sense::Minimise)
        && empty.try_set_option("threads", 1).is_ok()
    {
        _ = empty.try_solve();
    }
}

fn native(problem: &Problem, integers: bool, limits: &MilpLimits) -> Result<Model, Failure> {
    forgo_pool();
    let mut native = RowProblem::default();
    let columns: Vec<_> = (problem.variables().iter())
        .map(|v| native.add_column_with_integrality(v.cost, 0.0..=v.upper, integers && v.integer))
        .collect();
    for row in problem.constraints() {
        let least = if row.equality { row.bound } else { f64::NEG_INFINITY };
        native.add_row(least..=row.bound, row.terms.iter().map(|&(at, w)| (columns[at], w)));
    }
    let mut model = native.try_optimise(Sense::Minimise).map_err(failure)?;
    model.try_set_option("time_limit", limits.time_limit().as_secs_f64()).map_err(failure)?;
    Ok(model)
}

fn outcome(solved: &SolvedModel) -> Result<Outcome, Failure> {
    match solved.status() {
        HighsModelStatus::Optimal => Ok(Outcome::Optimal(values(solved))),
        HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible => {
            Ok(Outcome::Infeasible)
        }
        status => Err(failure(status)),
    }
}

fn values(solved: &SolvedModel) -> Vec<f64> {
    solved.get_solution().columns().to_vec()
}

fn failure(status: impl std::fmt::Debug) -> Failure {
    format!("HiGHS reports {status:?}").into()
}

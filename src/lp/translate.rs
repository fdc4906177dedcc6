//! Hands a [`Problem`] to good_lp.

use super::{Failure, Outcome, Problem};
use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, Solver, SolverModel};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Integers {
    Relaxed,
    Kept,
}

/// The problem in a solver's own terms. Its variables keep their order.
pub(super) struct Translated<M> {
    pub(super) model: M,
    variables: Vec<good_lp::Variable>,
}

pub(super) fn translate<S: Solver>(
    problem: &Problem,
    integers: Integers,
    solver: S,
) -> Translated<S::Model> {
    let mut unknowns = ProblemVariables::new();
    let definitions = problem.variables().iter().map(|variable| {
        let bounded = good_lp::variable().clamp(0.0, variable.upper);
        if variable.integer && integers != Integers::Relaxed { bounded.integer() } else { bounded }
    });
    let variables: Vec<_> = definitions.map(|definition| unknowns.add(definition)).collect();
    let sum = |terms: &[(usize, f64)]| {
        let mut sum = Expression::with_capacity(terms.len());
        terms.iter().for_each(|&(at, weight)| sum.add_mul(weight, variables[at]));
        sum
    };
    let costs = problem.variables().iter().map(|variable| variable.cost).enumerate();
    let costs: Vec<_> = costs.filter(|&(_, cost)| cost != 0.0).collect();
    let mut model = unknowns.minimise(sum(&costs)).using(solver);
    for row in problem.constraints() {
        let sum = sum(&row.terms);
        model.add_constraint(if row.equality { sum.eq(row.bound) } else { sum.leq(row.bound) });
    }
    Translated { model, variables }
}

impl<M: SolverModel<Error = ResolutionError>> Translated<M> {
    /// Solves with no limit.
    pub(super) fn solve(self) -> Result<Outcome, Failure> {
        match self.model.solve() {
            Ok(solution) => {
                Ok(Outcome::Optimal(self.variables.iter().map(|&v| solution.value(v)).collect()))
            }
            Err(error) => infeasible_or_failed(error),
        }
    }
}

pub(super) fn infeasible_or_failed(error: ResolutionError) -> Result<Outcome, Failure> {
    match error {
        ResolutionError::Infeasible => Ok(Outcome::Infeasible),
        failure => Err(failure.into()),
    }
}

//! Clears the drift from an answer of microlp.
//!
//! microlp lets an answer miss a constraint by 10⁻⁷, which can leave shares that should be zero.
//! The variables in use are still the right ones. An LP over those alone is small and takes few
//! pivots, and a vertex of it is a vertex of the whole.

use super::{Constraint, Failure, Outcome, Problem};

/// Below the 10⁻⁹ from which rounding counts a share, so that drift adds no edge to a support.
const CLEAN: f64 = 1e-10;

/// Solves, and solves again over the variables in use if the answer has drifted. `solve` gives
/// `None` when it is stopped.
pub(super) fn polished(
    problem: &Problem,
    solve: impl Fn(&Problem) -> Result<Option<Outcome>, Failure>,
) -> Result<Option<Outcome>, Failure> {
    let mut values = match solve(problem)? {
        Some(Outcome::Optimal(values)) if !problem.admits_within(&values, CLEAN) => values,
        outcome => return Ok(outcome),
    };
    let in_use: Vec<usize> = (0..values.len()).filter(|&at| values[at] != 0.0).collect();
    match restricted(problem, &in_use).map(|small| solve(&small)) {
        Some(Ok(Some(Outcome::Optimal(clean)))) => {
            in_use.iter().zip(clean).for_each(|(&at, value)| values[at] = value);
        }
        Some(Ok(None)) => return Ok(None),
        _ => {}
    }
    if !problem.admits(&values) {
        return Err("microlp's answer has drifted off the constraints".into());
    }
    Ok(Some(Outcome::Optimal(values)))
}

/// The problem with all but these variables, which are in order, held at zero.
fn restricted(problem: &Problem, kept: &[usize]) -> Option<Problem> {
    let rows = problem.constraints().iter().map(|row| {
        let terms = row.terms.iter().filter_map(|(at, w)| Some((kept.binary_search(at).ok()?, *w)));
        Constraint { terms: terms.collect(), ..*row }
    });
    let variables = kept.iter().map(|&at| problem.variables()[at]).collect();
    Problem::new(variables, rows.filter(|row| !row.terms.is_empty()).collect()).ok()
}

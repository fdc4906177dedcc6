//! A linear program, valid by construction.

use crate::model::Error;

/// Minimise the variables' total cost, subject to the constraints.
///
/// Solvers panic or abort on a NaN, and misreport unbounded problems, so a `Problem` can hold
/// neither: all its numbers are finite, and all its variables bounded.
///
/// ```
/// # #[cfg(feature = "minilp")] {
/// use locsched::lp::{Constraint, LpBackend, Minilp, Outcome, Problem, Variable};
///
/// // Buy 3 units, from 2 on offer at a cost of 1 and 5 on offer at a cost of 4.
/// let offers = vec![Variable::continuous(1.0, 2.0), Variable::continuous(4.0, 5.0)];
/// let problem = Problem::new(offers, vec![Constraint::equal(vec![(0, 1.0), (1, 1.0)], 3.0)])?;
/// assert_eq!(Minilp::new().solve(&problem)?, Outcome::Optimal(vec![2.0, 1.0]));
/// # }
/// # Ok::<(), locsched::lp::Failure>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub(super) variables: Vec<Variable>,
    pub(super) constraints: Vec<Constraint>,
}

/// An unknown that lies between zero and `upper`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Variable {
    /// The cost of one unit.
    pub cost: f64,
    /// Its largest value.
    pub upper: f64,
    /// Whether a [`MilpBackend`](super::MilpBackend) must give it a whole value.
    pub integer: bool,
}

/// A weighted sum of variables that is at most `bound`, or equal to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Constraint {
    /// Each variable's position in the problem, with its weight.
    pub terms: Vec<(usize, f64)>,
    /// The right-hand side.
    pub bound: f64,
    /// Whether the sum must reach the bound.
    pub equality: bool,
}

impl Variable {
    /// Any number from zero to `upper`.
    pub fn continuous(cost: f64, upper: f64) -> Self {
        Self { cost, upper, integer: false }
    }

    /// A whole number from zero to `upper`.
    pub fn integer(cost: f64, upper: f64) -> Self {
        Self { cost, upper, integer: true }
    }
}

impl Constraint {
    /// The sum is at most `bound`.
    pub fn at_most(terms: Vec<(usize, f64)>, bound: f64) -> Self {
        Self { terms, bound, equality: false }
    }

    /// The sum is exactly `bound`.
    pub fn equal(terms: Vec<(usize, f64)>, bound: f64) -> Self {
        Self { terms, bound, equality: true }
    }
}

/// Solvers take numbers much above this for infinite.
const LARGEST: f64 = 1e12;

/// How far a solution may miss a constraint, as a share of the constraint's largest number.
const TOLERANCE: f64 = 1e-5;

impl Problem {
    /// Checks a problem.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if a number is not within ±10¹², an upper bound is negative, there is
    /// no variable, or a constraint names no variable, an unknown one, or one twice.
    pub fn new(variables: Vec<Variable>, constraints: Vec<Constraint>) -> Result<Self, Error> {
        let number = |name, value: f64| {
            require(value.abs() <= LARGEST, name, value, "between -10^12 and 10^12")
        };
        require(!variables.is_empty(), "the number of variables", 0, "at least 1")?;
        for &Variable { cost, upper, .. } in &variables {
            number("a cost", cost)?;
            require((0.0..=LARGEST).contains(&upper), "an upper bound", upper, "from 0 to 10^12")?;
        }
        let mut last_named_by = vec![usize::MAX; variables.len()];
        for (row, Constraint { terms, bound, .. }) in constraints.iter().enumerate() {
            number("a constraint's bound", *bound)?;
            require(!terms.is_empty(), "a constraint's number of terms", 0, "at least 1")?;
            for &(variable, weight) in terms {
                number("a weight", weight)?;
                let fresh = last_named_by.get(variable).is_some_and(|&last| last != row);
                require(fresh, "a term's variable", variable, "one of the problem's, named once")?;
                last_named_by[variable] = row;
            }
        }
        Ok(Self { variables, constraints })
    }

    /// The variables; there is at least one.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The constraints.
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    pub(crate) fn cost(&self, values: &[f64]) -> f64 {
        self.variables.iter().zip(values).map(|(variable, value)| variable.cost * value).sum()
    }

    /// Whether the values meet the bounds and constraints, but for a solver's noise.
    pub(crate) fn admits(&self, values: &[f64]) -> bool {
        self.admits_within(values, TOLERANCE)
    }

    pub(super) fn admits_within(&self, values: &[f64], tolerance: f64) -> bool {
        let in_bounds = |(variable, value): (&Variable, &f64)| {
            let noise = tolerance * variable.upper.max(1.0);
            (-noise..=variable.upper + noise).contains(value)
        };
        let holds = |row: &Constraint| {
            let excess = row.terms.iter().map(|&(at, w)| w * values[at]).sum::<f64>() - row.bound;
            let size = row.terms.iter().fold(row.bound.abs().max(1.0), |s, t| s.max(t.1.abs()));
            (if row.equality { excess.abs() } else { excess }) <= tolerance * size
        };
        values.len() == self.variables.len()
            && self.variables.iter().zip(values).all(in_bounds)
            && self.constraints.iter().all(holds)
    }

    /// Whether it [`admits`](Self::admits) the values, and they are whole where they must be.
    pub(crate) fn admits_as_milp(&self, values: &[f64]) -> bool {
        let whole = |value: &f64| (value - value.round()).abs() <= 10.0 * TOLERANCE;
        self.admits(values)
            && self.variables.iter().zip(values).all(|(v, x)| !v.integer || whole(x))
    }
}

fn require(
    holds: bool,
    name: &'static str,
    value: impl ToString,
    expected: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::OutOfRange { name, value: value.to_string(), expected }) }
}

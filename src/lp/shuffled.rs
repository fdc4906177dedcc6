//! The same problem in another order, which sends a solver down another path.

use super::{Constraint, Problem};
use crate::random::Random;

pub(crate) struct Shuffled {
    pub(crate) problem: Problem,
    /// Where each of the original's variables went.
    places: Vec<usize>,
}

impl Shuffled {
    /// Seed zero keeps the order.
    pub(crate) fn new(mut problem: Problem, seed: usize) -> Self {
        let mut places: Vec<usize> = (0..problem.variables.len()).collect();
        if seed > 0 {
            let mut random = Random::new(seed as u64);
            random.shuffle(&mut places);
            random.shuffle(&mut problem.constraints);
            for (variable, &place) in problem.variables.clone().into_iter().zip(&places) {
                problem.variables[place] = variable;
            }
            for Constraint { terms, .. } in &mut problem.constraints {
                terms.iter_mut().for_each(|(variable, _)| *variable = places[*variable]);
            }
        }
        Self { problem, places }
    }

    /// The values of an answer that has one for each variable, in the original's order.
    pub(crate) fn restore(&self, values: &[f64]) -> Vec<f64> {
        self.places.iter().map(|&place| values[place]).collect()
    }
}

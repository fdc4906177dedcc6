//! Maximises a smooth function of non-negative variables, by projected L-BFGS.
//!
//! The optimisation crates either wrap Fortran or lack bounds, and none takes the diagonal
//! estimate of the curvature that a pass over the tasks gives for free.

use crate::engine::tuning;
use std::collections::VecDeque;

/// The function at one point.
pub(super) struct Point {
    pub(super) at: Vec<f64>,
    pub(super) value: f64,
    pub(super) slope: Vec<f64>,
    /// A positive estimate of how fast each slope falls along its own variable.
    pub(super) curvature: Vec<f64>,
}

/// A past step, and by how much the slope fell over it.
struct Secant {
    step: Vec<f64>,
    fall: Vec<f64>,
}

/// Climbs from `start` until a few steps in a row gain less than `tolerance`, relatively, or
/// `evaluate` gives `None`. Returns the highest place reached.
pub(super) fn climb(
    start: Vec<f64>,
    tolerance: f64,
    mut evaluate: impl FnMut(Vec<f64>) -> Option<Point>,
) -> Vec<f64> {
    let Some(mut here) = evaluate(start.clone()) else { return start };
    let (mut history, mut values) = (VecDeque::new(), vec![here.value]);
    loop {
        let Some(next) = line_search(&here, &direction(&here, &history), &mut evaluate) else {
            if history.is_empty() {
                return here.at;
            }
            history.clear();
            continue;
        };
        let (step, fall) = (difference(&next.at, &here.at), difference(&here.slope, &next.slope));
        history.truncate(tuning::LBFGS_MEMORY - 1);
        history.push_front(Secant { step, fall });
        here = next;
        values.push(here.value);
        if let Some(earlier) = values.iter().rev().nth(tuning::ASCENT_PATIENCE)
            && here.value - earlier <= tolerance * here.value.abs()
        {
            return here.at;
        }
    }
}

/// Backtracks to a higher point, each time to the top of a fitted parabola.
fn line_search(
    here: &Point,
    direction: &[f64],
    evaluate: &mut impl FnMut(Vec<f64>) -> Option<Point>,
) -> Option<Point> {
    let mut length = 1.0;
    while length > tuning::SHORTEST_STEP {
        let moved = here.at.iter().zip(direction).map(|(x, d)| (x + length * d).max(0.0));
        let next = evaluate(moved.collect())?;
        let gained = next.value - here.value;
        if gained > 0.0 {
            return Some(next);
        }
        let promised = dot(&here.slope, &difference(&next.at, &here.at));
        let top = 0.5 * promised / (promised - gained);
        length *= if top > 0.1 { top.min(0.5) } else { 0.1 };
    }
    None
}

/// The two-loop recursion, over the variables that are not about to be held at zero.
fn direction(here: &Point, history: &VecDeque<Secant>) -> Vec<f64> {
    let newton: Vec<f64> = here.slope.iter().zip(&here.curvature).map(|(g, h)| g / h).collect();
    let is_free = |(at, step): (&f64, &f64)| f64::from(at + 0.1 * step > 0.0);
    let free: Vec<f64> = here.at.iter().zip(&newton).map(is_free).collect();
    let free_dot = |a: &[f64], b: &[f64]| weighted_dot(a, b, &free);

    let (mut turned, mut used) = (here.slope.clone(), Vec::with_capacity(history.len()));
    for past @ Secant { step, fall } in history {
        let bend = free_dot(step, fall);
        if bend > 0.0 {
            let share = free_dot(step, &turned) / bend;
            turned.iter_mut().zip(fall).for_each(|(x, y)| *x -= share * y);
            used.push((past, bend, share));
        }
    }
    let scale = used.first().map_or(0.5, |&(Secant { fall, .. }, bend, _)| {
        let falls = fall.iter().zip(&here.curvature).zip(&free);
        bend / falls.map(|((y, h), free)| free * y * y / h).sum::<f64>()
    });
    turned.iter_mut().zip(&here.curvature).for_each(|(x, h)| *x *= scale / h);
    for (Secant { step, fall }, bend, share) in used.into_iter().rev() {
        let mend = share - free_dot(fall, &turned) / bend;
        turned.iter_mut().zip(step).for_each(|(x, s)| *x += mend * s);
    }
    let held = turned.iter_mut().zip(newton).zip(&free).filter(|(_, free)| **free == 0.0);
    held.for_each(|((x, newton), _)| *x = newton);
    turned
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

/// Four sums side by side do not wait for each other.
fn weighted_dot(a: &[f64], b: &[f64], weights: &[f64]) -> f64 {
    let [(a, a_rest), (b, b_rest), (weights, rest)] = [a, b, weights].map(<[f64]>::as_chunks::<4>);
    let mut sums = [0.0; 4];
    for ((a, b), weight) in a.iter().zip(b).zip(weights) {
        sums = std::array::from_fn(|i| sums[i] + a[i] * b[i] * weight[i]);
    }
    let rest = a_rest.iter().zip(b_rest).zip(rest).map(|((a, b), weight)| a * b * weight);
    sums.into_iter().chain(rest).sum()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(x, y)| x - y).collect()
}

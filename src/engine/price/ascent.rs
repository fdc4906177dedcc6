//! Maximises a smooth function of non-negative variables, by projected L-BFGS.
//!
//! The optimisation crates either wrap Fortran or lack bounds, and none takes the diagonal
//! estimate of the curvature that a pass over the tasks gives for free.

use std::collections::VecDeque;

const MEMORY: usize = 12;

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
    const PATIENCE: usize = 4;
    let Some(mut here) = evaluate(start.clone()) else { return start };
    let mut history = VecDeque::new();
    let mut values = vec![here.value];
    loop {
        let direction = direction(&here, &history);
        let mut length = 1.0;
        let next = loop {
            let moved = here.at.iter().zip(&direction).map(|(x, d)| (x + length * d).max(0.0));
            let Some(next) = evaluate(moved.collect()) else { return here.at };
            let promised = dot(&here.slope, &difference(&next.at, &here.at));
            let gained = next.value - here.value;
            if gained > 0.0 && gained >= 1e-4 * promised {
                break Some(next);
            }
            // The top of the parabola through both values and the first slope.
            let top = 0.5 * promised / (promised - gained);
            length *= if top > 0.1 { top.min(0.5) } else { 0.1 };
            if length < 2e-3 {
                break None;
            }
        };
        let Some(next) = next else {
            if history.is_empty() {
                return here.at;
            }
            history.clear();
            continue;
        };
        if history.len() == MEMORY {
            history.pop_back();
        }
        let (step, fall) = (difference(&next.at, &here.at), difference(&here.slope, &next.slope));
        history.push_front(Secant { step, fall });
        here = next;
        values.push(here.value);
        if let Some(earlier) = values.iter().rev().nth(PATIENCE)
            && here.value - earlier <= tolerance * here.value.abs()
        {
            return here.at;
        }
    }
}

/// The two-loop recursion, over the variables that are not about to be held at zero.
fn direction(here: &Point, history: &VecDeque<Secant>) -> Vec<f64> {
    let newton: Vec<f64> = here.slope.iter().zip(&here.curvature).map(|(g, h)| g / h).collect();
    let free: Vec<usize> =
        (0..newton.len()).filter(|&i| here.at[i] + 0.1 * newton[i] > 0.0).collect();
    let pick = |all: &[f64]| free.iter().map(|&i| all[i]).collect::<Vec<_>>();
    let secants = history.iter().map(|past| (pick(&past.step), pick(&past.fall)));
    let secants = secants.map(|(step, fall)| (dot(&step, &fall), step, fall));
    let secants: Vec<_> = secants.filter(|&(bend, ..)| bend > 0.0).collect();

    let (mut turned, curvature) = (pick(&here.slope), pick(&here.curvature));
    let mut shares = Vec::new();
    for (bend, step, fall) in &secants {
        let share = dot(step, &turned) / bend;
        turned.iter_mut().zip(fall).for_each(|(x, y)| *x -= share * y);
        shares.push(share);
    }
    let scale = secants.first().map_or(0.5, |(bend, _, fall)| {
        bend / fall.iter().zip(&curvature).map(|(y, h)| y * y / h).sum::<f64>()
    });
    turned.iter_mut().zip(&curvature).for_each(|(x, h)| *x *= scale / h);
    for ((bend, step, fall), share) in secants.iter().zip(shares).rev() {
        let mend = share - dot(fall, &turned) / bend;
        turned.iter_mut().zip(step).for_each(|(x, s)| *x += mend * s);
    }

    let mut direction = newton;
    free.iter().zip(turned).for_each(|(&i, turned)| direction[i] = turned);
    direction
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(x, y)| x * y).sum()
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(x, y)| x - y).collect()
}

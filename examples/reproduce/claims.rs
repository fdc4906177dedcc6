//! The comparisons behind the paper's claims, paired by instance.

use crate::design::System::{Accelerated, Algorithm1, Algorithm2, Bar, Hds, Mb};
use crate::design::{Case, READINGS, Sweep, System};
use crate::estimate::Estimate;
use crate::figures::{FIGURES, Figure};
use crate::results::Results;

/// Which system is set against which, for the claims about one figure.
fn pairs(figure: u8) -> &'static [(System, System)] {
    match figure {
        2 | 3 => &[(Algorithm2, Algorithm1)],
        4 | 5 => &[(Hds, Accelerated), (Hds, Algorithm2), (Accelerated, Algorithm2)],
        _ => &[
            (Algorithm2, Hds),
            (Algorithm2, Bar),
            (Algorithm2, Mb),
            (Accelerated, Hds),
            (Accelerated, Bar),
            (Accelerated, Mb),
        ],
    }
}

pub const HEAD: [&str; 5] = ["figure", "makespan of", "at", READINGS[0].1, READINGS[1].1];

pub fn rows(results: &Results) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    for Figure { number, class, sweep, .. } in FIGURES {
        // The claims about C are about a trend, so they need its two ends.
        let factors = || results.by_case().map(|(case, _)| case.factor);
        let spans = match sweep {
            Sweep::Tasks => vec![None],
            Sweep::Factor => vec![factors().reduce(f64::min), factors().reduce(f64::max)],
        };
        for &(system, other) in pairs(number) {
            for &factor in &spans {
                let cells = READINGS.map(|(deviation, _)| {
                    difference(results, system, other, |case| {
                        let on_span = |x| factor.is_none_or(|factor| factor == x);
                        (case.class, case.deviation) == (class, deviation)
                            && sweep.position(case).is_some_and(on_span)
                    })
                });
                let names = [
                    number.to_string(),
                    format!("{} against {}", system.name(), other.name()),
                    factor.map_or("all n".to_owned(), |factor| format!("C = {factor}")),
                ];
                rows.push(names.into_iter().chain(cells).collect());
            }
        }
    }
    rows
}

fn difference(
    results: &Results,
    system: System,
    other: System,
    wanted: impl Fn(Case) -> bool,
) -> String {
    let values: Vec<_> = (results.by_case().filter(|&(case, _)| wanted(case)))
        .filter_map(|(case, runs)| Some((case.seed, runs.percent_above(system, other)?)))
        .collect();
    let (higher, all) = (values.iter().filter(|(_, above)| *above > 0.0).count(), values.len());
    let cell = |estimate| format!("{estimate}, higher on {higher} of {all}");
    Estimate::over_seeds(values).map_or_else(String::new, cell)
}

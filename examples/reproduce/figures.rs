//! The paper's Figures 2 to 7, and a figure of running times.

use crate::Outcome;
use crate::design::System::{Accelerated, Algorithm1, Algorithm2, Auto, Bar, Hds, LowerBound, Mb};
use crate::design::{Class, READINGS, Sweep, System};
use crate::estimate::Estimate;
use crate::plot::{self, Panel};
use crate::results::{Results, Runs, write_csv};
use serde::Serialize;
use std::path::Path;

pub struct Figure {
    pub number: u8,
    pub class: Class,
    pub sweep: Sweep,
    pub systems: &'static [System],
}

const ROUNDINGS: &[System] = &[Algorithm1, Algorithm2, Auto, LowerBound];
const WITH_HDS: &[System] = &[Algorithm2, Accelerated, Hds, Auto, LowerBound];
const WITH_FLOWS: &[System] = &[Algorithm2, Accelerated, Hds, Bar, Mb, Auto, LowerBound];

pub const FIGURES: [Figure; 6] = [
    Figure { number: 2, class: Class::Equal, sweep: Sweep::Tasks, systems: ROUNDINGS },
    Figure { number: 3, class: Class::Random, sweep: Sweep::Tasks, systems: ROUNDINGS },
    Figure { number: 4, class: Class::Random, sweep: Sweep::Tasks, systems: WITH_HDS },
    Figure { number: 5, class: Class::Random, sweep: Sweep::Factor, systems: WITH_HDS },
    Figure { number: 6, class: Class::Equal, sweep: Sweep::Tasks, systems: WITH_FLOWS },
    Figure { number: 7, class: Class::Equal, sweep: Sweep::Factor, systems: WITH_FLOWS },
];

/// A row of `points.csv`: one point of one curve.
#[derive(Serialize)]
struct Point<'a> {
    plot: &'a str,
    panel: &'a str,
    quantity: &'a str,
    system: System,
    x: f64,
    mean: f32,
    margin_95: f32,
}

pub fn draw_all(results: &Results, folder: &Path) -> Outcome {
    let mut pages: Vec<_> = FIGURES.iter().map(|figure| makespans(results, figure)).collect();
    pages.push(running_times(results));

    let mut points = Vec::new();
    for (plot, title, panels) in &pages {
        for Panel { title: panel, y_axis: quantity, curves, .. } in panels {
            if curves.is_empty() {
                return Err(format!("{plot} needs two seeds or more for {panel}").into());
            }
            for &(system, ref curve) in curves {
                points.extend(curve.iter().map(|&(x, y)| {
                    let (mean, margin_95) = (y.mean as f32, y.margin as f32);
                    Point { plot, panel, quantity, system, x, mean, margin_95 }
                }));
            }
        }
        plot::draw(&folder.join(format!("{plot}.svg")), title, panels)?;
    }
    write_csv(&folder.join("points.csv"), &points)
}

/// A file's name, its title and its panels.
type Page = (String, String, Vec<Panel>);

/// Makespans above, as in the paper. Below, their distance from the bound, where small
/// differences show; HDS is left out there, since it would flatten the rest.
fn makespans(results: &Results, figure: &Figure) -> Page {
    let &Figure { number, class, sweep, systems } = figure;
    let panel = |(deviation, title): (f64, &str), y_axis, value: Quantity| Panel {
        title: title.to_owned(),
        x_axis: sweep.axis(),
        y_axis,
        logarithmic: false,
        curves: curves(results, (class, deviation, sweep), systems, value),
    };
    let makespan: Quantity = |runs, system| Some(runs.of(system)?.makespan);
    let excess: Quantity =
        |runs, system| runs.percent_above(system, LowerBound).filter(|_| system != Hds);
    let above = READINGS.map(|reading| panel(reading, "makespan", makespan));
    let below = READINGS.map(|reading| panel(reading, "% above the lower bound", excess));
    let title = format!("Figure {number}: {}", class.name());
    (format!("figure-{number}"), title, above.into_iter().chain(below).collect())
}

fn running_times(results: &Results) -> Page {
    let (deviation, reading) = READINGS[0];
    let milliseconds: Quantity = |runs, system| Some(runs.of(system)?.microseconds as f64 / 1e3);
    let panel = |class: Class| Panel {
        title: class.name().to_owned(),
        x_axis: Sweep::Tasks.axis(),
        y_axis: "CPU time in ms",
        logarithmic: true,
        curves: curves(results, (class, deviation, Sweep::Tasks), &System::SOLVERS, milliseconds),
    };
    ("running-times".to_owned(), format!("Running times, {reading}"), Class::BOTH.map(panel).into())
}

type Quantity = fn(Runs, System) -> Option<f64>;

fn curves(
    results: &Results,
    (class, deviation, sweep): (Class, f64, Sweep),
    systems: &[System],
    quantity: Quantity,
) -> Vec<(System, Vec<(f64, Estimate)>)> {
    let cases =
        results.by_case().filter(|(case, _)| (case.class, case.deviation) == (class, deviation));
    let mut positions: Vec<f64> =
        cases.clone().filter_map(|(case, _)| sweep.position(case)).collect();
    positions.sort_by(f64::total_cmp);
    positions.dedup();
    let point = |system, x| {
        let here = cases.clone().filter(|&(case, _)| sweep.position(case) == Some(x));
        let values = here.filter_map(|(case, runs)| Some((case.seed, quantity(runs, system)?)));
        Some((x, Estimate::over_seeds(values)?))
    };
    let curve = |&system| (system, positions.iter().filter_map(|&x| point(system, x)).collect());
    systems.iter().map(curve).filter(|(_, points): &(_, Vec<_>)| !points.is_empty()).collect()
}

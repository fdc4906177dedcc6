//! Quality against time: a point for each contender, and a line through those of one solver.

use crate::contender::Solver;
use crate::report::{Sample, Summary};
use anyhow::{Context, Result};
use plotters::coord::Shift;
use plotters::prelude::*;
use std::ops::Range;
use std::path::Path;

/// In percent. A logarithmic axis has no zero, so anything less is drawn here.
const FLOOR: f64 = 0.01;

const FONT: &str = "sans-serif";

/// Colours of Okabe and Ito's palette, which colour-blind readers can tell apart.
fn family(solver: Solver) -> (&'static str, RGBColor) {
    match solver {
        Solver::Greedy => ("Greedy", RGBColor(0, 0, 0)),
        Solver::Shed => ("Shed", RGBColor(204, 121, 167)),
        Solver::Auto(_) => ("Auto", RGBColor(0, 114, 178)),
        Solver::Highs => ("HiGHS, cold start", RGBColor(0, 158, 115)),
        Solver::CpSat => ("CP-SAT", RGBColor(213, 94, 0)),
    }
}

struct Point {
    solver: Solver,
    seconds: f64,
    percent: f64,
}

pub fn draw(path: &Path, title: &str, summaries: &[Summary]) -> Result<()> {
    let mut svg = String::new();
    {
        let page = SVGBackend::with_string(&mut svg, (980, 420)).into_drawing_area();
        page.fill(&WHITE)?;
        let (left, right) = page.titled(title, (FONT, 20))?.split_horizontally(490);
        panel(&left, "Mean excess over the best known", &points(summaries, |s| &s.excess))?;
        panel(&right, "Mean proven gap", &points(summaries, |s| &s.proven_gap))?;
        page.present()?;
    }
    std::fs::write(path, svg).with_context(|| path.display().to_string())
}

/// By rising time. A contender that misses a file has no mean to compare, and so no point.
fn points<'a>(summaries: &'a [Summary], measure: fn(&'a Summary) -> &'a Sample) -> Vec<Point> {
    let point = |summary: &'a Summary| {
        let percent = (100.0 * measure(summary).mean()?).max(FLOOR);
        let (solver, seconds) = (summary.contender.solver, summary.time.mean()?);
        (summary.without_plan == 0 && percent.is_finite()).then_some(Point {
            solver,
            seconds,
            percent,
        })
    };
    let mut points: Vec<_> = summaries.iter().filter_map(point).collect();
    points.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    points
}

fn panel(area: &DrawingArea<SVGBackend, Shift>, caption: &str, points: &[Point]) -> Result<()> {
    let times = span(points.iter().map(|point| point.seconds));
    let percents = span(points.iter().map(|point| point.percent).chain([FLOOR, 100.0]));
    let mut chart = ChartBuilder::on(area)
        .caption(caption, (FONT, 17))
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(58)
        .build_cartesian_2d(times.log_scale(), percents.log_scale())?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 15))
        .x_desc("mean time for a file")
        .x_label_formatter(&|&time| time_label(time))
        .y_label_formatter(&|&percent| percent_label(percent))
        .draw()?;

    let mut drawn = Vec::new();
    for (name, colour) in points.iter().map(|point| family(point.solver)) {
        if drawn.contains(&name) {
            continue;
        }
        drawn.push(name);
        let members = points.iter().filter(|point| family(point.solver).0 == name);
        let line = members.map(|point| (point.seconds, point.percent));
        chart
            .draw_series(LineSeries::new(line, colour.filled().stroke_width(2)).point_size(4))?
            .label(name)
            .legend(move |(x, y)| Circle::new((x + 10, y), 4, colour.filled()));
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::LowerLeft)
        .label_font((FONT, 15))
        .background_style(WHITE.mix(0.8))
        .draw()?;
    Ok(())
}

/// An axis that holds the values, with a margin on each side.
fn span(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let (least, most) = (values.clone().reduce(f64::min), values.reduce(f64::max));
    least.unwrap_or(1.0) / 2.0..most.unwrap_or(1.0) * 2.0
}

fn time_label(seconds: f64) -> String {
    match seconds {
        ..0.0009 => format!("{:.0} µs", 1e6 * seconds),
        0.0009..0.9 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.0} s"),
    }
}

fn percent_label(percent: f64) -> String {
    let rounded = (percent / FLOOR).round() / FLOOR.recip();
    format!("{}{rounded}%", if rounded == FLOOR { "≤" } else { "" })
}

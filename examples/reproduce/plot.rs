//! Draws panels of curves with error bars, as SVG.

use crate::Outcome;
use crate::design::System;
use crate::estimate::Estimate;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::path::Path;

pub struct Panel {
    pub title: String,
    pub x_axis: String,
    pub y_axis: &'static str,
    pub logarithmic: bool,
    pub curves: Vec<(System, Vec<(f64, Estimate)>)>,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const FONT: &str = "sans-serif";

/// Two panels a row, under a title and one legend.
pub fn draw(path: &Path, title: &str, panels: &[Panel]) -> Outcome {
    let rows = panels.len().div_ceil(2);
    let page = SVGBackend::new(path, (960, 70 + 320 * rows as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    let (head, body) = page.split_vertically(70);
    head.draw(&Text::new(title, (20, 12), (FONT, 22)))?;
    let mut left = 20;
    for &(system, _) in panels.first().map_or(&[][..], |panel| &panel.curves) {
        let color = color(system);
        head.draw(&PathElement::new([(left, 52), (left + 24, 52)], color.stroke_width(2)))?;
        head.draw(&Polygon::new(marker(system).map(|(x, y)| (left + 12 + x, 52 + y)), color))?;
        head.draw(&Text::new(system.name(), (left + 30, 46), (FONT, 16)))?;
        left += 54 + 7 * system.name().len() as i32;
    }
    for (area, panel) in body.split_evenly((rows, 2)).iter().zip(panels) {
        draw_panel(area, panel)?;
    }
    Ok(page.present()?)
}

fn draw_panel(area: &Area, panel: &Panel) -> Outcome {
    let points = || panel.curves.iter().flat_map(|(_, points)| points);
    let (left, right) = extent(points().map(|&(x, _)| x));
    let (bottom, top) = extent(points().flat_map(|&(_, y)| panel.heights(y)));
    let mut chart = ChartBuilder::on(area)
        .caption(&panel.title, (FONT, 17))
        .margin(10)
        .x_label_area_size(42)
        .y_label_area_size(66)
        .build_cartesian_2d(left..right, bottom..top)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.08))
        .label_style((FONT, 15))
        .x_labels(8)
        .y_labels(if panel.logarithmic { (top - bottom) as usize + 1 } else { 8 })
        .x_label_formatter(&|&x| plain(x))
        .y_label_formatter(&|&y| plain(if panel.logarithmic { 10_f64.powf(y) } else { y }))
        .x_desc(&panel.x_axis)
        .y_desc(panel.y_axis)
        .draw()?;

    for (place, (system, points)) in panel.curves.iter().enumerate() {
        // A small sideways shift keeps equal curves from hiding each other.
        let shift = (place as f64 - (panel.curves.len() - 1) as f64 / 2.0) * (right - left) / 160.0;
        let points = points.iter().map(|&(x, y)| (x + shift, panel.heights(y)));
        let color = color(*system);
        let line = points.clone().map(|(x, [_, mean, _])| (x, mean));
        chart.draw_series(LineSeries::new(line.clone(), color.stroke_width(2)))?;
        chart.draw_series(
            points.map(|(x, [low, _, high])| PathElement::new([(x, low), (x, high)], color)),
        )?;
        chart.draw_series(
            line.map(|at| EmptyElement::at(at) + Polygon::new(marker(*system), color)),
        )?;
    }
    Ok(())
}

impl Panel {
    /// The interval's low end, the mean and the high end, on this panel's scale.
    fn heights(&self, Estimate { mean, margin }: Estimate) -> [f64; 3] {
        // An interval that reaches zero has no end on a logarithmic scale.
        let scale =
            |y: f64| if self.logarithmic { y.max(mean / 10.0).max(1e-6).log10() } else { y };
        [mean - margin, mean, mean + margin].map(scale)
    }
}

/// A range that holds the values, with some room to spare.
fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), v| (low.min(v), high.max(v)));
    let room = ((high - low) * 0.04).max(0.01);
    (low - room, high + room)
}

/// A label with no float noise, such as 0.3.
fn plain(value: f64) -> String {
    ((value * 1e6).round() / 1e6 + 0.0).to_string()
}

/// Okabe and Ito's palette, which colour-blind readers can tell apart.
fn color(system: System) -> RGBColor {
    match system {
        System::Algorithm1 => RGBColor(86, 180, 233),
        System::Algorithm2 => RGBColor(0, 114, 178),
        System::Accelerated => RGBColor(230, 159, 0),
        System::Hds => RGBColor(213, 94, 0),
        System::Bar => RGBColor(204, 121, 167),
        System::Mb => RGBColor(140, 140, 140),
        System::Auto => RGBColor(0, 158, 115),
        System::LowerBound => BLACK,
    }
}

/// Squares for the paper's algorithms, triangles for its baselines, and diamonds for ours.
fn marker(system: System) -> [(i32, i32); 4] {
    match system {
        System::Algorithm1 | System::Algorithm2 | System::Accelerated => {
            [(-3, -3), (3, -3), (3, 3), (-3, 3)]
        }
        System::Hds | System::Bar | System::Mb => [(0, -5), (4, 3), (0, 3), (-4, 3)],
        System::Auto | System::LowerBound => [(0, -4), (4, 0), (0, 4), (-4, 0)],
    }
}

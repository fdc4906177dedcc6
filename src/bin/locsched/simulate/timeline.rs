//! Draws the first draw as SVG: a row for each slot, under several policies, on one time axis.

use crate::chart::{escaped, round_step, shortened, text};
use locsched::simulate::{Span, Summary};
use std::collections::BTreeMap;
use std::io::{self, Write};

const INITIAL: &str = "#999999";
const LOCAL: &str = "#0072b2";
const REMOTE: &str = "#e69f00";

const WIDTH: f64 = 900.0;
const MARGIN: f64 = 20.0;
const TOP: usize = 92;
/// The space above a panel, for its title.
const TITLE: usize = 34;
/// Up to this many rows, each server has its name beside it.
const MOST_NAMED: usize = 64;
/// Past this many slots, only every so many is drawn, since thinner rows would blur.
const MOST_ROWS: usize = 400;

/// What is to be drawn.
pub struct Timelines<'a> {
    pub heading: String,
    /// Each server's name, and its slots' initial loads.
    pub servers: Vec<(String, Vec<u64>)>,
    /// A title and a policy's results.
    pub panels: Vec<(String, &'a Summary)>,
    pub axis: Axis<'a>,
}

/// The time axis is marked at whole ticks.
pub struct Axis<'a> {
    /// The ticks in a summary's unit of time.
    pub scale: f64,
    pub label: Box<dyn Fn(u64) -> String + 'a>,
    pub caption: &'static str,
}

struct Row {
    server: usize,
    slot: usize,
    load: u64,
}

struct Chart<'a> {
    timelines: &'a Timelines<'a>,
    rows: Vec<Row>,
    /// The height of a row with the space below it.
    pitch: usize,
    /// Where time zero lies, and the ticks at the right edge.
    left: f64,
    span: f64,
}

pub fn write(out: &mut dyn Write, timelines: &Timelines) -> io::Result<()> {
    let Timelines { servers, panels, axis, .. } = timelines;
    let slots = servers.iter().enumerate().flat_map(|(server, (_, loads))| {
        loads.iter().enumerate().map(move |(slot, &load)| Row { server, slot, load })
    });
    let stride = slots.clone().count().div_ceil(MOST_ROWS).max(1);
    let rows: Vec<_> = slots.step_by(stride).collect();
    let pitch = if rows.len() <= MOST_NAMED { 14 } else { MOST_ROWS / rows.len() };
    let span = panels.iter().map(|panel| axis.scale * panel.1.ends()[0]).fold(1.0, f64::max);
    let mut chart = Chart { timelines, rows, pitch, left: MARGIN, span };
    let longest = chart.labels().map(|(_, name)| name.chars().count()).max();
    chart.left += longest.map_or(0.0, |longest| 7.0 * longest as f64 + 8.0);

    let panel_height = TITLE + chart.rows.len() * pitch;
    let bottom = TOP + panels.len() * panel_height;
    let height = bottom + 48;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(out, r##"<rect width="{WIDTH}" height="{height}" fill="#fff"/>"##)?;
    chart.write_heading(out, stride)?;
    chart.write_time_axis(out, bottom)?;
    for (index, (title, summary)) in panels.iter().enumerate() {
        let top = TOP + index * panel_height + TITLE;
        text(out, chart.left, top - 8, r#"font-weight="bold""#, title)?;
        chart.write_panel(out, top, summary.timeline())?;
    }
    writeln!(out, "</svg>")
}

impl Chart<'_> {
    fn x(&self, ticks: f64) -> f64 {
        self.left + (WIDTH - 2.0 * MARGIN - self.left) * ticks / self.span
    }

    fn labels(&self) -> impl Iterator<Item = (usize, String)> {
        let rows = self.rows.iter().enumerate();
        let named = rows.filter(|(_, row)| row.slot == 0 && self.rows.len() <= MOST_NAMED);
        named.map(|(index, row)| (index, shortened(self.timelines.servers[row.server].0.clone())))
    }

    fn write_heading(&self, out: &mut dyn Write, stride: usize) -> io::Result<()> {
        let mut title = "Each server's tasks in the first draw".to_owned();
        if stride > 1 {
            title += &format!(", for one slot in {stride}");
        }
        text(out, MARGIN, 30, r#"font-size="17" font-weight="bold""#, &title)?;
        text(out, MARGIN, 52, r##"fill="#555""##, &self.timelines.heading)?;
        let keys = [("initial load", INITIAL), ("local task", LOCAL), ("remote task", REMOTE)];
        for (index, (name, colour)) in keys.into_iter().enumerate() {
            let x = MARGIN + 115.0 * index as f64;
            writeln!(out, r#"<rect x="{x}" y="69" width="12" height="12" fill="{colour}"/>"#)?;
            text(out, x + 18.0, 79, "", name)?;
        }
        Ok(())
    }

    fn write_time_axis(&self, out: &mut dyn Write, bottom: usize) -> io::Result<()> {
        let centred = r##"text-anchor="middle" fill="#555""##;
        let Axis { label, caption, .. } = &self.timelines.axis;
        let whole_digits = label(self.span as u64).split('.').next().map_or(0, str::len);
        let most_steps = if whole_digits < 10 { 10 } else { 4 };
        let step = round_step(self.span as u64, most_steps);
        for ticks in (0..=self.span as u64 / step).map(|count| count * step) {
            let x = self.x(ticks as f64);
            writeln!(out, r##"<path d="M{x:.1} {}V{}" stroke="#eee"/>"##, TOP + TITLE, bottom + 5)?;
            text(out, x, bottom + 19, centred, &label(ticks))?;
        }
        text(out, self.x(self.span / 2.0), bottom + 38, centred, caption)
    }

    fn write_panel(&self, out: &mut dyn Write, top: usize, timeline: &[Span]) -> io::Result<()> {
        let mut by_slot = BTreeMap::<_, Vec<_>>::new();
        timeline.iter().for_each(|span| {
            by_slot.entry((span.server.index(), span.slot)).or_default().push(span)
        });
        let height = self.pitch - self.pitch / 5;
        for (index, row) in self.rows.iter().enumerate() {
            let name = escaped(&self.timelines.servers[row.server].0);
            writeln!(out, r#"<g class="slot"><title>{name}</title>"#)?;
            let (y, spans) = (top + index * self.pitch, by_slot.get(&(row.server, row.slot)));
            for (start, end, colour) in self.bars(row, spans.map_or(&[], Vec::as_slice)) {
                // A hairline between tasks, where they are wide enough to spare it.
                let width = end - start - if end - start > 2.0 { 0.6 } else { 0.0 };
                let place =
                    format!(r#"x="{start:.2}" y="{y}" width="{width:.2}" height="{height}""#);
                writeln!(out, r#"<rect {place} fill="{colour}"/>"#)?;
            }
            writeln!(out, "</g>")?;
        }
        for (index, name) in self.labels() {
            text(
                out,
                self.left - 8.0,
                top + index * self.pitch + 10,
                r#"text-anchor="end""#,
                &name,
            )?;
        }
        Ok(())
    }

    /// From left to right. Tasks that are too thin to see join the bar before them.
    fn bars(&self, row: &Row, spans: &[&Span]) -> Vec<(f64, f64, &'static str)> {
        let mut bars =
            Vec::from_iter((row.load > 0).then(|| (self.left, self.x(row.load as f64), INITIAL)));
        for span in spans {
            let [start, end] =
                [span.start, span.end].map(|time| self.x(self.timelines.axis.scale * time));
            match bars.last_mut() {
                Some(last) if end - last.0 < 1.5 => last.1 = end,
                _ => bars.push((start, end, if span.remote { REMOTE } else { LOCAL })),
            }
        }
        bars
    }
}

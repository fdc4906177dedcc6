//! Draws the first draw as SVG: a row for each slot, under the dispatcher, the fixed plan and the
//! best rival, on one time axis.

use super::results::Results;
use crate::chart::{escaped, round_step, shortened, text};
use crate::report::server_name;
use locsched::ServerId;
use locsched::simulate::{Contender, Span};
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

struct Row {
    server: ServerId,
    slot: usize,
    load: u64,
}

struct Chart<'a> {
    results: &'a Results<'a>,
    rows: Vec<Row>,
    /// The height of a row with the space below it.
    pitch: usize,
    /// Where time zero lies, and the time at the right edge.
    left: f64,
    span: f64,
}

pub fn write(out: &mut dyn Write, results: &Results) -> io::Result<()> {
    let own = [Contender::Dispatcher, Contender::FixedPlan];
    let own = own.into_iter().filter_map(|own| Some((own, results.summary(own)?)));
    let panels: Vec<_> = own.chain(results.best_rival()).collect();

    let instance = results.problem.instance();
    let slots = instance.servers().flat_map(|server| {
        let loads = instance.slot_loads(server.id()).unwrap_or_default().iter().enumerate();
        loads.map(move |(slot, &load)| Row { server: server.id(), slot, load })
    });
    let stride = instance.servers().map(|s| s.slots()).sum::<usize>().div_ceil(MOST_ROWS).max(1);
    let rows: Vec<_> = slots.step_by(stride).collect();
    let pitch = if rows.len() <= MOST_NAMED { 14 } else { MOST_ROWS / rows.len() };
    let span = panels.iter().map(|panel| panel.1.ends()[0]).fold(1.0, f64::max);
    let mut chart = Chart { results, rows, pitch, left: MARGIN, span };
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
    for (index, (contender, summary)) in panels.into_iter().enumerate() {
        let (top, decimals) = (TOP + index * panel_height + TITLE, results.decimals());
        let title = format!("{contender}: ends at {:.decimals$}", results.time(summary.ends()[0]));
        text(out, chart.left, top - 8, r#"font-weight="bold""#, &title)?;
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
        named.map(|(index, row)| (index, shortened(server_name(self.results.problem, row.server))))
    }

    fn write_heading(&self, out: &mut dyn Write, stride: usize) -> io::Result<()> {
        let mut title = "Each server's tasks in the first draw".to_owned();
        if stride > 1 {
            title += &format!(", for one slot in {stride}");
        }
        text(out, MARGIN, 30, r#"font-size="17" font-weight="bold""#, &title)?;
        text(out, MARGIN, 52, r##"fill="#555""##, &self.results.heading())?;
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
        let most_steps = if self.results.time(self.span) < 1e9 { 10 } else { 4 };
        let step = round_step(self.span as u64, most_steps);
        for ticks in (0..=self.span as u64 / step).map(|count| count * step) {
            let x = self.x(ticks as f64);
            writeln!(out, r##"<path d="M{x:.1} {}V{}" stroke="#eee"/>"##, TOP + TITLE, bottom + 5)?;
            text(out, x, bottom + 19, centred, &self.results.problem.time(ticks).to_string())?;
        }
        text(out, self.x(self.span / 2.0), bottom + 38, centred, "time, in the input's unit")
    }

    fn write_panel(&self, out: &mut dyn Write, top: usize, timeline: &[Span]) -> io::Result<()> {
        let mut by_slot = BTreeMap::<_, Vec<_>>::new();
        timeline
            .iter()
            .for_each(|span| by_slot.entry((span.server, span.slot)).or_default().push(span));
        let height = self.pitch - self.pitch / 5;
        for (index, row) in self.rows.iter().enumerate() {
            let name = escaped(&server_name(self.results.problem, row.server));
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
            let (start, end) = (self.x(span.start), self.x(span.end));
            match bars.last_mut() {
                Some(last) if end - last.0 < 1.5 => last.1 = end,
                _ => bars.push((start, end, if span.remote { REMOTE } else { LOCAL })),
            }
        }
        bars
    }
}

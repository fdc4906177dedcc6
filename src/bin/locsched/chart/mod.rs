//! Draws a plan's loads as SVG: a stacked bar for each slot, with the lower bound across them.

mod layout;

pub use layout::{round_step, shortened};

use crate::report::{busiest_first, percent, server_name, size};
use layout::{Layout, Slot};
use locsched::Plan;
use locsched::format::Problem;
use std::io::{self, Write};

/// The parts of a load from left to right, in Okabe and Ito's colours for colour-blind readers.
const PARTS: [(&str, &str); 5] = [
    ("initial load", "#999999"),
    ("local work", "#0072b2"),
    ("remote work", "#e69f00"),
    ("network delay", "#d55e00"),
    ("set-up", "#cc79a7"),
];
const BOUND_STYLE: &str = r##"stroke="#000" stroke-width="1.5" stroke-dasharray="6 3""##;
const FINISH_STYLE: &str = r##"stroke="#009e73" stroke-width="2""##;
const IDLE: &str = "#eeeeee";

const WIDTH: usize = 900;
const MARGIN: usize = 20;
const TOP: usize = 104;
/// A generous width for one character of the 12-pixel font.
const CHARACTER: usize = 7;

/// The axis is cut short when earlier work would leave the tasks less than this part of it.
const LEAST_SHARE: u64 = 4;

struct Chart<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    layout: Layout<'a>,
    /// Where time zero lies.
    left: usize,
    /// The time at the right edge.
    span: u64,
}

/// A time that is marked across all bars.
struct Mark {
    name: &'static str,
    ticks: u64,
    style: &'static str,
}

pub fn write(out: &mut dyn Write, problem: &Problem, plan: &Plan) -> io::Result<()> {
    let chart = Chart::new(problem, plan);
    let height = chart.bottom() + 48;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">"#
    )?;
    writeln!(out, r##"<rect width="{WIDTH}" height="{height}" fill="#fff"/>"##)?;
    chart.write_heading(out)?;
    chart.write_time_axis(out)?;
    chart.write_bars(out)?;
    chart.write_labels(out)?;
    for Mark { name, ticks, style } in chart.marks() {
        let (id, x, top, bottom) =
            (name.replace(' ', "-"), chart.x(ticks), TOP - 8, chart.bottom() + 4);
        writeln!(out, r#"<path id="{id}" d="M{x:.1} {top}V{bottom}" {style}/>"#)?;
    }
    writeln!(out, "</svg>")
}

impl<'a> Chart<'a> {
    fn new(problem: &'a Problem, plan: &'a Plan) -> Self {
        let layout = Layout::new(problem, plan);
        let longest = layout.labels.iter().map(|label| label.text.chars().count()).max();
        let left = MARGIN + longest.unwrap_or(0) * CHARACTER + 8;
        let (makespan, finish) = (plan.makespan(), plan.finish());
        let is_dwarfed = (1..makespan / LEAST_SHARE).contains(&finish);
        let span = if is_dwarfed { finish + finish.div_ceil(4) } else { makespan };
        Self { problem, plan, layout, left, span }
    }

    /// When the last task ends, if that is before the makespan.
    fn early_finish(&self) -> Option<u64> {
        let has_tasks = self.problem.instance().task_count() > 0;
        Some(self.plan.finish()).filter(|&finish| has_tasks && finish < self.plan.makespan())
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        let bound =
            Mark { name: "lower bound", ticks: self.plan.lower_bound(), style: BOUND_STYLE };
        let finish =
            self.early_finish().map(|ticks| Mark { name: "finish", ticks, style: FINISH_STYLE });
        [bound].into_iter().chain(finish).filter(|mark| mark.ticks <= self.span)
    }

    fn x(&self, ticks: u64) -> f64 {
        let width = (WIDTH - 2 * MARGIN - self.left) as f64;
        self.left as f64 + width * ticks.min(self.span) as f64 / self.span.max(1) as f64
    }

    fn bottom(&self) -> usize {
        TOP + self.layout.height
    }

    fn write_heading(&self, out: &mut dyn Write) -> io::Result<()> {
        let (makespan, bound) = (self.plan.makespan(), self.plan.lower_bound());
        let (makespan, bound) = (self.problem.time(makespan), self.problem.time(bound));
        let gap = percent(self.plan.gap());
        let mut title = format!("Makespan {makespan}, lower bound {bound}, gap {gap}");
        if let Some(finish) = self.early_finish() {
            title += &format!("; the tasks finish at {}", self.problem.time(finish));
        }
        text(out, MARGIN as f64, 30, r#"font-size="17" font-weight="bold""#, &title)?;

        let mut note = format!("{}, {} remote.", size(self.problem), self.plan.remote_count());
        if let Some(&(busiest, _)) = busiest_first(self.plan).first()
            && !self.layout.names_servers
        {
            note += &format!(" The busiest is {}.", shortened(server_name(self.problem, busiest)));
        }
        match self.layout.slots_per_bar {
            1 if self.problem.instance().has_slots() => note += " Each bar is a slot.",
            1 => {}
            several => note += &format!(" Each bar is the busiest of {several} alike."),
        }
        text(out, MARGIN as f64, 52, r##"fill="#555""##, &note)?;

        let mut x = MARGIN;
        let pays_setups = self.plan.loads().iter().any(|load| load.setup > 0);
        for (name, colour) in PARTS.into_iter().take(PARTS.len() - usize::from(!pays_setups)) {
            writeln!(out, r#"<rect x="{x}" y="69" width="12" height="12" fill="{colour}"/>"#)?;
            text(out, (x + 18) as f64, 79, "", name)?;
            x += 32 + name.len() * CHARACTER;
        }
        for Mark { name, style, .. } in self.marks() {
            writeln!(out, r#"<path d="M{x} 75h24" {style}/>"#)?;
            text(out, (x + 30) as f64, 79, "", name)?;
            x += 44 + name.len() * CHARACTER;
        }
        Ok(())
    }

    fn write_time_axis(&self, out: &mut dyn Write) -> io::Result<()> {
        let (span, bottom) = (self.span, self.bottom());
        let centred = r##"text-anchor="middle" fill="#555""##;
        let most_steps = if self.problem.time(span).to_f64() < 1e9 { 10 } else { 4 };
        let step = round_step(span, most_steps);
        for ticks in (0..=span / step).map(|count| count * step) {
            let x = self.x(ticks);
            writeln!(out, r##"<path d="M{x:.1} {TOP}V{}" stroke="#ddd"/>"##, bottom + 5)?;
            text(out, x, bottom + 19, centred, &self.problem.time(ticks).to_string())?;
        }
        let middle = (self.left + WIDTH - 2 * MARGIN) as f64 / 2.0;
        let cut =
            if span < self.plan.makespan() { "; longer initial loads are cut off" } else { "" };
        text(out, middle, bottom + 38, centred, &format!("load, in the input's unit of time{cut}"))
    }

    fn write_bars(&self, out: &mut dyn Write) -> io::Result<()> {
        let height = self.layout.bar_height;
        writeln!(out, r#"<g id="bars" shape-rendering="crispEdges">"#)?;
        for &(top, Slot { server, number, load }) in &self.layout.bars {
            let mut name = server_name(self.problem, server);
            if self.plan.slot_loads(server).len() > 1 {
                name += &format!(", slot {number}");
            }
            let total = self.problem.time(load.total());
            writeln!(out, "<g><title>{}: {total}</title>", escaped(&name))?;
            let (y, mut start) = (TOP + top, 0);
            let mut draw = |from: u64, to: u64, colour: &str| {
                let (x, width) = (self.x(from), self.x(to) - self.x(from));
                writeln!(
                    out,
                    r#"<rect x="{x:.2}" y="{y}" width="{width:.2}" height="{height}" fill="{colour}"/>"#
                )
            };
            let parts = [load.initial, load.local, load.remote, load.network_delay, load.setup];
            for (ticks, (_, colour)) in parts.into_iter().zip(PARTS).filter(|part| part.0 > 0) {
                draw(start, start + ticks, colour)?;
                start += ticks;
            }
            // Without this, a server would not show how many slots it has to spare.
            if self.problem.instance().has_slots() && start < self.span {
                draw(start, self.span, IDLE)?;
            }
            writeln!(out, "</g>")?;
        }
        writeln!(out, "</g>")
    }

    fn write_labels(&self, out: &mut dyn Write) -> io::Result<()> {
        for label in &self.layout.labels {
            let (x, style) = match label.is_heading {
                true => (MARGIN, r#"font-weight="bold""#),
                false => (self.left - 8, r#"text-anchor="end""#),
            };
            text(out, x as f64, TOP + label.y + 4, style, &label.text)?;
        }
        Ok(())
    }
}

pub fn text(out: &mut dyn Write, x: f64, y: usize, style: &str, content: &str) -> io::Result<()> {
    writeln!(out, r#"<text x="{x:.1}" y="{y}" {style}>{}</text>"#, escaped(content))
}

/// For text between tags that is free of control characters already.
pub fn escaped(text: &str) -> String {
    let legal = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

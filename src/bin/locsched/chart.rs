//! Draws a plan's loads as SVG: a stacked bar for each server, with the lower bound across them.

use crate::report::{busiest_first, percent, server_name, size};
use locsched::format::Problem;
use locsched::{Plan, ServerId, ServerLoad};
use std::cmp::Reverse;
use std::io::{self, Write};

/// The parts of a load from left to right, in Okabe and Ito's colours for colour-blind readers.
const PARTS: [(&str, &str); 4] = [
    ("initial load", "#999999"),
    ("local work", "#0072b2"),
    ("remote work", "#e69f00"),
    ("network delay", "#d55e00"),
];
const BOUND_STYLE: &str = r##"stroke="#000" stroke-width="1.5" stroke-dasharray="6 3""##;

const WIDTH: usize = 900;
const MARGIN: usize = 20;
const TOP: usize = 104;
/// A generous width for one character of the 12-pixel font.
const CHARACTER: usize = 7;
const LONGEST_LABEL: usize = 32;

/// Up to this many servers, each bar has its name beside it.
const MOST_NAMED: usize = 60;
/// Past this many servers, one bar stands for several, since thinner ones would blur.
const MOST_BARS: usize = 500;

type Bar<'a> = (ServerId, &'a ServerLoad);

struct Chart<'a> {
    problem: &'a Problem,
    plan: &'a Plan,
    bars: Vec<Bar<'a>>,
    servers_per_bar: usize,
    /// The height of a bar with the space below it.
    pitch: usize,
    /// Where time zero lies.
    left: usize,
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
    let (x, top, bottom) = (chart.x(plan.lower_bound()), TOP - 8, chart.bottom() + 4);
    writeln!(out, r#"<path id="lower-bound" d="M{x:.1} {top}V{bottom}" {BOUND_STYLE}/>"#)?;
    writeln!(out, "</svg>")
}

impl<'a> Chart<'a> {
    fn new(problem: &'a Problem, plan: &'a Plan) -> Self {
        let mut servers = busiest_first(plan);
        let named = servers.len() <= MOST_NAMED;
        if !named {
            // A good plan's totals are all but equal, and in their order the parts would look like
            // noise. So servers go by their own work within bands, one centred on the median.
            let (median, band) = (servers[servers.len() / 2].1.total(), plan.makespan() / 10 + 1);
            servers.sort_by_key(|(_, load)| {
                let from_median = (load.total() as f64 - median as f64) / band as f64;
                Reverse((from_median.round() as i64, load.initial + load.local))
            });
        }
        let servers_per_bar = servers.len().div_ceil(MOST_BARS).max(1);
        let busiest = |group: &[Bar<'a>]| group.iter().copied().max_by_key(|bar| bar.1.total());
        let bars: Vec<_> = servers.chunks(servers_per_bar).filter_map(busiest).collect();
        let pitch = (MOST_BARS / bars.len().max(1)).clamp(if named { 15 } else { 1 }, 30);
        let mut chart = Self { problem, plan, bars, servers_per_bar, pitch, left: 0 };
        let longest = chart.labels().iter().map(|(_, label)| label.chars().count()).max();
        chart.left = MARGIN + longest.unwrap_or(0) * CHARACTER + 8;
        chart
    }

    fn names_each_server(&self) -> bool {
        self.plan.loads().len() <= MOST_NAMED
    }

    fn x(&self, ticks: u64) -> f64 {
        let span = (WIDTH - 2 * MARGIN - self.left) as f64;
        self.left as f64 + span * ticks as f64 / self.plan.makespan().max(1) as f64
    }

    fn bottom(&self) -> usize {
        TOP + self.bars.len() * self.pitch
    }

    fn write_heading(&self, out: &mut dyn Write) -> io::Result<()> {
        let (makespan, bound) = (self.plan.makespan(), self.plan.lower_bound());
        let (makespan, bound) = (self.problem.time(makespan), self.problem.time(bound));
        let gap = percent(self.plan.gap());
        let title = format!("Makespan {makespan}, lower bound {bound}, gap {gap}");
        text(out, MARGIN as f64, 30, r#"font-size="17" font-weight="bold""#, &title)?;

        let mut note = format!("{}, {} remote.", size(self.problem), self.plan.remote_count());
        if let Some(&(busiest, _)) = busiest_first(self.plan).first()
            && !self.names_each_server()
        {
            note += &format!(" The busiest is {}.", shortened(server_name(self.problem, busiest)));
        }
        if self.servers_per_bar > 1 {
            note += &format!(" Each bar is the busiest of {} alike.", self.servers_per_bar);
        }
        text(out, MARGIN as f64, 52, r##"fill="#555""##, &note)?;

        let mut x = MARGIN;
        for (name, colour) in PARTS {
            writeln!(out, r#"<rect x="{x}" y="69" width="12" height="12" fill="{colour}"/>"#)?;
            text(out, (x + 18) as f64, 79, "", name)?;
            x += 32 + name.len() * CHARACTER;
        }
        writeln!(out, r#"<path d="M{x} 75h24" {BOUND_STYLE}/>"#)?;
        text(out, (x + 30) as f64, 79, "", "lower bound")
    }

    fn write_time_axis(&self, out: &mut dyn Write) -> io::Result<()> {
        let (makespan, bottom) = (self.plan.makespan(), self.bottom());
        let centred = r##"text-anchor="middle" fill="#555""##;
        let most_steps = if self.problem.time(makespan).to_f64() < 1e9 { 10 } else { 4 };
        let step = round_step(makespan, most_steps);
        for ticks in (0..=makespan / step).map(|count| count * step) {
            let x = self.x(ticks);
            writeln!(out, r##"<path d="M{x:.1} {TOP}V{}" stroke="#ddd"/>"##, bottom + 5)?;
            text(out, x, bottom + 19, centred, &self.problem.time(ticks).to_string())?;
        }
        let middle = (self.left + WIDTH - 2 * MARGIN) as f64 / 2.0;
        text(out, middle, bottom + 38, centred, "load, in the input's unit of time")
    }

    fn write_bars(&self, out: &mut dyn Write) -> io::Result<()> {
        let height = self.pitch - self.pitch / 5;
        writeln!(out, r#"<g id="bars" shape-rendering="crispEdges">"#)?;
        for (index, &(server, load)) in self.bars.iter().enumerate() {
            let (name, total) =
                (server_name(self.problem, server), self.problem.time(load.total()));
            writeln!(out, "<g><title>{}: {total}</title>", escaped(&name))?;
            let (y, mut start) = (TOP + index * self.pitch, 0);
            let parts = [load.initial, load.local, load.remote, load.network_delay];
            for (ticks, (_, colour)) in parts.into_iter().zip(PARTS).filter(|part| part.0 > 0) {
                let (x, width) = (self.x(start), self.x(start + ticks) - self.x(start));
                writeln!(
                    out,
                    r#"<rect x="{x:.2}" y="{y}" width="{width:.2}" height="{height}" fill="{colour}"/>"#
                )?;
                start += ticks;
            }
            writeln!(out, "</g>")?;
        }
        writeln!(out, "</g>")
    }

    /// The bars that get a label: all by name, or a few by how many servers lie above.
    fn labels(&self) -> Vec<(usize, String)> {
        if self.names_each_server() {
            let name = |&(server, _): &Bar| shortened(server_name(self.problem, server));
            return self.bars.iter().map(name).enumerate().collect();
        }
        let servers = self.plan.loads().len();
        let step = round_step(servers as u64, 8) as usize;
        let label = |rank: usize| ((rank - 1) / self.servers_per_bar, format!("{rank} servers"));
        (step..=servers).step_by(step).map(label).collect()
    }

    fn write_labels(&self, out: &mut dyn Write) -> io::Result<()> {
        for (bar, label) in self.labels() {
            let baseline = TOP + bar * self.pitch + self.pitch * 2 / 5 + 4;
            text(out, (self.left - 8) as f64, baseline, r#"text-anchor="end""#, &label)?;
        }
        Ok(())
    }
}

/// The least of 1, 2, 5, 10, 20, ... that divides `span` into at most `most_steps`.
fn round_step(span: u64, most_steps: u64) -> u64 {
    let mut steps = (0..19).flat_map(|power| [1, 2, 5].map(|digit| digit * 10u64.pow(power)));
    steps.find(|step| span / step <= most_steps).unwrap_or(span)
}

/// Cuts the middle out of a long name, since host names and URLs differ at either end.
fn shortened(name: String) -> String {
    let characters: Vec<_> = name.chars().collect();
    if characters.len() <= LONGEST_LABEL {
        return name;
    }
    let kept = LONGEST_LABEL / 2;
    characters[..kept - 1]
        .iter()
        .chain(&['…'])
        .chain(&characters[characters.len() - kept..])
        .collect()
}

fn text(out: &mut dyn Write, x: f64, y: usize, style: &str, content: &str) -> io::Result<()> {
    writeln!(out, r#"<text x="{x:.1}" y="{y}" {style}>{}</text>"#, escaped(content))
}

/// For text between tags that is free of control characters already.
fn escaped(text: &str) -> String {
    let legal = text.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    legal.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

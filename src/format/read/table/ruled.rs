//! Printed tables with a rule below the header, as in psql, mysql, Spark and Markdown.

use super::columns::{Measure, is_space, trimmed};
use super::header::is_id_name;
use super::printed::Layout;

pub(super) enum Ruled {
    /// Bars part the cells. They stand at these places in the header.
    Bars { places: Vec<usize>, framed: bool },
    /// The rule has a stroke for each column, with gaps at these places.
    Gaps(Vec<usize>),
}

impl Ruled {
    /// The header's line among the first lines of a text, and the layout.
    pub(super) fn find(head: &[&str]) -> Option<(usize, Self)> {
        let has_text = |&at: &usize| head[at].contains(char::is_alphanumeric);
        (0..head.len()).filter(has_text).find_map(|at| {
            let header = head[at];
            let bars = Measure::Characters.places(header, |_, c| Self::is_bar(c));
            // A header may go on below, between the same bars.
            let goes_on = |line: &str| {
                !bars.is_empty() && Measure::Characters.cut(line, &bars, Self::is_bar).is_some()
            };
            let mut below = head[at + 1..].iter();
            let rule = below.find(|line| is_rule(line) || !goes_on(line)).filter(|l| is_rule(l))?;
            let layout = if bars.is_empty() {
                let is_gap = |before, c| is_stroke(before) && c == ' ';
                Self::Gaps(Measure::Characters.places(rule.trim_end(), is_gap))
            } else {
                let framed =
                    header.trim_start().starts_with(Self::is_bar) && !rule.starts_with(is_stroke);
                Self::Bars { places: bars, framed }
            };
            // A title may be underlined too, but not with a stroke for each of its cells.
            let cells = layout.cells(header)?;
            let strokes = rule.split(|c| !is_stroke(c)).filter(|stroke| !stroke.is_empty()).count();
            let is_list = || !head.iter().any(|line| line.contains([',', ';', '\t']));
            let is_header = cells.len() > 1
                || (cells.first().is_some_and(|name| is_id_name(name)) && is_list());
            (is_header && cells.len() == strokes).then_some((at, layout))
        })
    }

    /// How many of these lines belong to the header, which is the first.
    ///
    /// Polars has a line of dashes between its names and its types, and the rule below both.
    pub(super) fn header_height(lines: &[&str]) -> usize {
        let is_dashes = |line| between_bars(line, true).iter().all(|&cell| cell == "---");
        match lines {
            [_, dashes, _, rule, ..] if is_dashes(dashes) && is_rule(rule) && !is_dashes(rule) => 3,
            _ => lines.iter().position(|line| is_rule(line)).unwrap_or(1),
        }
    }

    pub(super) fn is_bar(c: char) -> bool {
        "|│┃║┆".contains(c)
    }
}

impl Layout for Ruled {
    fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        if is_rule(line) {
            return Some(Vec::new());
        }
        let cuts = |places, parts: fn(char) -> bool| {
            Measure::all_for(line)
                .iter()
                .filter_map(move |m| m.cut(line, places, parts).map(trimmed))
        };
        match self {
            // Nothing tells how the printer counted wide characters, so that must not matter.
            Self::Gaps(gaps) => {
                let mut cuts = cuts(gaps, is_space);
                cuts.next().filter(|first| cuts.all(|other| other == *first))
            }
            // Where the bars line up with the header's, any other is part of a cell.
            Self::Bars { places, framed } => match cuts(places, Self::is_bar).next() {
                Some(cells) => Some(if *framed { unframed(cells) } else { cells }),
                None => line.contains(Self::is_bar).then(|| between_bars(line, *framed)),
            },
        }
    }
}

/// The cells between bars that no backslash escapes.
fn between_bars(line: &str, framed: bool) -> Vec<&str> {
    let mut before = ' ';
    let parts = line.split(|c| std::mem::replace(&mut before, c) != '\\' && Ruled::is_bar(c));
    let cells = parts.map(str::trim).collect();
    if framed { unframed(cells) } else { cells }
}

/// Less the nothing that lies outside the frame.
fn unframed(mut cells: Vec<&str>) -> Vec<&str> {
    cells.pop_if(|last| last.is_empty());
    cells.split_off(usize::from(cells.first() == Some(&"")))
}

fn is_stroke(c: char) -> bool {
    "-=:─━═╌".contains(c)
}

fn is_rule(line: &str) -> bool {
    let is_drawing =
        |c| is_stroke(c) || "+| ".contains(c) || ('\u{2500}'..='\u{257f}').contains(&c);
    line.contains(is_stroke) && line.chars().all(is_drawing)
}

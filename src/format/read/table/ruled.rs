//! Printed tables with a rule below the header, as in psql, mysql, Spark and Markdown.

use super::header::is_id_name;
use super::printed::{Layout, are_types, cut_at, has_at};

pub(super) enum Ruled {
    /// Bars part the cells. They stand at these positions in the header.
    Bars { positions: Vec<usize>, framed: bool },
    /// The rule has a stroke for each column, with gaps at these positions.
    Gaps(Vec<usize>),
}

impl Ruled {
    /// The header's line among the first lines of a text, and the layout.
    pub(super) fn find(head: &[&str]) -> Option<(usize, Self)> {
        let has_text = |&at: &usize| head[at].contains(char::is_alphanumeric);
        (0..head.len()).filter(has_text).find_map(|at| {
            let header = head[at];
            let is_types = |line: &&&str| are_types(&between_bars(line, true));
            let rule =
                head[at + 1..].iter().find(|line| !is_types(line)).filter(|line| is_rule(line))?;
            let layout = if header.contains(Self::is_bar) {
                let framed =
                    header.trim_start().starts_with(Self::is_bar) && !rule.starts_with(is_stroke);
                Self::Bars { positions: positions(header, |_, c| Self::is_bar(c)), framed }
            } else {
                Self::Gaps(positions(rule.trim_end(), |before, c| is_stroke(before) && c == ' '))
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

    pub(super) fn is_bar(c: char) -> bool {
        "|│┃║┆".contains(c)
    }
}

impl Layout for Ruled {
    fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        if is_rule(line) {
            return Some(Vec::new());
        }
        match self {
            Self::Gaps(gaps) => {
                has_at(line, gaps, |c| c.is_none_or(|c| c == ' ')).then(|| cut_at(line, gaps))
            }
            // Where the bars line up with the header's, any other is part of a cell.
            Self::Bars { positions, framed }
                if has_at(line, positions, |c| c.is_some_and(Self::is_bar)) =>
            {
                let mut cells = cut_at(line, positions);
                for cell in &mut cells[1..] {
                    *cell = cell.strip_prefix(Self::is_bar).unwrap_or(cell).trim_start();
                }
                Some(if *framed { unframed(cells) } else { cells })
            }
            Self::Bars { framed, .. } => {
                line.contains(Self::is_bar).then(|| between_bars(line, *framed))
            }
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

/// The positions of the characters that pass a test, which also gets the one before.
pub(super) fn positions(line: &str, test: impl Fn(char, char) -> bool) -> Vec<usize> {
    let pairs = std::iter::once(' ').chain(line.chars()).zip(line.chars()).enumerate();
    pairs.filter(|&(_, (before, c))| test(before, c)).map(|(position, _)| position).collect()
}

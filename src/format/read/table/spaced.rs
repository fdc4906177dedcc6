//! Tables with nothing but spaces between their cells, as pandas and R print and write them.

use super::footer::Footer;
use super::header::{Header, is_id_name, key_of};
use super::printed::{Layout, cut_at, has_at, lines};
use super::ruled::positions;
use super::units::names_time;

/// Prose has spaces too, so such a header must have one of these beside its ids.
const DETAILS: [&str; 7] = ["size", "duration", "load", "slowdown", "max_tasks", "slots", "rack"];

pub(super) struct Spaced<'a> {
    header: &'a str,
    /// If the columns line up, the position of a space between each two.
    gaps: Option<Vec<usize>>,
    /// Whether each row starts with a number that has no name in the header.
    numbered: bool,
}

impl<'a> Spaced<'a> {
    /// The header's line among the first lines of a text, and the layout.
    pub(super) fn find(text: &'a str, head: &[&'a str]) -> Option<(usize, Self)> {
        let is_detail =
            |name: &&str| DETAILS.iter().any(|detail| names_time(&key_of(name), detail));
        let at = head.iter().position(|line| {
            let names: Vec<_> = words(line).iter().map(|name| name.trim_matches('"')).collect();
            !line.contains([',', ';', '\t', '|'])
                && names.iter().any(|name| is_id_name(name))
                && names.iter().any(is_detail)
        })?;
        let has_delimited_header = |header: &Header| {
            let is_known =
                |name: &String| is_id_name(name) || names_time(&key_of(name), "duration");
            u8::from(header.names.iter().any(is_known))
        };
        let (header, is_row) =
            (head[at], |line: &&str| !line.trim().is_empty() && Footer::of(line).is_none());
        let rows = lines(text).skip(at + 1).filter(is_row);
        let has_numbers =
            rows.clone().take(2).flat_map(words).any(|word| word.parse::<f64>().is_ok());
        if !has_numbers || Header::find(text, has_delimited_header).is_some() {
            return None;
        }

        let mut layout = Self { header, gaps: gaps(header, rows.clone()), numbered: false };
        // Only a header that leaves room for row numbers, or has R's quotes, may lack their name.
        let width = words(header).len();
        let starts_numbered = |row: &str| {
            let cells = layout.cells(row).unwrap_or_default();
            let first = cells.first().map_or(Vec::new(), |first| words(first));
            let is_number = |word: &&str| {
                word.trim_matches('"').chars().all(|c| c.is_ascii_digit() || c == '.')
            };
            first.first().is_some_and(is_number) && (cells.len() > width || first.len() > 1)
        };
        layout.numbered =
            header.starts_with([' ', '"']) && rows.clone().take(2).all(starts_numbered);
        Some((at, layout))
    }
}

impl Layout for Spaced<'_> {
    fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let mut cells = self.gaps.as_ref().map_or_else(|| words(line), |gaps| cut_at(line, gaps));
        if self.numbered && line != self.header {
            match self.gaps {
                Some(_) => cells[0] = cells[0].split_once(' ')?.1.trim_start(),
                None => cells = cells.split_off(1.min(cells.len())),
            }
        }
        Some(cells)
    }
}

/// Where the columns part, if they are all flush right or all flush left. A cell may then be empty,
/// or have a space in it.
fn gaps<'a>(header: &str, mut rows: impl Iterator<Item = &'a str> + Clone) -> Option<Vec<usize>> {
    let header = header.trim_end();
    let ends = positions(header, |before, c| before != ' ' && c == ' ');
    if words(header).len() != ends.len() + 1 {
        return None;
    }
    let length = header.chars().count();
    let is_right = |row: &str| {
        row.trim_end().chars().count() == length && has_at(row, &ends, |c| c == Some(' '))
    };
    if rows.clone().all(is_right) {
        return Some(ends);
    }
    let starts = positions(header, |before, c| before == ' ' && c != ' ');
    let gaps: Vec<_> = starts.iter().skip(1).map(|start| start - 1).collect();
    let is_left = |row: &str| has_at(row, &gaps, |c| c.is_none_or(|c| c == ' '));
    (!header.starts_with(' ') && header.contains("  ") && rows.all(is_left)).then_some(gaps)
}

/// Splits at the spaces outside quotes and brackets. A unit in brackets stays with its name.
fn words(line: &str) -> Vec<&str> {
    let (mut words, mut start, mut depth, mut quoted, mut before) =
        (Vec::new(), 0, 0_usize, false, ' ');
    for (at, c) in line.char_indices() {
        match c {
            '"' if before != '\\' => quoted = !quoted,
            '[' | '{' | '(' if !quoted => depth += 1,
            ']' | '}' | ')' if !quoted => depth = depth.saturating_sub(1),
            ' ' if !quoted && depth == 0 => {
                let has_unit = before.is_alphabetic() && line[at..].starts_with(" (");
                if !has_unit {
                    words.push(&line[start..at]);
                    start = at + 1;
                }
            }
            _ => {}
        }
        before = c;
    }
    words.push(&line[start..]);
    words.retain(|word| !word.is_empty());
    words
}

//! Tables with nothing but spaces between their cells, as pandas and R print and write them.

use super::aligned::{Aligned, Alignments};
use super::columns::Measure;
use super::footer::Footer;
use super::header::{Header, is_id_name, key_of};
use super::printed::{Layout, in_doubt, lines};
use super::units::names_time;
use crate::format::error::{Fault, offset_in};
use crate::format::escape::Quoted;
use std::collections::HashSet;

/// Prose has spaces too, so such a header must have one of these beside its ids.
const DETAILS: [&str; 7] = ["size", "duration", "load", "slowdown", "max_tasks", "slots", "rack"];

/// The other columns that a reader knows.
const OPTIONAL: [&str; 6] = ["replicas", "transfer", "rack_transfer", "exclude", "groups", "setup"];

/// One reading of the table.
pub(super) struct Spaced<'a> {
    header: &'a str,
    /// `None` if each word is a cell, wherever it stands.
    columns: Option<Aligned>,
    /// Whether each row starts with a number that has no name in the header.
    numbered: bool,
}

impl<'a> Spaced<'a> {
    /// The header's line among the first lines of a text, and the table's one reading.
    pub(super) fn find(text: &'a str, head: &[&'a str]) -> Result<Option<(usize, Self)>, Fault> {
        let has = |line: &str, test: fn(&str) -> bool| {
            !line.contains([',', ';', '\t', '|'])
                && words(line).iter().any(|name| test(name.trim_matches('"')))
        };
        let with_ids = head.iter().position(|line| has(line, is_id_name) && has(line, is_detail));
        let is_indented = |line: &&str| line.starts_with(' ') && has(line, is_detail);
        let Some(at) = with_ids.or_else(|| head.iter().position(is_indented)) else {
            return Ok(None);
        };
        let has_delimited_header = |header: &Header| {
            let is_known =
                |name: &String| is_id_name(name) || names_time(&key_of(name), "duration");
            u8::from(
                header.names.iter().any(is_known) && (with_ids.is_some() || header.names.len() > 1),
            )
        };
        let (header, is_row) =
            (head[at], |line: &&str| !line.trim().is_empty() && Footer::of(line).is_none());
        let rows = lines(text).skip(at + 1).filter(is_row);
        let has_numbers =
            rows.clone().take(2).flat_map(words).any(|word| word.parse::<f64>().is_ok());
        if !has_numbers || Header::find(text, has_delimited_header).is_some() {
            return Ok(None);
        }

        let doubt = |cause: &str| in_doubt(cause).at(offset_in(text, header));
        if with_ids.is_none() {
            return Err(doubt("the ids have no name in this header, as when they are an index"));
        }
        check_header(header, rows.clone().next().unwrap_or_default()).map_err(|c| doubt(&c))?;
        let mut readings = Self::readings(text, header, rows.clone());
        let reading = readings.pop().unwrap_or_else(|| Self::new(header, None, rows.clone()));
        for row in rows {
            let doubt = |cause: &str| in_doubt(cause).at(offset_in(text, row));
            let cells = reading.cells(row);
            if readings.iter().any(|other| other.cells(row) != cells) {
                return Err(doubt("this row can be cut into cells in two ways"));
            }
            if header.starts_with(' ') && cells.is_some_and(|cells| cells[0].contains("  ")) {
                return Err(doubt("this row starts with a cell that has no name in the header"));
            }
        }
        Ok(Some((at, reading)))
    }

    /// The ways to cut the rows that the strongest evidence allows.
    fn readings(
        text: &str,
        header: &'a str,
        rows: impl Iterator<Item = &'a str> + Clone,
    ) -> Vec<Self> {
        let (mut right, mut left, mut loose) = (Vec::new(), Vec::new(), Vec::new());
        for &measure in Measure::all_for(text).iter().filter(|_| !header.contains('"')) {
            let found = Alignments::of(header.trim_end(), rows.clone(), measure, is_known);
            right.extend(found.right);
            left.extend(found.left);
            loose.extend(found.loose);
        }
        let aligned = |ways: Vec<Aligned>| -> Vec<_> {
            ways.into_iter().map(|way| Self::new(header, Some(way), rows.clone())).collect()
        };
        let by_words = Self::new(header, None, rows.clone());
        let width = words(header).len();
        let words_fit =
            rows.clone().all(|row| by_words.cells(row).is_some_and(|cells| cells.len() == width));

        let is_padded = |line: &str| line.starts_with(' ') || line.contains("  ");
        if !is_padded(header) && !rows.clone().any(is_padded) {
            // Any line is flush left up to its first space, so that shows nothing here.
            return aligned(right).into_iter().chain(words_fit.then_some(by_words)).collect();
        }
        right.append(&mut left);
        let mut readings = match right.is_empty() && header.trim().contains("  ") {
            true => aligned(loose),
            false => aligned(right),
        };
        let has_cell = |reading: &Self, test: fn(&str) -> bool| {
            rows.clone().flat_map(|row| reading.cells(row).unwrap_or_default()).any(test)
        };
        // Padding within a cell shows that a person parted the cells, without lining them up.
        readings.retain(|reading| !(words_fit && has_cell(reading, |cell| cell.contains("  "))));
        let cuts_a_list =
            |reading: &Self| has_cell(reading, |c| c.contains('[') != c.contains(']'));
        if !readings.iter().all(cuts_a_list) {
            readings.retain(|reading| !cuts_a_list(reading));
        }
        readings
    }

    fn new(
        header: &'a str,
        columns: Option<Aligned>,
        mut rows: impl Iterator<Item = &'a str>,
    ) -> Self {
        let plain = Self { header, columns, numbered: false };
        let (width, mut seen) = (words(header).len(), HashSet::new());
        let starts_numbered = |row: &'a str| {
            let cells = plain.cells(row).unwrap_or_default();
            let Some(&first) = cells.first() else { return false };
            let (number, rest) = first.split_once(' ').unwrap_or((first, ""));
            let is_number = number.trim_matches('"').chars().all(|c| "0123456789.:".contains(c));
            // An id may start with a number too. R's never repeat, and pandas sets its own apart.
            let stands_apart = seen.insert(number) || rest.starts_with(' ');
            is_number && (cells.len() > width || (!rest.is_empty() && stands_apart))
        };
        // Only a header that leaves room for row numbers, or has R's quotes, may lack their name.
        let numbered = header.starts_with([' ', '"']) && rows.all(starts_numbered);
        Self { numbered, ..plain }
    }
}

impl Layout for Spaced<'_> {
    fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        let mut cells =
            self.columns.as_ref().map_or_else(|| Some(words(line)), |c| c.cells(line))?;
        if self.numbered && line != self.header {
            match self.columns {
                Some(_) => cells[0] = cells[0].split_once(' ')?.1.trim_start(),
                None => cells = cells.split_off(1.min(cells.len())),
            }
        }
        Some(cells).filter(|cells| !cells.is_empty())
    }
}

fn is_detail(name: &str) -> bool {
    DETAILS.iter().any(|detail| names_time(&key_of(name), detail))
}

fn is_known(name: &str) -> bool {
    is_id_name(name) || is_detail(name) || OPTIONAL.contains(&&*key_of(name))
}

/// Says why the header is in doubt, if it is.
fn check_header(header: &str, below: &str) -> Result<(), String> {
    let names: Vec<_> = header.trim().split(' ').collect();
    let is_one =
        |name: &String| ["rack_transfer", "max_tasks", "max_per"].contains(&&*key_of(name));
    let is_type = |word: &&str| word.starts_with('<') && word.ends_with('>');
    if let Some(name) = names.windows(2).map(|pair| pair.join(" ")).find(is_one) {
        Err(format!("{} in the header may be one column or two", Quoted(&name)))
    } else if header.trim_end().ends_with(" \\") {
        Err("the table is wrapped, with its other columns further down".into())
    } else if words(below).iter().all(is_type) {
        Err("a row of types follows the header, as in a tibble, which rounds its numbers".into())
    } else {
        Ok(())
    }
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

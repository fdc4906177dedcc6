//! Reads a column that names servers and racks, and notices one that seems to hold something else.

use super::lists::{self, Item};
use super::rows::Row;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::null::is_null_marker;
use crate::format::read::draft::{Draft, Mention, Origin};
use crate::format::read::roster::{Place, Roster};
use crate::format::warning::Remark;

/// A larger number is more likely a server's than a count of copies.
const MOST_COPIES: u32 = 64;
const FLAGS: [&str; 8] = ["true", "false", "t", "f", "yes", "no", "y", "n"];

pub(super) struct PlaceColumn {
    pub(super) column: usize,
    mention: Mention,
    /// As a set of bits, the numbers in the cells, while each is one small number.
    counts: Option<u128>,
    /// Whether there are cells and each is a yes or a no; `None` before the first.
    flags: Option<bool>,
}

impl PlaceColumn {
    pub(super) fn new(column: usize, mention: Mention) -> Self {
        Self { column, mention, counts: Some(0), flags: None }
    }

    /// The places in the row's cell; `None` if it is empty, or has nothing but null markers.
    pub(super) fn read(
        &mut self,
        draft: &mut Draft,
        row: &mut Row,
    ) -> Result<Option<Vec<Place>>, Fault> {
        let Some(cell) = row.cell(self.column) else { return Ok(None) };
        let (mut places, mut names, mut nulls) = (Vec::new(), 0, 0);
        let mut add = |draft: &mut Draft, name: &str, is_bare: bool| -> Result<(), Fault> {
            // A quoted "NA" may have made that a server, but only a list makes a bare one mean it.
            if is_bare && is_null_marker(name) && !is_listed(draft, name) {
                row.note_null(name);
                nulls += 1;
            } else if !name.is_empty() {
                // One missing value turns a data frame's whole numbers into floats.
                let whole = whole_number(name).filter(|_| !is_listed(draft, name));
                let name = whole.filter(|whole| is_listed(draft, whole)).unwrap_or(name);
                places.extend(draft.place(name, self.mention)?);
                names += 1;
            }
            Ok(())
        };
        if is_listed(draft, cell) {
            add(draft, cell, false)?;
        } else {
            lists::each_item(cell, |item| match item {
                Item::Quoted(name) => add(draft, &name, false),
                // A listed server may have a space in its name.
                Item::Bare(part) if is_listed(draft, part) => add(draft, part, false),
                Item::Bare(part) => {
                    part.split_whitespace().try_for_each(|word| add(draft, word, true))
                }
            })?;
        }
        if names == 0 && nulls > 0 {
            return Ok(None);
        }
        if let Some(counts) = self.counts {
            let count = whole_number(cell).unwrap_or(cell).parse().ok();
            self.counts =
                count.filter(|&count: &u32| count <= MOST_COPIES).map(|count| counts | 1 << count);
        }
        if self.flags != Some(false) {
            self.flags = Some(FLAGS.iter().any(|flag| flag.eq_ignore_ascii_case(cell)));
        }
        Ok(Some(places))
    }

    /// Once all rows are read: whether the column may hold counts or flags in place of names.
    pub(super) fn doubt(&self, draft: &Draft, name: &str) -> Option<Remark> {
        let is_guess = draft.origin == Origin::Mentions;
        // Among listed servers, numbers are names, unless they oddly miss server 0 and some other.
        let is_odd = |counts: u128| {
            let named = (0..=MOST_COPIES).filter(|count| counts >> count & 1 == 1);
            let listed = named.filter(|count| is_listed(draft, &count.to_string())).count();
            listed == 0 || (counts & 1 == 0 && listed + 1 < draft.servers.len())
        };
        let kind = match self.counts {
            Some(counts) if counts > 0 && (is_guess || is_odd(counts)) => "counts",
            _ if is_guess && self.flags == Some(true) => "flags",
            _ => return None,
        };
        Some(Remark::NotNames { column: name.to_owned(), kind })
    }
}

fn is_listed(draft: &Draft, name: &str) -> bool {
    draft.origin != Origin::Mentions && draft.servers.place(name).is_some()
}

/// `7` for `7.0`, and for NumPy's `7.`.
fn whole_number(name: &str) -> Option<&str> {
    let whole = name.strip_suffix(".0").or(name.strip_suffix('.'))?;
    is_digits(whole).then_some(whole)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Looks over servers that exist only because a cell named them, for the remains of a list in a
/// form that is not known here.
pub(super) fn check_guessed_names(servers: &Roster) -> Result<Option<Remark>, Fault> {
    for name in servers.names.iter() {
        if let Some(whole) = whole_number(name).filter(|whole| servers.find(whole).is_some()) {
            let message = format!(
                "{} and {} may be one server; write it one way, or list both in --server-table",
                Quoted(whole),
                Quoted(name)
            );
            return Err(Fault::new(ReadErrorKind::Ambiguous, message));
        }
    }
    let is_odd = |name: &&str| {
        let is_address = name.starts_with('[') && name.contains("]:");
        let is_range =
            name.split_once(':').is_some_and(|(from, to)| is_digits(from) && is_digits(to));
        let has_syntax = name.contains(|c| "[]{}()<>\"'\\=…".contains(c)) || name.ends_with("...");
        is_range || (has_syntax && !is_address)
    };
    Ok(servers
        .names
        .iter()
        .find(is_odd)
        .map(|name| Remark::OddServerName { name: name.to_owned() }))
}

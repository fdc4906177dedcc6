//! Takes apart a cell that holds a list, as people and programs write one.

use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use std::borrow::Cow;

const SEPARATORS: [char; 3] = [',', ';', '|'];
const OPENERS: [char; 3] = ['[', '{', '('];
const CLOSERS: [char; 3] = [']', '}', ')'];

/// What SQL, R, Python and Scala write before a list's bracket.
const CONSTRUCTORS: [&str; 13] = [
    "array",
    "c",
    "list",
    "set",
    "frozenset",
    "tuple",
    "vector",
    "seq",
    "arrayseq",
    "arraybuffer",
    "wrappedarray",
    "np.array",
    "dict_keys",
];

/// R's lists with no items.
const EMPTY: [&str; 4] = ["character(0)", "integer(0)", "numeric(0)", "logical(0)"];

pub(super) enum Item<'a> {
    /// Text between two separators, where spaces may part further items.
    Bare(&'a str),
    Quoted(Cow<'a, str>),
}

/// Whether the cell is in a language's brackets: `{a,b}`, `['a', 'b']`, `c("a", "b")`.
pub(super) fn is_literal(cell: &str) -> bool {
    EMPTY.contains(&cell) || (opens_list(cell) && cell.ends_with(CLOSERS))
}

fn opens_list(cell: &str) -> bool {
    cell.split_once(OPENERS).is_some_and(|(word, _)| {
        word.is_empty() || CONSTRUCTORS.iter().any(|known| known.eq_ignore_ascii_case(word))
    })
}

/// Calls `visit` on each item. Lists within lists are flattened.
pub(super) fn each_item(
    cell: &str,
    mut visit: impl FnMut(Item) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let broken = || {
        let message = format!(
            "the list {} does not close; it is cut off, or its cell needs quotes around it",
            Quoted(cell)
        );
        Fault::new(ReadErrorKind::Syntax, message)
    };
    if EMPTY.contains(&cell) {
        return Ok(());
    }
    let is_quoted = cell.starts_with(['"', '\'']) && cell.ends_with(['"', '\'']);
    if !is_literal(cell) && !is_quoted {
        if opens_list(cell) && !cell.contains(CLOSERS) {
            return Err(broken());
        }
        return cell.split(SEPARATORS).try_for_each(|part| visit(Item::Bare(part.trim())));
    }
    // PostgreSQL puts an array's bounds in front if they do not start at 1: `[0:1]={a,b}`.
    let mut rest = cell.find("]={").map_or(cell, |at| &cell[at + 2..]);
    let mut depth = 0_usize;
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        rest = match first {
            '"' | '\'' => {
                let (item, after) = unquoted(after, first).ok_or_else(broken)?;
                visit(Item::Quoted(item))?;
                after
            }
            _ if OPENERS.contains(&first) => {
                depth += 1;
                after
            }
            _ if CLOSERS.contains(&first) => {
                depth = depth.checked_sub(1).ok_or_else(broken)?;
                after
            }
            _ if SEPARATORS.contains(&first) || first.is_whitespace() => after,
            // Python's prefixes for bytes and for Unicode.
            'b' | 'u' if after.starts_with('\'') => after,
            _ => {
                let ends = |c| [SEPARATORS, OPENERS, CLOSERS].as_flattened().contains(&c);
                let end = rest.find(ends).unwrap_or(rest.len());
                // NumPy parts items by spaces alone.
                let mut spaces = rest[..end].match_indices(' ').map(|(at, _)| at);
                let quote = spaces.find(|&at| rest[at + 1..].starts_with(['"', '\'']));
                let (word, after) = rest.split_at(quote.unwrap_or(end));
                // A word before a bracket is a type, as in `np.str_('a')`, and so is a `dtype`.
                if !after.starts_with(OPENERS) && !word.starts_with("dtype=") {
                    visit(Item::Bare(word.trim_end()))?;
                }
                after
            }
        };
    }
    if depth == 0 { Ok(()) } else { Err(broken()) }
}

/// The text up to the closing quote, less its escapes, and what follows that quote.
fn unquoted(text: &str, quote: char) -> Option<(Cow<'_, str>, &str)> {
    let (plain, after) = text.split_once(quote)?;
    if !plain.contains('\\') {
        return Some((plain.into(), after));
    }
    let (mut item, mut chars) = (String::new(), text.chars());
    loop {
        match chars.next()? {
            // JSON writers escape all but ASCII.
            '\\' if chars.as_str().starts_with('u') => {
                let code = u32::from_str_radix(chars.as_str().get(1..5)?, 16).ok()?;
                item.push(char::from_u32(code)?);
                chars.nth(4);
            }
            '\\' => item.push(chars.next()?),
            c if c == quote => return Some((item.into(), chars.as_str())),
            c => item.push(c),
        }
    }
}

//! The lines that database clients and data frames print below a table.

use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::warning::Count;

pub(super) enum Footer {
    /// The table has this many rows.
    Rows(usize),
    /// Some rows were not printed.
    Shortened,
    Timing,
}

impl Footer {
    pub(super) fn of(line: &str) -> Option<Self> {
        let line = line.trim();
        let words: Vec<_> =
            line.split([' ', '(', ')', '[', ']']).filter(|word| !word.is_empty()).take(6).collect();
        let rows = |count: &str| count.parse().ok().map(Self::Rows);
        match words[..] {
            ["only", "showing", "top", ..] | ["#", _, _, "more", ..] | ["reached", ..]
                if line.contains("row") =>
            {
                Some(Self::Shortened)
            }
            [count, "row" | "rows" | "row," | "rows,", ..] => rows(count),
            // psql translates the word.
            [count, _] if line.starts_with('(') && line.ends_with(')') => rows(count),
            ["Time:", ..] | ["Time", "taken:", ..] | ["Run", "Time:", ..] | ["Bye"] => {
                Some(Self::Timing)
            }
            _ => None,
        }
    }

    /// Refuses a table that has not the rows that its footer speaks of.
    pub(super) fn check(&self, line: &str, found: usize) -> Result<(), Fault> {
        let message = match *self {
            Self::Rows(stated) if stated != found => format!(
                "the table has {}, but its footer says {}: {}; export it as CSV",
                Count(found, "row"),
                Quoted(line),
                if found > stated { "a cell may run over several lines" } else { "some are lost" }
            ),
            Self::Shortened => return Err(shortened(line)),
            _ => return Ok(()),
        };
        Err(Fault::new(ReadErrorKind::Syntax, message))
    }
}

pub(super) fn shortened(sign: &str) -> Fault {
    let message = format!(
        "the table was cut short for display, at {}; export it whole, as CSV",
        Quoted(sign)
    );
    Fault::new(ReadErrorKind::Syntax, message)
}

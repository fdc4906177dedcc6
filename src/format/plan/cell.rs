//! An id as a CSV cell that stays text, as far as CSV can say so.

use crate::format::escape::printable;
use crate::format::null::is_null_marker;
use std::fmt;
use std::net::{Ipv4Addr, SocketAddrV4};

const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

pub(super) struct TextCell<'a>(pub &'a str);

impl fmt::Display for TextCell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let id = printable(self.0);
        let guard = if id.trim_start().starts_with(FORMULA_STARTS) { "'" } else { "" };
        // In many countries a spreadsheet splits at semicolons, and would run what follows one.
        let could_split = id.contains([',', ';', '|', '"']) || id.starts_with('#');
        if could_split || could_change(&id) {
            write!(f, "\"{guard}{}\"", id.replace('"', "\"\""))
        } else {
            write!(f, "{guard}{id}")
        }
    }
}

/// Whether a reader that guesses types would show something else: `007` as 7, `1-2` or `mar1` as a
/// date, `NA` as nothing. A plain whole number of up to 11 digits comes back as it is.
fn could_change(id: &str) -> bool {
    if id.bytes().all(|byte| byte.is_ascii_digit()) {
        return id.len() > 11 || (id.len() > 1 && id.starts_with('0'));
    }
    if id.parse::<Ipv4Addr>().is_ok() || id.parse::<SocketAddrV4>().is_ok() {
        return false;
    }
    let lower = id.trim().to_ascii_lowercase();
    let is_numeric_word = |word: &str| {
        ["", "e", "t", "z", "am", "pm"].contains(&word)
            || (word.len() >= 3 && MONTHS.iter().any(|month| month.starts_with(word)))
    };
    let mut words = lower.split(|c: char| c.is_ascii_digit() || ".-+/:%$€£() ".contains(c));
    // "t1" and "e5" are names, though "1e5" and "2024-01-02t10:00z" are not.
    let starts_as_name = lower.starts_with(char::is_alphabetic)
        && words.clone().next().is_some_and(|word| word.len() < 3);
    (lower.contains(|c: char| c.is_ascii_digit()) && !starts_as_name && words.all(is_numeric_word))
        || ["true", "false", "inf", "infinity"].contains(&lower.as_str())
        || is_null_marker(id)
}

//! The unit that a column's name gives. Times are never converted, so all must agree.

use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;

/// The spellings of each unit of time. Messages use the first.
const UNITS: [&[&str]; 7] = [
    &["nanoseconds", "nanosecond", "ns", "nsec", "nsecs", "nanos"],
    &["microseconds", "microsecond", "us", "\u{b5}s", "\u{3bc}s", "usec", "usecs", "micros"],
    &["milliseconds", "millisecond", "ms", "msec", "msecs", "millis"],
    &["seconds", "second", "s", "sec", "secs"],
    &["minutes", "minute", "min", "mins"],
    &["hours", "hour", "h", "hr", "hrs"],
    &["days", "day"],
];

/// A column whose name gives its unit.
#[derive(Clone, Debug)]
pub(in crate::format::read) struct Unit {
    pub(in crate::format::read) column: String,
    pub(in crate::format::read) name: &'static str,
}

/// Whether a key is `name`, or goes on with a unit, as `duration_(s)` and `loadms` do.
pub(super) fn names_time(key: &str, name: &str) -> bool {
    key == name || unit_after(key, name).is_some()
}

pub(super) fn unit_after(key: &str, name: &str) -> Option<&'static str> {
    // "loads" is a plural.
    let rest = key.strip_prefix(name).filter(|&rest| rest != "s")?;
    unit_named(rest.trim_start_matches(['_', '(']).strip_prefix("in_").unwrap_or(rest))
}

/// The unit that a key's last word names.
pub(super) fn last_unit(key: &str) -> Option<&'static str> {
    key.split(|c: char| !c.is_alphanumeric()).rfind(|word| !word.is_empty()).and_then(unit_named)
}

fn unit_named(text: &str) -> Option<&'static str> {
    let word = text.trim_matches(|c: char| !c.is_alphanumeric());
    UNITS.iter().find(|spellings| spellings.contains(&word)).map(|spellings| spellings[0])
}

/// Refuses a task table's times in two units, or in another than the server table's `load`.
pub(super) fn check_agreement(own: &[Unit], load: Option<&Unit>) -> Result<(), Fault> {
    let Some(first) = own.first() else { return Ok(()) };
    let mut others =
        own.iter().map(|unit| (unit, "")).chain(load.map(|unit| (unit, "the server table's ")));
    let Some((other, owner)) = others.find(|(unit, _)| unit.name != first.name) else {
        return Ok(());
    };
    let message = format!(
        "column {} and {owner}column {} differ in unit, {} against {}; write all times in one",
        Quoted(&first.column),
        Quoted(&other.column),
        first.name,
        other.name
    );
    Err(Fault::new(ReadErrorKind::Ambiguous, message))
}

//! The kinds of number in a file. Each function takes what the number is, and its text.

use super::error::{Fault, ReadErrorKind};
use super::escape::Quoted;
use super::limits::MOST_TIME_DIGITS;
use super::{Decimal, DecimalError};

pub(super) fn decimal(what: &str, text: &str) -> Result<Decimal, Fault> {
    text.parse().map_err(|error| {
        let has_unit =
            text.starts_with(|c: char| c.is_ascii_digit()) && text.ends_with(char::is_alphabetic);
        let (kind, advice) = match error {
            DecimalError::OutOfRange => (ReadErrorKind::Limit, ""),
            _ if text.contains(':') => {
                (ReadErrorKind::BadValue, "; write an interval as one number, such as its seconds")
            }
            _ if has_unit => (ReadErrorKind::BadValue, "; leave the unit out, and keep to one"),
            _ => (ReadErrorKind::BadValue, ""),
        };
        Fault::new(kind, format!("{what} {} is {error}{advice}", Quoted(text)))
    })
}

pub(super) fn time(what: &str, text: &str) -> Result<Decimal, Fault> {
    check_time(what, decimal(what, text)?)
}

pub(super) fn check_time(what: &str, time: Decimal) -> Result<Decimal, Fault> {
    if time.magnitude() > MOST_TIME_DIGITS {
        let message =
            format!("{what} is too large: the limit for a time is below 1e{MOST_TIME_DIGITS}");
        return Err(Fault::new(ReadErrorKind::Limit, message));
    }
    Ok(time)
}

/// A need or a capacity.
pub(super) fn amount(what: &str, text: &str) -> Result<Decimal, Fault> {
    match decimal(what, text)? {
        amount if amount.magnitude() <= MOST_TIME_DIGITS => Ok(amount),
        _ => Err(bad(what, text, &format!("below 1e{MOST_TIME_DIGITS}"))),
    }
}

pub(super) fn slowdown(what: &str, text: &str) -> Result<Decimal, Fault> {
    let (least, most) = (Decimal::new(1, -9), Decimal::new(1, 6));
    match decimal(what, text)? {
        factor if (least..=most).contains(&factor) => Ok(factor),
        _ => Err(bad(what, text, &format!("between {least} and {most}"))),
    }
}

pub(super) fn whole(what: &str, text: &str) -> Result<u64, Fault> {
    decimal(what, text)?.to_whole().ok_or_else(|| bad(what, text, "a whole number below 2^64"))
}

pub(super) fn count(what: &str, text: &str) -> Result<usize, Fault> {
    Ok(whole(what, text)?.try_into().unwrap_or(usize::MAX))
}

fn bad(what: &str, text: &str, expected: &str) -> Fault {
    Fault::new(ReadErrorKind::BadValue, format!("{what} {} is not {expected}", Quoted(text)))
}

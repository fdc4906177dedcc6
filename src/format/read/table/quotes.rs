//! Guards against the ways in which the `csv` crate would misread quotes without a word.

use crate::format::error::{Fault, ReadErrorKind};
use std::borrow::Cow;

pub(super) fn csv_reader(bytes: &[u8], delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes)
}

/// The text as the `csv` crate must see it. Where standard quoting fails, it tries that of Spark, R
/// and MySQL, which write a quote within quotes as `\"`.
pub(super) fn mended(text: &[u8], start: usize, delimiter: u8) -> Result<Cow<'_, [u8]>, Fault> {
    standard(text, start, delimiter).or_else(|fault| {
        let (mut doubled, mut at) = (text.to_vec(), start);
        while let Some(found) =
            text.get(at..).and_then(|rest| rest.iter().position(|&byte| byte == b'\\'))
        {
            at += found + 2;
            if text.get(at - 1) == Some(&b'"') {
                doubled[at - 2] = b'"';
            }
        }
        standard(&doubled, start, delimiter).map(|text| text.into_owned().into()).or(Err(fault))
    })
}

/// Refuses a quote that does not close at the end of a cell: a stray one would swallow the rows up
/// to the next. Moves an opening quote in front of the spaces before it, as in `a, "b,c"`, where
/// it would count as text.
///
/// Offsets stay as they are, and the spaces go when cells are trimmed.
fn standard(text: &[u8], start: usize, delimiter: u8) -> Result<Cow<'_, [u8]>, Fault> {
    let next_quote =
        |from: usize| text[from..].iter().position(|&byte| byte == b'"').map(|at| from + at);
    let is_boundary = |byte: &u8| [delimiter, b'\n', b'\r'].contains(byte);
    let mut mended = Cow::Borrowed(text);
    let mut from = start;
    while let Some(open) = next_quote(from) {
        from = open + 1;
        let cell = open - text[start..open].iter().rev().take_while(|&&byte| byte == b' ').count();
        if cell > start && !is_boundary(&text[cell - 1]) {
            continue;
        }
        if cell < open {
            mended.to_mut().swap(cell, open);
        }
        loop {
            let unclosed = || {
                Fault::new(ReadErrorKind::Syntax, "a quote opens here and never closes").at(open)
            };
            from = next_quote(from).ok_or_else(unclosed)? + 1;
            if text.get(from) != Some(&b'"') {
                break;
            }
            from += 1;
        }
        let after = text[from..].iter().find(|byte| is_boundary(byte) || !b" \t".contains(byte));
        if !after.is_none_or(is_boundary) {
            let message = "a quote opens here and closes in the middle of a cell; write a quote \
                           within quotes as \"\"";
            return Err(Fault::new(ReadErrorKind::Syntax, message).at(open));
        }
    }
    Ok(mended)
}

//! Mends the two ways in which the `csv` crate would misread quotes without a word.

use crate::format::error::{Fault, ReadErrorKind};
use std::borrow::Cow;

/// Refuses a quote that never closes, which would swallow every later row. Moves an opening quote
/// in front of the spaces before it, as in `a, "b,c"`, where it would count as text.
///
/// Offsets stay as they are, and the spaces go when cells are trimmed.
pub(super) fn mended(text: &[u8], start: usize, delimiter: u8) -> Result<Cow<'_, [u8]>, Fault> {
    let next_quote =
        |from: usize| text[from..].iter().position(|&byte| byte == b'"').map(|at| from + at);
    let mut mended = Cow::Borrowed(text);
    let mut from = start;
    while let Some(open) = next_quote(from) {
        from = open + 1;
        let cell = open - text[start..open].iter().rev().take_while(|&&byte| byte == b' ').count();
        if cell > start && ![delimiter, b'\n', b'\r'].contains(&text[cell - 1]) {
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
    }
    Ok(mended)
}

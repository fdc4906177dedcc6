//! Keeps what a file holds from steering the terminal that shows it.

use std::borrow::Cow;
use std::fmt;

/// The text with its control characters written as escapes, so that it is safe to print.
///
/// ```
/// assert_eq!(locsched::format::printable("red\u{1b}[31m\n"), r"red\u{1b}[31m\n");
/// ```
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_control(c) { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    Cow::Owned(shown)
}

/// Besides the C0 and C1 codes: line separators, and the marks that reverse a line's direction.
fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Text from a file, for a message: in quotes, printable, and cut if it is long.
pub(super) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_CHARS: usize = 160;
        match self.0.char_indices().nth(MOST_CHARS) {
            Some((cut, _)) => write!(f, "\"{}...\"", printable(&self.0[..cut])),
            None => write!(f, "\"{}\"", printable(self.0)),
        }
    }
}

/// The first few names, quoted, and how many more there are.
pub(super) fn first_few(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 5;
    let shown = names.iter().take(SHOWN).map(|name| Quoted(name.as_ref()).to_string());
    let more = (names.len() > SHOWN).then(|| format!("and {} more", names.len() - SHOWN));
    shown.chain(more).collect::<Vec<_>>().join(", ")
}

/// A JSON string. It escapes more than JSON asks for, which would let the C1 codes through.
pub(super) struct JsonString<'a>(pub &'a str);

impl fmt::Display for JsonString<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"")?;
        let mut rest = self.0;
        while let Some((at, c)) =
            rest.char_indices().find(|&(_, c)| c == '"' || c == '\\' || is_control(c))
        {
            f.write_str(&rest[..at])?;
            match c {
                '"' | '\\' => write!(f, "\\{c}")?,
                _ => write!(f, "\\u{:04x}", u32::from(c))?,
            }
            rest = &rest[at + c.len_utf8()..];
        }
        f.write_str(rest)?;
        f.write_str("\"")
    }
}

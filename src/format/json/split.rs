//! Finds where values start and end in JSON that `serde_json` has already found well formed.
//!
//! Parsing each level again would check every byte again, and take as long as all else together.

/// The items of a list, or the keys and values of an object in turn.
pub(super) fn parts(container: &str) -> impl Iterator<Item = &str> {
    let mut rest = &container[1..];
    std::iter::from_fn(move || {
        let start = rest.bytes().position(|byte| !is_separator(byte))?;
        let (part, after) = rest[start..].split_at(extent(&rest.as_bytes()[start..])?.length);
        rest = after;
        Some(part)
    })
}

/// The most lists and objects within one another, the value itself included.
pub(super) fn depth(value: &str) -> usize {
    extent(value.as_bytes()).map_or(0, |extent| extent.depth)
}

struct Extent {
    length: usize,
    depth: usize,
}

/// That of the value at the start of `text`; `None` at a closing bracket.
fn extent(text: &[u8]) -> Option<Extent> {
    let length = match text.first()? {
        b']' | b'}' => return None,
        b'[' | b'{' => return container_extent(text),
        b'"' => string_end(text, 0)?,
        _ => text.iter().take_while(|&&byte| !is_separator(byte) && !b"]}".contains(&byte)).count(),
    };
    Some(Extent { length, depth: 0 })
}

fn container_extent(text: &[u8]) -> Option<Extent> {
    let (mut at, mut open, mut depth) = (0, 0, 0);
    loop {
        match text.get(at)? {
            b'"' => at = string_end(text, at)? - 1,
            b'[' | b'{' => (open, depth) = (open + 1, depth.max(open + 1)),
            b']' | b'}' if open == 1 => return Some(Extent { length: at + 1, depth }),
            b']' | b'}' => open -= 1,
            _ => {}
        }
        at += 1;
    }
}

/// One past the quote that closes the one at `start`.
fn string_end(text: &[u8], start: usize) -> Option<usize> {
    let mut at = start + 1;
    loop {
        match text.get(at)? {
            b'"' => return Some(at + 1),
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
}

fn is_separator(byte: u8) -> bool {
    matches!(byte, b' ' | b',' | b':' | b'\n' | b'\r' | b'\t')
}

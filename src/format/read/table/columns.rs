//! Cuts a printed line at the places where its columns part.

use unicode_width::UnicodeWidthChar;

/// How a printer counted when it lined up its columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Characters,
    /// As a terminal shows them: a Chinese character takes two places, and an accent none.
    Screen,
}

impl Measure {
    /// Those that can differ on this text.
    pub(super) fn all_for(text: &str) -> &'static [Self] {
        if text.is_ascii() { &[Self::Characters] } else { &[Self::Characters, Self::Screen] }
    }

    pub(super) fn of(self, text: &str) -> usize {
        text.chars().map(|c| self.of_char(c)).sum()
    }

    pub(super) fn of_char(self, c: char) -> usize {
        if self == Self::Screen { c.width().unwrap_or(1) } else { 1 }
    }

    /// The places of the characters that pass a test, which also gets the one before.
    pub(super) fn places(self, line: &str, test: impl Fn(char, char) -> bool) -> Vec<usize> {
        let (mut places, mut place, mut before) = (Vec::new(), 0, ' ');
        for c in line.chars() {
            places.extend(test(before, c).then_some(place));
            (place, before) = (place + self.of_char(c), c);
        }
        places
    }

    /// The pieces of a line between these rising places, with their padding. `None` unless each
    /// place has a character that `parts` columns, where the line's end counts as a space.
    pub(super) fn cut<'a>(
        self,
        line: &'a str,
        places: &[usize],
        parts: impl Fn(char) -> bool,
    ) -> Option<Vec<&'a str>> {
        let mut chars = line.char_indices().filter(|&(_, c)| self.of_char(c) > 0);
        let (mut pieces, mut start, mut reached) = (Vec::with_capacity(places.len() + 1), 0, 0);
        for &place in places {
            let found = chars.find(|&(_, c)| {
                reached += self.of_char(c);
                reached > place
            });
            let (at, c) = found.unwrap_or((line.len(), ' '));
            if !parts(c) {
                return None;
            }
            pieces.push(&line[start..at]);
            start = found.map_or(at, |_| at + c.len_utf8());
        }
        pieces.push(&line[start..]);
        Some(pieces)
    }
}

pub(super) fn is_space(c: char) -> bool {
    c == ' '
}

pub(super) fn trimmed(mut pieces: Vec<&str>) -> Vec<&str> {
    pieces.iter_mut().for_each(|piece| *piece = piece.trim());
    pieces
}

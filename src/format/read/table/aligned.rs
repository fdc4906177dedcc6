//! Finds the columns of a table that only lines them up, and draws nothing between them.

use super::columns::{Measure, is_space, trimmed};
use std::ops::Range;

/// One way to cut every line: at a *gutter* between each two names of the header, which is a
/// stretch of places that is blank in all lines.
pub(super) struct Aligned {
    gutters: Vec<usize>,
    measure: Measure,
}

/// What the padding of a table shows.
#[derive(Default)]
pub(super) struct Alignments {
    /// Every cell ends where its name does.
    pub(super) right: Option<Aligned>,
    /// Every cell starts where its name does.
    pub(super) left: Option<Aligned>,
    /// Any other, by the first and by the last gutter that could part each two columns.
    pub(super) loose: Vec<Aligned>,
}

/// Two names of the header with the gutters between them.
struct Border {
    between: Range<usize>,
    gutters: Vec<Range<usize>>,
}

impl Alignments {
    /// `stands_alone` tells the words of the header that cannot be part of a longer name.
    pub(super) fn of<'a>(
        header: &str,
        rows: impl Iterator<Item = &'a str> + Clone,
        measure: Measure,
        stands_alone: impl Fn(&str) -> bool,
    ) -> Self {
        let Some(borders) = borders(header, rows.clone(), measure, stands_alone) else {
            return Self::default();
        };
        let cut_at = |place: &dyn Fn(&Border) -> usize| Aligned {
            gutters: borders.iter().map(place).collect(),
            measure,
        };
        let end = measure.of(header);
        let right = cut_at(&|border| border.between.start);
        let right = rows.clone().all(|row| right.is_flush_right(row, end)).then_some(right);
        let left = cut_at(&|border| border.between.end - 1);
        let is_indented = header.starts_with(' ');
        let left = rows.clone().all(|row| left.is_flush_left(row, is_indented)).then_some(left);
        let loose =
            [cut_at(&|border| border.likeliest().0), cut_at(&|border| border.likeliest().1)];
        Self { right, left, loose: loose.into() }
    }
}

/// `None` if two names have no gutter between them, unless they may be the words of one name.
fn borders<'a>(
    header: &str,
    rows: impl Iterator<Item = &'a str>,
    measure: Measure,
    stands_alone: impl Fn(&str) -> bool,
) -> Option<Vec<Border>> {
    let mut is_blank = vec![true; measure.of(header)];
    for row in rows {
        let mut places = is_blank.iter_mut();
        for c in row.chars() {
            places.by_ref().take(measure.of_char(c)).for_each(|blank| *blank &= c == ' ');
        }
    }
    let ends = measure.places(header, |before, c| before != ' ' && c == ' ');
    let starts = measure.places(header, |before, c| before == ' ' && c != ' ');
    let words: Vec<_> = header.split(' ').filter(|word| !word.is_empty()).collect();
    let mut borders = Vec::new();
    for ((&end, &start), pair) in ends.iter().zip(starts.get(1..)?).zip(words.windows(2)) {
        let mut gutters: Vec<Range<usize>> = Vec::new();
        for place in (end..start).filter(|&place| is_blank[place]) {
            match gutters.last_mut() {
                Some(last) if last.end == place => last.end += 1,
                _ => gutters.push(place..place + 1),
            }
        }
        let is_close = start == end + 1;
        let is_unit = is_close && pair[1].starts_with('(');
        if !gutters.is_empty() && !is_unit {
            borders.push(Border { between: end..start, gutters });
        } else if !is_close || (!is_unit && pair.iter().any(|word| stands_alone(word))) {
            return None;
        }
    }
    Some(borders)
}

impl Border {
    /// A place in the first and in the last gutter. One that is a single space wide may run through
    /// the cells of a column, so it counts only if none is wider.
    fn likeliest(&self) -> (usize, usize) {
        let is_any_wide = self.gutters.iter().any(|gutter| gutter.len() > 1);
        let mut likely = self.gutters.iter().filter(|gutter| gutter.len() > 1 || !is_any_wide);
        let first = likely.next().map_or(self.between.start, |gutter| gutter.start);
        (first, likely.next_back().map_or(first, |gutter| gutter.start))
    }
}

impl Aligned {
    pub(super) fn cells<'a>(&self, line: &'a str) -> Option<Vec<&'a str>> {
        self.measure.cut(line, &self.gutters, is_space).map(trimmed)
    }

    fn is_flush_right(&self, row: &str, end: usize) -> bool {
        let Some(pieces) = self.measure.cut(row, &self.gutters, is_space) else { return false };
        let starts = std::iter::once(0).chain(self.gutters.iter().map(|gutter| gutter + 1));
        let ends = self.gutters.iter().copied().chain([end]);
        pieces
            .iter()
            .map(|piece| piece.trim_end())
            .zip(starts.zip(ends))
            .all(|(piece, (start, end))| piece.is_empty() || start + self.measure.of(piece) == end)
    }

    /// Under an indented header, the first piece may start with a row's number.
    fn is_flush_left(&self, row: &str, is_indented: bool) -> bool {
        let Some(pieces) = self.measure.cut(row, &self.gutters, is_space) else { return false };
        let mut own = pieces.iter().skip(usize::from(is_indented));
        own.all(|piece| !piece.trim_end().starts_with(' '))
    }
}

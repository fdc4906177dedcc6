//! Numbers with a decimal point or a decimal comma, and the ones that could be either.

use crate::format::error::{Fault, ReadErrorKind, line_of};
use crate::format::escape::Quoted;
use crate::format::warning::Remark;
use std::borrow::Cow;

/// Spreadsheets group thousands with these. A plain space may as well part two numbers.
const GROUPING_SPACES: [char; 2] = ['\u{a0}', '\u{202f}'];

/// What a table's numbers show about its decimal mark.
///
/// `1,234` is read as a fraction for the time being. [`verdict`](Self::verdict) refuses it unless
/// some other number, like `7,25`, shows that commas mark decimals here.
#[derive(Default)]
pub(in crate::format::read) struct Marks {
    point: Evidence,
    comma: Evidence,
}

#[derive(Default)]
struct Evidence {
    marks_decimals: bool,
    /// The first number in which this mark could as well group thousands, and its row's offset.
    doubtful: Option<(String, usize)>,
}

impl Marks {
    /// The cell with a decimal point and no grouping. What is no number comes back as it is.
    pub(in crate::format::read) fn plain<'a>(
        &mut self,
        cell: &'a str,
        offset: usize,
    ) -> Cow<'a, str> {
        let whole = cell.split(['.', ',']).next().unwrap_or(cell);
        match GROUPING_SPACES.into_iter().find(|&space| is_grouped(whole, space)) {
            Some(space) => self.unmarked(&cell.replace(space, ""), offset).into_owned().into(),
            None => self.unmarked(cell, offset),
        }
    }

    fn unmarked<'a>(&mut self, cell: &'a str, offset: usize) -> Cow<'a, str> {
        let Some(at) = cell.rfind(['.', ',']) else { return Cow::Borrowed(cell) };
        let (whole, fraction) = (&cell[..at], &cell[at + 1..]);
        let (mark, other_mark, evidence, other) = match &cell[at..=at] {
            "." => ('.', ',', &mut self.point, &mut self.comma),
            _ => (',', '.', &mut self.comma, &mut self.point),
        };
        if is_grouped(cell, mark) && whole.contains(mark) {
            other.marks_decimals = true;
            return Cow::Owned(cell.replace(mark, ""));
        }
        let plain = match mark {
            _ if is_grouped(whole, other_mark) => {
                format!("{}.{fraction}", whole.replace(other_mark, "")).into()
            }
            ',' => format!("{whole}.{fraction}").into(),
            _ => Cow::Borrowed(cell),
        };
        if mark == ',' && plain.parse::<f64>().is_err() {
            return Cow::Borrowed(cell);
        }
        if is_grouped(cell, mark) {
            evidence.doubtful.get_or_insert_with(|| (cell.to_owned(), offset));
        } else {
            evidence.marks_decimals = true;
        }
        plain
    }

    /// Whether every doubtful number was read as the rest of the table suggests.
    pub(in crate::format::read) fn verdict(
        &self,
        text: &str,
        delimiter: u8,
    ) -> Result<Option<Remark>, Fault> {
        let (point, comma) = (&self.point, &self.comma);
        let comma_in_doubt =
            comma.doubtful.as_ref().filter(|_| !comma.marks_decimals || point.marks_decimals);
        let point_in_doubt = point.doubtful.as_ref().filter(|_| comma.marks_decimals);
        if let Some((cell, offset)) = comma_in_doubt.or(point_in_doubt) {
            let (whole, fraction) = (cell.replace([',', '.'], ""), cell.replace(',', "."));
            let message = format!(
                "{} is ambiguous: write {whole} if it groups thousands, or {fraction}0 if it marks decimals",
                Quoted(cell)
            );
            return Err(Fault::new(ReadErrorKind::Ambiguous, message).at(*offset));
        }
        // Semicolons hint at a country where a point groups thousands.
        let suspect =
            point.doubtful.as_ref().filter(|_| delimiter == b';' && !point.marks_decimals);
        Ok(suspect.map(|&(_, offset)| Remark::PointReadAsDecimal { line: line_of(text, offset) }))
    }
}

/// Whether this is a whole number in groups of three, as `12,345,678` is.
fn is_grouped(text: &str, mark: char) -> bool {
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches('+').split_once(mark).is_some_and(|(first, rest)| {
        (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && is_digits(first)
            && rest.split(mark).all(|group| group.len() == 3 && is_digits(group))
    })
}

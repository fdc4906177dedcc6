//! How databases, data frames and spreadsheets write a missing value.

/// MySQL and Hive write `\N`, R `NA` and `<NA>`, pandas `nan`, `None` and `NaT`, and people a dash.
const MARKERS: [&str; 17] = [
    "\\N", "null", "(null)", "[null]", "<null>", "NA", "<NA>", "N/A", "#N/A", "None", "nan", "NaT",
    "nil", "<nil>", "-", "\u{2013}", "\u{2014}",
];

pub(super) fn is_null_marker(text: &str) -> bool {
    MARKERS.iter().any(|marker| marker.eq_ignore_ascii_case(text))
}

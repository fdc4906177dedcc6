//! Names the kinds of text that could pass for a known format, but are none.

use crate::format::error::{Fault, ReadErrorKind};
use crate::format::json::{Json, Object};

pub(super) const FORMATS_READ: &str = "the formats read are instance JSON, tables (CSV, TSV or printed), timing maps, JUnit XML, Hadoop Rumen traces and benchmark matrices";

const AS_INSTANCE: &str = "an instance is an object with \"servers\" and \"tasks\"";

/// How a text may start, and what it is then.
const STARTS: [(&str, &str); 12] = [
    ("<?xml", "XML"),
    ("\\begin{", "LaTeX"),
    ("[options=\"header", "AsciiDoc"),
    ("%YAML", "YAML"),
    ("tasks:\n", "YAML"),
    ("servers:\n", "YAML"),
    ("- id:", "YAML"),
    ("-- PostgreSQL database dump", "an SQL dump"),
    ("-- MySQL dump", "an SQL dump"),
    ("INSERT INTO ", "SQL"),
    ("Avro-Json", "a Hadoop job history, from which Rumen's TraceBuilder makes a trace"),
    ("Meta VERSION=", "a Hadoop job history, from which Rumen's TraceBuilder makes a trace"),
];

/// Refuses text that is no JSON object, and may have commas enough to pass for a table.
pub(super) fn refuse_text(text: &str) -> Result<(), Fault> {
    let start = text.trim_start();
    let is_json_list = start.strip_prefix('[').is_some_and(|rest| {
        rest.trim_start().starts_with(|c: char| "[]{\"".contains(c) || c.is_ascii_digit())
    });
    let message = match kind_of(start) {
        _ if is_json_list => format!("a JSON list is no known format; {AS_INSTANCE}"),
        _ if start.starts_with("//") || start.starts_with("/*") => "JSON may not have comments".into(),
        _ if is_expanded(start) => {
            "this is an expanded display, with a line for each field; export a table with a row for each record".into()
        }
        Some(kind) => format!("this is {kind}; {FORMATS_READ}"),
        None => return Ok(()),
    };
    Err(Fault::new(ReadErrorKind::UnknownFormat, message).at(text.len() - start.len()))
}

/// Names the logs of Spark and Trino, which are JSON and would be blamed for their syntax.
pub(super) fn name_log(text: &str) -> Option<Fault> {
    const HEAD: usize = 4096;
    let start = text.trim_start();
    let end = (0..=HEAD.min(start.len())).rfind(|&end| start.is_char_boundary(end))?;
    let value_of = |key: &str| {
        let (before, after) = start[..end].split_once(key)?;
        let is_own = before.contains("\"tasks\"") || before.contains("\"servers\"");
        after.trim_start().strip_prefix(':').map(str::trim_start).filter(|_| !is_own)
    };
    let kind = if value_of("\"Event\"").is_some_and(|event| event.contains("SparkListener")) {
        "a Spark event log"
    } else if value_of("\"queryId\"").is_some_and(|id| id.starts_with('"')) {
        "a Trino or Presto query file"
    } else {
        return None;
    };
    let message = format!(
        "this is {kind}, which is not a format that locsched reads; export each task's id and duration as CSV"
    );
    start.starts_with(['{', '[']).then(|| Fault::new(ReadErrorKind::UnknownFormat, message))
}

fn kind_of(start: &str) -> Option<&'static str> {
    if start.starts_with('<') && start.trim_end().ends_with('>') {
        let is_html = ["<table", "<html", "<!doctype html", "<div"]
            .iter()
            .any(|tag| start.get(..tag.len()).is_some_and(|own| own.eq_ignore_ascii_case(tag)));
        return Some(if is_html { "HTML" } else { "XML" });
    }
    let start = ["---\n", "--\n"].iter().find_map(|line| start.strip_prefix(line)).unwrap_or(start);
    STARTS.iter().find(|(known, _)| start.starts_with(known)).map(|(_, kind)| *kind)
}

/// As psql's `\x`, mysql's `\G`, Spark's `vertical` and SQLite's `.mode line` print rows.
fn is_expanded(start: &str) -> bool {
    let has_mark = start.starts_with("-[ RECORD 1 ]")
        || start.starts_with("-RECORD 0")
        || (start.starts_with('*') && start.trim_start_matches('*').starts_with(" 1. row "));
    let fields = start.lines().take(2).map(|line| Some(line.split_once(['|', '='])?.0.trim()));
    has_mark || fields.eq([Some("id"), Some("duration")])
}

/// Refuses a table that a database or a data frame wrote as JSON, whose first object this is.
pub(super) fn refuse_json_table(first: &Object, is_alone: bool) -> Result<(), Fault> {
    let has = |key| first.get(key).is_some();
    let is_timing_map = is_alone && first.entries.iter().all(|entry| entry.1.is_number());
    let is_table =
        (has("id") && has("duration")) || (has("data") && (has("columns") || has("schema")));
    let is_record = |value: Json| value.object("").is_ok_and(|row| row.get("duration").is_some());
    let is_by_id = || first.entries.first().is_some_and(|entry| is_record(entry.1));
    if !is_timing_map && !has("tasks") && !has("servers") && (is_table || is_by_id()) {
        let message =
            format!("this is a table written as JSON; export it as CSV, since {AS_INSTANCE}");
        return Err(Fault::new(ReadErrorKind::UnknownFormat, message).at(first.offset));
    }
    Ok(())
}

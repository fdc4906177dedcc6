//! The readers and writers of files.

mod encodings;
mod exports;
mod fixtures;
mod instance_json;
mod junit;
mod limits;
mod matrices;
mod numbers;
mod options;
mod plans;
mod printed;
mod printers;
mod round_trips;
mod rumen;
mod server_table;
mod shards;
mod sizes;
mod spreadsheets;
mod task_table;
mod timing_map;
mod untimed;
mod version_2;
mod version_3;

use flate2::{Compression, write::GzEncoder};
use locsched::format::{Problem, ReadError, ReadErrorKind, Reader};
use serde_json::Value;
use std::io::Write;

#[track_caller]
fn read(file: impl AsRef<[u8]>) -> Problem {
    read_with(&Reader::new(), file)
}

#[track_caller]
fn read_with(reader: &Reader, file: impl AsRef<[u8]>) -> Problem {
    match reader.read("input", file.as_ref()) {
        Ok(problem) => problem,
        Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(file.as_ref())),
    }
}

fn two_servers() -> Reader {
    Reader::new().servers(2)
}

fn converted(problem: &Problem) -> String {
    let mut json = Vec::new();
    problem.write_json(&mut json).unwrap();
    String::from_utf8(json).unwrap()
}

/// All that was read, as instance JSON.
fn content(problem: &Problem) -> Value {
    serde_json::from_str(&converted(problem)).unwrap()
}

/// Equal ids, instances and ticks, and so equal plans.
#[track_caller]
fn assert_same(problem: &Problem, clean: &Problem, case: &str) {
    assert_eq!(converted(problem), converted(clean), "{case}");
    assert_eq!(problem.instance(), clean.instance(), "{case}");
}

/// There are just these warnings, each of which holds its part.
#[track_caller]
fn assert_warns(problem: &Problem, parts: &[&str]) {
    let warnings: Vec<_> = problem.warnings().iter().map(ToString::to_string).collect();
    let each_matches = warnings.iter().zip(parts).all(|(warning, part)| warning.contains(part));
    assert!(warnings.len() == parts.len() && each_matches, "{warnings:?} against {parts:?}");
}

/// A bad file, with the kind, the line (0 for none) and a part of the cause that its error gives.
type Refusal<'a> = (&'a str, ReadErrorKind, usize, &'a str);

#[track_caller]
fn assert_refused(reader: &Reader, refusals: &[Refusal]) {
    assert_refused_by(|file| reader.read("input", file).err(), refusals);
}

#[track_caller]
fn assert_refused_by(error_of: impl Fn(&[u8]) -> Option<ReadError>, refusals: &[Refusal]) {
    for &(file, kind, line, cause) in refusals {
        let Some(error) = error_of(file.as_bytes()) else { panic!("this was read: {file}") };
        assert_error(&error, kind, line, cause);
    }
}

#[track_caller]
fn assert_error(error: &ReadError, kind: ReadErrorKind, line: usize, cause: &str) {
    let text = error.to_string();
    let place = if line == 0 { "input: ".to_owned() } else { format!("input, line {line}") };
    assert_eq!((error.kind(), error.line().unwrap_or(0)), (kind, line), "{text}");
    assert!(text.starts_with(&place) && text.contains(cause), "{text:?} lacks {cause:?}");
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

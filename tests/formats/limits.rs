//! Files past a limit are refused before they cost memory or stack.

use crate::{assert_error, assert_refused, assert_refused_by, gzipped, read, two_servers};
use locsched::format::ReadErrorKind::{BadValue, Limit, Syntax};
use locsched::format::{PlanFile, Reader};

#[test]
fn a_header_may_not_claim_too_much() {
    assert_refused(
        &Reader::new(),
        &[
            ("5000000000 2\n1 2\n", Limit, 1, "tasks are more than the limit of 100000000"),
            ("1 1000001 1\n1000001\n", Limit, 1, "machines are more than the limit of 1000000"),
            ("p p_cmax 100000001 2\n1 0\n", Limit, 1, "100000001 tasks"),
            ("99999999999999999999999 2\n", BadValue, 1, "not a whole number below 2^64"),
            // Within the limits, but storing it first would take petabytes.
            ("100000000 1000000\n1 2\n", Syntax, 2, "cut off after 2 numbers"),
        ],
    );
}

#[test]
fn nor_may_the_number_of_servers() {
    assert_refused(&Reader::new().servers(usize::MAX), &[("{}", Limit, 0, "limit of 1000000")]);
}

#[test]
fn huge_exponents_and_times_are_refused() {
    let long = format!("id,duration\na,{}", "9".repeat(100_000));
    assert_refused(
        &two_servers(),
        &[
            (r#"{"a": 1e999999999}"#, Limit, 1, r#""1e999999999" is out of range"#),
            (r#"{"a": 1e-99999999999999999999999}"#, Limit, 1, "out of range"),
            (r#"{"a": 1e20}"#, Limit, 1, "below 1e20"),
            (&long, Limit, 2, r#"999..." is out of range"#),
        ],
    );
    let reader = two_servers().penalty_base("1e20".parse().unwrap());
    assert_refused(&reader, &[("{}", Limit, 0, "--penalty-base is too large")]);
}

fn nested(levels: usize) -> String {
    "[".repeat(levels) + &"]".repeat(levels)
}

#[test]
fn nesting_is_capped_in_values_that_are_passed_over() {
    let job = |value: &str| format!(r#"{{"jobID": "j", "counters": {value}}}"#);
    read(job(&nested(128)));
    read(job(&format!(r#"["\"{}"]"#, "[".repeat(200))));
    assert_refused(&Reader::new(), &[(&job(&nested(129)), Limit, 1, "limit of 128 levels")]);

    let plan = format!(r#"{{"assignment": {{}}, "algorithm": {}}}"#, nested(129));
    assert_refused_by(|file| PlanFile::read("input", file).err(), &[(&plan, Limit, 1, "128")]);
}

#[test]
fn deep_nesting_costs_no_stack() {
    let tasks = format!(r#"{{"servers": [{{"id": 1}}], "tasks": {}}}"#, nested(1_000_000));
    let unclosed = r#"{"a":"#.repeat(1_000_000);
    assert_refused(
        &Reader::new(),
        &[(&tasks, BadValue, 1, "a task must be an object"), (&unclosed, Syntax, 1, "cut off")],
    );
}

#[test]
fn a_small_gzip_file_may_not_unpack_without_end() {
    // 1 GiB, from about 1 MB.
    let packed = gzipped(&vec![b' '; 1 << 20]).repeat(1024);
    let error = Reader::new().read("input", packed.as_slice()).unwrap_err();
    assert_error(&error, Limit, 0, "unpacks to over 256 MiB");
}

#[test]
#[cfg(unix)]
fn a_file_of_4_gib_is_not_read() {
    // It is sparse, and so takes no room.
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(4 << 30).unwrap();
    let error = Reader::new().read_file(file.path()).unwrap_err();
    assert_eq!(error.kind(), Limit, "{error}");
}

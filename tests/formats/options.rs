//! The settings of a `Reader`.

use crate::{assert_refused, assert_warns, content, read_with, two_servers};
use locsched::format::ReadErrorKind::Options;
use locsched::format::{Reader, ServerTable};
use serde_json::json;

fn with_penalty(penalty: &str) -> String {
    format!(r#"{{"servers": [], "tasks": [], "penalty": {penalty}}}"#)
}

#[test]
fn each_penalty_option_overrides_only_its_own_value() {
    let file = with_penalty(r#"{"base": 3, "per_remote_task": 2}"#);
    let penalty = |reader| content(&read_with(&reader, &file))["penalty"].clone();
    let (base, step) = (0.into(), "0.125".parse().unwrap());
    assert_eq!(penalty(Reader::new().penalty_base(base)), json!({"base": 0, "per_remote_task": 2}));
    let stepped = penalty(Reader::new().penalty_per_remote_task(step));
    assert_eq!(stepped, json!({"base": 3, "per_remote_task": 0.125}));
}

#[test]
fn a_penalty_option_replaces_a_table_with_a_warning() {
    let reader = Reader::new().penalty_base(5.into());
    let problem = read_with(&reader, with_penalty(r#"{"table": [1, 2]}"#));
    assert_eq!(content(&problem)["penalty"], json!({"base": 5, "per_remote_task": 0}));
    assert_warns(&problem, &["replace the file's whole penalty table"]);
}

#[test]
fn numbered_servers_serve_any_file_that_lists_none() {
    let json = r#"{"tasks": [{"id": "t", "duration": 1, "replicas": [1]}]}"#;
    for file in [json, "id,duration,replicas\nt,1,1\n"] {
        let content = content(&read_with(&two_servers(), file));
        assert_eq!(content["servers"], json!([{"id": "0"}, {"id": "1"}]));
        assert_eq!(content["tasks"][0]["replicas"], json!(["1"]));
    }
}

#[test]
fn an_option_that_is_missing_or_of_no_use_is_refused() {
    let table = ServerTable::read("servers", &b"id\na\n"[..]).unwrap();
    let cases = [
        (Reader::new(), r#"{"a": 1}"#, 0, "give their number with --servers"),
        (Reader::new(), "id,duration\na,1\n", 0, "give their number with --servers"),
        (Reader::new().servers(0), r#"{"a": 1}"#, 0, "at least 1"),
        (two_servers(), "1 3\n4 5 6\n", 0, "--servers is for files that list no servers"),
        (two_servers(), "id,duration,replicas\nt,1,ant\n", 2, r#""ant" is not among the 0 to 1"#),
        (two_servers().job("j"), r#"{"a": 1}"#, 0, "--job is for Rumen traces"),
        (two_servers().server_table(table.clone()), r#"{"a": 1}"#, 0, "not both"),
        (Reader::new().server_table(table), "1 1\n4\n", 0, "--server-table is for files"),
    ];
    for (reader, file, line, cause) in cases {
        assert_refused(&reader, &[(file, Options, line, cause)]);
    }
}

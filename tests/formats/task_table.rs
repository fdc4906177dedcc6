//! What the columns of a task table mean. `spreadsheets.rs` covers how they may be written.

use crate::{assert_refused, assert_warns, content, read, read_with, two_servers};
use locsched::format::ReadErrorKind::*;
use locsched::format::Reader;
use serde_json::json;

#[test]
fn the_servers_are_those_that_the_rows_name() {
    let problem =
        read("id,duration,replicas,transfer,exclude\nscan,12,a,2,c\nsum,0.5,,,\nzip,1,[],,b\n");
    let tasks = json!([
        {"id": "scan", "duration": 12, "replicas": ["a"], "transfer": 2, "exclude": ["c"]},
        {"id": "sum", "duration": 0.5},
        {"id": "zip", "duration": 1, "replicas": [], "exclude": ["b"]}
    ]);
    assert_eq!(content(&problem)["tasks"], tasks);
    assert_eq!(content(&problem)["servers"], json!([{"id": "a"}, {"id": "b"}, {"id": "c"}]));
    assert_warns(&problem, &[]);
}

#[test]
fn names_in_a_cell_may_be_parted_in_many_ways() {
    for cell in ["a b", "a|b", "b;a", "\"a, b\"", "\"['a', 'b']\"", " a  b a "] {
        let problem = read(format!("id,duration,replicas\nt,1,{cell}\n"));
        assert_eq!(content(&problem)["tasks"][0]["replicas"], json!(["a", "b"]), "{cell}");
    }
}

#[test]
fn without_a_duration_each_column_of_numbers_is_a_server() {
    let problem = read("task,gpu,owner,cpu,replicas\nparse,,ann,4,\nrender,5,bo,90,cpu\n");
    let tasks = json!([
        {"id": "parse", "durations": {"cpu": 4}},
        {"id": "render", "durations": [90, 5], "replicas": ["cpu"]}
    ]);
    assert_eq!(content(&problem)["tasks"], tasks);
    assert_warns(&problem, &["ignored 1 column: \"owner\"", "1 empty cell"]);
}

#[test]
fn the_first_column_gives_the_ids_if_none_is_named_so() {
    for file in ["job,a,b\nt,1,2\n", ",a,b\nt,1,2\n", ",0,1\nt,1,2\n"] {
        let problem = read(file);
        assert_eq!(content(&problem)["tasks"], json!([{"id": "t", "durations": [1, 2]}]), "{file}");
        assert_warns(&problem, &[]);
    }
}

#[test]
fn a_doubtful_column_is_warned_of() {
    assert_warns(&read("id,seconds\nt,1\n"), &["\"seconds\" was read as a server"]);
    assert_warns(&read("id,runtime,memory\nt,1,2\n"), &["\"runtime\" was read as a server"]);
    assert_warns(&read("cpu,gpu,tpu\n9,5,4\n"), &["\"cpu\" was read as the ids"]);
}

#[test]
fn a_header_alone_is_an_instance_with_no_tasks() {
    assert_eq!(read_with(&two_servers(), "id,duration\n").instance().task_count(), 0);
}

#[test]
fn a_bad_header_is_refused() {
    assert_refused(
        &Reader::new(),
        &[
            // Taking this for a header would lose a task.
            ("scan,12\njoin,6\n", UnknownFormat, 1, "a header like \"id,duration\""),
            ("duration,replicas\n1,a\n", Missing, 1, "no \"id\" column"),
            ("id,owner\nt,ann\n", Missing, 1, "no \"duration\" column"),
            ("id,duraton\nt,1\n", UnknownKey, 1, "the nearest known column is \"duration\""),
            ("id,duration,Duration (s)\nt,1,1\n", Repeated, 1, "mean the same"),
            ("id,a,a\nt,1,2\n", Repeated, 1, "server \"a\" is listed twice"),
            ("id,duration_s,transfer_ms\nt,1,2\n", Ambiguous, 1, "differ in unit"),
        ],
    );
}

#[test]
fn a_bad_row_is_refused() {
    assert_refused(
        &two_servers(),
        &[
            ("id,duration\na,1\nb,-2\n", BadValue, 3, "task \"b\": duration \"-2\" is negative"),
            ("id,duration\na,12 min\n", BadValue, 2, "not a number; leave the unit out"),
            ("id,duration\na,#N/A\n", BadValue, 2, "\"#N/A\" is not a number"),
            ("id,duration\na,\n", Missing, 2, "task \"a\": its duration is missing"),
            ("id,duration\n,1\n", Missing, 2, "this row has no id"),
            ("id,duration\na,1\n\na,2\n", Repeated, 4, "listed twice, first on line 2"),
            ("id,duration\n\"two\nlines\",1\nb,x\n", BadValue, 4, "task \"b\""),
            ("id,0,1\na,1,2\nb,3,tbd\n", BadValue, 3, "task \"b\": server \"1\": duration \"tbd\""),
            ("id,0,1\na,1,2\nb,3\n", Syntax, 3, "this row has 2 cells, but the header has 3"),
            ("id,0,1\na,1,2\nb,,\n", Invalid, 3, "task \"b\" may run on no server"),
        ],
    );
}

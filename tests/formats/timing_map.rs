//! One JSON object from names to times.

use crate::{assert_refused, content, read_with, two_servers};
use locsched::format::Format;
use locsched::format::ReadErrorKind::{BadValue, Missing, Repeated};
use serde_json::json;

#[test]
fn each_entry_is_a_task_that_needs_no_data() {
    let problem = read_with(&two_servers(), r#"{"b.py::test[1, \"x\"]": 2.5e-1, "a.py::test": 3}"#);
    let tasks = json!([
        {"id": "a.py::test", "duration": 3},
        {"id": "b.py::test[1, \"x\"]", "duration": 0.25}
    ]);
    assert_eq!(content(&problem)["tasks"], tasks);
}

#[test]
fn a_test_may_be_named_like_a_key_of_another_format() {
    let file = r#"{"tasks": 1, "servers": 2, "version": 3, "jobID": 4, "assignment": 5}"#;
    let problem = read_with(&two_servers(), file);
    assert_eq!((problem.format(), problem.instance().task_count()), (Format::TimingMap, 5));
}

#[test]
fn a_bad_entry_is_refused() {
    assert_refused(
        &two_servers(),
        &[
            ("{\"a\": 1,\n\"b\": -2}", BadValue, 2, r#"task "b": duration "-2" is negative"#),
            ("{\"a\": 1,\n\"b\": null}", BadValue, 2, "must be a number, not null"),
            ("{\"a\": \"1.5\"}", BadValue, 1, r#"not the string "1.5""#),
            ("{\"a\": 1,\n\"\\u0061\": 2}", Repeated, 2, r#""a" is listed twice, first on line 1"#),
            ("{\"\": 1}", Missing, 1, "name is empty"),
        ],
    );
}

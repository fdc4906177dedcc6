//! The three benchmark formats.

use crate::{assert_refused, assert_same, content, read};
use locsched::format::ReadErrorKind::{BadValue, Invalid, Syntax};
use locsched::format::{Format, Reader};
use serde_json::json;

#[test]
fn fanjul_ruiz_rows_name_their_machines() {
    let problem = read("2 2 1\n2\n\t0\t5\t1\t9\n\t1\t4\t0\t6\n");
    let tasks = json!([{"id": "0", "durations": [5, 9]}, {"id": "1", "durations": [6, 4]}]);
    assert_eq!(problem.format(), Format::FanjulRuiz);
    assert_eq!(content(&problem)["servers"], json!([{"id": "0"}, {"id": "1"}]));
    assert_eq!(content(&problem)["tasks"], tasks);
}

#[test]
fn an_etc_matrix_goes_task_by_task_and_may_wrap_anywhere() {
    let rows = read("2 3\n3 0 1.5\n4e1 5 6\n");
    let tasks =
        json!([{"id": "0", "durations": [3, 0, 1.5]}, {"id": "1", "durations": [40, 5, 6]}]);
    assert_eq!(content(&rows)["tasks"], tasks);
    // The second starts as a Fanjul-Peyro and Ruiz file would, with its number of machines.
    for file in ["2 3 0\n3 0 1.5 40 5 6", "2 3 1\n3\n0\n1.5\n40\n5\n6\n"] {
        assert_eq!(read(file).format(), Format::EtcMatrix);
        assert_same(&read(file), &rows, file);
    }
}

#[test]
fn identical_machines_share_one_duration() {
    let problem = read("c a comment\np p_cmax 2 3\n9\n0 0\n");
    assert_eq!(problem.instance().server_count(), 3);
    let tasks = json!([{"id": "0", "duration": 9}, {"id": "1", "duration": 0}]);
    assert_eq!(content(&problem)["tasks"], tasks);
}

#[test]
fn tasks_keep_their_numbers_past_nine() {
    let problem = read("p p_cmax 12 1\n1 2 3 4 5 6 7 8 9 10 11 12 0\n");
    assert!(problem.instance().tasks().map(|task| task.duration().unwrap()).eq(1..=12));
}

#[test]
fn a_table_whose_header_looks_like_a_comment_is_no_matrix() {
    let problem = Reader::new().servers(2).read("input", &b"c\tduration\n1\t2\n3\t4\n"[..]);
    assert_eq!(problem.unwrap().format(), Format::TaskTable);
}

#[test]
fn a_bad_matrix_is_refused() {
    assert_refused(
        &Reader::new(),
        &[
            ("3 2\n1 2\n3 4\n", Syntax, 3, "cut off after 4 numbers"),
            ("2 2\n1 2\n3 4\n5\n", Syntax, 4, r#""5" follows the 2 rows of 2 numbers"#),
            // The total is right in these two, and only the rows show the mistake.
            ("2 2\n1 2 3\n4\n", Syntax, 2, "this row has 3 numbers"),
            ("3 2\n1 2 3\n4 5 6\n", Syntax, 2, "the header asks for 3 rows of 2 numbers"),
            ("2 2\n1 2\n3 -4\n", BadValue, 3, r#"task "1": time "-4" is negative"#),
            ("1 2\n1,5 2\n", BadValue, 2, r#""1,5" is not a number"#),
            ("2 0\n", Syntax, 1, "no machines"),
            // Five numbers follow this header, as in a whole ETC matrix of its size.
            ("5 1 1\n1\n0 5\n0 7\n", Syntax, 4, "cut off after 4 numbers"),
            ("1 2 1\n2\n0 5 2 9\n", BadValue, 3, r#"machine "2" is not one of 0 to 1"#),
            ("1 2 1\n2\n0 5 0 9\n", Invalid, 3, r#"two durations for server "0""#),
            ("p p_cmax 3\n1 2 3 0\n", Syntax, 1, "p p_cmax TASKS MACHINES"),
            ("p p_cmax 3 2\n1 2 3\n", Syntax, 2, "3 times and a closing 0"),
            ("p p_cmax 2 2\n1 2 3\n", Syntax, 2, "not with a closing 0"),
        ],
    );
}

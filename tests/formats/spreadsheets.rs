//! Tables as spreadsheets, data frames and people write them.

use crate::{assert_refused, assert_same, assert_warns, content, read, read_with, two_servers};
use locsched::format::ReadErrorKind::{Ambiguous, BadValue, Syntax};
use serde_json::{Value, json};

const CLEAN: &str = "id,duration,replicas\nscan,1200,a b\njoin,7.25,b\n";

#[test]
fn ordinary_forms_read_as_the_clean_one_does() {
    let forms = [
        "id;duration;replicas\nscan;1200;a b\njoin;7,25;b\n",
        "sep=;\nid;duration;replicas\nscan;1200;\"a;b\"\njoin;7.25;b\n",
        "id\tduration\treplicas\nscan\t1200\ta,b\njoin\t7,25\tb\n",
        "id|duration|replicas\nscan|1200|a b\njoin|7.25|b\n",
        "\"id\",\"duration\",\"replicas\"\n\"scan\",\"1200\",\"a,b\"\n\"join\",\"7,25\",\"b\"",
        "id, duration, replicas\n scan , 1200, \"a, b\" \njoin, 7.25 ,b\n",
        " ID ,Duration (s),REPLICAS\nscan,1200,a b\njoin,7.25,b\n",
        "# Task Name,duration_ms,replicas\nscan,1200,a b\njoin,7.25,b\n",
        "replicas,duration,id\nb,7.25,join\na b,1200,scan\n",
        "\n,,\nid,duration,replicas\n\nscan,1200,a b\n,,\n  \njoin,7.25,b\n,,\n",
        "id,duration,replicas,,\nscan,1200,a b,,\njoin,7.25,b,,\n",
        "id,duration,replicas\nscan,1200,a b,\njoin,7.25,b,\n",
        "id,duration,replicas\nscan,1.2e3,a b\njoin,+725E-2,b\n",
    ];
    for form in forms {
        assert_same(&read(form), &read(CLEAN), form);
        assert_warns(&read(form), &[]);
    }
}

#[test]
fn what_is_passed_over_gets_one_warning() {
    let forms = [
        (
            "id,owner,duration,replicas,size\nscan,ann,1200,a b,1\njoin,,7.25,b,2\n",
            "2 columns: \"owner\", \"size\"",
        ),
        (",id,duration,replicas\n0,scan,1200,a b\n1,join,7.25,b\n", "1 column: \"column 1\""),
        (
            "Nightly jobs, week 12\n\nid,duration,replicas\nscan,1200,a b\njoin,7.25,b\n",
            "header on line 3",
        ),
        ("Jobs;;\nid;duration;replicas\nscan;1200;a b\njoin;7,25;b\n", "header on line 2"),
        (
            "id,duration,replicas,exclude\nscan,1200,a b,\njoin,7.25,b\n",
            "1 short row with empty cells, the first on line 3",
        ),
    ];
    for (form, warning) in forms {
        assert_same(&read(form), &read(CLEAN), form);
        assert_warns(&read(form), &[warning]);
    }
}

#[test]
fn a_quoted_id_keeps_its_delimiters_and_quotes() {
    let problem = read_with(&two_servers(), "id,duration\n\"a,\"\"b\"\"\",1\nc 5\" disk,2\n");
    let tasks = json!([{"id": "a,\"b\"", "duration": 1}, {"id": "c 5\" disk", "duration": 2}]);
    assert_eq!(content(&problem)["tasks"], tasks);
}

#[test]
fn a_row_of_totals_is_warned_of() {
    let problem = read_with(&two_servers(), "id,duration\na,1\nb,2\nTotal,3\n");
    assert_warns(&problem, &["the last row, \"Total\", was read like the others"]);
}

/// The value of `cell`, in a table that also has `other`.
fn value_of(cell: &str, other: &str) -> Value {
    let problem = read_with(&two_servers(), format!("id;duration\na;{cell}\nb;{other}\n"));
    assert_warns(&problem, &[]);
    content(&problem)["tasks"][0]["duration"].clone()
}

#[test]
fn a_mark_is_read_as_the_table_shows_it_to_be_meant() {
    let cases = [
        ("1,234", "7,25", json!(1.234)),
        ("1.234", "7.25", json!(1.234)),
        ("0,125", "1", json!(0.125)),
        ("1234,567", "1", json!(1234.567)),
        ("1,5e3", "1", json!(1500)),
        ("1.234,5", "1", json!(1234.5)),
        ("1,234.5", "1", json!(1234.5)),
        ("1,234,567", "1", json!(1234567)),
        ("1.234.567", "1", json!(1234567)),
        ("1\u{a0}234", "1", json!(1234)),
        ("1\u{202f}234,567", "1", json!(1234.567)),
    ];
    for (cell, other, value) in cases {
        assert_eq!(value_of(cell, other), value, "{cell}");
    }
}

#[test]
fn a_point_that_could_group_thousands_is_warned_of_only_beside_semicolons() {
    assert_warns(&read_with(&two_servers(), "id,duration\na,1.234\n"), &[]);
    assert_warns(&read_with(&two_servers(), "id;duration\na;1.234\n"), &["point on line 2"]);
}

#[test]
fn a_number_that_could_be_two_is_refused() {
    assert_refused(
        &two_servers(),
        &[
            ("id;duration\na;5\nb;1,234\n", Ambiguous, 3, "write 1234 if it groups thousands"),
            ("id,duration\na,\"1,234\"\nb,7.25\n", Ambiguous, 2, "\"1,234\" is ambiguous"),
            ("id;duration\na;1.234\nb;7,25\n", Ambiguous, 2, "\"1.234\" is ambiguous"),
            ("id;duration\na;100 200\n", BadValue, 2, "\"100 200\" is not a number"),
            ("id;duration\na;1,2,3\n", BadValue, 2, "\"1,2,3\" is not a number"),
        ],
    );
}

#[test]
fn cells_that_have_shifted_or_run_together_are_refused() {
    assert_refused(
        &two_servers(),
        &[
            ("id,duration\na,7,25\n", Syntax, 2, "put quotes around a cell that holds ','"),
            ("id,duration,exclude\na,1,\nb,7,25,\n", Syntax, 3, "4 cells, but the header has 3"),
            ("id,duration\na,1\n\"b,2\nc,3\n", Syntax, 3, "a quote opens here and never closes"),
            // Read as CSV usually is, these three rows would be one task.
            ("id,duration\n\"a,1\nb,2\n\"c\",3\n", Syntax, 2, "closes in the middle of a cell"),
            ("id,duration\na,\"1\"2\n", Syntax, 2, "closes in the middle of a cell"),
        ],
    );
}

//! Tables as database clients and data frames write and print them.
//!
//! The files in `tests/fixtures/exports` come from the tools that they are named for, but those of
//! MySQL and Spark, which imitate theirs.

use crate::{assert_error, assert_refused, assert_same, assert_warns, content, read, read_with};
use locsched::format::ReadErrorKind::{Ambiguous, BadValue, Missing, Syntax, UnknownFormat};
use locsched::format::{Reader, ServerTable};
use serde_json::json;
use std::fs;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/exports");
const CLEAN: &str = "id,duration,replicas,transfer,exclude\nscan,1200,a b,4,\njoin two,7.25,b,,a\nsum,3,,,\nzip,2,[],,\n";

fn on(servers: &str) -> Reader {
    Reader::new().server_table(ServerTable::read("servers", servers.as_bytes()).unwrap())
}

#[test]
fn each_tools_table_reads_as_the_clean_one_does() {
    let files: Vec<_> =
        fs::read_dir(format!("{FOLDER}/read")).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(files.len() > 30);
    for file in files {
        let text = fs::read_to_string(&file).unwrap();
        for text in [text.replace('\n', "\r\n"), text] {
            assert_same(&read(text), &read(CLEAN), &file.display().to_string());
        }
    }
}

#[test]
fn what_cannot_be_read_is_refused_for_its_cause() {
    for (name, kind, line, cause) in [
        ("pandas-delta", BadValue, 2, "write an interval as one number"),
        ("pandas-index", UnknownFormat, 1, "a table written as JSON"),
        ("pandas-json", UnknownFormat, 1, "a table written as JSON"),
        ("pandas-long", Syntax, 7, "cut short for display"),
        ("psql-comma", Syntax, 2, "its cell needs quotes"),
        ("psql-html", UnknownFormat, 1, "this is HTML; the formats read are"),
        ("psql-jsonl", UnknownFormat, 1, "a table written as JSON"),
        ("psql-latex", UnknownFormat, 1, "this is LaTeX"),
        ("psql-nl", Syntax, 11, "a cell may run over several lines"),
        ("psql-t", UnknownFormat, 1, "no table with a header"),
        ("psql-x", UnknownFormat, 1, "expanded display"),
        ("psql-xa", UnknownFormat, 1, "expanded display"),
        ("spark-top", Syntax, 10, "cut short for display"),
        ("sqlite-line", UnknownFormat, 1, "expanded display"),
    ] {
        let file = fs::read(format!("{FOLDER}/refused/{name}.txt")).unwrap();
        assert_error(&Reader::new().read("input", &file[..]).unwrap_err(), kind, line, cause);
    }
    assert_refused(
        &Reader::new().servers(2),
        &[
            (
                "<?xml version=\"1.0\"?><a name=\"x, y\"/>",
                UnknownFormat,
                1,
                "this is XML; the formats",
            ),
            ("id|duration\na|1\n(2 rows)\n", Syntax, 3, "has 1 row, but its footer says"),
            ("|id|duration|\n|-|-|\n|a|1|\n\nSo much.", Syntax, 5, "does not fit the table"),
            ("|id|duration|\n|-|-|\n|a|1|\n|b|x|\n", BadValue, 4, "task \"b\""),
            ("|id|duration|\n|-|-|\n|a_long_name_that_...|1|\n", Syntax, 3, "cut short"),
            ("id\tduration\n\\N\t1\n", Missing, 2, "this row has no id"),
            // Not R's row names: the decimal commas lack their quotes.
            ("id,duration\n1,7,25\n2,3,50\n", Syntax, 2, "put quotes around"),
        ],
    );
}

#[test]
fn a_bar_or_a_space_may_be_part_of_a_printed_cell() {
    let clean = read("id,duration,replicas,exclude\nx|y,5,a b,\n");
    for form in [
        " id  | duration | replicas | exclude\n-----+----------+----------+--------\n x|y |        5 | a|b      |\n",
        "| **id** | duration | replicas | exclude |\n|:-|-:|-|-|\n| `x\\|y` | 5 | a b | |\n",
        "id   duration  replicas  exclude\nx|y  5         a b\n",
    ] {
        assert_same(&read(form), &clean, form);
    }
}

#[test]
fn an_underlined_title_is_no_header() {
    for title in ["Task\n====\n", "Jobs | week 12\n--------------\n", "Task duration report\n"] {
        assert_same(&read(format!("{title}{CLEAN}")), &read(CLEAN), title);
    }
}

#[test]
fn a_server_table_may_be_printed_too() {
    let servers = |table| content(&read_with(&on(table), "{}"))["servers"].clone();
    for table in [
        " id \n----\n a\n(1 row)\n",
        "id\na\n(1 row)\n",
        "+----+\n| id |\n+----+\n| a  |\n+----+\n",
    ] {
        assert_eq!(servers(table), json!([{"id": "a"}]), "{table}");
    }
    let table = " host | slots |  load  | rack\n------+-------+--------+------\n a    |     2 | {0,12} | \\N\n";
    assert_eq!(servers(table), json!([{"id": "a", "slots": 2, "load": [0, 12]}]));
}

#[test]
fn a_list_may_be_in_any_languages_brackets() {
    for list in [
        r#"{"old box",b,NULL}"#,
        r#"[0:1]={"old box",b}"#,
        r#"ARRAY['old box', 'b']"#,
        r#"[nan 'old box' 'b']"#,
        r#"array(['old box', 'b'], dtype=object)"#,
        r#"frozenset({b'old box', b'b'})"#,
        r#"["old\u0020box", null, ["b"]]"#,
    ] {
        let problem = read(format!("id\tduration\treplicas\nt\t1\t{list}\n"));
        assert_eq!(content(&problem)["tasks"][0]["replicas"], json!(["b", "old box"]), "{list}");
    }
}

#[test]
fn a_null_marker_is_empty_unless_a_server_has_its_name() {
    let clean = read("id,duration,replicas,transfer,exclude\nx,5,a,,\ny,6,,,\n");
    for null in ["\\N", "NULL", "null", "NA", "<NA>", "#N/A", "None", "nan", "NaN", "-"] {
        let table =
            format!("id,duration,replicas,transfer,exclude\nx,5,a,{null},{null}\ny,6,{null},,\n");
        assert_same(&read(&table), &clean, null);
        assert_warns(&read(&table), &["read 3 null markers as empty"]);
        let barred = read(format!("id,a,b\nx,1,{null}\ny,2,3\n"));
        assert_same(&barred, &read("id,a,b\nx,1,\ny,2,3\n"), null);
    }
    let listed = read_with(&on("id\nEU\nNA\n"), "id,duration,replicas\nx,5,NA\n");
    assert_eq!(content(&listed)["tasks"][0]["replicas"], json!(["NA"]));
    assert_warns(&listed, &[]);
    assert_warns(
        &read("id,duration,replicas\nx,5,a\nNULL,5,a\n"),
        &["\"NULL\" on line 3 as a task's id"],
    );
}

#[test]
fn units_must_agree() {
    let servers = on("id,load (s)\na,3\n");
    let both =
        "the server table's column \"load (s)\" differ in unit, milliseconds against seconds";
    assert_refused(
        &servers,
        &[
            ("id,duration (ms)\nx,5\n", Ambiguous, 1, both),
            ("id,durationMillis\nx,5\n", Ambiguous, 1, both),
            ("id,duration,transfer_in_ms\nx,5,1\n", Ambiguous, 1, both),
        ],
    );
    assert_warns(&read_with(&servers, "id,duration_sec\nx,5\n"), &[]);
    assert_refused(
        &Reader::new(),
        &[("id,cpu (s),gpu (ms)\nx,1,2\n", Ambiguous, 1, "differ in unit")],
    );
    assert_warns(&read_with(&on("id,load_ms\na,3\n"), r#"{"t": 1}"#), &["usually in seconds"]);
}

#[test]
fn a_derived_column_is_left_out_or_warned_of() {
    let clean = read("id,cpu,gpu\nx,5,1\ny,3,2\n");
    for name in ["total", "Grand Total", "Sum", "row_sum", "Total (s)", "Unnamed: 3"] {
        let problem = read(format!("id,cpu,gpu,{name}\nx,5,1,6\ny,3,2,5\n"));
        assert_same(&problem, &clean, name);
        assert_warns(&problem, &["ignored 1 column"]);
    }
    for table in [
        "id,cpu,gpu,Gesamt\nx,5,1,6\ny,3,2,5\n",
        "id,cpu,gpu,mean\nx,5,1,3\n",
        "X,id,cpu,gpu\n1,x,5,1\n",
    ] {
        assert_warns(&read(table), &["delete it if it is a total"]);
    }
    assert_warns(&read("id,cpu,gpu\nx,5,1\nAll,5,1\n"), &["the last row, \"All\""]);
    assert_warns(&read("id,cpu,gpu\nTotal,5,1\nx,5,1\n"), &["a row, \"Total\""]);
}

#[test]
fn a_column_that_may_hold_no_names_is_warned_of() {
    let table = |a, b| format!("id,duration,replicas\nx,5,{a}\ny,6,{b}\n");
    assert_warns(&read(table("3", "2")), &["may be counts"]);
    assert_warns(&read(table("3.0", "2.0")), &["may be counts"]);
    assert_warns(&read(table("t", "f")), &["may be flags"]);
    assert_warns(&read(table("1:3", "a")), &["read \"1:3\" as one server's name"]);
    assert_warns(&read_with(&Reader::new().servers(8), table("3", "2")), &["may be counts"]);
    for (a, b) in [("1 2", "3"), ("101", "102"), ("[::1]:80", "db:5432")] {
        assert_warns(&read(table(a, b)), &[]);
    }
    let floats = read_with(&Reader::new().servers(2), table("0.0", "1.0"));
    assert_same(&floats, &read(table("0", "1")), "floats");
    assert_warns(&floats, &[]);
    assert_refused(&Reader::new(), &[(&table("1.0", "1"), Ambiguous, 0, "may be one server")]);
}

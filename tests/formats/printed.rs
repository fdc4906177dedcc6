//! A printed table is read as its CSV is, or refused with the advice to export that.

use crate::printers::{Column, PRINTERS};
use crate::{assert_refused, assert_same, content, converted, read, two_servers};
use locsched::format::ReadErrorKind::{Ambiguous, Syntax};
use locsched::format::Reader;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use serde_json::json;

const LISTS: &[&str] = &["", "", "x", "y", "x y", "[x, y]", "[host-1, host-2]", "{x,y}", "[]"];

/// Each column that a table may have besides its first two, with the cells that it may hold.
const OTHERS: [(&str, &str, &[&str]); 9] = [
    ("replicas", "varchar", LISTS),
    ("transfer", "int64", &["0", "4", "1500"]),
    ("exclude", "varchar", &["", "", "z", "z w", "[z, w]"]),
    ("day", "date", &["2026-01-01"]),
    ("start time", "timestamp", &["2026-01-01 10:00:00"]),
    ("wait", "interval", &["1 day", "00:00:05"]),
    ("ok", "boolean", &["true", "false"]),
    ("share", "double", &["0.5", "12.5"]),
    ("note", "varchar", &["", "", "new", "see log 12", "a b"]),
];

fn tables() -> impl Strategy<Value = Vec<Column>> {
    let stems = select(&["t", "scan ", "part-0000", "i", "a b "][..]);
    let others = subsequence(&OTHERS[..], 0..=4).prop_shuffle();
    (1..=12_usize, others, stems).prop_flat_map(|(rows, others, stem)| {
        let column = |(name, kind, cells): (_, _, &'static [&str])| {
            let cells = proptest::collection::vec(select(cells).prop_map(str::to_owned), rows);
            cells.prop_map(move |cells| Column { name, kind, cells })
        };
        let cells = (0..rows).map(|row| format!("{stem}{row}")).collect();
        let ids = Column { name: "id", kind: "varchar", cells };
        let timed = ("duration", "int64", &["0", "7", "20", "1200", "123456789"][..]);
        let rest: Vec<_> = [timed].into_iter().chain(others).map(column).collect();
        rest.prop_map(move |rest| [vec![ids.clone()], rest].concat())
    })
}

fn csv(table: &[Column]) -> String {
    let line = |cell: &dyn Fn(&Column) -> &str| {
        table.iter().map(|column| format!("\"{}\"", cell(column))).collect::<Vec<_>>().join(",")
    };
    let rows = (0..table[0].cells.len()).map(|row| line(&|column| &column.cells[row]) + "\n");
    line(&|column| column.name) + "\n" + &rows.collect::<String>()
}

#[test]
fn a_random_table_in_any_layout_is_read_rightly_or_refused() {
    const CASES: usize = 200;
    let servers = "id\nx\ny\nz\nw\nhost-1\nhost-2\n".as_bytes();
    let reader =
        Reader::new().server_table(locsched::format::ServerTable::read("", servers).unwrap());
    let (mut runner, mut refusals) = (TestRunner::deterministic(), [0; PRINTERS.len()]);
    for _ in 0..CASES {
        let table = tables().new_tree(&mut runner).unwrap().current();
        let clean = converted(&reader.read("clean", csv(&table).as_bytes()).unwrap());
        for ((layout, print), refusals) in PRINTERS.iter().zip(&mut refusals) {
            let text = print(&table);
            match reader.read(layout, text.as_bytes()) {
                Ok(problem) => assert_eq!(converted(&problem), clean, "{layout}:\n{text}"),
                Err(error) => {
                    assert!(error.to_string().contains("as CSV"), "{error}\n{text}");
                    *refusals += 1;
                }
            }
        }
    }
    for ((layout, _), refusals) in PRINTERS.iter().zip(refusals) {
        // Only one of these layouts loses anything, so only it has a cause to be refused.
        let most = if *layout == "Spark, narrow" { CASES - 1 } else { 0 };
        assert!(refusals <= most, "{layout}: {refusals} of {CASES} tables were refused");
    }
}

#[test]
fn padding_tells_which_cell_is_empty() {
    let header = "  id  duration replicas exclude\n";
    for (cell, replicas) in [("x y", json!(["x", "y"])), ("  x", json!(["x"]))] {
        let rows = format!("0  a        20      {cell}        \n1  b         7        y       x\n");
        let first = &content(&read(format!("{header}{rows}")))["tasks"][0];
        assert_eq!(*first, json!({"id": "a", "duration": 20, "replicas": replicas}));
    }
}

#[test]
fn columns_may_line_up_on_the_screen_or_not_at_all() {
    let clean = read("id,duration,replicas,exclude\n任务,20,x y,\nb,7,y,x\n");
    for form in [
        "    id duration replicas exclude\n1 任务       20      x y        \n2    b        7        y       x\n",
        "   id  duration replicas exclude\n0  任务        20      x y        \n1   b         7        y       x\n",
    ] {
        assert_same(&read(form), &clean, form);
    }
    let clean = read("id,duration,replicas\nt1,20,a\nt2,5,b\n");
    for form in [
        "id duration replicas\nt1 20 a\nt2 5 b\n",
        "id duration replicas\nt1  20  a\nt2   5  b\n",
        "id  duration  replicas\nt1  20  a\nt2  5  b\n",
    ] {
        assert_same(&read(form), &clean, form);
    }
}

#[test]
fn a_list_is_not_cut_in_two() {
    let printed = "  id   duration replicas          note\n0  70  1200      [host-1, host-2] new\n";
    assert_same(&read(printed), &read("id,duration,replicas\n70,1200,host-1 host-2\n"), printed);
}

#[test]
fn a_first_row_is_not_taken_for_types() {
    let table = "id   | rack\n-----+-----\ni-0a | u1\ni-0b | u2\n".as_bytes();
    let reader =
        Reader::new().server_table(locsched::format::ServerTable::read("", table).unwrap());
    assert_eq!(crate::read_with(&reader, "{}").instance().server_count(), 2);
}

#[test]
fn a_layout_in_doubt_is_refused_for_its_cause() {
    let cut = "+----------+--------+\n|        id|duration|\n+----------+--------+\n|aa-part...|    12.0|\n";
    let tibble = "# A tibble: 1 × 2\n  id    duration\n  <chr>    <dbl>\n1 a        20   \n";
    let wide = "id        duration  replicas  exclude\n--------  --------  --------  -------\n任务任务        20            x\n";
    assert_refused(
        &two_servers(),
        &[
            (cut, Syntax, 4, "cut short for display"),
            (tibble, Ambiguous, 2, "a row of types"),
            (wide, Syntax, 3, "does not fit"),
            ("    duration replicas\nid\na         20        x\n", Ambiguous, 1, "an index"),
            ("    id  duration\nr1   a        20\n", Ambiguous, 2, "has no name"),
            ("id duration replicas exclude\naa 12345678 x y z ab\nbb 1 x y\n", Syntax, 2, "as CSV"),
            ("id duration replicas note\naa 12345678 abc defg\n", Ambiguous, 2, "in two ways"),
            ("id  duration rack transfer\n a         2             1\n", Ambiguous, 1, "or two"),
            ("| id | mean     |\n|    | duration |\n|-|-|\n| a | 1 |\n", Ambiguous, 2, "runs on"),
        ],
    );
    let dots = read("| id | duration | replicas |\n|-|-|-|\n| wait... | 1 | a-long-name |\n");
    assert_eq!(content(&dots)["tasks"][0]["id"], "wait...");
}

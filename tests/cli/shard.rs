//! `locsched shard`, and test reports in the other commands.

use crate::{Folder, assert_has};
use serde_json::json;
use std::fs;

/// Two parts of one run, of 5 + 2 and 4 + 3 seconds.
fn with_reports() -> Folder {
    let folder = Folder::new();
    fs::create_dir_all(folder.path("reports/more")).unwrap();
    let report = |a: (&str, u8), b: (&str, u8)| {
        let [a, b] = [a, b].map(|(name, time)| format!("<testcase name='{name}' time='{time}'/>"));
        format!("<testsuite>{a}{b}</testsuite>")
    };
    folder.write("reports/1.xml", report(("-v", 5), ("say \"hi\" [1]", 3)));
    folder.write("reports/more/2.xml", report(("c", 4), ("d", 2)));
    folder
}

#[test]
fn a_shard_is_its_ids_as_text() {
    let folder = with_reports();
    let mut shards =
        [1, 2].map(|index| folder.run(&format!("shard reports --shards 2 --index {index}")).text());
    shards.sort();
    assert_eq!(shards, ["-v\nd\n", "c\nsay \"hi\" [1]\n"]);
    assert_eq!(
        folder.pipe("only\n", "shard --tests - --shards 2 --index 2").warns("shard 2 is empty"),
        ""
    );
}

#[test]
fn a_deadline_gives_a_count_and_leaves_later_shards_empty() {
    let folder = with_reports();
    assert_has(&folder.run("shard reports --deadline 7").text(), &["2, proven the fewest"]);
    let summary =
        json!({"shards": 2, "least_shards": 2, "longest": 7, "lower_bound": 7, "seconds": [7, 7]});
    assert_eq!(folder.run("shard reports --deadline 7 --json").json(), summary);
    assert_eq!(folder.run("shard reports --deadline 7 --index 3").warns("is empty"), "");
    folder.run("shard reports --deadline 4.5").fails(1, &["\"-v\" takes 5 s"]);
}

#[test]
fn what_could_lose_a_test_is_an_error() {
    let folder = with_reports();
    for (arguments, cause) in [
        ("reports --shards 2 --index 3", "past the last"),
        ("reports --shards 2 --index 0", "--index"),
        ("reports --shards 0", "from 1"),
        ("reports missing.xml --shards 2", "missing.xml: cannot read"),
        ("--shards 2", "--tests"),
        ("reports --shards 2 --runner pytest", "--tests"),
        ("small.json --shards 2", "no report of tests"),
        ("reports/1.xml --shards 2 -o reports/1.xml", "named twice"),
    ] {
        folder.run(&format!("shard {arguments}")).fails(2, &[cause]);
    }
}

#[test]
fn other_commands_take_several_reports_and_a_default_duration() {
    let folder = with_reports();
    assert_eq!(
        folder.run("solve reports/1.xml reports/more/2.xml --servers 2 --json").json()["makespan"],
        7
    );
    folder.write("reports/summary.xml", "<failsafe-summary/>");
    assert_has(
        &folder.run("convert reports --servers 2").warns("summary.xml: skipped"),
        &["\"d\""],
    );
    let filled = folder.pipe("id,duration\na,\n", "convert - --servers 1 --default-duration 2.5");
    assert_has(&filled.warns("to 1 task"), &["\"duration\": 2.5"]);
}

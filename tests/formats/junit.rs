//! JUnit XML, with the habits of the runners that write it.

use crate::{assert_refused, assert_same, assert_warns, content, gzipped, read_with, two_servers};
use locsched::format::ReadErrorKind::{Ambiguous, BadValue, Limit, Missing, Syntax, UnknownFormat};
use locsched::format::{Format, TestTimes};
use serde_json::{Value, json};

/// A suite of cases of the class `c`, each with its name and its time.
pub fn suite(name: &str, time: &str, cases: &[(&str, &str)]) -> String {
    let case = |(name, time): &(&str, &str)| {
        format!("<testcase classname=\"c\" name=\"{name}\" time=\"{time}\"/>\n")
    };
    let cases: String = cases.iter().map(case).collect();
    format!("<testsuite name=\"{name}\" time=\"{time}\">\n{cases}</testsuite>\n")
}

pub fn times_of(reports: &[impl AsRef<str>]) -> TestTimes {
    let mut times = TestTimes::new();
    reports.iter().for_each(|report| _ = times.add("report", report.as_ref().as_bytes()).unwrap());
    times
}

#[track_caller]
fn read(report: impl AsRef<[u8]>) -> Value {
    content(&read_with(&two_servers(), report))
}

#[test]
fn a_repeated_name_adds_up_and_the_rest_of_a_suite_is_its_setup() {
    let report = suite("s", "10", &[("a", "1.5"), ("b", "2"), ("a", "0.25")]);
    let problem = read_with(&two_servers(), &report);
    assert_eq!(problem.format(), Format::Junit);
    assert_warns(&problem, &[]);
    assert_eq!(content(&problem)["groups"], json!([{"id": "s", "setup": 6.25}]));
    let tasks = json!([
        {"id": "c::a", "duration": 1.75, "groups": ["s"]},
        {"id": "c::b", "duration": 2, "groups": ["s"]},
    ]);
    assert_eq!(content(&problem)["tasks"], tasks);

    let wrapped = format!(
        "\u{feff}<?xml version=\"1.0\"?><!-- a, b -->\r\n<testsuites>{report}</testsuites>"
    );
    assert_same(&read_with(&two_servers(), gzipped(wrapped.as_bytes())), &problem, "wrapped");
}

#[test]
fn each_level_of_suites_has_its_own_setup_and_parallel_tests_leave_none() {
    let (slow, parallel) =
        (suite("slow", "5", &[("a", "2")]), suite("par", "3", &[("b", "3"), ("c", "3")]));
    let read = read(format!("<testsuite name=\"all\" time=\"12\">{slow}{parallel}</testsuite>"));
    // One after another, the inner suites take 5 and 6.
    assert_eq!(read["groups"], json!([{"id": "all", "setup": 1}, {"id": "slow", "setup": 3}]));
    assert_eq!(read["tasks"][0]["groups"], json!(["all", "slow"]));
    assert_eq!(read["tasks"][1]["groups"], json!(["all"]));
}

#[test]
fn a_rerun_is_neither_a_test_nor_a_setup_and_nor_is_a_script() {
    let report = r#"<testsuites><testsuite name="s" time="5">
        <testcase name="flaky" time="2"><flakyFailure time="3"/><system-out>a & b &bell;
            <![CDATA[<testcase name="printed" time="9"/>]]></system-out></testcase></testsuite>
        <testsuite name="@setup-script:db"><testcase name="db" classname="@setup-script:db" time="7"/></testsuite>
        </testsuites>"#;
    assert_eq!(read(report)["tasks"], json!([{"id": "flaky", "duration": 2}]));
    assert_warns(&read_with(&two_servers(), report), &["left out 1 set-up script"]);
}

#[test]
fn a_go_subtests_time_counts_once() {
    let cases = [("TestA/x/y", "1"), ("TestA/x", "3"), ("TestA", "7"), ("a", "1"), ("a/b", "1")];
    let read = read(suite("s", "10", &cases));
    let times: Vec<_> = read["tasks"].as_array().unwrap().iter().map(|t| &t["duration"]).collect();
    assert_eq!(times, [4, 2, 1, 1, 1]);
    assert_eq!(read["groups"][0]["setup"], 10 - 7 - 1 - 1);
}

#[test]
fn names_are_unescaped_and_times_may_have_commas() {
    let read = read(suite("s", "", &[("&lt;a&gt; &amp; &#233; ", "1,234.5")]));
    assert_eq!(read["tasks"], json!([{"id": "c::<a> & é ", "duration": 1234.5}]));
    let nameless = self::read("<testsuite><testcase name=\"\" time=\"1\"/></testsuite>");
    assert_eq!(nameless["tasks"][0]["id"], "unnamed test");
}

#[test]
fn of_several_runs_the_median_counts_in_any_order() {
    let skipped = "<testsuite><testcase classname=\"c\" name=\"b\" time=\"0\"><skipped/></testcase></testsuite>";
    let mut reports = [
        suite("s", "2", &[("a", "1")]),
        suite("s", "58", &[("a", "50"), ("b", "4")]),
        suite("s", "9", &[("a", "2"), ("b", "5")]),
        skipped.to_owned(),
    ];
    for _ in 0..reports.len() {
        reports.rotate_left(1);
        let read = content(&two_servers().read_tests("runs", &times_of(&reports)).unwrap());
        assert_eq!([&read["tasks"][0]["duration"], &read["tasks"][1]["duration"]], [2.0, 4.5]);
        assert_eq!(read["groups"], json!([{"id": "s", "setup": 2}]));
    }
}

#[test]
fn a_bad_report_is_refused_for_its_cause() {
    let whole = suite("s", "1", &[("a", "1")]);
    let deep = format!("<testsuite>{}", "<a>".repeat(128));
    let entity = "<!DOCTYPE testsuite [<!ENTITY e \"text\">]>\n<testsuite><testcase name=\"&e;\"/></testsuite>";
    assert_refused(
        &two_servers(),
        &[
            (&whole.replace("</testsuite>\n", ""), Syntax, 2, "cut off"),
            (&whole[..15], Syntax, 1, "not well-formed XML"),
            (&whole.replace("</testsuite>", "</testcase>"), Syntax, 3, "not well-formed XML"),
            (&deep, Limit, 1, "limit of 128"),
            (entity, Syntax, 2, "never expanded"),
            (
                &suite("s", "1", &[("a", "")]),
                Missing,
                2,
                "test \"c::a\": its time is missing; --default",
            ),
            (&suite("s", "1", &[("a", "-1.0")]), Missing, 2, "its time is missing"),
            (&suite("s", "1", &[("a", "3 ms")]), BadValue, 2, "test \"a\""),
            (&suite("s", "1", &[("a", "1,234")]), Ambiguous, 2, "groups thousands"),
            (&suite("s", "1", &[("a", "1e12")]), Limit, 2, "too large"),
            ("<project><testsuite/></project>", UnknownFormat, 1, "this is XML"),
        ],
    );
}

#[test]
fn the_logs_of_spark_and_trino_are_named() {
    let spark = "{\"Event\":\"SparkListenerLogStart\",\"Spark Version\":\"3.5.1\"}\n{\"Event\":\"SparkListenerJobStart\"}\n";
    let trino = "{\n  \"queryId\" : \"20260101_000000_00001_abcde\",\n  \"session\" : {}\n}";
    assert_refused(
        &two_servers(),
        &[
            (spark, UnknownFormat, 0, "a Spark event log, which is not a format"),
            (&spark[..70], UnknownFormat, 0, "a Spark event log"),
            (trino, UnknownFormat, 0, "a Trino or Presto query file"),
            (&format!("[{trino}]"), UnknownFormat, 0, "a Trino or Presto query file"),
        ],
    );
}

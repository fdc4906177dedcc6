//! The default duration, in every format that can leave a time out.

use crate::junit::suite;
use crate::{assert_refused, assert_warns, content, read_with, two_servers};
use locsched::format::ReadErrorKind::Missing;
use locsched::format::{DefaultDuration, Reader};
use serde_json::json;

/// In each, `b` has no time, and `a` and `c` take 1 and 4.
fn files() -> [String; 6] {
    [
        r#"{"tasks": [{"id": "c", "duration": 4}, {"id": "a", "duration": 1}, {"id": "b"}]}"#
            .into(),
        r#"{"b": null, "a": 1, "c": 4}"#.into(),
        "id,duration\nb,\na,1\nc,4\n".into(),
        "id,duration\nb,NULL\na,1\nc,4\n".into(),
        "id,duration\na,1\nc,4\nb\n".into(),
        suite("s", "", &[("a", "1"), ("b", ""), ("c", "4")]),
    ]
}

#[test]
fn a_task_with_no_time_is_refused_or_gets_the_default() {
    for file in files() {
        assert!(two_servers().read("input", file.as_bytes()).is_err(), "{file}");
        for (default, time) in [("0.125", 0.125), ("median", 2.5)] {
            let problem =
                read_with(&two_servers().default_duration(default.parse().unwrap()), &file);
            assert_eq!(content(&problem)["tasks"][1]["duration"], time, "{file}");
            assert!(problem.untimed_tasks().map(|task| task.index()).eq([1]), "{file}");
            let told = problem.warnings().last().unwrap().to_string();
            assert!(told.contains(&format!("{time}, to 1 task ")), "{told}");
        }
    }
}

#[test]
fn a_table_may_have_no_times_at_all_but_then_has_no_median() {
    let reader = Reader::new().default_duration(DefaultDuration::Fixed(3.into()));
    let placed = read_with(&reader, "id,replicas\nscan,ant\n");
    assert_eq!(
        content(&placed)["tasks"],
        json!([{"id": "scan", "duration": 3, "replicas": ["ant"]}])
    );
    assert_warns(&read_with(&reader.servers(2), "id\na\nb\n"), &["to 2 tasks"]);

    let median = two_servers().default_duration(DefaultDuration::Median);
    assert_refused(&median, &[("id\na\nb\n", Missing, 0, "there is no median")]);
}

#[test]
fn a_row_with_no_time_on_any_server_gets_the_median_of_the_shortest() {
    let reader = Reader::new().default_duration(DefaultDuration::Median);
    let problem = read_with(&reader, "id,cpu,gpu\na,9,2\nb,,\nc,4,8\n");
    assert_eq!(content(&problem)["tasks"][1], json!({"id": "b", "duration": 3}));
}

#[test]
fn a_trace_keeps_a_job_that_has_no_times() {
    let timed =
        r#"{"taskID": "a", "attempts": [{"result": "SUCCESS", "startTime": 1, "finishTime": 9}]}"#;
    let trace = format!(
        r#"{{"jobID": "j", "mapTasks": [{timed}, {{"taskID": "b"}}]}} {{"jobID": "k", "mapTasks": [{{"taskID": "c"}}]}}"#
    );
    for (default, times) in [("5", [8, 5, 5]), ("median", [8, 8, 8])] {
        let read =
            content(&read_with(&two_servers().default_duration(default.parse().unwrap()), &trace));
        assert_eq!([0, 1, 2].map(|task| read["tasks"][task]["duration"].clone()), times);
    }
}

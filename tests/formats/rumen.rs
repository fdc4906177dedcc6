//! Hadoop Rumen traces.

use crate::{assert_refused, assert_same, assert_warns, content, read, read_with};
use locsched::format::ReadErrorKind::{BadValue, Missing, Options, Repeated, Syntax};
use locsched::format::Reader;
use serde_json::json;

const TRACE: &str = r#"
{"jobID": "j1", "user": null, "reduceTasks": [{"taskID": "r1"}], "mapTasks": [
  {"taskID": "m1", "preferredLocations": [{"layers": ["rack", "a\\.net"]}, {"layers": ["rack", "b"]}],
   "attempts": [
    {"result": "FAILED", "startTime": 0, "finishTime": 900, "hostName": "/rack/c"},
    {"result": "SUCCESS", "startTime": 1000, "finishTime": 1031, "hostName": "/rack/a\\.net"},
    {"result": "SUCCESS", "startTime": 1000, "finishTime": 1002, "hostName": null}]},
  {"taskID": "m2", "preferredLocations": [], "attempts": [
    {"result": "SUCCESS", "startTime": 5, "finishTime": 12, "hostName": "b"}]},
  {"taskID": "m3", "preferredLocations": null, "attempts": [
    {"result": "SUCCESS", "startTime": 5, "finishTime": -1, "hostName": "b"}]}]}
{"jobID": "j2", "mapTasks": [
  {"taskID": "m4", "attempts": [{"result": "KILLED", "hostName": "/rack/unused"}]}]}
{"jobID": "j3", "mapTasks": [
  {"taskID": "m5", "attempts": [
    {"result": "SUCCESS", "startTime": 1, "finishTime": 4, "hostName": "/rack/d"}]}]}
"#;

#[test]
fn the_map_tasks_of_all_jobs_are_read() {
    let problem = read(TRACE);
    // m3 has no finish, so it gets the lower median of its job's 7 and 31. Job j2 has no time.
    let tasks = json!([
        {"id": "m1", "duration": 31, "replicas": ["a.net", "b"]},
        {"id": "m2", "duration": 7},
        {"id": "m3", "duration": 7},
        {"id": "m5", "duration": 3}
    ]);
    assert_eq!(content(&problem)["tasks"], tasks);
    let servers = json!([{"id": "a.net"}, {"id": "b"}, {"id": "c"}, {"id": "d"}]);
    assert_eq!(content(&problem)["servers"], servers);
    assert_warns(&problem, &["median to 1 task with no measured time, and skipped 1 job (1 task)"]);
}

#[test]
fn one_job_brings_only_its_own_hosts() {
    let problem = read_with(&Reader::new().job("j3"), TRACE);
    assert_eq!(content(&problem)["tasks"], json!([{"id": "m5", "duration": 3}]));
    assert_eq!(content(&problem)["servers"], json!([{"id": "d"}]));
    assert_warns(&problem, &[]);
}

#[test]
fn each_kind_of_unknown_time_gets_the_median() {
    for (start, finish) in
        [("5", "-1.0"), ("5", "0"), ("0", "99"), ("0.0", "0"), ("null", "99"), ("5", "4")]
    {
        let times = format!(r#""startTime": {start}, "finishTime": {finish}"#);
        let problem = read(TRACE.replace(r#""startTime": 5, "finishTime": -1"#, &times));
        assert_same(&problem, &read(TRACE), &times);
        assert_warns(&problem, &["median to 1 task"]);
    }
}

#[test]
fn a_null_host_is_skipped() {
    for layers in [r#"["rack", null]"#, r#"["rack", "null"]"#, "[]", "null"] {
        let locations = format!(r#""preferredLocations": [null, {{"layers": {layers}}}]"#);
        let problem = read(TRACE.replace(r#""preferredLocations": []"#, &locations));
        assert_same(&problem, &read(TRACE), layers);
    }
}

#[test]
fn the_tasks_of_a_repeated_job_are_told_apart() {
    let problem = read_with(&Reader::new().job("j3"), TRACE.repeat(3));
    let task = |id| json!({"id": id, "duration": 3});
    assert_eq!(content(&problem)["tasks"], json!(["m5", "m5#2", "m5#3"].map(task)));
    assert_warns(&problem, &["repeats 2 job ids and 2 task ids"]);
}

#[test]
fn a_bad_trace_is_refused() {
    let with = |old, new| TRACE.replacen(old, new, 1);
    assert_refused(
        &Reader::new(),
        &[
            (&with("1031", "10.5"), BadValue, 6, r#""m1": finishTime "10.5" is not a whole"#),
            (&with(r#""m3""#, r#""m2""#), Repeated, 10, "listed twice, first on line 8"),
            (&with(r#""taskID": "m2","#, ""), Missing, 8, r#""taskID" is missing"#),
            (&with(r#""jobID": "j2","#, ""), Missing, 12, r#""jobID" is missing"#),
            (&TRACE[..TRACE.len() - 3], Syntax, 16, "cut off"),
        ],
    );
    let unknown = (TRACE, Options, 0, r#"no job "j9"; it has "j1", "j2", "j3""#);
    assert_refused(&Reader::new().job("j9"), &[unknown]);
}

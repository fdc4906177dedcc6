//! Instance JSON.

use crate::{Refusal, assert_refused, assert_refused_by, assert_same, assert_warns, content, read};
use locsched::format::ReadErrorKind::*;
use locsched::format::Reader;
use locsched::{Instance, Penalty, Server, Task};
use serde_json::json;

const EVERY_KEY: &str = r#"{
  "version": 1,
  "servers": [{"id": "b", "load": 30, "slowdown": 1.5, "max_tasks": 8}, {"id": "a"}],
  "tasks": [
    {"id": "t1", "duration": 20, "replicas": ["a"], "transfer": 4},
    {"id": "t2", "duration": 7.2, "exclude": ["b"]},
    {"id": "t3", "durations": [9, 5], "replicas": ["b"]},
    {"id": "t4", "durations": {"b": 12}, "replicas": []},
    {"id": "t5", "durations": [null, 0]}
  ],
  "penalty": {"base": 2, "per_remote_task": 0.1}
}"#;

#[test]
fn every_key_reaches_the_instance() {
    // In ticks of 0.1, with "a" sorted before "b". Lists of durations follow the file's order.
    let mut expected = Instance::builder().penalty(Penalty::linear(20, 1));
    let a = expected.add_server(Server::new());
    let b = expected.add_server(Server::new().load(300).slowdown(1.5).max_tasks(8));
    expected.add_task(Task::new(200).replicas([a]).transfer(40));
    expected.add_task(Task::new(72).exclude([b]));
    expected.add_task(Task::per_server([(a, 50), (b, 90)]).replicas([b]));
    expected.add_task(Task::per_server([(b, 120)]).replicas([]));
    expected.add_task(Task::per_server([(a, 0)]));

    let problem = read(EVERY_KEY);
    assert_eq!(problem.instance(), &expected.build().unwrap());
    assert_eq!((problem.server_name(a), problem.server_name(b)), (Some("a"), Some("b")));
    assert_warns(&problem, &[]);
}

#[test]
fn a_penalty_may_be_a_table() {
    let problem = read(r#"{"servers": [], "tasks": [], "penalty": {"table": [1, 2.5, 2.5]}}"#);
    let expected = Instance::builder().penalty(Penalty::table([10, 25, 25]));
    assert_eq!(problem.instance(), &expected.build().unwrap());
}

#[test]
fn null_stands_for_an_absent_key() {
    let nulls = r#"{"version": null, "penalty": null,
        "servers": [{"id": "a", "load": null, "slowdown": null, "max_tasks": null}],
        "tasks": [{"id": "t", "duration": 1, "durations": null, "replicas": null,
                   "transfer": null, "exclude": null}]}"#;
    let clean = r#"{"servers": [{"id": "a"}], "tasks": [{"id": "t", "duration": 1}]}"#;
    assert_same(&read(nulls), &read(clean), "nulls");
}

#[test]
fn ids_may_be_numbers_or_have_escapes() {
    let written = r#"{"tasks": [{"\u0069d": 12, "duration": 1, "replicas": [7.0, "\u00e9"]}],
        "servers": [{"id": 7}, {"id": "é"}]}"#;
    let clean = r#"{"servers": [{"id": "7"}, {"id": "é"}],
        "tasks": [{"id": "12", "duration": 1, "replicas": ["7", "é"]}]}"#;
    assert_same(&read(written), &read(clean), "numeric ids");
}

#[test]
fn white_space_may_stand_anywhere_or_nowhere() {
    let tight: String = EVERY_KEY.split_whitespace().collect();
    let spaced = |text: String, mark| text.replace(mark, &format!(" \t{mark}\r\n"));
    let loose = "{}[],:".chars().fold(tight.clone(), spaced);
    assert_same(&read(tight), &read(EVERY_KEY), "tight");
    assert_same(&read(loose), &read(EVERY_KEY), "loose");
}

#[test]
fn the_marks_of_json_are_text_within_an_id() {
    for id in ["]}", "[{", "a, b: c", "\\", "\\\"", "\"],", "\\\\"] {
        let task = json!({"id": id, "duration": 1, "replicas": [id], "transfer": 2});
        let file = json!({"version": 1, "servers": [{"id": id}], "tasks": [task]});
        assert_eq!(content(&read(file.to_string())), file);
    }
}

#[test]
fn unlisted_servers_are_counted_in_one_warning_of_each_kind() {
    let problem = read(
        r#"{"servers": [{"id": "a"}], "tasks": [
            {"id": "t", "duration": 1, "replicas": ["dead", "a", "cold"], "exclude": ["old"]},
            {"id": "u", "durations": {"a": 1, "old": 2}, "replicas": ["dead"]}]}"#,
    );
    let tasks = json!([
        {"id": "t", "duration": 1, "replicas": ["a"]},
        {"id": "u", "durations": [1], "replicas": []}
    ]);
    assert_eq!(content(&problem)["tasks"], tasks);
    assert_warns(
        &problem,
        &["3 replicas on servers that are not listed, such as \"dead\"", "2 mentions"],
    );
}

/// Reads each bad part in place of the `@` in `frame`.
#[track_caller]
fn assert_parts_refused(frame: &str, refusals: &[Refusal]) {
    let whole = |part: &[u8]| frame.replace('@', str::from_utf8(part).unwrap());
    assert_refused_by(|part| Reader::new().read("input", whole(part).as_bytes()).err(), refusals);
}

#[test]
fn a_bad_task_is_refused() {
    assert_parts_refused(
        r#"{"servers": [{"id": "a"}, {"id": "b"}], "tasks": [
            {"id": "first", "duration": 1},
            @]}"#,
        &[
            (
                r#"{"id": "t", "duration": -1}"#,
                BadValue,
                3,
                r#"task "t": duration "-1" is negative"#,
            ),
            (r#"{"id": "t", "duration": "5"}"#, BadValue, 3, r#"a number, not the string "5""#),
            (r#"{"id": "t", "duration": null}"#, Missing, 3, r#"task "t": "duration" is missing"#),
            (r#"{"duration": 1}"#, Missing, 3, r#"tasks[1]: "id" is missing"#),
            (r#"{"id": "", "duration": 1}"#, Missing, 3, "id is empty"),
            (r#"{"id": true, "duration": 1}"#, BadValue, 3, "id must be a string, not true"),
            (r#"{"id": "\ud800", "duration": 1}"#, Syntax, 3, "bad JSON"),
            (r#"{"id": "first", "duration": 1}"#, Repeated, 3, "listed twice, first on line 2"),
            (
                r#"{"id": 1, "duration": 1, "duration": 2}"#,
                Repeated,
                3,
                r#""duration" is repeated"#,
            ),
            (r#"{"id": 1, "duration": 1, "replica": []}"#, UnknownKey, 3, r#"key is "replicas""#),
            (r#"{"id": 1, "duration": 1, "durations": [1, 2]}"#, Ambiguous, 3, "keep one"),
            (r#"{"id": 1, "durations": [1]}"#, Syntax, 3, "1 value for 2 servers"),
            (r#"{"id": 1, "durations": 4}"#, BadValue, 3, "a list or an object"),
            (r#"{"id": 1, "durations": {"a": 1, "a": 1}}"#, Repeated, 3, r#"server "a" twice"#),
            (r#"{"id": 1, "durations": [null, null]}"#, Invalid, 3, r#""1" may run on no server"#),
            (r#"{"id": 1, "duration": 1, "exclude": ["b", "a"]}"#, Invalid, 3, "on no server"),
            (r#"{"id": 1, "duration": 1, "replicas": "a"}"#, BadValue, 3, "must be a list"),
            ("{\"id\": 1, \"duration\": 1,\n\"transfer\": -2}", BadValue, 4, r#"transfer "-2""#),
            ("5", BadValue, 3, "a task must be an object, not a number"),
        ],
    );
}

#[test]
fn a_bad_server_is_refused() {
    assert_parts_refused(
        "{\"tasks\": [], \"servers\": [{\"id\": \"a\"},\n@]}",
        &[
            (r#"{"id": "a"}"#, Repeated, 2, r#"server "a" is listed twice"#),
            (r#"{"load": 1}"#, Missing, 2, r#"servers[1]: "id" is missing"#),
            (r#"{"id": "b", "load": -1}"#, BadValue, 2, r#"server "b": load "-1" is negative"#),
            (r#"{"id": "b", "slowdown": 0}"#, BadValue, 2, "between 0.000000001 and 1000000"),
            (r#"{"id": "b", "max_tasks": 2.5}"#, BadValue, 2, "not a whole number"),
            (r#"{"id": "b", "maxTasks": 2}"#, UnknownKey, 2, r#"known key is "max_tasks""#),
        ],
    );
}

#[test]
fn a_bad_penalty_is_refused() {
    assert_parts_refused(
        "{\"tasks\": [], \"servers\": [],\n\"penalty\": @}",
        &[
            (r#"{"table": [1, 3, 2]}"#, Invalid, 2, "falls from 3 to 2 at 3 remote tasks"),
            (r#"{"table": [1], "base": 1}"#, Ambiguous, 2, "keep one form"),
            (r#"{"per_task": 1}"#, UnknownKey, 2, r#"penalty: unknown key "per_task""#),
            ("0.1", BadValue, 2, "penalty must be an object"),
        ],
    );
}

#[test]
fn a_bad_file_is_refused() {
    assert_refused(
        &Reader::new(),
        &[
            (r#"{"version": 4, "racks": [], "tasks": []}"#, Version, 1, "version 4 is not known"),
            (r#"{"server": [], "task": []}"#, UnknownKey, 1, r#"known key is "servers""#),
            (r#"{"servers": []}"#, Missing, 1, r#""tasks" is missing"#),
            (r#"{"tasks": [{"id": 1, "duration": 1}]}"#, Missing, 1, r#"no "servers""#),
            ("{\"tasks\": [],\n\"tasks\": []}", Repeated, 2, r#""tasks" is repeated"#),
            ("{\"tasks\": []}\n{\"tasks\": []}", Syntax, 2, "a second JSON object"),
            ("{\"tasks\": []}\nthe end", Syntax, 2, "bad JSON"),
            ("{\"tasks\": [\n{\"duration\": NaN}]}", Syntax, 2, r#"bad JSON at "NaN"#),
            ("{\"tasks\": [],\n}", Syntax, 2, "trailing comma"),
        ],
    );
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused() {
    for end in 1..EVERY_KEY.len() {
        let start = &EVERY_KEY[..end];
        let last_line = start.trim_end().lines().count();
        assert_refused(&Reader::new(), &[(start, Syntax, last_line, "JSON")]);
    }
}

#[test]
fn a_long_line_gets_a_column_too() {
    let file = format!("{{{}\"tasks\": 5, \"servers\": []}}", " ".repeat(100));
    let error = Reader::new().read("input", file.as_bytes()).unwrap_err();
    // The brace, 100 spaces and the 9 characters of the key come first.
    assert_eq!(error.to_string(), "input, line 1, column 111: tasks must be a list, not a number");
}

//! The table of servers that goes with a file of tasks.

use crate::{assert_refused_by, assert_same, assert_warns, content, read_with};
use locsched::format::ReadErrorKind::{Ambiguous, BadValue, Missing, Repeated, UnknownFormat};
use locsched::format::{Problem, Reader, ServerTable};
use serde_json::json;

const SERVERS: &str = "id,load,slowdown,max_tasks\nold box,30,1.5,8\nnew,,,\n";

fn on(servers: &str, tasks: &str) -> Problem {
    let table = ServerTable::read("servers", servers.as_bytes()).unwrap();
    read_with(&Reader::new().server_table(table), tasks)
}

#[test]
fn each_column_reaches_its_server() {
    let servers =
        json!([{"id": "new"}, {"id": "old box", "load": 30, "slowdown": 1.5, "max_tasks": 8}]);
    for tasks in [r#"{"t": 1}"#, "id,duration\nt,1\n", r#"{"tasks": []}"#] {
        assert_eq!(content(&on(SERVERS, tasks))["servers"], servers, "{tasks}");
    }
}

#[test]
fn replicas_are_matched_against_the_list() {
    let problem = on(SERVERS, "id,duration,replicas\nt,1,old box|dead\n");
    assert_eq!(content(&problem)["tasks"][0]["replicas"], json!(["old box"]));
    assert_warns(&problem, &["ignored 1 replica"]);
}

#[test]
fn so_are_columns_of_times() {
    let problem = on(SERVERS, "id,old box,size,new\nt,1,2,3\n");
    assert_eq!(content(&problem)["tasks"][0]["durations"], json!([3, 1]));
    assert_warns(&problem, &["ignored 1 column: \"size\""]);
}

#[test]
fn it_may_come_from_a_spreadsheet() {
    let sheet =
        "Fleet;;;;\nRoom;Max Tasks;Host;Slowdown;Load (s)\n1;;new;;\n2;8;\"old box\";1,5;3e1\n";
    let problem = on(sheet, "{}");
    assert_same(&problem, &on(SERVERS, "{}"), sheet);
    assert_warns(
        &problem,
        &["in the server table, skipped the text", "ignored 1 column: \"Room\""],
    );
}

#[test]
fn a_bad_server_table_is_refused() {
    assert_refused_by(
        |file| ServerTable::read("input", file).err(),
        &[
            ("a,1\nb,2\n", UnknownFormat, 1, "needs a header with \"id\""),
            ("```\nid\na\n```\n", UnknownFormat, 1, "Markdown fence"),
            ("id,load\n", Missing, 1, "no server follows the header"),
            ("id,load\n,1\n", Missing, 2, "no id"),
            ("id\na\na\n", Repeated, 3, "server \"a\" is listed twice"),
            ("id,load\na,-1\n", BadValue, 2, "server \"a\": load \"-1\" is negative"),
            ("id,slowdown\na,0\n", BadValue, 2, "slowdown \"0\" is not between"),
            ("id,max_tasks\na,1.5\n", BadValue, 2, "not a whole number"),
            ("id;load\na;1,500\n", Ambiguous, 2, "\"1,500\" is ambiguous"),
        ],
    );
}

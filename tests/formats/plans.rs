//! Writing plans, reading them back, and checking them.

use crate::{assert_refused_by, read, read_with};
use locsched::format::ReadErrorKind::{
    BadValue, Repeated, Syntax, UnknownFormat, UnknownKey, Version,
};
use locsched::format::{Checked, PlanFile, PlanWriter, Problem, Reader, WrongPlan};
use locsched::{Assignment, Plan, ServerId};
use serde_json::{Value, json};
use std::io::{self, ErrorKind};
use std::time::Duration;

fn problem() -> Problem {
    read(
        r#"{"servers": [{"id": "a"}, {"id": "b", "max_tasks": 2}],
            "tasks": [{"id": "scan", "duration": 6, "replicas": ["a"]},
                      {"id": "sort", "duration": 4, "replicas": ["a"], "transfer": 0.5},
                      {"id": "zip", "duration": 2, "exclude": ["a"]}]}"#,
    )
}

/// "scan" on "a" ends at 6; the others end at 4 + 0.5 + 2 on "b". Half of all work is 6.
fn plan(problem: &Problem) -> Plan {
    let assignment = Assignment::new(problem.instance(), [0, 1, 1].map(ServerId::new)).unwrap();
    Plan::new(problem.instance(), assignment).unwrap()
}

/// That plan, with the proof that no server has room for "scan" below 6.
fn stated() -> Value {
    json!({
        "algorithm": "mine", "makespan": 6.5, "lower_bound": 6, "remote_tasks": 1,
        "assignment": {"scan": "a", "sort": "b", "zip": "b"},
        "certificate": {
            "version": 1, "lower_bound_ticks": 60,
            "ranges": [{"first": 0, "last": 2, "proof": {"crowding": {"longest": 1}}}]
        }
    })
}

fn file(plan: &Value) -> PlanFile {
    PlanFile::read("plan", plan.to_string().as_bytes()).unwrap()
}

fn check(plan: &Value) -> Result<Checked, WrongPlan> {
    file(plan).check(&problem())
}

fn written(writer: PlanWriter) -> Value {
    let mut json = Vec::new();
    writer.write_json(&mut json).unwrap();
    serde_json::from_slice(&json).unwrap()
}

#[test]
fn a_plan_is_written_with_the_ids_and_the_unit_of_its_file() {
    let problem = problem();
    let plan = plan(&problem);
    let writer = PlanWriter::new(&problem, &plan, "mine");
    let mut expected = stated();
    expected.as_object_mut().unwrap().remove("certificate");
    assert_eq!(written(writer), expected);

    let full =
        written(writer.certificate(true).moved_tasks(2).solve_time(Duration::from_millis(250)));
    assert_eq!((&full["moved_tasks"], &full["solve_seconds"]), (&json!(2), &json!(0.25)));
    assert_eq!(check(&full).unwrap().proven_bound(), Some(60));
}

#[test]
fn a_spreadsheet_runs_no_id_as_a_formula() {
    let timings = r#"{"=1+1": 1, "+a": 1, "-b": 1, "@c": 1, " =d": 1, "\t=e": 1, "f,\"g\"": 1}"#;
    let problem = read_with(&Reader::new().servers(1), timings);
    let plan = locsched::solve(problem.instance()).unwrap();
    let mut csv = Vec::new();
    PlanWriter::new(&problem, &plan, "auto").write_csv(&mut csv).unwrap();
    let expected =
        "task,server\n\\t=e,0\n' =d,0\n'+a,0\n'-b,0\n'=1+1,0\n'@c,0\n\"f,\"\"g\"\"\",0\n";
    assert_eq!(String::from_utf8(csv).unwrap(), expected);
}

#[test]
fn an_id_that_could_split_or_change_is_quoted() {
    let cell = |id: &str| {
        let problem = read_with(&Reader::new().servers(1), json!({id: 1}).to_string());
        let (plan, mut csv) = (locsched::solve(problem.instance()).unwrap(), Vec::new());
        PlanWriter::new(&problem, &plan, "auto").write_csv(&mut csv).unwrap();
        String::from_utf8(csv).unwrap().replace("task,server\n", "").replace(",0\n", "")
    };
    let numbers = ["007", "1e5", "1.50", "12345678901234567890", "5%", " 7", "TRUE", "NA"];
    for id in numbers.into_iter().chain(["1-2", "mar1", "1 Sept", "10:30", "a;=1+1", "a|b", "#a"]) {
        assert_eq!(cell(id), format!("\"{id}\""));
    }
    for id in ["0", "7", "t1", "e5", "3rd", "scan 7", "10.0.0.1", "10.0.0.1:80", "may"] {
        assert_eq!(cell(id), id);
    }
}

#[test]
fn the_plan_of_another_problem_is_not_written() {
    let (other, plan) = (read("1 1\n5\n"), plan(&problem()));
    let writer = PlanWriter::new(&other, &plan, "mine");
    assert_eq!(writer.write_json(io::sink()).unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(writer.write_csv(io::sink()).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_failed_write_is_reported_with_its_kind() {
    let problem = problem();
    let plan = plan(&problem);
    let (writer, full) = (PlanWriter::new(&problem, &plan, "mine"), &mut [0; 4][..]);
    let results =
        [writer.write_json(&mut *full), writer.write_csv(&mut *full), problem.write_json(full)];
    assert_eq!(results.map(|result| result.unwrap_err().kind()), [ErrorKind::WriteZero; 3]);
}

#[test]
fn a_right_plan_passes_with_or_without_its_claims() {
    let checked = check(&stated()).unwrap();
    assert_eq!((checked.score().makespan(), checked.score().remote_count()), (65, 1));
    assert_eq!((checked.lower_bound(), checked.proven_bound()), (Some(6.into()), Some(60)));

    let bare = check(&json!({"assignment": stated()["assignment"], "makespan": null})).unwrap();
    assert_eq!(bare.score(), checked.score());
    assert_eq!((bare.lower_bound(), bare.proven_bound()), (None, None));
}

#[test]
fn each_false_claim_is_found() {
    let cases = [
        ("/makespan", json!(6.49), "a makespan of 6.49, but its true makespan is 6.5"),
        ("/makespan", json!(7), "a makespan of 7"),
        ("/remote_tasks", json!(0), "claims 0 remote tasks, but has 1"),
        ("/lower_bound", json!(6.6), "above its own makespan of 6.5"),
        ("/lower_bound", json!(6.01), "its certificate proves only 6"),
        ("/assignment", json!({"scan": "a", "zip": "b"}), r#"does not place task "sort""#),
        ("/assignment", json!({"scan": "a", "tar": "b"}), r#"places task "tar", which"#),
        ("/assignment/sort", json!("c"), r#"task "sort" on server "c", which"#),
        ("/assignment/zip", json!("a"), r#"task "zip" may not run on server "a""#),
        ("/assignment/scan", json!("b"), r#"server "b" gets 3 tasks, but takes at most 2"#),
        ("/certificate/lower_bound_ticks", json!(61), "does not hold"),
        ("/certificate/ranges/0/last", json!(1), "does not cover plans with 2 remote tasks"),
        ("/certificate/ranges/0/proof", json!("trust me"), "the certificate is garbled"),
    ];
    for (place, value, cause) in cases {
        let mut plan = stated();
        *plan.pointer_mut(place).unwrap() = value;
        let wrong = check(&plan).expect_err(place).to_string();
        assert!(wrong.contains(cause), "{wrong:?} lacks {cause:?}");
    }
}

#[test]
fn a_previous_plan_is_matched_by_id() {
    let problem = problem();
    let counts = |assignment| {
        let before = file(&json!({"assignment": assignment}));
        (before.known_tasks(&problem), before.moved_tasks(&problem, &plan(&problem)))
    };
    assert_eq!(counts(json!({"zip": "b", "scan": "a", "sort": "b"})), (3, 0));
    // "old" has gone and "zip" is new, and neither has moved. Server 7 has gone, so "sort" has.
    assert_eq!(counts(json!({"old": "a", "scan": "a", "sort": 7})), (2, 1));
    assert_eq!(counts(json!({"scan": "b", "sort": "a"})), (2, 2));
}

#[test]
fn a_file_that_is_no_plan_is_refused() {
    assert_refused_by(
        |file| PlanFile::read("input", file).err(),
        &[
            ("task,server\na,0\n", UnknownFormat, 0, "this is not a plan"),
            (r#"{"servers": [], "tasks": []}"#, UnknownFormat, 0, r#"no "assignment""#),
            (r#"{"version": 4, "placement": []}"#, Version, 1, "version 4"),
            (r#"{"assignment": {}, "certificate": {"version": 4}}"#, Version, 1, "version 4"),
            (r#"{"assignment": {}, "makespam": 1}"#, UnknownKey, 1, r#"key is "makespan""#),
            (r#"{"assignment": {}, "makespan": "1"}"#, BadValue, 1, "must be a number"),
            (r#"{"assignment": [0, 1]}"#, BadValue, 1, "must be an object"),
            (r#"{"assignment": {"a": null}}"#, BadValue, 1, r#"task "a": its server"#),
            ("{\"assignment\": {\"a\": 0,\n\"a\": 0}}", Repeated, 2, "placed twice"),
            ("{\"assignment\": {\n\"a\": 0,", Syntax, 2, "cut off"),
        ],
    );
}

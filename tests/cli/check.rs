//! `check` passes what `solve` writes, and nothing that has been tampered with.

use crate::{Folder, SMALL, assert_has};
use serde_json::{Value, json};

#[test]
fn it_says_whether_the_bound_was_verified() {
    let folder = Folder::new();
    for (flag, verdict) in [("--certificate", "certificate verified"), ("--json", "not verified")] {
        let plan = folder.run(&format!("solve small.json {flag}")).text();
        let report = folder.pipe(&plan, "check small.json -").text();
        assert_has(&report, &["makespan      20\n", verdict]);
    }
}

#[test]
fn a_wrong_plan_is_status_1() {
    let folder = Folder::new();
    let good = folder.run("solve small.json --certificate").json();
    let check = |edit: fn(&mut Value), culprit| {
        let mut plan = good.clone();
        edit(&mut plan);
        folder.write("plan.json", plan);
        folder.run("check small.json plan.json").fails(1, &["plan.json", culprit]);
    };
    check(|plan| plan["makespan"] = json!(19), "19");
    check(|plan| plan["assignment"]["t2"] = json!("nowhere"), "nowhere");
    check(|plan| _ = plan["assignment"].as_object_mut().unwrap().remove("t3"), "t3");
    check(|plan| plan["certificate"]["ranges"] = json!([]), "does not cover");
}

#[test]
fn a_certificate_does_not_carry_over_to_an_easier_instance() {
    let folder = Folder::new();
    let plan = folder.run("solve small.json --certificate").text();
    // The plan still scores 20, but two more servers allow 10.5: below even the 30 / 2 proven.
    folder.write("wider.json", SMALL.replace(r#""b"}"#, r#""b"}, {"id": "c"}, {"id": "d"}"#));
    folder.pipe(&plan, "check wider.json -").fails(1, &["proof"]);
}

#[test]
fn an_unreadable_plan_is_status_2() {
    Folder::new().pipe(r#"{"assignment": {"#, "check small.json -").fails(2, &["standard input"]);
}

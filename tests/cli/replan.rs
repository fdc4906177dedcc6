//! `--previous` and `--slack`.

use crate::{Folder, SMALL, assert_has, makespan};

#[test]
fn an_unchanged_instance_moves_nothing_and_may_overwrite_its_plan() {
    let folder = Folder::new();
    folder.run("solve cluster.json --json --output plan.json").text();
    let before: serde_json::Value = folder.read("plan.json").parse().unwrap();

    folder.run("solve cluster.json --json --seed 9 --previous plan.json --output plan.json").text();

    let after: serde_json::Value = folder.read("plan.json").parse().unwrap();
    assert_eq!(after["moved_tasks"], 0);
    assert_eq!(after["assignment"], before["assignment"]);
}

#[test]
fn the_slack_trades_makespan_for_moves() {
    let folder = Folder::new();
    folder.write("plan.json", r#"{"assignment": {"t1": "a", "t2": "a", "t3": "a"}}"#);
    let with_slack = |slack| {
        let command = format!("solve small.json --json --previous plan.json --slack {slack}");
        let plan = folder.run(&command).json();
        (makespan(&plan), plan["moved_tasks"].as_u64().unwrap())
    };
    // Staying put ends at 30, which is 50% above the optimum of 20.
    assert_eq!(with_slack(0.6), (30.0, 0));
    assert_eq!(with_slack(0.4), (20.0, 1));
}

#[test]
fn the_tasks_of_a_lost_server_count_as_moved() {
    let folder = Folder::new();
    folder.write("plan.json", r#"{"assignment": {"t1": "a", "t2": "lost", "t3": "a"}}"#);
    assert_has(&folder.run("solve small.json --previous plan.json").text(), &["moved tasks   1\n"]);
}

#[test]
fn a_plan_for_other_tasks_gets_a_warning() {
    let folder = Folder::new();
    folder.write("plan.json", r#"{"assignment": {"other": "a"}}"#);
    folder.pipe(SMALL, "solve - --previous plan.json").warns("none of these tasks");
}

#[test]
fn an_unchanged_instance_keeps_its_slots() {
    let folder = Folder::new();
    folder.run("generate hotspot --tasks 200 --servers 4 --slots 4 -o in.json").text();
    // Rotated, so that a fresh solve would not give the same.
    let mut before = folder.run("solve in.json --json").json();
    for slot in before["slot"].as_object_mut().unwrap().values_mut() {
        *slot = ((slot.as_u64().unwrap() + 1) % 4).into();
    }
    let after = folder.pipe(&before.to_string(), "solve in.json --json --previous -").json();
    assert_eq!((&after["assignment"], &after["slot"]), (&before["assignment"], &before["slot"]));
}

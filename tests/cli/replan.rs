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
fn tasks_that_stay_keep_their_slots() {
    let folder = Folder::new();
    folder.write("plan.json", r#"{"assignment": {"x": "a", "y": "a"}, "slot": {"x": 3, "y": 1}}"#);
    let slots_with = |count: usize| {
        folder.write("servers.csv", format!("id,slots\na,{count}\n"));
        let command = "solve - --server-table servers.csv --json --previous plan.json";
        let plan = folder.pipe(r#"{"x": 9, "y": 5}"#, command).json();
        ["x", "y"].map(|task| plan["slot"][task].as_u64().unwrap())
    };
    assert_eq!(slots_with(4), [3, 1]);
    // Slot 3 is gone, and only slot 0 is free.
    assert_eq!(slots_with(2), [0, 1]);
}

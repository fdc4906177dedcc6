//! Slots, racks and a busy server, in the report, the chart and `check`.

use crate::chart::{bars, by_id, draw};
use crate::{Folder, assert_has};
use roxmltree::Document;
use serde_json::{Value, json};

/// Exclusions leave each task one server. "near" reads from the rack of `b`, and takes 10 + 2.
fn racked() -> Value {
    json!({
        "servers": [
            {"id": "a", "rack": "east", "slots": 3},
            {"id": "b", "rack": "east"},
            {"id": "c", "rack": "west", "slots": 2, "load": [0, 4]}
        ],
        "tasks": [
            {"id": "home", "duration": 9, "replicas": ["east"], "rack_transfer": 2, "exclude": ["b", "west"]},
            {"id": "near", "duration": 10, "replicas": ["b"], "rack_transfer": 2, "exclude": ["b", "west"]},
            {"id": "far", "duration": 8, "replicas": ["b"], "transfer": 3, "exclude": ["east"]}
        ]
    })
}

/// `busy` works until 5000, and the task ends at 90 on `idle`.
fn masked() -> Value {
    json!({"servers": [{"id": "busy", "load": 5000}, {"id": "idle"}], "tasks": [{"id": "giant", "duration": 90}]})
}

#[test]
fn the_report_counts_slots_and_racks() {
    let report = Folder::new().pipe(&racked().to_string(), "solve - --algorithm greedy").text();
    let lines = [
        "3 tasks on 3 servers with 6 slots in 2 racks",
        "in-rack tasks 1,",
        "tasks  slots  initial  local  remote  ends  server\n",
        "    2    2/3        0     21       0    12  a in east\n",
        "    1    1/2        4      0      11    11  c in west\n",
        "tasks  slots  servers  remote tasks  ends  rack\n",
        "    2    2/4        2             0    12  east\n",
    ];
    assert_has(&report, &lines);
}

#[test]
fn the_chart_has_a_bar_for_each_slot_rack_by_rack() {
    let svg = draw(racked());
    assert_has(&svg, &[">east<", ">west<"]);
    let titles = bars(&Document::parse(&svg).unwrap()).into_iter().map(|(title, _)| title);
    let expected =
        ["a, slot 0: 12", "a, slot 1: 9", "a, slot 2: 0", "b: 0", "c, slot 0: 11", "c, slot 1: 4"];
    assert_eq!(titles.collect::<Vec<_>>(), expected);
}

#[test]
fn a_plan_with_slots_passes_its_check() {
    let folder = Folder::new();
    folder.run("generate mixed --servers 6 --slots 4 --racks 2 --rack-transfer 0.1 --inputs 1 -o in.json").text();
    let mut plan = folder.run("solve in.json --certificate").json();
    assert_has(
        &folder.pipe(&plan.to_string(), "check in.json -").text(),
        &["certificate verified"],
    );

    plan["slot"]["t7"] = json!(4);
    folder.pipe(&plan.to_string(), "check in.json -").fails(1, &["\"t7\" is in slot 4"]);
}

#[test]
fn a_busy_server_with_no_task_masks_nothing() {
    let (folder, instance) = (Folder::new(), masked().to_string());
    assert_eq!(folder.pipe(&instance, "solve - --json").json()["finish"], 90);
    let lines = [
        "finish        90, when the last task ends",
        "makespan: the work that server busy started with",
        "finish: one long task, giant",
        "would help    finish: splitting that task",
    ];
    assert_has(&folder.pipe(&instance, "solve -").text(), &lines);

    let svg = draw(instance);
    assert_has(&svg, &["the tasks finish at 90", "cut off"]);
    let svg = Document::parse(&svg).unwrap();
    assert!(bars(&svg)[1].1[0] > 400.0 && by_id(&svg, "finish").has_attribute("d"));
}

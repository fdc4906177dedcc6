//! `locsched simulate`.

use crate::{Folder, assert_has};

const EXACT: &str = "simulate small.json --task-error 0 --server-error 0 --draws 2";

#[test]
fn json_has_each_policy_in_the_files_unit() {
    let results = Folder::new().run(&format!("{EXACT} --json")).json();
    assert_eq!(results["hindsight"]["mean_end"], 20.0);
    let policies = results["policies"].as_array().unwrap();
    let named = |name: &str| policies.iter().find(|row| row["policy"] == name).unwrap();
    assert_eq!(policies.len(), 8);
    assert_eq!(named("dispatcher")["remote_tasks"], 1.0);
    assert_eq!(named("local first")["p95_end"], 30.0);
    assert_eq!(named("local first")["above_hindsight"], 0.5);
}

#[test]
fn the_table_ranks_the_policies_and_says_what_dispatching_gains() {
    let folder = Folder::new();
    let table = folder.run(EXACT).text();
    assert_has(&table, &["tasks 0% and servers 0% off; 2 draws", "ends with the fixed plan"]);
    let last: Vec<_> = table.lines().rev().nth(2).unwrap().split_whitespace().collect();
    assert_eq!(last, ["local", "first", "30.000", "30.000", "50.0%", "0.0"]);

    let noisy = "simulate cluster.json --draws 3 --incident slow-server --shuffled";
    assert_eq!(folder.run(noisy).text(), folder.run(noisy).text());
}

#[test]
fn the_chart_has_a_bar_for_each_task_under_three_policies() {
    let folder = Folder::new();
    folder.run(&format!("{EXACT} --chart run.svg")).text();
    let svg = folder.read("run.svg");
    let chart = roxmltree::Document::parse(&svg).unwrap();
    let slots = chart.descendants().filter(|node| node.attribute("class") == Some("slot"));
    let bars = slots.flat_map(|slot| slot.children()).filter(|node| node.has_tag_name("rect"));
    assert_eq!(bars.count(), 3 * 3);
}

#[test]
fn a_policy_that_cannot_finish_is_named() {
    let folder = Folder::new();
    // Pull gives `a` its longest task, and so leaves no place for the other.
    let tasks =
        r#"[{"id": "long", "duration": 9}, {"id": "picky", "duration": 1, "exclude": ["b"]}]"#;
    let servers = r#"[{"id": "a", "max_tasks": 1}, {"id": "b"}]"#;
    folder.write("tight.json", format!(r#"{{"servers": {servers}, "tasks": {tasks}}}"#));
    let table = folder.run("simulate tight.json").warns("pull does not finish");
    assert_has(&table, &["pull         does not finish"]);
}

#[test]
fn bad_settings_are_refused() {
    let folder = Folder::new();
    folder.run("simulate small.json --task-error 30").fails(2, &["task error is 30", "as in 0.3"]);
    folder.run("simulate small.json --draws 0").fails(2, &["at least 1"]);
    folder.run("simulate small.json --chart -").fails(2, &["needs a file name"]);
}

/// Both scans have their data on `a`, and the second would take 10 to cross the link.
const SCENARIO: &str = r#"{
    "network": {"link": 10},
    "hosts": [{"id": "a"}, {"id": "b"}],
    "tasks": [
        {"id": "one", "estimate": 1, "reads": [{"bytes": 100, "holders": ["a"]}]},
        {"id": "two", "estimate": 1, "reads": [{"bytes": 100, "holders": ["a"]}]}
    ]
}"#;

#[test]
fn a_scenario_runs_on_the_cluster_from_a_file_or_a_pipe() {
    let folder = Folder::new();
    folder.write("job.json", SCENARIO);
    let exact = "--task-error 0 --server-error 0 --draws 1 --json";
    let results = folder.run(&format!("simulate job.json {exact}")).json();
    assert_eq!(folder.pipe(SCENARIO, &format!("simulate - {exact}")).json(), results);
    let policies = results["policies"].as_array().unwrap();
    let named = |name: &str| policies.iter().find(|row| row["policy"] == name).unwrap();
    assert_eq!(named("delay")["mean_end"], 2.0);
    assert_eq!(named("pull")["mean_end"], 11.0);
    assert_eq!(named("pull")["remote_bytes"], 100.0);

    let piped = folder.pipe(&folder.read("small.json"), &EXACT.replace("small.json", "-"));
    assert_eq!(piped.text(), folder.run(EXACT).text());
}

#[test]
fn the_sample_scenario_has_a_table_and_a_chart() {
    let folder = Folder::new();
    let command = "simulate scenario.json --draws 2 --stragglers 0.1 --backups --chart run.svg";
    let table = folder.run(command).text();
    assert_has(&table, &["29 tasks on 3 hosts", "10% stragglers, with backups", "lower bound"]);
    let svg = folder.read("run.svg");
    let chart = roxmltree::Document::parse(&svg).unwrap();
    let slots = chart.descendants().filter(|node| node.attribute("class") == Some("slot"));
    let bars = slots.map(|slot| slot.children().filter(|node| node.has_tag_name("rect")).count());
    assert!(bars.sum::<usize>() >= 29);
}

#[test]
fn a_flag_of_the_other_simulation_is_refused() {
    let folder = Folder::new();
    folder.run("simulate small.json --backups").fails(2, &["--backups is for a scenario"]);
    for flag in ["--shuffled", "--incident lost-server", "--servers 3", "--penalty-base 1"] {
        folder.run(&format!("simulate scenario.json {flag}")).fails(2, &["is for an instance"]);
    }
    folder.run("simulate scenario.json --failures 2").fails(2, &["failures is 2"]);
}

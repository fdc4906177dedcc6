//! The command still takes every flag, and writes the same bytes.

#![cfg(feature = "cli")]

use crate::fixture;
use std::fs;
use std::path::Path;
use std::process::Command;

/// The output of a run among the fixtures, which must end well.
#[track_caller]
fn run(arguments: &str) -> String {
    run_in(&fixture(""), arguments)
}

#[track_caller]
pub fn run_in(folder: &Path, arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_locsched"));
    let output = command.args(arguments.split(' ')).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The one instance that is solved here has only one plan, so no solver's choice is pinned.
#[test]
fn each_stored_command_writes_the_same_bytes() {
    let commands = fs::read_to_string(fixture("written/commands.txt")).unwrap();
    assert_eq!(commands.lines().count(), 15);
    for line in commands.lines() {
        let (arguments, file) = line.split_once(" -o ").unwrap();
        assert_eq!(run(arguments), fs::read_to_string(fixture(file)).unwrap(), "{arguments}");
    }
}

#[test]
fn every_algorithm_and_search_flag_is_accepted() {
    let algorithms =
        ["auto", "greedy", "hds", "bar", "mb"].map(|name| format!("--algorithm {name}"));
    let of_the_paper = ["algorithm1", "algorithm2", "accelerated"]
        .map(|name| format!("--algorithm {name} --backend minilp --as-published"));
    let others = [
        "--algorithm exact --backend minilp --time-limit 5",
        "--effort quick --seed 3 --threads 1 --stats",
        "--effort normal --target-gap 0.5 --time-limit 0.5",
        "--effort thorough --certificate",
    ];
    for flags in algorithms.iter().chain(&of_the_paper).map(String::as_str).chain(others) {
        let plan = run(&format!("solve written/equal.json --json {flags}"));
        assert!(plan.contains("\"makespan\""), "{flags}: {plan}");
    }
    let again = run("solve instance.json --json --previous plan.json --slack 0.1");
    assert!(again.contains("\"moved_tasks\": 0"), "{again}");
}

#[test]
fn every_input_and_output_flag_is_accepted() {
    let folder = tempfile::tempdir().unwrap();
    let [plan, chart, copy] =
        ["plan.json", "chart.svg", "copy.json"].map(|name| folder.path().join(name));
    let [plan, chart, copy] = [plan.display(), chart.display(), copy.display()];
    for input in [
        "inputs/tasks.csv --server-table inputs/servers.csv",
        "inputs/timings.json --servers 2",
        "inputs/rumen.json --job j1 --penalty-base 1 --penalty-per-remote-task 2",
    ] {
        run(&format!("solve {input} --certificate --chart {chart} --output {plan}"));
        run(&format!("check {input} {plan}"));
        run(&format!("convert {input} --output {copy}"));
        run(&format!("check {copy} {plan}"));
    }
    run(&format!("generate equal -o {copy}"));
    for flag in ["-V", "--version", "-h", "--help", "help solve"] {
        assert!(run(flag).contains("locsched"), "{flag}");
    }
}

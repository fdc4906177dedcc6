//! The command still takes every new flag, and writes the same bytes.

#![cfg(feature = "cli")]

use super::fixture;
use crate::command::run_in;
use serde_json::Value;
use std::fs;

#[track_caller]
fn run(arguments: &str) -> String {
    run_in(&fixture(""), arguments)
}

/// The one instance that is solved here has only one plan, so no solver's choice is pinned.
#[test]
fn each_stored_command_writes_the_same_bytes() {
    let commands = fs::read_to_string(fixture("written/commands.txt")).unwrap();
    assert_eq!(commands.lines().count(), 9);
    for line in commands.lines() {
        let (arguments, file) = line.split_once(" -o ").unwrap();
        assert_eq!(run(arguments), fs::read_to_string(fixture(file)).unwrap(), "{arguments}");
    }
}

#[test]
fn every_algorithm_and_search_flag_is_accepted() {
    for flags in [
        "--algorithm local-first",
        "--algorithm bounded-load",
        "--algorithm shed",
        "--algorithm algorithm1 --time-limit 5",
        "--time-cap 5 --tolerance 0.1 --prefer local,even",
        "--previous plan.json --prefer few-moves",
        "--previous plan.json --prefer small-moves --move-sizes inputs/sizes.csv",
    ] {
        let plan = run(&format!("solve instance.json --json {flags}"));
        assert!(plan.contains("\"slot\""), "{flags}: {plan}");
    }
}

/// Whether `new` has every key of `old`, at every depth.
fn has_keys_of(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => {
            old.iter().all(|(key, old)| new.get(key).is_some_and(|new| has_keys_of(new, old)))
        }
        (Value::Array(new), Value::Array(old)) => {
            old.iter().all(|old| new.iter().any(|new| has_keys_of(new, old)))
        }
        _ => std::mem::discriminant(new) == std::mem::discriminant(old),
    }
}

#[test]
fn a_simulation_takes_every_flag_and_gives_every_key() {
    let folder = tempfile::tempdir().unwrap();
    let chart = folder.path().join("chart.svg");
    let flags = "--task-error 0.2 --server-error 0.1 --shuffled --draws 2 --seed 1";
    let old = fs::read(fixture("written/simulation.json")).unwrap();
    let new = run(&format!("simulate written/mixed.json --json {flags} --incident slow-server"));
    let parse = |json: &[u8]| serde_json::from_slice::<Value>(json).unwrap();
    assert!(has_keys_of(&parse(new.as_bytes()), &parse(&old)), "{new}");

    let lost = "simulate written/mixed.json --draws 1 --incident lost-server";
    assert!(run(&format!("{lost} --chart {}", chart.display())).contains("dispatcher"));
    assert!(fs::read_to_string(chart).unwrap().contains("<svg"));
}

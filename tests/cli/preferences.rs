//! `--tolerance`, `--prefer`, `--move-sizes` and `--time-cap`.

use crate::{Folder, makespan};
use serde_json::{Value, json};

#[test]
fn a_tolerance_buys_locality() {
    let with = |tolerance| {
        let plan =
            Folder::new().run(&format!("solve small.json --json --tolerance {tolerance}")).json();
        (makespan(&plan), plan["remote_tasks"].as_u64().unwrap())
    };
    // All at home ends at 30, which is 50% above the optimum of 20.
    assert_eq!(with(0.4), (20.0, 1));
    assert_eq!(with(0.6), (30.0, 0));
}

/// Plans again for two servers, from a plan that has these tasks on these.
fn replan(folder: &Folder, tasks: &str, before: Value, flags: &str) -> Value {
    folder.write("plan.json", json!({"assignment": before}));
    folder.pipe(tasks, &format!("solve - --servers 2 --json --previous plan.json {flags}")).json()
}

#[test]
fn local_sends_tasks_home_and_even_fills_a_new_server() {
    let folder = Folder::new();
    let (swapped, before) = ("id,duration,replicas\nx,5,1\ny,5,0\n", json!({"x": "0", "y": "1"}));
    assert_eq!(replan(&folder, swapped, before.clone(), "")["remote_tasks"], 2);
    assert_eq!(replan(&folder, swapped, before, "--prefer local,few-moves")["remote_tasks"], 0);

    // The slack allows both to stay on one server.
    let (equal, before) = (r#"{"x": 5, "y": 5}"#, json!({"x": "0", "y": "0"}));
    assert_eq!(replan(&folder, equal, before.clone(), "--slack 1")["moved_tasks"], 0);
    assert_eq!(replan(&folder, equal, before, "--slack 1 --prefer even")["moved_tasks"], 1);
}

#[test]
fn small_moves_counts_the_sizes_that_are_given() {
    let folder = Folder::new();
    let (tasks, before) =
        (r#"{"big": 10, "x": 5, "y": 5}"#, json!({"big": "0", "x": "0", "y": "0"}));
    // To end at 10, either "big" moves or both the others do.
    let moved = |sizes: &str| {
        folder.write("sizes", sizes);
        replan(&folder, tasks, before.clone(), "--prefer small-moves --move-sizes sizes")["moved_tasks"].clone()
    };
    assert_eq!(moved("id,size\nbig,900\nx,1\ny,1\n"), 2);
    assert_eq!(moved(r#"{"big": 0.5, "x": 900, "y": 900}"#), 1);
}

#[test]
fn a_wish_that_cannot_apply_is_refused() {
    let folder = Folder::new();
    folder.run("solve small.json --json -o plan.json").text();
    folder.write("sizes", r#"{"t1": 1, "t2": 1}"#);
    let sized = "--previous plan.json --prefer small-moves --move-sizes sizes";
    for (flags, cause) in [
        ("--prefer few-moves", "needs --previous"),
        ("--prefer local,small-moves", "needs --previous"),
        ("--prefer near", "small-moves"),
        ("--prefer local --algorithm greedy", "--prefer does not apply to greedy"),
        ("--tolerance 0.1 --algorithm shed", "--tolerance does not apply to shed"),
        ("--tolerance -1", "zero or more"),
        ("--previous plan.json --move-sizes sizes", "needs --prefer small-moves"),
        (sized, "sizes: task \"t3\" has no size"),
        (&format!("{sized} -o sizes"), "named twice"),
    ] {
        folder.run(&format!("solve small.json {flags}")).fails(2, &[cause]);
    }
}

#[test]
fn a_time_cap_cuts_an_effort_short_and_never_lengthens_it() {
    let folder = Folder::new();
    let solve = |flags| folder.run(&format!("solve in.json --target-gap 0 {flags}")).text();
    folder.run("generate mixed --tasks 2000 --servers 48 -o in.json").text();
    assert_eq!(solve("--json --time-cap 3600"), solve("--json"));
    crate::assert_has(&solve("--effort thorough --time-cap 0"), &["at the time limit"]);
}

//! What `solve` and `convert` read and print.

use crate::{Folder, SMALL, assert_has, makespan};
use serde_json::json;

#[test]
fn the_json_plan_has_the_documented_keys() {
    let plan = Folder::new().run("solve small.json --json").json();

    assert_eq!(plan["algorithm"], "auto");
    assert_eq!((&plan["makespan"], &plan["remote_tasks"]), (&json!(20), &json!(1)));
    assert!(plan["lower_bound"].as_f64().unwrap() <= 20.0);
    assert_eq!(plan["assignment"].as_object().unwrap().len(), 3);
    for optional in ["solve_seconds", "certificate", "moved_tasks"] {
        assert_eq!(plan.get(optional), None);
    }
}

#[test]
fn stats_and_certificate_add_their_keys() {
    let plan = Folder::new().run("solve small.json --stats --certificate").json();
    assert!(plan["solve_seconds"].is_number() && plan["certificate"].is_object(), "{plan}");
}

#[test]
fn the_report_splits_each_load_by_cause() {
    let report = Folder::new().run("solve small.json --stats").text();
    let table = "tasks  local  remote  delay  total  server\n    \
                     2  20.00    0.00   0.00  20.00  a\n    \
                     1   0.00   10.00   0.25  10.25  b\n";
    let lines = ["makespan      20\n", "1, each delayed by 0.25\n", "solve time", table];
    assert_has(&report, &lines);
}

#[test]
fn the_report_names_what_limits_the_plan() {
    let folder = Folder::new();
    let report = |instance: serde_json::Value| folder.pipe(&instance.to_string(), "solve -").text();

    // Nothing ends before 90, whether that is one task or what a server starts with.
    let tasks = json!([{"id": "giant", "duration": 90}, {"id": "dwarf", "duration": 1}]);
    let long = report(json!({"servers": [{"id": "a"}, {"id": "b"}], "tasks": tasks}));
    assert_has(&long, &["one long task, giant", "at the optimum", "gap           0%"]);
    let busy =
        report(json!({"servers": [{"id": "a", "load": 90}, {"id": "b"}], "tasks": [tasks[1]]}));
    assert_has(&busy, &["the work that server a started with"]);

    // The one remote task loses 5.25, which is 15% of all the time spent.
    assert_has(
        &folder.run("solve small.json --penalty-base 5").text(),
        &["limited by    the network"],
    );
    // Half of the work has its data on the first two of twenty servers.
    let hotspot = folder.run("generate hotspot --penalty-base 200").text();
    assert_has(&folder.pipe(&hotspot, "solve -").text(), &["too much work tied to ", "s0", "s1"]);
    // `a` takes one task and ends at 10, while `b` needs 20 for the other two.
    let limited = SMALL.replace(r#""a"}"#, r#""a", "max_tasks": 1}"#);
    assert_has(&folder.pipe(&limited, "solve -").text(), &["max_tasks of a\n"]);
}

#[test]
fn the_report_stays_short_on_many_servers() {
    let report = Folder::new().pipe(r#"{"x": 3, "y": 1}"#, "solve - --servers 1500").text();
    // Eight of the busiest and the least busy are listed.
    assert_has(&report, &["2 tasks on 1500 servers", "(1491 more)"]);
    assert!(report.lines().count() < 25, "{report}");
}

#[test]
fn auto_beats_greedy_on_the_readme_sample() {
    let folder = Folder::new();
    let auto = makespan(&folder.run("solve cluster.json --json").json());
    let greedy = makespan(&folder.run("solve cluster.json --json --algorithm greedy").json());
    assert!(auto < 0.9 * greedy, "{auto} against {greedy}");
}

#[test]
fn the_same_input_gives_the_same_bytes_on_any_number_of_threads() {
    let folder = Folder::new();
    // Large enough for a pass to be split among threads.
    folder
        .run("generate mixed --tasks 25000 --servers 60 --penalty-per-remote-task 0.01 -o in.json")
        .text();
    let on = |threads| {
        folder
            .run(&format!("solve in.json --certificate --target-gap 0.005 --threads {threads}"))
            .text()
    };
    // Not `assert_eq`, which would print every task.
    assert!(on(1) == on(3));
}

#[test]
fn the_sample_tables_keep_their_limit_and_exclusions() {
    let table = Folder::new().run("solve tasks.csv --server-table servers.csv --csv").text();
    let on_spot: Vec<_> = table.lines().filter(|row| row.contains("spot-1")).collect();

    // A header and twelve tasks. spot-1 is the fastest server, but takes three, and no export.
    assert_eq!(table.lines().count(), 13);
    assert!((1..=3).contains(&on_spot.len()), "{table}");
    assert!(!on_spot.concat().contains("export"), "{table}");
}

#[test]
fn a_converted_table_gives_the_same_plan() {
    let folder = Folder::new();
    let input = "tasks.csv --server-table servers.csv --penalty-base 2.5";
    let converted = folder.run(&format!("convert {input}")).text();
    let direct = folder.run(&format!("solve {input} --json")).text();
    assert_eq!(folder.pipe(&converted, "solve - --json").text(), direct);
}

#[test]
fn penalty_flags_override_the_file() {
    let folder = Folder::new();
    // The one remote task now ends at 10 + 15.5, which still beats the 30 of staying at home.
    let flags = "--penalty-base 15 --penalty-per-remote-task 0.5";
    assert_eq!(makespan(&folder.pipe(SMALL, &format!("solve - --json {flags}")).json()), 25.5);
}

#[test]
fn the_readers_warnings_go_to_standard_error() {
    let instance = SMALL.replacen(r#"["a"]"#, r#"["a", "gone"]"#, 1);
    let plan = Folder::new().pipe(&instance, "solve - --json").warns("replica");
    assert_eq!(makespan(&serde_json::from_str(&plan).unwrap()), 20.0);
}

#[test]
fn an_instance_with_no_plan_is_status_1() {
    let two_places = SMALL.replace(r#""a"}"#, r#""a", "max_tasks": 1}"#);
    let two_places = two_places.replace(r#""b"}"#, r#""b", "max_tasks": 1}"#);
    Folder::new().pipe(&two_places, "solve -").fails(1, &["no plan exists", "\"t1\""]);
}

#[test]
fn bad_input_is_status_2_and_names_the_place() {
    let folder = Folder::new();
    folder.write("bad.csv", "id,duration\nx,1\ny,12 min\n");
    folder.run("solve bad.csv --servers 2").fails(2, &["bad.csv, line 3", "12 min"]);
    folder.run("convert missing.json").fails(2, &["missing.json"]);
    folder.pipe("", "solve -").fails(2, &["standard input"]);
    folder.run("solve small.json --job 7").fails(2, &["small.json", "job"]);
}

#[test]
fn bad_usage_is_status_2_and_names_the_flag() {
    let folder = Folder::new();
    for flags in [
        "--time-limit -1",
        "--time-limit nan",
        "--time-limit 1e300",
        "--target-gap inf",
        "--threads 0",
        "--penalty-base -1",
        "--algorithm fastest",
        "--csv --json",
        "--slack 0.1",
        "--chart -",
    ] {
        let flag = flags.split(' ').next().unwrap();
        folder.run(&format!("solve small.json {flags}")).fails(2, &[flag]);
    }
    folder.pipe(SMALL, "check - -").fails(2, &["only one file"]);
}

#[test]
fn control_characters_in_ids_are_escaped() {
    let folder = Folder::new();
    let id = "\u{1b}[2J\u{9b}\r";
    let task = json!({"id": id, "duration": 1});
    folder.write("odd.json", json!({"servers": [{"id": id}], "tasks": [task]}));
    folder.write("twice.json", json!({"servers": [{"id": id}], "tasks": [task, task]}));

    let outputs =
        ["solve odd.json", "solve odd.json --csv", "solve odd.json --json", "convert odd.json"];
    let outputs = outputs.map(|command| folder.run(command).text());
    for text in outputs.into_iter().chain([folder.run("solve twice.json").stderr]) {
        assert_has(&text, &["[2J"]);
        assert!(!text.replace('\n', "").contains(char::is_control), "{text:?}");
    }
}

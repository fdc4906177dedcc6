//! Slots, racks and inputs in files.
//!
//! Never edit or regenerate a file in `tests/fixtures/v2`: later releases must read them too.

use crate::{assert_refused, assert_refused_by, assert_same, content, converted, read, read_with};
use locsched::format::ReadErrorKind::{BadValue, Limit, Missing, Repeated, Syntax, UnknownKey};
use locsched::format::{Checked, PlanFile, PlanWriter, Problem, Reader, ServerTable};
use locsched::{Assignment, Instance, Penalty, Plan, Previous, RackId, Server, ServerId, Task};
use serde_json::{Value, json};

const INSTANCE: &str = include_str!("../fixtures/v2/instance.json");
const PLAN: &str = include_str!("../fixtures/v2/plan.json");
const SERVERS: &str = include_str!("../fixtures/v2/servers.csv");
const TASKS: &str = include_str!("../fixtures/v2/tasks.csv");

fn check(problem: &Problem, edit: impl FnOnce(&mut Value)) -> Result<Checked, String> {
    let mut plan = serde_json::from_str(PLAN).unwrap();
    edit(&mut plan);
    let file = PlanFile::read("plan", plan.to_string().as_bytes()).map_err(|e| e.to_string())?;
    file.check(problem).map_err(|wrong| wrong.to_string())
}

fn with_servers(table: &str) -> Reader {
    Reader::new().server_table(ServerTable::read("servers", table.as_bytes()).unwrap())
}

#[test]
fn the_instance_file_reads_and_is_written_back() {
    // Ticks of 0.01, and racks in the order of their names.
    let [east, west] = [0, 1].map(RackId::new);
    let mut builder = Instance::builder().penalty(Penalty::linear(100, 0));
    let a = builder.add_server(Server::new().rack(west).slots(2).load(300));
    let b = builder.add_server_with_loads(Server::new().rack(west).slots(2), [0, 1250]);
    builder.add_server(Server::new().rack(east));
    let d = builder.add_server(Server::new().load(9000));
    builder.add_task(Task::new(2000).replicas([a]).rack_transfer(200).transfer(900));
    builder.add_task(Task::new(800).exclude([d]).exclude_racks([east]));
    builder.add_task(Task::new(500).input(700, [a]).input_with_racks(25, [b], [east]));
    builder.add_task(Task::new(2000).replica_racks([east]).transfer(900));

    let problem = read(INSTANCE);
    assert_eq!((problem.instance(), problem.warnings()), (&builder.build().unwrap(), &[][..]));
    assert_eq!(problem.rack_name(west), Some("west"));
    assert_eq!(converted(&problem), INSTANCE);
    assert_same(&read(INSTANCE.replace("\"version\": 2,", "")), &problem, "no version");
}

#[test]
fn tables_say_the_same() {
    let python = TASKS.replace("\"\"", "'");
    for loads in ["0 12.5", "0|12.5", "\"[0, 12.5]\"", "\"{0,12.5}\""] {
        let reader = with_servers(&SERVERS.replace("0 12.5", loads)).penalty_base(1.into());
        assert_same(&read_with(&reader, TASKS), &read(INSTANCE), loads);
        assert_same(&read_with(&reader, &python), &read(INSTANCE), "single quotes");
    }
}

#[test]
fn a_column_of_other_inputs_is_passed_over() {
    let problem = read("id,duration,replicas,inputs\nx,5,a,part-0.orc\n");
    crate::assert_warns(&problem, &["ignored 1 column: \"inputs\""]);
}

#[test]
fn only_a_file_that_needs_version_2_gets_it() {
    let version = |server: &str, task: &str| {
        let file = format!(
            r#"{{"version": 2, "servers": [{{"id": "a"{server}}}], "tasks": [{{"id": 1, "duration": 1{task}}}]}}"#
        );
        content(&read(file))["version"].clone()
    };
    assert_eq!(version(r#", "slots": 1, "load": [4], "rack": null"#, r#", "inputs": []"#), 1);
    assert_eq!(version(r#", "slots": 2"#, ""), 2);
    assert_eq!(version(r#", "rack": 7"#, ""), 2);
    assert_eq!(version("", r#", "rack_transfer": 0"#), 2);
    assert_eq!(version("", r#", "inputs": [{"transfer": 1, "replicas": []}]"#), 2);
}

#[test]
fn the_plan_file_checks_and_is_written_back() {
    // Slot 1 of "a" has 3, and then "zonal" from afar: 20 + 9 + 1. "d" is busy until 90.
    let problem = read(INSTANCE);
    let checked = check(&problem, |_| {}).unwrap();
    assert_eq!((checked.score().makespan(), checked.score().finish()), (9000, 3300));

    let instance = problem.instance();
    let servers = Assignment::new(instance, [1, 1, 2, 0].map(ServerId::new)).unwrap();
    let plan = Plan::new(instance, servers.with_slots(instance, [0, 1, 0, 1]).unwrap()).unwrap();
    let (writer, mut json, mut csv) = (PlanWriter::new(&problem, &plan, "example"), vec![], vec![]);
    writer.write_json(&mut json).unwrap();
    writer.write_csv(&mut csv).unwrap();
    assert_eq!(String::from_utf8(json).unwrap(), PLAN);
    assert_eq!(csv, b"task,server,slot\nblock,b,0\npinned,b,1\nreduce,c,0\nzonal,a,1\n");
}

#[test]
fn a_re_plan_starts_from_the_slots_that_are_left() {
    // "b" is down to one slot, and "pinned" had its second.
    let problem = read(INSTANCE.replace(r#""slots": 2, "load": [0, 12.5]"#, r#""load": 0.5"#));
    let previous = PlanFile::read("plan", PLAN.as_bytes()).unwrap().previous(&problem);
    let servers = Previous::new([1, 1, 2, 0].map(|server| Some(ServerId::new(server))));
    assert_eq!(previous, servers.slots([Some(0), None, Some(0), Some(1)]).makespan(9000));
}

#[test]
fn a_stored_certificate_holds() {
    let problem = read(include_str!("../fixtures/v2/mixed-instance.json"));
    let plan = include_bytes!("../fixtures/v2/mixed-plan.json");
    let checked = PlanFile::read("plan", &plan[..]).unwrap().check(&problem).unwrap();
    let proven = problem.time(checked.proven_bound().unwrap());
    assert_eq!(Some(proven), checked.lower_bound());
}

#[test]
fn a_plan_without_slots_is_dealt_longest_first() {
    // "block" takes 22 in the idle slot of "b", which leaves 12.5 + 8 for "pinned".
    let checked = check(&read(INSTANCE), |plan| plan["slot"] = Value::Null).unwrap();
    let ends = checked.score().slot_loads(ServerId::new(1)).iter().map(|slot| slot.total());
    assert_eq!(ends.collect::<Vec<_>>(), [2200, 2050]);
}

#[test]
fn a_wrong_slot_or_finish_is_named() {
    let problem = read(INSTANCE);
    let wrong = |key: &str, value: Value| check(&problem, |plan| plan[key] = value).unwrap_err();
    let slots = |block: Value| json!({"block": block, "pinned": 1, "zonal": 1});
    for (message, part) in [
        (wrong("slot", slots(json!(2))), r#"task "block" is in slot 2 of server "b", which has 2"#),
        (wrong("slot", slots(json!(1u64 << 32))), "slot 4294967296"),
        (wrong("slot", slots(json!(-1))), r#"task "block": slot "-1" is negative"#),
        (wrong("slot", slots(json!(1))), "a finish of 33, but its last task ends at 42.5"),
        (wrong("slot", json!({"block": 0})), r#"no slot for task "pinned""#),
        (wrong("slot", json!({"gone": 0})), r#"task "gone", which the instance does not have"#),
        (wrong("finish", json!(32)), "a finish of 32, but its last task ends at 33"),
    ] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn bad_servers_are_named() {
    for (server, kind, cause) in [
        (r#""slots": 0"#, BadValue, r#"server "b": it has no slots"#),
        (r#""slots": 1.5"#, BadValue, r#"server "b": slots "1.5" is not a whole"#),
        (r#""slots": 4194303"#, Limit, r#"server "b": its 4194303 slots pass the limit"#),
        (r#""slots": 1e19"#, Limit, r#"server "b": its "#),
        (r#""slots": 3, "load": [1, 2]"#, Syntax, r#"server "b": load has 2 values for 3 slots"#),
        (r#""load": []"#, Syntax, r#"server "b": load has 0 values for 1 slot"#),
        (r#""rack": "a""#, Repeated, r#"server "a" has the name of a rack"#),
        (r#""rack": "b""#, Repeated, r#"server "b" has the name of a rack"#),
    ] {
        let file = format!(
            "{{\"tasks\": [], \"servers\": [{{\"id\": \"a\", \"slots\": 2}},\n{{\"id\": \"b\", {server}}}]}}"
        );
        assert_refused(&Reader::new(), &[(&file, kind, 2, cause)]);
    }
    assert_refused_by(
        |file| ServerTable::read("input", file).err(),
        &[
            ("id,slots\na,0", BadValue, 2, r#"server "a": it has no slots"#),
            ("id,slots,load\na,3,1 2", Syntax, 2, r#"server "a": load has 2 values for 3 slots"#),
            ("id,rack\na,b\nb,c", Repeated, 3, r#"server "b" has the name of a rack"#),
        ],
    );
}

#[test]
fn bad_tasks_are_named() {
    for (from, to, kind, line, cause) in [
        (
            r#""transfer": 7, "#,
            "",
            Missing,
            12,
            r#"task "reduce": inputs[0]: "transfer" is missing"#,
        ),
        (r#""transfer": 7"#, r#""size": 7"#, UnknownKey, 12, r#"inputs[0]: unknown key "size""#),
        (r#""duration": 8"#, r#""durations": {"west": 8}"#, BadValue, 11, r#"names rack "west""#),
        (r#""rack_transfer": 2"#, r#""rack_transfer": -2"#, BadValue, 10, r#"task "block""#),
    ] {
        assert_refused(&Reader::new(), &[(&INSTANCE.replace(from, to), kind, line, cause)]);
    }
    let cut = TASKS.replace("}]", "}");
    assert_refused(
        &with_servers(SERVERS),
        &[(&cut, Syntax, 5, r#"task "reduce": the JSON is cut"#)],
    );
}

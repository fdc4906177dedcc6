//! Files of format version 1, which every later release must read whole.
//!
//! Never edit or regenerate a file in `tests/fixtures/v1`. A new version gets a new folder.

use locsched::format::{PlanFile, Problem, Reader};
use locsched::{Instance, KeyedInstance, KeyedPlan, Penalty, Plan, Server, Stop, Task};
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};

/// The ids of `instance.json` in their sorted order, with the server of each task in `plan.json`.
const SERVERS: [&str; 3] = ["Zürich", "node9", "node10"];
const PLACES: [(&str, &str); 6] = [
    ("7", "node10"),
    ("join", "Zürich"),
    ("scan2", "node9"),
    ("scan10", "node10"),
    ("sort", "Zürich"),
    ("zip", "node9"),
];

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

fn problem(name: &str) -> Problem {
    Reader::new().read_file(path(name)).unwrap()
}

fn deserialized<T: DeserializeOwned>(name: &str) -> T {
    serde_json::from_slice(&std::fs::read(path(name)).unwrap()).unwrap()
}

/// What `instance.json` says, in ticks of 0.01: 6.5 × 1.5 needs two decimals.
fn instance() -> Instance {
    let mut builder = Instance::builder().penalty(Penalty::linear(100, 50));
    let zurich = builder.add_server(Server::new());
    let node9 = builder.add_server(Server::new().slowdown(1.5).max_tasks(2));
    let node10 = builder.add_server(Server::new().load(300));
    builder.add_task(Task::new(0));
    builder.add_task(Task::new(650).exclude([node9]));
    builder.add_task(Task::new(1100).replicas([node9, node10]));
    builder.add_task(Task::new(1200).replicas([node10]).transfer(200));
    builder.add_task(Task::per_server([(node10, 400), (zurich, 900)]).replicas([zurich]));
    builder.add_task(Task::per_server([(node10, 800), (node9, 300)]).replicas([]));
    builder.build().unwrap()
}

fn keyed_instance() -> KeyedInstance<String, u32> {
    let mut builder = KeyedInstance::builder().penalty(Penalty::table([1, 2, 5]));
    builder.add_server(7, Server::new().load(9));
    builder.add_server(8, Server::new());
    builder.add_task("scan".to_owned(), Task::new(6).replicas([7, 99]));
    builder.add_task("sort".to_owned(), Task::new(2));
    builder.build().unwrap()
}

#[test]
fn the_instance_file_reads() {
    let problem = problem("instance.json");
    assert_eq!((problem.instance(), problem.warnings()), (&instance(), &[][..]));
    assert_eq!(problem.time(1).to_string(), "0.01");
    let servers = problem.instance().servers().map(|server| problem.server_name(server.id()));
    assert!(servers.eq(SERVERS.map(Some)));
    let tasks = problem.instance().tasks().map(|task| problem.task_name(task.id()));
    assert!(tasks.eq(PLACES.map(|(task, _)| Some(task))));
}

/// Between them, the certificates have each kind of proof: prices of ticks, places and remote
/// tasks, packing, and crowding. Each plan is the best that brute force finds.
#[test]
fn the_plan_files_read_and_their_certificates_hold() {
    for (name, optimum, remote_count) in [("", 21, 1), ("limits-", 28, 2), ("crowded-", 1500, 0)] {
        let problem = problem(&format!("{name}instance.json"));
        let plan = PlanFile::read_file(path(&format!("{name}plan.json"))).unwrap();
        let checked = plan.check(&problem).unwrap();

        assert_eq!(problem.time(checked.score().makespan()), optimum.into(), "{name}");
        assert_eq!(checked.score().remote_count(), remote_count, "{name}");
        assert_eq!(checked.lower_bound(), Some(optimum.into()), "{name}");
        assert_eq!(checked.proven_bound(), Some(checked.score().makespan()), "{name}");
    }
}

#[test]
fn the_serde_forms_of_an_instance_and_a_plan_read() {
    let instance = instance();
    assert_eq!(deserialized::<Instance>("serde-instance.json"), instance);

    let plan: Plan = deserialized("serde-plan.json");
    let servers = plan.assignment().iter().map(|(_, server)| SERVERS[server.index()]);
    assert!(servers.eq(PLACES.map(|(_, server)| server)));
    assert_eq!(plan.loads(), instance.score(plan.assignment()).unwrap().loads());
    assert_eq!((plan.makespan(), plan.remote_count(), plan.stop()), (2100, 1, Stop::Optimal));
    assert_eq!(plan.certificate().unwrap().verify(&instance), Ok(2100));
}

#[test]
fn so_do_the_keyed_ones() {
    let instance: KeyedInstance<String, u32> = deserialized("serde-keyed-instance.json");
    assert_eq!(instance, keyed_instance());

    // Server 7 is busy until 9. On server 8, "scan" takes 6 + 1, and "sort" 2 more.
    let plan: KeyedPlan<String, u32> = deserialized("serde-keyed-plan.json");
    assert!(plan.iter().map(|(task, &server)| (&**task, server)).eq([("scan", 8), ("sort", 8)]));
    assert_eq!(plan.certificate().unwrap().verify(instance.instance()), Ok(9));
}

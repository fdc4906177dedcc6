//! `generate` prints what the library draws.

use crate::Folder;
use locsched::format::Problem;
use locsched::generate::{Cluster, PaperClass};
use locsched::{Error, Instance};

#[track_caller]
fn assert_prints(arguments: &str, instance: Result<Instance, Error>, decimals: u32) {
    let mut expected = Vec::new();
    Problem::from_instance(instance.unwrap(), decimals).unwrap().write_json(&mut expected).unwrap();
    let printed = Folder::new().run(&format!("generate {arguments}")).text();
    assert_eq!(printed, String::from_utf8(expected).unwrap());
}

#[test]
fn each_shape_is_the_librarys() {
    // The default penalty of 0.1 takes one decimal.
    assert_prints("equal", PaperClass::equal(200, 20).instance(0), 1);
    assert_prints("unrelated", PaperClass::unrelated(200, 20).instance(0), 1);
    assert_prints("hotspot", Cluster::hotspot(200, 20).instance(0), 1);
    assert_prints("grown", Cluster::grown(200, 20).instance(0), 1);
    assert_prints("mixed", Cluster::mixed(200, 20).instance(0), 1);
}

#[test]
fn every_setting_arrives() {
    let shared = "--tasks 30 --servers 7 --seed 5 --penalty-base 2 --penalty-per-remote-task 0.25";
    let cluster = Cluster::grown(30, 7).penalty_base(2.0).per_remote_task(0.25);
    assert_prints(&format!("grown {shared}"), cluster.instance(5), 2);

    let own = "--durations 3-9 --replicas 2 --replica-mean 1 --replica-deviation 2.5";
    let class = PaperClass::unrelated(30, 7).penalty_base(2.0).per_remote_task(0.25);
    let class = class.durations(3..=9).replicas(2).replica_mean(1.0).replica_deviation(2.5);
    assert_prints(&format!("unrelated {shared} {own}"), class.instance(5), 2);
}

#[test]
fn settings_that_make_no_sense_are_refused() {
    let folder = Folder::new();
    folder.run("generate mixed --replicas 2").fails(2, &["--replicas"]);
    folder.run("generate mixed --tasks 9000000000").fails(2, &["9000000000"]);
    folder.run("generate equal --durations 9-3").fails(2, &["low to high"]);
    folder.run("generate equal --penalty-base -1").fails(2, &["zero or more"]);
}

#[test]
fn slots_racks_and_inputs_are_added_to_the_same_tasks() {
    for shape in ["mixed", "unrelated"] {
        let generate =
            |flags| Folder::new().run(&format!("generate {shape} --servers 5 {flags}")).json();
        let (plain, mut full) =
            (generate(""), generate("--slots 4 --racks 2 --rack-transfer 0.5 --inputs 3"));

        let servers = full["servers"].as_array().unwrap();
        assert!(
            servers.iter().map(|server| &server["rack"]).eq(["r0", "r0", "r0", "r1", "r1"].iter())
        );
        assert!(servers.iter().all(|server| server["slots"] == 4));
        for task in full["tasks"].as_array_mut().unwrap() {
            let row =
                task["durations"].as_array().cloned().unwrap_or(vec![task["duration"].clone()]);
            let shortest = row.iter().filter_map(|time| time.as_u64()).min().unwrap();
            let task = task.as_object_mut().unwrap();
            assert_eq!(task.remove("rack_transfer").unwrap(), shortest / 2);
            assert_eq!(task.remove("inputs").unwrap().as_array().unwrap().len(), 3);
        }
        assert_eq!(full["tasks"], plain["tasks"]);
    }
    let folder = Folder::new();
    folder.run("generate grown --slots 0").fails(2, &["the slot count is 0"]);
    folder.run("generate grown --racks 21").fails(2, &["at most the server count"]);
    folder.run("generate grown --rack-transfer 0.1").fails(2, &["for a rack transfer"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_size_past_the_memory_is_refused_before_any_work() {
    for size in [
        "mixed --tasks 100000000",
        "unrelated --tasks 100000 --servers 9000",
        "equal --tasks 1000000 --inputs 1000",
    ] {
        let mut shell = std::process::Command::new("sh");
        let script = format!("ulimit -v 4000000; exec \"$0\" generate {size}");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_locsched")]);
        crate::Run::from(shell.output().unwrap()).fails(2, &["the memory for so many tasks"]);
    }
}

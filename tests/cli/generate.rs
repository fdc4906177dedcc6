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

//! Groups and capacities, from `generate` to `check`.

use crate::{Folder, assert_has};

#[test]
fn the_report_and_the_chart_show_setups_and_resources() {
    let folder = Folder::new();
    let instance = folder.run("generate services --tasks 30 --servers 3").text();
    folder.write("services.json", instance);
    let report = folder.run("solve services.json --effort quick --chart loads.svg").text();
    assert_has(&report, &["set-up", "% full", "memory on s"]);
    assert_has(&folder.read("loads.svg"), &[">set-up<"]);

    let plan = folder.run("solve services.json --json --certificate").text();
    assert_has(&folder.pipe(&plan, "check services.json -").text(), &["certificate verified"]);
    folder.run("solve services.json --algorithm shed").fails(2, &["does not honour"]);
    folder.run("generate shards --slots 2").fails(2, &["--slots"]);
}

#[test]
fn too_little_room_is_a_verdict_that_names_the_servers() {
    let folder = Folder::new();
    folder.write("disks.csv", "id,capacity_disk\nant,5\nbee,5\n");
    folder.write("copies.csv", "id,duration,needs_disk\nx,1,4\ny,1,4\nz,1,4\n");
    let run = folder.run("solve copies.csv --server-table disks.csv");
    run.fails(1, &["no plan exists", "12 of \"disk\"", "\"ant\", \"bee\""]);
}

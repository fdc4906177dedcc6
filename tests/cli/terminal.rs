//! Ctrl-C, and what only a terminal is shown. Needs util-linux's `script` for the terminal.

use crate::{Folder, Run, assert_has};
use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

/// With no gap allowed, a search on this goes on until it is stopped.
fn with_hard_instance() -> Folder {
    let folder = Folder::new();
    folder.run("generate mixed --tasks 300 --servers 50 --output hard.json").text();
    folder
}

fn catches_interrupts(pid: &str) -> bool {
    const SIGINT_BIT: u64 = 1 << 1;
    let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    assert!(!status.contains("zombie"), "the search ended by itself");
    let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
    u64::from_str_radix(caught.trim(), 16).unwrap() & SIGINT_BIT != 0
}

/// The plan of a search that gets Ctrl-C this long after it began to listen.
fn interrupted(folder: &Folder, search: &str, after: Duration) -> String {
    let child = folder.command(search).spawn().unwrap();
    let pid = child.id().to_string();
    while !catches_interrupts(&pid) {
        thread::sleep(Duration::from_millis(5));
    }
    thread::sleep(after);
    Command::new("sh").args(["-c", &format!("kill -INT {pid}")]).status().unwrap();
    Run::from(child.wait_with_output().unwrap()).warns("interrupted")
}

#[test]
fn ctrl_c_prints_the_best_plan_so_far() {
    let folder = with_hard_instance();
    let search = "solve hard.json --certificate --target-gap 0 --time-limit 60";
    let plan = interrupted(&folder, search, Duration::ZERO);
    assert_has(&folder.pipe(&plan, "check hard.json -").text(), &["certificate verified"]);
}

/// Nearly all of this search's time is spent inside CBC, which likes to catch Ctrl-C itself.
#[cfg(feature = "cbc")]
#[test]
fn ctrl_c_is_not_lost_inside_cbc() {
    let folder = Folder::new();
    folder.run("generate unrelated --tasks 600 --servers 40 --output large.json").text();
    let search =
        "solve large.json --algorithm algorithm2 --as-published --backend cbc --time-limit 30";
    for tenths in [5, 8, 11] {
        let report = interrupted(&folder, search, Duration::from_millis(100 * tenths));
        assert!(!report.contains("time limit"), "{report}");
    }
}

/// What a terminal receives, from both streams.
fn on_terminal(folder: &Folder, arguments: &str) -> String {
    let mut script = Command::new("script");
    script.args(["--quiet", "--return", "--command", &format!("\"$LOCSCHED\" {arguments}")]);
    script.arg("/dev/null").env("LOCSCHED", env!("CARGO_BIN_EXE_locsched"));
    Run::from(script.current_dir(folder.path("")).output().unwrap()).text()
}

#[test]
#[ignore = "needs `script`; .ci/run runs it"]
fn a_terminal_gets_a_progress_line_that_is_wiped_before_the_report() {
    let folder = with_hard_instance();
    let search = "solve hard.json --target-gap 0 --time-limit 1";
    assert_has(&on_terminal(&folder, search), &[" s: makespan ", "  \r300 tasks on 50 servers"]);
    assert_has(&folder.run(search).text(), &["at the time limit"]);
}

//! Output files and pipes.

use crate::{Folder, Run};
use std::{fs, io};

#[test]
fn an_output_file_gets_what_standard_output_would() {
    let folder = Folder::new();
    for command in ["solve small.json", "convert small.json", "generate mixed --tasks 9"] {
        assert_eq!(folder.run(&format!("{command} --output out")).text(), "");
        assert_eq!(folder.read("out"), folder.run(command).text());
    }
}

#[test]
fn a_failed_run_leaves_the_old_files_and_no_others() {
    let folder = Folder::new();
    folder.write("plan.json", "old plan");
    folder.write("loads.svg", "old chart");
    let file_count = || fs::read_dir(folder.path("")).unwrap().count();
    let before = file_count();

    folder.pipe("{", "solve - --json --output plan.json --chart loads.svg").fails(2, &[]);
    folder.run("solve small.json --output no/plan.json --chart loads.svg").fails(2, &["no/plan"]);

    assert_eq!([folder.read("plan.json"), folder.read("loads.svg")], ["old plan", "old chart"]);
    assert_eq!(file_count(), before);
}

#[test]
fn a_result_never_replaces_the_instance_or_the_other_result() {
    let folder = Folder::new();
    folder.run("solve small.json --output ./small.json").fails(2, &["named twice"]);
    folder.run("solve small.json --output out --chart ./out").fails(2, &["named twice"]);
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_links_and_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    folder.write("plan.json", "old plan");
    fs::set_permissions(folder.path("plan.json"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("plan.json", folder.path("latest.json")).unwrap();

    folder.run("solve small.json --json --output latest.json").text();

    assert!(folder.read("plan.json").contains("makespan"));
    assert_eq!(fs::metadata(folder.path("plan.json")).unwrap().permissions().mode() & 0o777, 0o640);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    let closed_pipe = || io::pipe().unwrap().1;
    for command in ["solve small.json", "solve small.json --csv", "convert small.json"] {
        let run = Run::from(folder.command(command).stdout(closed_pipe()).output().unwrap());
        assert_eq!((run.status, &*run.stderr), (Some(0), ""));
    }
    // A panic over the lost message would make this 101.
    let status = folder.command("solve missing.json").stderr(closed_pipe()).status().unwrap();
    assert_eq!(status.code(), Some(2));
}

#[cfg(target_os = "linux")]
#[test]
fn a_stream_that_leads_to_a_file_is_added_to() {
    let folder = Folder::new();
    let plan = folder.run("solve small.json --csv").text();
    std::os::unix::fs::symlink("/dev/fd/3", folder.path("link")).unwrap();
    for (output, descriptor) in [
        ("/dev/stdout", 1),
        ("/proc/self/fd/1", 1),
        ("log", 1),
        ("/dev/stderr", 2),
        ("/dev/fd/3", 3),
        ("link", 3),
    ] {
        folder.write("log", "before\n");
        let script = format!(
            "{{ \"$0\" solve small.json --csv -o {output}; echo after >&{descriptor}; }} {descriptor}>> log"
        );
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_locsched")]).current_dir(folder.path(""));
        assert!(shell.status().unwrap().success());
        assert_eq!(folder.read("log"), format!("before\n{plan}after\n"), "{output}");
    }
}

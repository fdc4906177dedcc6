//! The whole round with real test runners: run, read the report, split, and run the shards.
//!
//! Each test of the small suites notes its name in a file, so no report is taken on trust.

use crate::Folder;
use std::fs;
use std::process::Command;

/// More than the suites have files, so that some shards are empty.
const SHARDS: usize = 4;

/// The commands that `docs/sharding.md` gives for a runner.
struct Recipe {
    runner: &'static str,
    report: &'static str,
    run_all: &'static str,
    list: &'static str,
    run_shard: &'static str,
}

#[track_caller]
fn shell(folder: &Folder, script: &str) {
    let mut shell = Command::new("sh");
    shell.args(["-c", script]).current_dir(folder.path("")).env("RAN", folder.path("ran"));
    // This may itself run under cargo or nextest, whose settings are not meant for the small suite.
    let own = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    for name in own.filter(|name| name.starts_with("NEXTEST") || name == "CARGO_TARGET_DIR") {
        shell.env_remove(name);
    }
    let output = shell.output().unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{script}:\n{printed}");
}

/// The names of the tests that a command runs, sorted.
#[track_caller]
fn tests_run_by(folder: &Folder, script: &str) -> Vec<String> {
    folder.write("ran", "");
    shell(folder, script);
    let mut names: Vec<_> = folder.read("ran").lines().map(str::to_owned).collect();
    names.sort();
    names
}

/// `change` deletes one test and adds one. The test named `slow` takes longer than all the others.
fn assert_each_test_runs_once(folder: &Folder, recipe: &Recipe, change: impl Fn()) {
    shell(folder, recipe.run_all);
    fs::rename(folder.path(recipe.report), folder.path("last.xml")).unwrap();
    change();
    let today = tests_run_by(folder, recipe.run_all);
    assert!(today.len() > SHARDS && today.contains(&"added".into()), "{today:?}");
    shell(folder, &format!("{} > list", recipe.list));

    for by in ["test", "class", "file"] {
        let run = |index| {
            let flags =
                format!("--runner {} --by {by} --shards {SHARDS} --index {index}", recipe.runner);
            let split = folder.run(&format!("shard last.xml --tests list {flags} -o shard"));
            assert!(split.stderr.contains("to 1 task "), "all others have their times: {split:?}");
            split.warns("dropped 1 test ");
            tests_run_by(folder, recipe.run_shard)
        };
        let shards: Vec<_> = (1..=SHARDS).map(run).collect();
        let mut all = shards.concat();
        all.sort();
        assert_eq!(all, today, "by {by}: {shards:?}");
        match by {
            "test" => assert!(shards.contains(&vec!["slow".into()]), "{shards:?}"),
            "file" => assert!(shards.contains(&Vec::new()), "{shards:?}"),
            _ => {}
        }
    }
}

#[test]
#[ignore = "needs cargo-nextest; .ci/run runs it"]
fn cargo_nextest_runs_each_test_once() {
    let folder = Folder::new();
    ["src", "tests", ".config"].iter().for_each(|name| fs::create_dir(folder.path(name)).unwrap());
    folder.write("Cargo.toml", "[package]\nname = 'small-suite'\nedition = '2024'\n[workspace]");
    // The project's own filter must neither come back in a shard nor override it.
    let profile = "[profile.ci]\ndefault-filter = 'not test(=barred)'\njunit.path = 'junit.xml'";
    folder.write(".config/nextest.toml", profile);
    folder.write(
        "note.rs",
        r#"macro_rules! tests { ($($name:ident)*) => {$(
            #[test] fn $name() {
                let mut file = std::fs::File::options().append(true).create(true).open(std::env::var("RAN").unwrap()).unwrap();
                let name = stringify!($name);
                let line = if ["slow", "added"].contains(&name) { name.into() } else { format!("{} {name}", module_path!()) };
                std::io::Write::write_all(&mut file, (line + "\n").as_bytes()).unwrap();
                if name == "slow" { std::thread::sleep(std::time::Duration::from_secs(2)) }
            }
        )*}}"#,
    );
    let source =
        |tests: &str| format!("#![allow(unused_macros)] include!(\"../note.rs\"); {tests}");
    folder.write(
        "src/lib.rs",
        source("tests!(a a_b slow barred größe); mod m { tests!(a r#match); }"),
    );
    folder.write("tests/it.rs", source("tests!(a deleted);"));
    let recipe = Recipe {
        runner: "nextest",
        report: "target/nextest/ci/junit.xml",
        run_all: "cargo nextest run --profile ci",
        list: "cargo nextest list --profile ci --message-format oneline",
        run_shard: "cargo nextest run --profile ci --tool-config-file \"locsched:$PWD/shard\" --no-tests=pass",
    };
    assert_each_test_runs_once(&folder, &recipe, || {
        folder.write("tests/it.rs", source("tests!(a added);"))
    });
}

#[test]
#[ignore = "needs pytest; .ci/run runs it"]
fn pytest_runs_each_test_once() {
    let folder = Folder::new();
    fs::create_dir(folder.path("-odd dir")).unwrap();
    folder.write("pytest.ini", "[pytest]");
    folder.write(
        "conftest.py",
        r#"
import os, time, pytest

@pytest.fixture(autouse=True)
def note(request: pytest.FixtureRequest) -> None:
    name = request.node.name.removeprefix("test_")
    with open(os.environ["RAN"], "a") as ran:
        print(name if name in ("slow", "added") else request.node.nodeid, file=ran)
    time.sleep(2 if name == "slow" else 0.01)
"#,
    );
    folder.write(
        "-odd dir/test_odd.py",
        r#"
import pytest

@pytest.mark.parametrize("text", ["a b", "it's \"so\"", "[x]", "-k", "a::b/c.py", "$(true) <&>", "é\n", ""])
def test_text(text: str) -> None: ...

class TestOuter:
    def test_a(self) -> None: ...
    class TestInner:
        def test_a(self) -> None: ...
"#,
    );
    let plain = |last: &str| {
        ["a", "a_b", "slow", last].map(|name| format!("def test_{name}() -> None: ...\n")).concat()
    };
    folder.write("test_plain.py", plain("deleted"));
    let recipe = Recipe {
        runner: "pytest",
        report: "junit.xml",
        run_all: "pytest --junitxml=junit.xml",
        list: "pytest --collect-only -q",
        run_shard: "pytest @shard --junitxml=junit.xml",
    };
    assert_each_test_runs_once(&folder, &recipe, || folder.write("test_plain.py", plain("added")));
}

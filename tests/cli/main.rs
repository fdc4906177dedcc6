//! Runs the `locsched` binary as a user would.

#![cfg(feature = "cli")]

mod algorithms;
mod chart;
mod check;
mod files;
mod generate;
mod preferences;
mod replan;
mod rules;
#[cfg(unix)]
mod runners;
mod shard;
mod simulate;
mod slots;
mod solve;
#[cfg(target_os = "linux")]
mod terminal;

use serde_json::Value;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// All three tasks have their data on `a`. Keeping them there ends at 30, and sending two away at
/// 2 × (10 + 2 × 0.25) = 21. The optimum sends one: `a` ends at 20, and `b` at 10.25.
const SMALL: &str = r#"{
    "servers": [{"id": "a"}, {"id": "b"}],
    "tasks": [
        {"id": "t1", "duration": 10, "replicas": ["a"]},
        {"id": "t2", "duration": 10, "replicas": ["a"]},
        {"id": "t3", "duration": 10, "replicas": ["a"]}
    ],
    "penalty": {"per_remote_task": 0.25}
}"#;

/// A working folder that starts with `small.json` and the samples.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("small.json", SMALL);
        for sample in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/samples")).unwrap() {
            let sample = sample.unwrap();
            fs::copy(sample.path(), folder.0.path().join(sample.file_name())).unwrap();
        }
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl ToString) {
        fs::write(self.path(name), content.to_string()).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_locsched"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn run(&self, arguments: &str) -> Run {
        self.pipe("", arguments)
    }

    fn pipe(&self, input: &str, arguments: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        // A command that refuses its arguments ends without reading.
        _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        child.wait_with_output().unwrap().into()
    }
}

#[derive(Debug)]
struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    /// The output of a run that ended well and had nothing else to say.
    #[track_caller]
    fn text(self) -> String {
        assert_eq!((self.status, &*self.stderr), (Some(0), ""));
        self.stdout
    }

    #[track_caller]
    fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// The output of a run that ended well, but warned.
    #[track_caller]
    fn warns(self, warning: &str) -> String {
        assert_eq!(self.status, Some(0), "{self:?}");
        assert_has(&self.stderr, &["warning: ", warning]);
        self.stdout
    }

    #[track_caller]
    fn fails(self, status: i32, message: &[&str]) {
        assert_eq!((self.status, &*self.stdout), (Some(status), ""), "{self:?}");
        assert_has(&self.stderr, message);
    }
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

fn makespan(plan: &Value) -> f64 {
    plan["makespan"].as_f64().unwrap()
}

//! Runs `cpsat.py`, and rescores the plan that it prints.

use crate::contender::Answer;
use crate::support::Timing;
use anyhow::{Context, Result, ensure};
use locsched::format::{PlanFile, Problem};
use serde_json::{Value, json};
use std::io::Seek;
use std::process::{Command, Stdio};
use std::time::Duration;

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/cpsat.py");

#[derive(serde::Deserialize)]
struct Reply {
    assignment: Option<Value>,
    lower_bound: String,
    solve_seconds: f64,
    cpu_seconds: f64,
}

pub fn answer(problem: &Problem, time_limit: Duration) -> Result<Answer> {
    let mut instance = tempfile::tempfile()?;
    problem.write_json(&instance)?;
    instance.rewind()?;

    let output = Command::new("python3")
        .args([SCRIPT, &time_limit.as_secs_f64().to_string()])
        .stdin(instance)
        .stderr(Stdio::inherit())
        .output()
        .context("python3 does not start")?;
    ensure!(output.status.success(), "cpsat.py ended with {}", output.status);
    let reply: Reply = serde_json::from_slice(&output.stdout)?;

    let rescore = |assignment| -> Result<_> {
        let plan = json!({ "assignment": assignment }).to_string();
        let checked = PlanFile::read("the plan", plan.as_bytes())?.check(problem)?;
        Ok(problem.time(checked.score().makespan()))
    };
    Ok(Answer {
        makespan: reply.assignment.map(rescore).transpose()?,
        lower_bound: reply.lower_bound.parse()?,
        timing: Timing { wall: reply.solve_seconds, cpu: reply.cpu_seconds },
    })
}

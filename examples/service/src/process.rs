//! A worker process, from the outside: orders go down its input, and reports come up its output.

use crate::glue::{Event, News};
use anyhow::{Context, Result, bail};
use locsched::Server;
use locsched::dispatch::Action;
use std::collections::HashMap;
use std::process::Stdio;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

/// Starts a copy of this program as a worker with two slots. Dropping the child kills it.
pub fn spawn(name: &str, hangs_on: Option<&str>, events: UnboundedSender<Event>) -> Result<Child> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg("worker").args(hangs_on).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.kill_on_drop(true).spawn()?;
    let (input, output) = child.stdin.take().zip(child.stdout.take()).context("both are piped")?;

    let (name, (sender, orders)) = (name.to_owned(), unbounded_channel());
    events.send(Event::Joined(name.clone(), Server::new().slots(2), sender))?;
    tokio::spawn(async move {
        if let Err(cause) = relay(orders, input, output, &events).await {
            println!("lost {name}: {cause}");
            _ = events.send(Event::Lost(name));
        }
    });
    Ok(child)
}

async fn relay(
    mut orders: UnboundedReceiver<News>,
    mut input: ChildStdin,
    output: ChildStdout,
    events: &UnboundedSender<Event>,
) -> Result<()> {
    let (mut reports, mut attempts) = (BufReader::new(output).lines(), HashMap::new());
    loop {
        tokio::select! {
            order = orders.recv() => {
                let line = match order {
                    Some(Action::Start { attempt, task, .. }) => {
                        attempts.insert(attempt.number(), attempt);
                        format!("start {} {task}\n", attempt.number())
                    }
                    Some(Action::Stop { attempt, .. }) => format!("stop {}\n", attempt.number()),
                    _ => return Ok(()),
                };
                input.write_all(line.as_bytes()).await?;
            }
            report = reports.next_line() => {
                let report = report?.context("it has ended")?;
                let (how, number) = report.split_once(' ').context("a report has two words")?;
                let attempt = attempts.remove(&number.parse()?).context("no such attempt runs")?;
                events.send(match how {
                    "finished" => Event::Finished(attempt),
                    "failed" => Event::Failed(attempt),
                    "stopped" => Event::Stopped(attempt),
                    _ => bail!("cannot understand the report `{report}`"),
                })?;
            }
        }
    }
}

//! A job runner with three worker processes, on a bad day.
//!
//! A short report and a long backfill share the workers. One worker hangs on a task of the report,
//! and another is killed. Once the report has ended, the backfill is cancelled.

mod glue;
mod process;
mod worker;

use anyhow::{Context, Result};
use glue::{Event, News};
use locsched::Task;
use locsched::dispatch::{Action, Job, JobId};
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::sync::oneshot;

const WORKERS: [&str; 3] = ["ant", "bee", "cat"];

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if arguments.first().is_some_and(|first| first == "worker") {
        return worker::serve(arguments.get(1).map(String::as_str)).await;
    }
    let ((events, heard), (told, news)) = (unbounded_channel(), unbounded_channel());
    tokio::select! {
        served = glue::run(heard, told) => served,
        played = bad_day(events, news) => played,
    }
}

async fn bad_day(events: UnboundedSender<Event>, mut news: UnboundedReceiver<News>) -> Result<()> {
    let _ant = process::spawn("ant", Some("report"), events.clone())?;
    let mut bee = process::spawn("bee", None, events.clone())?;
    let _cat = process::spawn("cat", None, events.clone())?;
    let backfill = submit(&events, "backfill", 1_000, Job::new()).await?;
    let report = submit(&events, "report", 60, Job::new().weight(3.0).backups(true)).await?;

    let mut finished = 0;
    loop {
        match news.recv().await.context("the coordinator has stopped")? {
            Action::Start { task, server, attempt, .. } => {
                println!("start {task} on {server} as {attempt:?}")
            }
            Action::Stop { attempt, .. } => println!("stop {attempt:?}"),
            Action::GaveUp { task, .. } => println!("gave up {task}"),
            Action::Finished { task, .. } => {
                println!("finished {task}");
                finished += 1;
                if finished == 20 {
                    bee.kill().await?;
                }
            }
            Action::JobEnded { job, .. } if job == report => {
                println!("the report has ended; cancelling the backfill");
                events.send(Event::Cancel(backfill))?;
            }
            Action::JobEnded { .. } => {
                println!("the backfill has ended");
                return Ok(());
            }
            _ => {}
        }
    }
}

/// Each worker in turn holds a task's data.
async fn submit(
    events: &UnboundedSender<Event>,
    name: &str,
    tasks: usize,
    job: Job,
) -> Result<JobId> {
    let tasks = (0..tasks).zip(WORKERS.iter().cycle()).map(|(number, holder)| {
        let task = Task::new(worker::TASK_TIME).replicas([holder.to_string()]);
        (format!("{name}-{number}"), task.transfer(worker::TASK_TIME / 10))
    });
    let (reply, answer) = oneshot::channel();
    events.send(Event::Submit(job, tasks.collect(), reply))?;
    answer.await?
}

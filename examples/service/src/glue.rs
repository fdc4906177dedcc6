//! All that the service asks of locsched: one task owns the coordinator, and hears of each event.

use anyhow::Result;
use locsched::dispatch::{Action, Attempt, Coordinator, Job, JobId};
use locsched::{Server, Task};
use std::collections::HashMap;
use std::time::Duration;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender};
use tokio::sync::oneshot;
use tokio::time::{Instant, sleep_until};

/// Tasks and workers go by name.
pub type News = Action<String, String>;
pub type Tasks = Vec<(String, Task<String>)>;

pub enum Event {
    Submit(Job, Tasks, oneshot::Sender<Result<JobId>>),
    Cancel(JobId),
    /// A worker, and where its starts and stops go.
    Joined(String, Server, UnboundedSender<News>),
    Lost(String),
    Finished(Attempt),
    Failed(Attempt),
    Stopped(Attempt),
}

/// Runs until `events` closes, and copies every action to `news`.
pub async fn run(mut events: UnboundedReceiver<Event>, news: UnboundedSender<News>) -> Result<()> {
    let (mut coordinator, start) = (Coordinator::new(), Instant::now());
    let mut workers = HashMap::<String, UnboundedSender<News>>::new();
    loop {
        while let Some(action) = coordinator.poll(start.elapsed())? {
            if let Action::Start { server, .. } | Action::Stop { server, .. } = &action {
                // If the worker has just died, `Lost` is on its way.
                _ = workers[server].send(action.clone());
            }
            _ = news.send(action);
        }
        let wake = coordinator.next_wake();
        let event = tokio::select! {
            event = events.recv() => event,
            () = sleep_until(start + wake.unwrap_or_default()), if wake.is_some() => continue,
        };
        let (Some(event), now) = (event, start.elapsed()) else { return Ok(()) };
        match event {
            Event::Submit(job, tasks, reply) => {
                _ = reply.send(add(&mut coordinator, job, tasks, now))
            }
            Event::Cancel(job) => coordinator.cancel_job(job, now)?,
            Event::Joined(name, server, orders) => {
                coordinator.add_server(name.clone(), server, now)?;
                workers.insert(name, orders);
            }
            Event::Lost(name) => _ = coordinator.remove_server(&name, now)?,
            Event::Finished(attempt) => coordinator.finished(attempt, now)?,
            Event::Failed(attempt) => coordinator.failed(attempt, now)?,
            Event::Stopped(attempt) => coordinator.stopped(attempt, now)?,
        }
    }
}

/// A bad task, such as one whose name is in use, is refused with its whole job.
fn add(
    to: &mut Coordinator<String, String>,
    job: Job,
    tasks: Tasks,
    now: Duration,
) -> Result<JobId> {
    let job = to.add_job(job, now)?;
    for (name, task) in tasks {
        if let Err(error) = to.add_task(job, name, task, now) {
            to.cancel_job(job, now)?;
            return Err(error.into());
        }
    }
    Ok(job)
}

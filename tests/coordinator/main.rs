//! The coordinator, as a service uses it.

mod attempts;
mod backups;
mod bytes;
mod chaos;
mod jobs;
mod misuse;
mod parents;
mod rules;
mod servers;

use locsched::dispatch::{Action, Attempt, Coordinator, Job, JobId, Work};
use locsched::{Server, Task};
use std::collections::BTreeMap;
use std::time::Duration;

fn secs(seconds: impl Into<f64>) -> Duration {
    Duration::from_secs_f64(seconds.into())
}

fn task(seconds: impl Into<f64>) -> Task<u32> {
    Task::new(secs(seconds))
}

fn work(seconds: impl Into<f64>) -> Work<u32, u32> {
    task(seconds).into()
}

/// What becomes of an attempt, after so many seconds.
#[derive(Clone, Copy)]
enum Fate {
    Ends(f64),
    Fails(f64),
}

/// An attempt that was started.
#[derive(Clone, Copy, Debug)]
struct Started {
    at: f64,
    task: u32,
    server: u32,
    slot: usize,
    attempt: Attempt,
}

/// Workers that do as they are told, and keep a log.
struct Service {
    coordinator: Coordinator<u32, u32>,
    now: Duration,
    running: BTreeMap<(Duration, Attempt), Fate>,
    starts: Vec<Started>,
    /// All actions but starts, with their times.
    news: Vec<(f64, Action<u32, u32>)>,
    wakes: usize,
}

impl Service {
    /// Servers 0, 1 and so on.
    fn new(servers: u32, slots: usize) -> Self {
        let mut coordinator = Coordinator::new();
        for server in 0..servers {
            coordinator.add_server(server, Server::new().slots(slots), secs(0)).unwrap();
        }
        let (running, starts, news) = Default::default();
        Self { coordinator, now: secs(0), running, starts, news, wakes: 0 }
    }

    fn job(&mut self, job: Job) -> JobId {
        self.coordinator.add_job(job, self.now).unwrap()
    }

    fn add(
        &mut self,
        job: JobId,
        keys: impl IntoIterator<Item = u32>,
        task: impl Into<Work<u32, u32>>,
    ) {
        let work = task.into();
        for key in keys {
            self.coordinator.add_task(job, key, work.clone(), self.now).unwrap();
        }
    }

    fn poll(&mut self, fate: &mut impl FnMut(Started) -> Fate) {
        while let Some(action) = self.coordinator.poll(self.now).unwrap() {
            let at = self.now.as_secs_f64();
            if let Action::Start { attempt, task, server, slot, .. } = action {
                let started = Started { at, task, server, slot, attempt };
                let fate @ (Fate::Ends(time) | Fate::Fails(time)) = fate(started);
                self.running.insert((self.now + secs(time), attempt), fate);
                self.starts.push(started);
                continue;
            }
            if let Action::Stop { attempt, .. } = action {
                self.running.retain(|key, _| key.1 != attempt);
                self.coordinator.stopped(attempt, self.now).unwrap();
            }
            self.news.push((at, action));
        }
    }

    /// Plays what happens up to a time.
    fn run_until(&mut self, end: impl Into<f64>, mut fate: impl FnMut(Started) -> Fate) {
        let end = secs(end);
        while self.step(end, &mut fate) {}
        self.now = end;
        self.poll(&mut fate);
    }

    /// Plays until nothing more happens, and returns when the last task finished.
    fn run(&mut self, mut fate: impl FnMut(Started) -> Fate) -> f64 {
        while self.step(Duration::MAX, &mut fate) {}
        self.finishes().values().copied().fold(0.0, f64::max)
    }

    fn step(&mut self, end: Duration, fate: &mut impl FnMut(Started) -> Fate) -> bool {
        self.poll(fate);
        let (report, wake) =
            (self.running.keys().next().map(|it| it.0), self.coordinator.next_wake());
        assert!(wake.is_none_or(|wake| wake > self.now));
        let Some(next) = report.into_iter().chain(wake).min().filter(|&next| next <= end) else {
            return false;
        };
        self.now = next;
        match self
            .running
            .first_entry()
            .filter(|first| first.key().0 == next)
            .map(|it| it.remove_entry())
        {
            Some(((_, attempt), Fate::Ends(_))) => {
                self.coordinator.finished(attempt, next).unwrap()
            }
            Some(((_, attempt), Fate::Fails(_))) => self.coordinator.failed(attempt, next).unwrap(),
            None => self.wakes += 1,
        }
        true
    }

    /// When each task finished.
    fn finishes(&self) -> BTreeMap<u32, f64> {
        let finishes = self.news.iter().filter_map(|(at, action)| match action {
            Action::Finished { task, .. } => Some((*task, *at)),
            _ => None,
        });
        finishes.collect()
    }

    fn servers_of(&self, task: u32) -> Vec<u32> {
        self.starts.iter().filter(|start| start.task == task).map(|start| start.server).collect()
    }

    fn count(&self, is_it: impl Fn(&Action<u32, u32>) -> bool) -> usize {
        self.news.iter().filter(|(_, action)| is_it(action)).count()
    }

    fn corrections(&self) -> Vec<f64> {
        self.coordinator.speeds().map(|(_, speed)| speed.correction()).collect()
    }
}

/// Every attempt takes so long.
fn takes(seconds: f64) -> impl FnMut(Started) -> Fate {
    move |_| Fate::Ends(seconds)
}

//! The calls of a service, by its own keys. They are checked here, and carried out by the core.

mod names;
mod queries;
mod servers;
mod tasks;

use super::core::{Core, News, Outcome, Report};
use super::recent::Recent;
use super::{Action, Attempt, Job, JobId, Network};
use crate::model::{Error, Instance, IntoTicks, Penalty};
use names::{Keys, Places};
use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::time::Duration;

/// Decides which task runs where and when, for a service with many jobs on servers that come, go
/// and fail. `T` is your key for a task, and `S` for a server.
///
/// You tell it what has happened, and then [`poll`](Self::poll) until it has nothing more to say. It
/// has no clock, thread or I/O, and the same calls give the same answers. The [module](super) has an
/// example, and [the guide](crate::guide::dispatch) the rest.
///
/// - **Time.** `now` is a `Duration` since any start, and never falls from one call to the next.
///   Times in a [`Task`](crate::Task) or a [`Server`](crate::Server) are `Duration`s too.
/// - **Errors.** A call that returns one has changed nothing. Each call that takes `now` can return
///   [`Error::TimeRanBackwards`].
/// - **Guarantee.** Each task ends once, or is stranded for want of a server. No attempt breaks an
///   exclusion, a limit, a server's slots or its memory, or starts before its parents have finished.
/// - **Cost.** Each task pays for a fixed amount of planning, however many servers, jobs and tasks
///   there are. Memory follows what has not ended.
#[derive(Clone)]
pub struct Coordinator<T, S> {
    core: Core,
    tasks: Keys<T>,
    places: Places<S>,
    groups: BTreeMap<String, u32>,
    jobs_added: u64,
    cancelled_jobs: Recent<u64>,
    outbox: VecDeque<Action<T, S>>,
}

impl<T, S> Default for Coordinator<T, S> {
    fn default() -> Self {
        let (core, tasks, places, groups, jobs_added, cancelled_jobs, outbox) = Default::default();
        Self { core, tasks, places, groups, jobs_added, cancelled_jobs, outbox }
    }
}

impl<T: Ord + Clone, S: Ord + Clone> Coordinator<T, S> {
    /// A coordinator with no servers and no jobs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives the rates that you know, in place of all that were given or learned before.
    ///
    /// # Errors
    /// A rate is not above zero.
    pub fn set_network(&mut self, network: Network) -> Result<(), Error<T, S>> {
        network.check()?;
        self.core.set_network(network);
        Ok(())
    }

    /// Sets the delay of tasks that are away from their [`replicas`](crate::Task::replicas). It
    /// counts the remote tasks, past and planned, of all jobs that have not ended. For a link that
    /// tasks share, give their [bytes](super::Work::reads) instead.
    ///
    /// # Errors
    /// [`Error::FallingPenalty`] for a table that falls.
    pub fn set_penalty(&mut self, penalty: Penalty) -> Result<(), Error<T, S>> {
        penalty.clone().resolve(0).map_err(|error| error.with_keys(|_| None, |_| None))?;
        self.core.set_penalty(penalty);
        Ok(())
    }

    /// Adds a job. It ends whenever a poll finds that its last task has, and is taken up again if
    /// you add more.
    ///
    /// # Errors
    /// A setting is out of range, or it prefers few moves.
    pub fn add_job(&mut self, job: Job, now: Duration) -> Result<JobId, Error<T, S>> {
        if job.preferences().any(|preference| preference.is_about_moves()) {
            let reason = "a job has no earlier plan to count moves from".to_owned();
            return Err(Error::Unsupported { strategy: "the coordinator", reason });
        }
        self.add_any_job(job, now)
    }

    pub(super) fn add_any_job(&mut self, job: Job, now: Duration) -> Result<JobId, Error<T, S>> {
        job.check()?;
        self.reach(now)?;
        self.jobs_added += 1;
        Ok(JobId::new(self.jobs_added - 1, job))
    }

    /// Cancels all of a job's tasks, as [`cancel_task`](Self::cancel_task) does. To catch a race,
    /// more tasks for it are refused, until 4,096 further jobs have been cancelled.
    ///
    /// # Errors
    /// [`Error::UnknownJob`] if it is another coordinator's.
    pub fn cancel_job(&mut self, job: JobId, now: Duration) -> Result<(), Error<T, S>> {
        self.check_job(job)?;
        self.reach(now)?;
        self.core.cancel_job(job);
        self.cancelled_jobs.insert(job.number());
        self.collect_news();
        Ok(())
    }

    /// Says what to do next. Call it until it returns `None`: after any other call or batch of
    /// calls, and at [`next_wake`](Self::next_wake).
    ///
    /// Tasks that are added before one poll are planned together, which gives a better start.
    ///
    /// # Errors
    /// The time has run backwards.
    pub fn poll(&mut self, now: Duration) -> Result<Option<Action<T, S>>, Error<T, S>> {
        self.core.advance(self.check_time(now)?);
        self.collect_news();
        while let Some(action) = self.outbox.pop_front() {
            let has_ended = |attempt: Attempt| self.core.facts().runs.find(attempt.0).is_none();
            if !matches!(action, Action::Stop { attempt, .. } if has_ended(attempt)) {
                return Ok(Some(action));
            }
        }
        self.core.settle();
        let mut started = self.core.start_next();
        // Looking for work can move tasks, and so make room for one that is stranded.
        while started.is_none() && self.core.is_unsettled() {
            self.core.settle();
            started = self.core.start_next();
        }
        let Some(run) = started else {
            let ended = self.core.pop_ended_job();
            return Ok(ended.map(|(job, dropped)| Action::JobEnded { job, dropped }));
        };
        let facts = self.core.facts();
        Ok(facts.runs.task(run).map(|task| Action::Start {
            attempt: Attempt(facts.runs.attempt(run)),
            task: self.tasks.key(task).clone(),
            server: self.places.keyed().key(facts.runs.server(run)).clone(),
            slot: facts.runs.slot(run),
            job: facts.job_of(task),
            is_backup: facts.tasks.run_count(task) > 1,
        }))
    }

    /// When to poll again if nothing else happens. After a poll that returned `None`, it is later
    /// than that poll. `None` means that only another call can change anything.
    pub fn next_wake(&self) -> Option<Duration> {
        let now = (!self.outbox.is_empty()).then_some(self.core.facts().now);
        now.or_else(|| self.core.next_wake()).map(Duration::from_nanos)
    }

    /// Reports that an attempt has ended well. Its task has finished, unless the attempt had been
    /// told to stop.
    ///
    /// A report of any kind frees the attempt's slot. One that comes twice, or after its server was
    /// lost, does nothing.
    ///
    /// # Errors
    /// [`Error::UnknownAttempt`] if it is another coordinator's.
    pub fn finished(&mut self, attempt: Attempt, now: Duration) -> Result<(), Error<T, S>> {
        self.report(attempt, Report::Finished, now)
    }

    /// Reports that an attempt has failed. Its task goes to a server that has not failed it, if there
    /// is one, or is given up after [its last attempt](Job::max_attempts).
    ///
    /// # Errors
    /// As [`finished`](Self::finished).
    pub fn failed(&mut self, attempt: Attempt, now: Duration) -> Result<(), Error<T, S>> {
        self.report(attempt, Report::Failed, now)
    }

    /// Reports that an attempt has been stopped. If you stopped it unasked, its task goes back, and
    /// neither it nor its server is blamed.
    ///
    /// # Errors
    /// As [`finished`](Self::finished).
    pub fn stopped(&mut self, attempt: Attempt, now: Duration) -> Result<(), Error<T, S>> {
        self.report(attempt, Report::Stopped, now)
    }

    fn report(
        &mut self,
        attempt: Attempt,
        report: Report,
        now: Duration,
    ) -> Result<(), Error<T, S>> {
        if attempt.0 >= self.core.facts().runs.attempts() {
            return Err(Error::UnknownAttempt { attempt: attempt.0 });
        }
        self.reach(now)?;
        if let Some(run) = self.core.facts().runs.find(attempt.0) {
            self.core.report(run, report);
            self.collect_news();
        }
        Ok(())
    }

    fn check_job(&self, job: JobId) -> Result<(), Error<T, S>> {
        if job.number() < self.jobs_added {
            Ok(())
        } else {
            Err(Error::UnknownJob { job: job.number() })
        }
    }

    pub(super) fn check_time(&self, now: Duration) -> Result<u64, Error<T, S>> {
        let (now, latest) = (now.into_ticks(), self.core.facts().now);
        if now < latest {
            return Err(Error::TimeRanBackwards { now, latest });
        }
        if now > Instance::MAX_LOAD {
            let (value, expected) = (now.to_string(), "at most 2^62 ticks since the start");
            return Err(Error::OutOfRange { name: "the time", value, expected });
        }
        Ok(now)
    }

    /// Moves on to a time. It is the last check of a call, since it changes something.
    fn reach(&mut self, now: Duration) -> Result<(), Error<T, S>> {
        self.core.set_time(self.check_time(now)?);
        Ok(())
    }

    /// Puts keys to the core's news, and then frees those of what has ended.
    fn collect_news(&mut self) {
        let mut ended = Vec::new();
        while let Some(news) = self.core.pop_news() {
            let key = |task| self.tasks.key(task).clone();
            let name = |server| self.places.keyed().key(server).clone();
            self.outbox.push_back(match news {
                News::Stop { attempt, task, server } => Action::Stop {
                    attempt: Attempt(attempt),
                    task: key(task),
                    server: name(server),
                },
                News::Shunned { server, until } => {
                    Action::Shunned { server: name(server), until: Duration::from_nanos(until) }
                }
                News::InputLost { task, server } => {
                    Action::InputLost { task: key(task), server: name(server) }
                }
                News::Ended { task, job, outcome } => {
                    ended.push(task);
                    let task = key(task);
                    match outcome {
                        Outcome::Finished { attempt, server } => Action::Finished {
                            task,
                            job,
                            attempt: Attempt(attempt),
                            server: name(server),
                        },
                        Outcome::GaveUp { ancestor } => {
                            Action::GaveUp { task, job, ancestor: ancestor.map(key) }
                        }
                        Outcome::Cancelled { ancestor } => {
                            Action::Cancelled { task, job, ancestor: ancestor.map(key) }
                        }
                    }
                }
            });
        }
        ended.into_iter().for_each(|task| _ = self.tasks.remove(task));
        while let Some(place) = self.core.pop_freed_place() {
            self.places.free(place);
        }
    }

    /// For the fronts, whose callers ask for each slot and hear no news.
    pub(super) fn core_mut(&mut self) -> &mut Core {
        self.outbox.clear();
        &mut self.core
    }

    pub(super) fn parts(&self) -> (&Core, &Keys<T>, &Places<S>) {
        (&self.core, &self.tasks, &self.places)
    }
}

impl<T, S> fmt::Debug for Coordinator<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Coordinator")
            .field("now", &Duration::from_nanos(self.core.facts().now))
            .field("counts", &self.core.counts())
            .finish_non_exhaustive()
    }
}

//! Attempts that start and end, and what their ends say of tasks and servers.

use super::demand::Choice;
use super::health::State;
use super::runs::Run;
use super::timers::Timer;
use super::tuning::{HOPELESS, REVIEWERS_AN_EVENT};
use super::{Core, News, Outcome};

/// What the caller says of an attempt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::dispatch) enum Report {
    Finished,
    Failed,
    Stopped,
}

impl Core {
    /// Starts a run in an idle slot. One that is adopted has been `running_for` so long.
    pub(super) fn start(&mut self, task: usize, choice: Choice, running_for: Option<u64>) -> usize {
        let (facts, server) = (&mut self.facts, choice.server());
        let (job, run, now) = (facts.tasks.job(task), facts.runs.next(), facts.now);
        let (slot, setup) = self.planner.best_slot(facts, task, server).expect("a slot is idle");
        let legs = if running_for.is_none() { facts.legs(task, choice) } else { Vec::new() };
        let reading = facts.flows.forecast(&legs, facts.learner.rates(), now).time;
        facts.flows.start(run, &legs, facts.learner.rates(), now);

        if !legs.is_empty() {
            let rest = (setup == 0.0).then(|| self.planner.transfer_time(choice));
            facts.learner.note_reads(
                (run, now),
                (facts.tasks.demand(task), job, choice),
                legs,
                rest,
            );
        }

        let time = self.planner.expected_time(facts, task, choice) + setup;
        let (demand, charge) = (facts.tasks.demand(task), time.max(1.0) * f64::from(choice.width));
        let (memory, groups) = (demand.memory, demand.groups.clone());
        let (since, is_adopted) =
            (now as i64 - running_for.unwrap_or(0) as i64, running_for.is_some());
        self.planner.groups().hold(&groups);
        facts.runs.add(
            task,
            Run { choice, slot, since, is_adopted, memory, groups, setup, reading, charge },
        );
        facts.tasks.add_run(task, run);
        facts.servers.occupy(server, slot, memory);
        self.planner.start(facts, task, run);

        facts.jobs.count_remote(job, choice.remote.into());
        facts.jobs.set_waiting(job, self.planner.has_queued(job));
        facts.jobs.charge(job, charge);
        facts.ageing.leave(job, task);
        let blocked = facts.tasks.blocked().min(facts.jobs.tasks(job).len());
        for overdue in facts.ageing.note_start(job, blocked) {
            self.planner.promote(facts, overdue);
        }
        let timeout = facts.jobs.id(job).job.timeout;
        self.timers.set(Timer::Timeout(run), timeout.map(|it| it.saturating_add_signed(since)));
        self.last_event = now;
        self.start_watching(task);
        run
    }

    /// Takes on the run of a task that has just been added, on a server that `allows` it.
    pub fn adopt(&mut self, task: usize, server: usize, running_for: u64) -> usize {
        let choice = self.facts.choice(task, server).expect("it has been checked");
        self.planner.withdraw(&self.facts, task);
        self.free_slot(server);
        self.start(task, choice, Some(running_for))
    }

    /// Whether a task that is not yet added could start on a server that has a slot for it.
    pub fn allows(&self, demand: &super::Demand, server: usize) -> bool {
        let servers = &self.facts.servers;
        demand.choice(server, servers).is_some()
            && demand.memory <= servers.free_memory(server)
            && self.planner.has_room(&self.facts, &demand.groups, server)
    }

    /// Frees a run's slot. Unless it had been told to stop, its task ends or goes back.
    pub fn report(&mut self, run: usize, report: Report) {
        let (server, task) = (self.facts.runs.server(run), self.facts.runs.task(run));
        let attempt = self.facts.runs.attempt(run);
        if let Some(task) = task.filter(|_| report == Report::Finished) {
            self.learn(task, run);
            self.judge_backups(task, run);
            self.acquit(task, server);
            self.disown(run, true);
            self.vacate(run, true);
            self.end_task(task, Outcome::Finished { attempt, server });
        } else {
            let length = self.length(run);
            self.disown(run, false);
            self.vacate(run, false);
            task.into_iter().for_each(|task| match report {
                Report::Failed => self.fail(task, server, length),
                _ => self.retry(task),
            });
        }
        if self.planner.take_refit() {
            self.facts.learner.refit(self.facts.servers.open().iter());
        }
        self.planner.replan(&self.facts, server);
        if self.planner.queued().len() > 0 {
            self.planner.call_hungry(&self.facts, REVIEWERS_AN_EVENT);
        }
    }

    /// A run that paid a set-up, or whose start was not seen, would teach something false.
    pub(super) fn learn(&mut self, task: usize, run: usize) {
        let facts = &mut self.facts;
        if facts.runs[run].setup == 0.0 && !facts.runs[run].is_adopted {
            let legs = facts.flows.times(run, facts.learner.rates(), facts.now);
            let lesson = self.planner.lesson(facts, run, legs);
            facts.learner.record(facts.tasks.demand(task), facts.tasks.job(task), &lesson);
        }
    }

    /// How long a run has taken, or was to take if that is more.
    fn length(&self, run: usize) -> f64 {
        let expected =
            self.planner.run_time(&self.facts, run, self.facts.learner.speeds().common_factor());
        self.facts.runs[run].elapsed(self.facts.now).max(expected)
    }

    pub(super) fn time_out(&mut self, run: usize) {
        let (server, length) = (self.facts.runs.server(run), self.length(run));
        if let Some(task) = self.stop(run) {
            self.fail(task, server, length);
        }
    }

    /// Tells a run to stop, and returns the task that it had. It keeps its slot until it is reported.
    pub(super) fn stop(&mut self, run: usize) -> Option<usize> {
        let (attempt, server) = (self.facts.runs.attempt(run), self.facts.runs.server(run));
        let task = self.disown(run, false)?;
        self.news.push_back(News::Stop { attempt, task, server });
        Some(task)
    }

    /// Parts a run from its task, and settles with the task's job.
    pub(super) fn disown(&mut self, run: usize, has_finished: bool) -> Option<usize> {
        let facts = &mut self.facts;
        let task = facts.runs.disown(run)?;
        facts.tasks.remove_run(task, run);
        let (job, Run { choice, charge, .. }) = (facts.tasks.job(task), &facts.runs[run]);
        let used = facts.runs[run].elapsed(facts.now).max(1.0) * f64::from(choice.width);
        facts.jobs.charge(job, used - charge);
        facts.jobs.count_remote(job, -isize::from(choice.remote && !has_finished));
        self.timers.set(Timer::Timeout(run), None);
        self.stop_watching(run);
        Some(task)
    }

    /// Forgets a run that has no task any more.
    pub(super) fn vacate(&mut self, run: usize, has_finished: bool) {
        let facts = &mut self.facts;
        facts.flows.end(run, facts.learner.rates(), facts.now);
        facts.learner.note_end(run, facts.now, has_finished);
        let run = facts.runs.remove(run);
        facts.servers.vacate(run.choice.server(), run.slot, run.memory);
        facts.ageing.note_end();
        if !has_finished {
            self.planner.give_back(facts, &run);
        }
        self.planner.note_slot(facts, run.choice.server());
        self.last_event = facts.now;
        self.release_groups(&run.groups);
    }

    /// Puts a task back, unless it has another run.
    pub(super) fn retry(&mut self, task: usize) {
        match self.facts.tasks.run_count(task) {
            0 => self.make_ready(task),
            _ => self.start_watching(task),
        }
    }

    /// The blame goes to the first server that fails a task. It passes to the task if that fails
    /// on a server that was doing well, or on every server that it gets to try.
    fn fail(&mut self, task: usize, server: usize, length: f64) {
        let facts = &mut self.facts;
        let (job, mark, failures) =
            (facts.tasks.job(task), facts.tasks.mark(task), facts.tasks.fail(task, server));
        let is_spent = failures >= facts.jobs.id(job).job.max_attempts;
        let was_failing = facts.health.note_failure(server);
        let tried: Vec<_> = facts.tasks.failed_on(task).iter().map(|&it| it as usize).collect();
        self.totals.failed_attempts += 1;

        if tried.len() == 1 {
            if !facts.jobs.is_failing(job) {
                self.strike(server, mark, false, length);
            }
        } else if !was_failing
            || is_spent
            || tried.len() >= HOPELESS.min(facts.servers.open().len())
        {
            facts.jobs.note_outcome(job, false);
            for server in tried {
                let was_trusted = self.facts.health.state(server) == State::Trusted;
                self.facts.health.withdraw(server, mark);
                self.note_health(server, was_trusted);
            }
        }
        match self.facts.tasks.run_count(task) {
            0 if is_spent => self.end_task(task, Outcome::GaveUp { ancestor: None }),
            _ => self.retry(task),
        }
    }

    /// A task has finished on this server, so those that failed it were at fault.
    fn acquit(&mut self, task: usize, server: usize) {
        let (mark, facts) = (self.facts.tasks.mark(task), &mut self.facts);
        let others =
            facts.tasks.failed_on(task).iter().map(|&it| it as usize).filter(|&it| it != server);
        let others: Vec<_> = others.collect();
        let length = facts
            .tasks
            .runs(task)
            .map(|run| facts.runs[run].elapsed(facts.now))
            .fold(0.0, f64::max);
        let was_trusted = facts.health.state(server) == State::Trusted;
        facts.jobs.note_outcome(facts.tasks.job(task), true);
        facts.health.succeed(server, length);
        self.note_health(server, was_trusted);
        for other in others {
            let health = &mut self.facts.health;
            if !health.prove(other, mark)
                && health.is_failing(other)
                && health.state(other) == State::Trusted
            {
                self.strike(other, mark, true, length);
            }
            self.note_health(other, true);
        }
    }

    /// The last server that is not paused never is.
    fn strike(&mut self, server: usize, task: super::tasks::Mark, is_proven: bool, length: f64) {
        let facts = &mut self.facts;
        if facts.health.strike(server, task, is_proven)
            && facts.servers.is_open(server)
            && facts.servers.open().len() > facts.health.paused() + 1
        {
            let until = facts.health.pause(server, facts.now, length);
            self.timers.set(Timer::Pause(server), Some(until));
            self.planner.evacuate(facts, server);
            self.note_health(server, true);
        }
    }

    /// Announces a server that is shunned, and wakes one that is trusted again.
    fn note_health(&mut self, server: usize, was_trusted: bool) {
        if let Some(until) = self.facts.health.announce(server) {
            self.news.push_back(News::Shunned { server, until });
        }
        if !was_trusted && self.facts.health.state(server) == State::Trusted {
            self.timers.set(Timer::Pause(server), None);
            self.planner.note_slot(&self.facts, server);
        }
    }
}

//! What the plan can tell others: where a task waits, and when things are expected to end.

use super::Planner;
use super::turn::hold;
use crate::dispatch::Reason;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::learn::Lesson;

impl Planner {
    /// Where a task is queued.
    pub fn choice(&self, task: usize) -> Option<Choice> {
        self.board.queued().contains(task).then(|| self.board.choice(task))
    }

    pub fn queued(&self) -> impl ExactSizeIterator<Item = usize> {
        self.board.queued().iter()
    }

    pub fn has_queued(&self, job: usize) -> bool {
        !self.board.by_job().of(job).is_empty()
    }

    pub fn arrivals(&self) -> impl ExactSizeIterator<Item = usize> {
        self.arrivals.iter()
    }

    pub fn stranded(&self) -> impl ExactSizeIterator<Item = usize> {
        self.stranded.all()
    }

    pub fn is_stranded(&self, facts: &Facts, task: usize) -> bool {
        self.stranded.get(facts.tasks.mark(task)).is_some()
    }

    /// Whether limits let one more run of a task with these groups go to a server.
    pub fn has_room(&self, facts: &Facts, groups: &[u32], server: usize) -> bool {
        self.board.roomy().contains(server)
            && self.board.groups().admits(groups, (server, None), &facts.servers)
    }

    /// Whether a server has a queue, or may still get one.
    pub fn is_in_play(&self, server: usize) -> bool {
        self.board.roomy().contains(server) || self.board.len(server) > 0
    }

    pub fn is_reserved(&self, server: usize) -> bool {
        self.reservations.holder(server).is_some()
    }

    /// The idle slot where a task has the least to set up, and how much that is.
    pub fn best_slot(&self, facts: &Facts, task: usize, server: usize) -> Option<(u32, f64)> {
        self.board.groups().best_slot(&facts.tasks.demand(task).groups, server, &facts.servers)
    }

    /// What a task is expected to take on a server, without any set-up.
    pub fn expected_time(&self, facts: &Facts, task: usize, choice: Choice) -> f64 {
        let scale = facts.learner.scale(facts.tasks.demand(task), facts.tasks.job(task));
        self.outlook.time(choice, scale)
    }

    /// What a task is expected to spend on transfers and the penalty.
    pub fn transfer_time(&self, choice: Choice) -> f64 {
        f64::from(choice.transfer) * self.outlook.transfer_factor()
            + f64::from(choice.remote) * self.outlook.delay()
    }

    /// What a run was to take, if its server has this factor.
    pub fn run_time(&self, facts: &Facts, run: usize, factor: f64) -> f64 {
        self.outlook.run_time(facts, run, factor)
    }

    /// The factor on a server's work, with what its running tasks suggest.
    pub fn factor(&self, server: usize) -> f64 {
        self.outlook.factor(server)
    }

    /// The time that the queued tasks have left.
    pub fn horizon(&self) -> f64 {
        self.prices.horizon()
    }

    /// Sets a run that has ended beside what was expected of it.
    pub fn lesson(&mut self, facts: &Facts, run: usize, legs: [f64; 3]) -> Lesson {
        let (choice, elapsed) = (facts.runs[run].choice, facts.runs[run].elapsed(facts.now));
        let factor = self.outlook.learned_factor(facts, choice.server());
        self.outlook.note_end(choice, elapsed);
        let (transfer_factor, delay) = (self.outlook.transfer_factor(), self.outlook.delay());
        Lesson { choice, elapsed, factor, transfer_factor, delay, legs }
    }

    /// Why a ready task is not running.
    pub fn reason(&self, facts: &Facts, task: usize) -> Reason<usize, usize> {
        let Some(choice) = self.choice(task) else {
            return match self.stranded.get(facts.tasks.mark(task)) {
                Some(true) => Reason::Limits,
                Some(false) => Reason::NoServer,
                None => Reason::Poll,
            };
        };
        let server = choice.server();
        let has_idle_slot = !facts.servers.idle_slots(server).is_empty();
        if has_idle_slot
            && (!facts.fits(task, server) || self.reservations.blocker(server).is_some())
        {
            Reason::Memory { server }
        } else if has_idle_slot && hold(choice, facts.forecast(task, choice)).is_some() {
            Reason::Network { server }
        } else {
            Reason::Slot { server }
        }
    }

    /// When a job's last task is expected to end. Stranded tasks do not count.
    ///
    /// The job gets its share of the slots until it is done, after all of a higher priority. It
    /// also ends no sooner than any path through its tasks.
    pub fn expected_end(&self, facts: &Facts, job: usize) -> f64 {
        let (now, open) = (facts.now as f64, facts.servers.open().iter());
        let time = |task| {
            let (demand, job) = (facts.tasks.demand(task), facts.tasks.job(task));
            f64::from(facts.learner.scale(demand, job)) * facts.learner.speeds().common_factor()
        };
        let size = |task| facts.tasks.demand(task).size * time(task);
        let waits =
            |&task: &usize| facts.tasks.run_count(task) == 0 && !self.is_stranded(facts, task);
        let first_free =
            open.clone().map(|server| self.outlook.first_free(server)).reduce(f64::min);
        let first_free = first_free.unwrap_or(now).max(now);

        let work = |job| facts.jobs.tasks(job).filter(waits).map(size).sum::<f64>();
        let (own, settings) = (work(job), facts.jobs.id(job).job);
        let (mut ahead, mut all) = (0.0, f64::MIN_POSITIVE);
        for other in facts.jobs.all() {
            let (work, other) = (work(other), facts.jobs.id(other).job);
            all += work;
            ahead += match other.priority.cmp(&settings.priority) {
                std::cmp::Ordering::Greater => work,
                std::cmp::Ordering::Equal => work.min(own * other.weight / settings.weight),
                std::cmp::Ordering::Less => 0.0,
            };
        }
        let queued = open.clone().filter(|&server| self.board.len(server) > 0);
        let planned =
            queued.map(|server| self.outlook.end(&self.board, server)).fold(first_free, f64::max);
        let unplanned =
            facts.tasks.all().filter(|task| waits(task) && self.choice(*task).is_none());
        let pace = |server| {
            let slowness = self.outlook.factor(server) * facts.servers.description(server).slowdown;
            self.outlook.slots(server) * facts.learner.speeds().common_factor() / slowness
        };
        let rest = unplanned.map(size).sum::<f64>() / open.map(pace).sum::<f64>().max(1e-9);
        let by_share = first_free + (planned + rest - first_free) * ahead / all;

        let ends = facts.jobs.tasks(job).filter_map(|task| {
            let runs = facts.tasks.runs(task).map(|run| self.outlook.end_of_run(facts, run));
            let end = match (runs.reduce(f64::min), self.choice(task)) {
                (Some(end), _) => end,
                (_, Some(choice)) => first_free + self.expected_time(facts, task, choice),
                _ => waits(&task).then(|| first_free + size(task))?,
            };
            Some(end + facts.tasks.tail(task) * time(task))
        });
        ends.fold(if own > 0.0 { by_share } else { now }, f64::max)
    }
}

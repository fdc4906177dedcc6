//! Tasks that are queued elsewhere, and have a claim on an idle slot.
//!
//! Each function here moves nothing, and only a task that starts at once is moved for a claim. So
//! waiting servers cannot pass a task around for ever.

use super::Planner;
use super::moves::Move;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::{AGE, ARREARS, OVERDUE_DETOUR, PATH_DETOUR, PATH_LEAD};

/// The tasks of one job that are looked at for a claim.
const CLAIMANTS: usize = 8;
/// The tasks that are looked at by a slot with nothing to do, besides those of the latest servers.
const STEAL_BATCH: usize = 32;

impl Planner {
    /// A move to a server where the task could start now.
    fn opening(&self, facts: &Facts, task: usize, server: usize) -> Option<Move> {
        let can_start = self.board.roomy().contains(server) && facts.fits(task, server);
        self.move_to(facts, task, server).filter(|_| can_start)
    }

    /// How long a task would wait where it is queued, if only its own job counted.
    fn wait(&self, facts: &Facts, own: Move) -> f64 {
        let server = own.choice.server();
        let ahead = self.board.queues().position(own.task) as f64 * own.load();
        let for_memory = if facts.fits(own.task, server) { 0.0 } else { own.time };
        let first_free = (self.outlook.first_free(server) - facts.now as f64).max(0.0);
        first_free + for_memory + ahead / self.outlook.slots(server)
    }

    /// How much sooner a task would end by this move, and its *detour*: the slot time that it would
    /// waste on data, its own and others'.
    fn weigh(&self, facts: &Facts, step: Move) -> (f64, f64) {
        let (own, scale) = (self.stay(facts, step.task), self.board.scale(step.task));
        let burden = step.cost.max(0.0) / self.prices.mean();
        let waste = |it: Move| {
            it.time - self.outlook.time(it.choice, scale) + self.outlook.data_time(it.choice, scale)
        };
        let detour = (waste(step) - waste(own)).max(0.0) + burden;
        (self.wait(facts, own) + own.time - step.time - burden, detour)
    }

    fn is_against_preferences(&self, facts: &Facts, step: Move) -> bool {
        let end = self.interval(self.stay(facts, step.task), true)[1];
        self.is_unwanted(facts, [Some(step), None], end, facts.now as f64 + step.time - end)
    }

    /// The least wasteful task of a job that is owed `arrears`, among those that would end sooner here.
    pub(super) fn claim_of_job(
        &mut self,
        facts: &Facts,
        job: usize,
        server: usize,
        arrears: f64,
    ) -> Option<Move> {
        let tasks = self.board.by_job().run(job, self.sweep.advance(CLAIMANTS), CLAIMANTS);
        let steps = tasks.filter_map(|task| self.opening(facts, task, server)).filter_map(|step| {
            let (sooner, detour) = self.weigh(facts, step);
            let is_due = sooner >= 0.0 && arrears >= ARREARS * detour;
            (is_due && !self.is_against_preferences(facts, step))
                .then_some(((detour / (step.time + 1.0), -step.time), step))
        });
        steps.reduce(|best, step| if step.0 < best.0 { step } else { best }).map(|best| best.1)
    }

    /// A task of the job that should go before `rival`, and would end sooner here: one that is
    /// overdue, or else one with a longer path. The rival comes with what it has in its favour, as a
    /// share of the longest path.
    pub(super) fn urgent_claim(
        &self,
        facts: &Facts,
        job: usize,
        server: usize,
        rival: Option<(usize, f64)>,
    ) -> Option<Move> {
        let ticket = |task| facts.ageing.overdue_ticket(task).unwrap_or(u64::MAX);
        let rival_ticket = rival.map_or(u64::MAX, |rival| ticket(rival.0));
        let opening =
            |task| self.board.queued().contains(task).then(|| self.opening(facts, task, server))?;
        let overdue = facts
            .ageing
            .overdue(job)
            .take(CLAIMANTS)
            .take_while(|&task| ticket(task) < rival_ticket);
        let pays = |&step: &Move| matches!(self.weigh(facts, step), (sooner, detour) if sooner >= OVERDUE_DETOUR * detour);
        if let Some(step) = overdue.filter_map(opening).find(pays) {
            return Some(step);
        }
        let longest = facts.tasks.path(self.board.by_path(job).next()?);
        let rival_path =
            rival.map_or(0.0, |(task, bonus)| facts.tasks.path(task) + bonus * longest);
        let longer = self.board.by_path(job).take(CLAIMANTS).filter(|_| rival_ticket == u64::MAX);
        let steps = longer.filter_map(opening).filter_map(|step| {
            let (sooner, detour) = self.weigh(facts, step);
            let lead = facts.tasks.path(step.task) - (1.0 + PATH_LEAD) * rival_path;
            let is_due = lead.min(sooner) > PATH_DETOUR * detour
                && !self.is_against_preferences(facts, step);
            is_due.then_some((lead - PATH_DETOUR * detour, step))
        });
        steps.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// A task that is better off on this server, which has nothing else to do.
    pub(super) fn steal(&mut self, facts: &Facts, server: usize) -> Option<Move> {
        // Where many servers look, each need not look far.
        let is_one_of_many = self.hungry.len() > STEAL_BATCH;
        let count = if is_one_of_many { CLAIMANTS } else { STEAL_BATCH };
        let swept = self.board.queued().run(self.sweep.advance(count), count);
        let latest =
            self.prices.latest().filter(|_| !is_one_of_many && self.board.queued().len() > count);
        let of_latest =
            latest.flat_map(|late| self.board.queues().tasks_on(late, CLAIMANTS).take(CLAIMANTS));
        // Prices are for an end that a stream never reaches.
        let goes_by_price = !self.prices.is_stale(facts.now) && facts.ageing.inflow() < 0.5;
        let (mut best, mut most) = (None, (0.0, 0.0));
        for task in swept.chain(of_latest) {
            let Some(step) =
                self.opening(facts, task, server).or_else(|| self.last_resort(facts, task, server))
            else {
                continue;
            };
            let gain = if goes_by_price { self.gain(facts, step, None).max(0.0) } else { 0.0 };
            let has_gain = gain > 0.0 || most.0 > 0.0;
            let merit =
                (gain, if has_gain { 0.0 } else { self.relief(facts, step, goes_by_price) });
            if merit > most {
                (best, most) = (Some(step), merit);
            }
        }
        best
    }

    /// Above zero if a task should move here whatever the prices say, and the more the less that
    /// wastes. It should if that wastes nothing and ends its server's queue sooner, or if its server
    /// would not even start it until long after. That holds sooner or later for a server that hangs.
    fn relief(&self, facts: &Facts, step: Move, goes_by_price: bool) -> f64 {
        let (own, (_, detour)) = (self.stay(facts, step.task), self.weigh(facts, step));
        let end = self.interval(own, true)[1].max(facts.now as f64 + own.time);
        let sooner = end - facts.now as f64 - step.time - step.cost.max(0.0) / self.prices.mean();
        let turns = facts.ageing.age(step.task) / facts.servers.open_slots() as f64;
        let waited = AGE * facts.ageing.inflow() * turns * step.time;
        let pays = sooner > 0.0 && (detour <= 0.0 || !goes_by_price);
        match self.is_stuck(facts, step) || (pays && !self.is_against_preferences(facts, step)) {
            true => (sooner.max(1.0) + waited) / (detour + 0.01 * step.time + 1.0),
            false => 0.0,
        }
    }

    fn is_stuck(&self, facts: &Facts, step: Move) -> bool {
        let wait =
            self.outlook.first_free(self.board.choice(step.task).server()) - facts.now as f64;
        let others = self.outlook.delay() * (facts.jobs.remote() + self.board.remote()) as f64;
        wait > 4.0 * (step.time + others)
    }

    /// A move to a server that is to be avoided, for a task whose own server fails to ask for it.
    fn last_resort(&self, facts: &Facts, task: usize, server: usize) -> Option<Move> {
        let own = self.board.choice(task).server();
        let is_absent = self.outlook.asks_at(own).is_some_and(|due| due < facts.now)
            && !facts.servers.idle_slots(own).is_empty();
        let may_go = is_absent
            && own != server
            && self.board.admits(facts, task, server)
            && facts.fits(task, server);
        let step = self.priced(facts, task, may_go.then(|| facts.choice(task, server))??, 0.0);
        self.is_stuck(facts, step).then_some(step)
    }
}

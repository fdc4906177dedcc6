//! Says what an idle slot starts. The plan has said where each task goes; this says when.

use super::Planner;
use super::moves::Move;
use super::queue::Entry;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::learn::Forecast;
use crate::dispatch::core::tuning::{COLD_SLOT, CROWDING, HOLD, HOLD_SHARE, PATH_WEIGHT};
use std::collections::BTreeMap;

/// The neediest jobs that may claim a slot, and the jobs of its own queue that it tries.
const JOBS_TRIED: usize = 3;
/// With more jobs than this on a server, it is quicker to look for one among the neediest of all.
const FEW_JOBS: usize = 16;
/// How deep a queue is searched for a task whose reads suit the moment, and for one that fits in
/// memory or needs no set-up.
const DEPTHS: [usize; 2] = [4, 128];

/// What an idle slot is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::dispatch::core) enum Turn {
    /// The task is queued on the slot's server, and fits.
    Start(usize),
    /// Its read would only stand in a queue for so long yet.
    Hold(f64),
    /// It is kept free for a task that needs more memory.
    Reserved,
    Nothing,
}

/// How long a read is to be held back.
pub(in crate::dispatch::core) fn hold(choice: Choice, forecast: Forecast) -> Option<f64> {
    let bearable = (HOLD * forecast.alone).max(HOLD_SHARE * f64::from(choice.work));
    // A wait of next to nothing would only be followed by another.
    let wait = forecast.queue - 0.9 * bearable;
    (forecast.queue > bearable && choice.far > 0.0).then_some(wait)
}

impl Planner {
    /// The server is open, and has an idle slot.
    pub fn turn(&mut self, facts: &Facts, server: usize) -> Turn {
        if self.outlook.first_free(server) != facts.now as f64 {
            self.outlook.expect_ask(server, Some(facts.now));
            self.update(facts, server);
        }
        // A task that had to make do with this server may have a better one by now.
        loop {
            let head = self.board.queues().tasks_on(server, 1).next();
            if !head.is_some_and(|head| self.relocate(facts, head)) {
                return self.choose(facts, server);
            }
        }
    }

    fn choose(&mut self, facts: &Facts, server: usize) -> Turn {
        let own = self.neediest_on(facts, server);
        let outranks =
            |task, job| facts.jobs.priority(facts.tasks.job(task)) >= facts.jobs.priority(job);
        let blocker = self.reservations.blocker(server).filter(|&task| !facts.fits(task, server));
        let is_barred = |job| blocker.is_some_and(|task| outranks(task, job));

        let first = own[0].or_else(|| facts.jobs.waiting().next_back());
        let needier = facts.jobs.waiting().take(JOBS_TRIED).take_while(|&job| Some(job) != first);
        for (job, first) in needier.filter(|&job| !is_barred(job)).zip(first.into_iter().cycle()) {
            let claim = self.urgent_claim(facts, job, server, None);
            let claim = claim
                .or_else(|| self.claim_of_job(facts, job, server, facts.jobs.arrears(job, first)));
            if let Some(Turn::Start(task)) = claim.map(|step| self.take(facts, step)) {
                return Turn::Start(task);
            }
        }
        let holder = self.reservations.holder(server).filter(|&task| facts.fits(task, server));
        if let Some(task) = holder.filter(|&task| own[0].is_none_or(|job| outranks(task, job))) {
            return Turn::Start(task);
        }

        let mut fallback = Turn::Nothing;
        for job in own.into_iter().flatten() {
            let turn = if is_barred(job) { Turn::Reserved } else { self.pick(facts, job, server) };
            match turn {
                Turn::Start(task) => {
                    let pull = self.tolls.pull(facts) * self.link_use(self.board.choice(task));
                    let claim =
                        self.urgent_claim(facts, job, server, Some((task, pull / PATH_WEIGHT)));
                    return match claim.map(|step| self.take(facts, step)) {
                        Some(Turn::Start(claimant)) => Turn::Start(claimant),
                        _ => turn,
                    };
                }
                Turn::Reserved => return turn,
                _ if fallback == Turn::Nothing => fallback = turn,
                _ => {}
            }
        }
        if fallback != Turn::Nothing || blocker.is_some() || self.board.queued().is_empty() {
            return fallback;
        }
        self.keep_watch(facts);
        if self.is_on_plan() {
            return Turn::Nothing;
        }
        let urgent = first.and_then(|job| self.urgent_claim(facts, job, server, None));
        let claim = urgent.or_else(|| self.steal(facts, server));
        claim.map_or(Turn::Nothing, |step| self.take(facts, step))
    }

    /// Moves a task here to start, unless its read is to be held back.
    fn take(&mut self, facts: &Facts, step: Move) -> Turn {
        if let Some(wait) = hold(step.choice, facts.forecast(step.task, step.choice)) {
            return Turn::Hold(wait);
        }
        self.apply(facts, &[step]);
        Turn::Start(step.task)
    }

    /// The first few jobs that have a task queued on a server, neediest first.
    fn neediest_on(&self, facts: &Facts, server: usize) -> [Option<usize>; JOBS_TRIED] {
        let queues = self.board.queues();
        let mut found = [None; JOBS_TRIED];
        let count = queues.jobs_on(server).len();
        if count > FEW_JOBS {
            let here = facts.jobs.waiting().take(count).filter(|&job| queues.has(server, job));
            found.iter_mut().zip(here.take(1)).for_each(|(place, job)| *place = Some(job));
        }
        for job in queues.jobs_on(server).take(if found[0].is_none() { count } else { 0 }) {
            let goes_before = |other: Option<usize>| {
                other.is_none_or(|it| facts.jobs.rank(job) < facts.jobs.rank(it))
            };
            if let Some(at) = found.iter().position(|&other| goes_before(other)) {
                found[at..].rotate_right(1);
                found[at] = Some(job);
            }
        }
        found
    }

    /// The task of a job's queue here that suits the moment best.
    fn pick(&mut self, facts: &Facts, job: usize, server: usize) -> Turn {
        let heads = self.board.queues().heaps(server, job).into_iter().filter_map(<[Entry]>::first);
        let Some(&Entry { task: head, .. }) =
            heads.max_by(|a, b| a.priority.total_cmp(&b.priority))
        else {
            return Turn::Nothing;
        };
        let (fits, choice) = (facts.fits(head, server), self.board.choice(head));
        let is_overdue = facts.ageing.overdue_ticket(head).is_some();
        if !fits {
            let priority = |task| facts.jobs.priority(facts.tasks.job(task));
            if self
                .reservations
                .holder(server)
                .is_none_or(|holder| priority(holder) < priority(head))
            {
                let passes = if is_overdue { 0 } else { facts.servers.slots(server) };
                self.reservations.reserve(server, head, passes);
            }
            if is_overdue || self.reservations.blocker(server) == Some(head) {
                return Turn::Reserved;
            }
        }
        let has_bytes =
            choice.near + choice.far > 0.0 || !self.board.queues().heaps(server, job)[1].is_empty();
        let has_groups = !facts.tasks.demand(head).groups.is_empty();
        if fits && (is_overdue || (!has_bytes && !has_groups)) {
            return Turn::Start(head);
        }

        let pull = self.tolls.pull(facts);
        let depth = DEPTHS[usize::from(has_groups || !fits)];
        let entries = self
            .board
            .queues()
            .heaps(server, job)
            .into_iter()
            .flat_map(|heap| heap.iter().take(depth));
        let (mut turn, mut most, mut setups) = (Turn::Nothing, f64::MIN, BTreeMap::new());
        for &Entry { task, priority } in entries.filter(|entry| facts.fits(entry.task, server)) {
            let groups = &*facts.tasks.demand(task).groups;
            let setup =
                *setups.entry(groups).or_insert_with(|| self.setup_waste(facts, groups, server));
            let choice = self.board.choice(task);
            let time = self.outlook.time(choice, self.board.scale(task));

            let priority = priority + pull * self.link_use(choice);
            if priority - COLD_SLOT * setup / (time + 1.0) <= most {
                continue;
            }
            let forecast = facts.forecast(task, choice);
            if let Some(wait) = hold(choice, forecast) {
                turn = match turn {
                    Turn::Nothing => Turn::Hold(wait),
                    Turn::Hold(other) => Turn::Hold(wait.min(other)),
                    _ => turn,
                };
                continue;
            }
            let score = priority - (CROWDING * forecast.queue + COLD_SLOT * setup) / (time + 1.0);
            if score > most {
                (turn, most) = (Turn::Start(task), score);
            }
        }
        turn
    }

    /// From 0 to 1, how much of its reading a task does over the link, if that is much at all.
    fn link_use(&self, choice: Choice) -> f64 {
        f64::from(choice.leans_on_link()) * f64::from(choice.far / (choice.near + choice.far + 1.0))
    }

    /// What a task of these groups has to set up in an idle slot. What another slot has paid already
    /// counts twice, and without end if that slot would be through the queue sooner.
    fn setup_waste(&self, facts: &Facts, groups: &[u32], server: usize) -> f64 {
        let (ledger, servers) = (self.board.groups(), &facts.servers);
        let setup = ledger.best_slot(groups, server, servers).map_or(0.0, |slot| slot.1);
        let again = setup - ledger.unpaid_by_all(groups, server, servers);
        let left =
            (self.outlook.end(&self.board, server) - facts.now as f64) * self.outlook.slots(server);
        if again > left.max(0.0) && facts.runs.on(server).len() > 0 {
            f64::INFINITY
        } else {
            setup + again
        }
    }
}

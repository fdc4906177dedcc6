//! Second attempts at stragglers.
//!
//! A run that has taken well over its time is a *suspect*, and a slot with nothing else to do copies
//! it. One that has taken far longer is a *clear* straggler, and is worth a slot that has other work.
//! Long runs may be the tasks' own nature, which no copy mends, so both depend on how often copies
//! have won.

use super::Core;
use super::bags::Bag;
use super::plan::hold;
use super::timers::Timer;
use super::tuning::{
    CLEAR, COPIES_REMEMBERED, LEAST_CLEAR, LEAST_SUSPECT, MOST_RUNS, RECHECK, SLOW_SERVER, SUSPECT,
    WORTH_A_BUSY_SLOT, WORTH_AN_IDLE_SLOT,
};
use libm::exp;

/// The suspects that one slot looks at.
const LOOKED_AT: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Backups {
    /// Only the newest run of a task is watched.
    suspects: Bag,
    cursor: usize,
    /// Fading shares of the copies that won: of all, and of those of clear stragglers.
    wins: [f64; 2],
    /// How many copies each share rests on.
    trials: [f64; 2],
}

impl Default for Backups {
    fn default() -> Self {
        Self { suspects: Bag::default(), cursor: 0, wins: [0.5, 0.7], trials: [4.0; 2] }
    }
}

impl Core {
    /// Watches the newest run of a task, if its job allows backups.
    pub(super) fn start_watching(&mut self, task: usize) {
        if self.facts.jobs.id(self.facts.tasks.job(task)).job.backups {
            let mut runs: Vec<_> = self.facts.tasks.runs(task).collect();
            runs.iter().for_each(|&run| self.stop_watching(run));
            if let Some(newest) = runs.pop().filter(|_| runs.len() + 1 < MOST_RUNS) {
                self.watch(newest);
            }
        }
    }

    pub(super) fn stop_watching(&mut self, run: usize) {
        self.backups.suspects.set(run, false);
        self.timers.set(Timer::Watch(run), None);
    }

    /// Looks at a run, and sets the time for the next look.
    pub(super) fn watch(&mut self, run: usize) {
        let Some(task) = self.facts.runs.task(run) else { return };
        let (elapsed, [suspect, _]) =
            (self.facts.runs[run].elapsed(self.facts.now), self.limits(run));
        let is_suspect = elapsed >= suspect;
        self.backups.suspects.set(run, is_suspect);
        if is_suspect {
            self.planner.call_for(&self.facts, task);
        }
        let wait =
            if is_suspect { RECHECK * elapsed } else { (suspect - elapsed).max(0.02 * suspect) };
        self.timers.set(Timer::Watch(run), Some(self.after(wait)));
    }

    /// The times at which a run is a suspect, and a clear straggler. A slow server is no excuse,
    /// but a queue at a disk or the link is.
    fn limits(&mut self, run: usize) -> [f64; 2] {
        let facts = &mut self.facts;
        let legs = facts.flows.times(run, facts.learner.rates(), facts.now);
        let (speeds, server) = (facts.learner.speeds(), facts.runs.server(run));
        let (factor, variance) = speeds.factor(server);
        let usual =
            self.planner.run_time(facts, run, factor.min(SLOW_SERVER * speeds.common_factor()));
        let usual = usual - facts.runs[run].reading + legs.into_iter().fold(0.0, f64::max);
        // With no estimate at all, it is taken to be like other tasks.
        let usual = if usual < 1.0 { facts.health.usual().unwrap_or(f64::MAX) } else { usual };
        let clear = usual * exp(CLEAR * variance.sqrt()).max(LEAST_CLEAR);
        let suspect = usual * exp(SUSPECT * variance.sqrt()).max(LEAST_SUSPECT);
        [if self.backups.wins[0] < WORTH_AN_IDLE_SLOT { clear } else { suspect }, clear]
    }

    /// Starts a copy of a straggler on this server, if one is worth its slot, and returns the run.
    pub(super) fn back_up(&mut self, server: usize, has_no_work: bool) -> Option<usize> {
        let is_worth_it = has_no_work || self.backups.wins[1] >= WORTH_A_BUSY_SLOT;
        if self.backups.suspects.is_empty() || !is_worth_it || self.planner.is_reserved(server) {
            return None;
        }
        self.backups.cursor = self.backups.cursor.wrapping_add(LOOKED_AT);
        let suspects: Vec<_> = self.backups.suspects.run(self.backups.cursor, LOOKED_AT).collect();
        let offers = suspects.into_iter().filter_map(|run| {
            let elapsed = self.facts.runs[run].elapsed(self.facts.now);
            let is_due = has_no_work || elapsed >= self.limits(run)[1];
            let (facts, task) = (&self.facts, self.facts.runs.task(run).filter(|_| is_due)?);
            let priority = |job| facts.jobs.priority(job);
            let outranked =
                facts.jobs.waiting().next().map(priority) > Some(priority(facts.tasks.job(task)));
            let may_go = (has_no_work || !outranked)
                && facts.aversion(task, server) == 0
                && facts.fits(task, server)
                && facts.tasks.runs(task).all(|run| facts.runs.server(run) != server)
                && self.planner.has_room(facts, &facts.tasks.demand(task).groups, server);
            let choice = facts.choice(task, server).filter(|_| may_go)?;
            let time = self.planner.expected_time(facts, task, choice)
                + self.planner.best_slot(facts, task, server)?.1;
            // A straggler is taken to need as long again, or what its slow server needs.
            let expected =
                self.planner.run_time(facts, run, self.planner.factor(facts.runs.server(run)));
            let saving = elapsed.max(expected - elapsed) - time;
            let is_held = || hold(choice, facts.forecast(task, choice)).is_some();
            (saving > 0.0 && !is_held()).then_some((saving, task, choice))
        });
        let (_, task, choice) = offers.max_by(|a, b| a.0.total_cmp(&b.0))?;
        self.totals.backups += 1;
        Some(self.start(task, choice, None))
    }

    /// Learns from a task that has finished in the run `winner`, if it had more than one.
    pub(super) fn judge_backups(&mut self, task: usize, winner: usize) {
        let mut runs = self.facts.tasks.runs(task);
        let Some(first) = runs.next().filter(|_| runs.len() > 0) else { return };
        drop(runs);
        let has_won = winner != first;
        let was_clear = self.facts.runs[first].elapsed(self.facts.now) >= self.limits(first)[1];
        let Backups { wins, trials, .. } = &mut self.backups;
        for (wins, trials) in wins.iter_mut().zip(trials).take(1 + usize::from(was_clear)) {
            *trials = COPIES_REMEMBERED.min(*trials + 1.0);
            *wins += (f64::from(has_won) - *wins) / *trials;
        }
        if has_won {
            self.totals.backups_won += 1;
            // Otherwise a slow server, whose runs always lose, would never be known for it.
            self.learn(task, first);
        }
    }
}

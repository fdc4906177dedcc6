//! Keeps to a job's preferences, as far as its tolerance allows.
//!
//! A move against them is made only off a server that would pass the job's deadline. A move for them
//! is made whenever the server that gets the task keeps to it.

use super::Planner;
use super::moves::Move;
use crate::dispatch::core::demand::Choice;
use crate::dispatch::core::facts::Facts;
use crate::dispatch::core::tuning::EVEN_ENOUGH;
use crate::engine::objective::Preference;

impl Planner {
    /// The tolerance is over the slots' mean end, which levelling them would about reach. `None` if
    /// the task's job has no preferences.
    #[inline]
    fn deadline(&self, facts: &Facts, task: usize) -> Option<f64> {
        let job = facts.tasks.job(task);
        let settings = facts.jobs.id(job).job;
        settings.preferences().next()?;
        let began = facts.jobs.began(job) as f64;
        Some(began + (1.0 + settings.tolerance.unwrap_or(0.0)) * (self.prices.mean_end() - began))
    }

    /// Whether a move, or a swap, off a server that ends at `end` must not be made. It would put
    /// off the later of the two servers' ends by `unevenness`.
    pub(super) fn is_unwanted(
        &self,
        facts: &Facts,
        moves: [Option<Move>; 2],
        end: f64,
        unevenness: f64,
    ) -> bool {
        moves.iter().flatten().any(|step| {
            self.deadline(facts, step.task).is_some_and(|deadline| end <= deadline)
                && self.harm(facts, step.task, moves, unevenness) > 0.0
        })
    }

    /// A move of this task that the preferences ask for, and the deadline allows.
    #[inline]
    pub(super) fn wanted_move(&self, facts: &Facts, task: usize) -> Option<Move> {
        let deadline = self.deadline(facts, task)?;
        let [freed, own_end] = self.interval(self.stay(facts, task), true);
        let listed = self.shortlists.of(task).iter().map(|choice| choice.server());
        let servers = self.first_server(facts, task).into_iter().chain(listed);
        let roomy = servers.filter(|&server| self.board.roomy().contains(server));
        roomy.filter_map(|server| self.move_to(facts, task, server)).find(|&step| {
            let [start, end] = self.interval(step, false);
            let unevenness = freed.max(end) - own_end.max(start);
            end <= deadline && self.harm(facts, task, [Some(step), None], unevenness) < 0.0
        })
    }

    /// What some moves add to the first count that they change, by the preferences of `task`'s job.
    /// Even loads are what the search makes of itself, so they never ask for a move here.
    fn harm(&self, facts: &Facts, task: usize, moves: [Option<Move>; 2], unevenness: f64) -> f64 {
        for preference in facts.jobs.id(facts.tasks.job(task)).job.preferences() {
            if preference == Preference::Even
                && unevenness.abs() > EVEN_ENOUGH * self.prices.horizon()
            {
                return unevenness.max(0.0);
            }
            let changes = moves.iter().flatten().map(|&Move { task, choice, .. }| {
                let count = |choice| self.count(facts, preference, task, choice);
                count(choice) - count(self.board.choice(task))
            });
            match changes.sum() {
                0.0 => {}
                change => return change,
            }
        }
        0.0
    }

    fn count(&self, facts: &Facts, preference: Preference, task: usize, choice: Choice) -> f64 {
        let first = self.first_server(facts, task);
        let moved = f64::from(first.is_some_and(|server| server != choice.server()));
        match preference {
            Preference::Local => f64::from(choice.is_away()),
            Preference::FewMoves => moved,
            Preference::SmallMoves => moved * facts.tasks.demand(task).size,
            Preference::Even => 0.0,
        }
    }

    /// A task's server in the plan that was given to start from, if it was in that.
    fn first_server(&self, facts: &Facts, task: usize) -> Option<usize> {
        let &(mark, server) = self.first_plan.get(task)?;
        facts.tasks.is_live(mark).then_some(server as usize)
    }
}

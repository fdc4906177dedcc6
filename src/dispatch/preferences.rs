//! Keeps to the caller's preferences, as far as the tolerance allows.
//!
//! A move against them is made only off a lane that would pass the deadline. A move for them is
//! made whenever the lane that gets the task keeps to it.

use super::Settings;
use super::choices::Choice;
use super::moves::Move;
use super::schedule::Schedule;
use crate::engine::objective::Preference;
use crate::model::Instance;

#[derive(Clone, Debug, Default)]
pub(super) struct Preferences {
    /// Empty if only the end counts. Even loads are what the search makes of itself, so the list
    /// stops short of that preference.
    order: Vec<Preference>,
    tolerance: f64,
    /// Each task's server in the first plan, if moves count.
    planned: Vec<u32>,
    deadline: f64,
}

impl Preferences {
    pub(super) fn new(settings: &Settings, instance: &Instance, plan: &[u32]) -> Self {
        let by_default = settings.tolerance.map(|_| Preference::Local);
        let all = settings.preferences.iter().copied().chain(by_default);
        let order: Vec<_> = all.take_while(|&each| each != Preference::Even).collect();
        let counts_moves = order.iter().any(|each| each.is_about_moves());
        let server = |&lane: &u32| instance.server_of_lane(lane as usize) as u32;
        let planned = plan.iter().filter(|_| counts_moves).map(server).collect();
        Self { order, tolerance: settings.tolerance.unwrap_or(0.0), planned, deadline: 0.0 }
    }
}

impl Schedule {
    /// The tolerance is over the lanes' mean end, which levelling them would about reach.
    pub(super) fn set_deadline(&mut self) {
        if !self.preferences.order.is_empty() {
            let live = self.hosts.iter().filter(|host| host.is_live());
            let ends = live.flat_map(|host| host.lanes.clone()).map(|lane| self.end(lane));
            let (sum, count) = ends.fold((0.0, 0.0_f64), |(sum, n), end| (sum + end, n + 1.0));
            self.preferences.deadline = (1.0 + self.preferences.tolerance) * sum / count.max(1.0);
        }
    }

    /// Whether a move, or a swap, off a lane that ends at `end` must not be made.
    pub(super) fn is_unwanted(&self, out: Move, back: Option<Move>, end: f64) -> bool {
        end <= self.preferences.deadline && self.harm([Some(out), back]) > 0.0
    }

    /// A move of this task that the preferences ask for, and the deadline allows.
    pub(super) fn wanted_move(&self, task: usize) -> Option<Move> {
        self.preferences.order.first()?;
        let planned = self.preferences.planned.get(task).copied();
        let servers = self.shortlists.of(task).iter().map(|choice| choice.server);
        let hosts = planned.into_iter().chain(servers).map(|server| &self.hosts[server as usize]);
        let open = hosts.filter(|host| host.open && host.room > 0);
        open.filter_map(|host| self.move_to(task, host.cheapest_lane)).find(|&step| {
            let fits = self.end(step.lane) + step.time <= self.preferences.deadline;
            fits && self.harm([Some(step), None]) < 0.0
        })
    }

    /// What some moves add to the first count that they change.
    fn harm(&self, moves: [Option<Move>; 2]) -> f64 {
        let change = |&preference: &Preference| {
            let each = moves.iter().flatten().map(|&Move { task, choice, .. }| {
                let before = self.count(preference, task, self.tasks[task].choice);
                self.count(preference, task, choice) - before
            });
            each.sum::<f64>()
        };
        self.preferences.order.iter().map(change).find(|&change| change != 0.0).unwrap_or(0.0)
    }

    fn count(&self, preference: Preference, task: usize, choice: Choice) -> f64 {
        let planned = self.preferences.planned.get(task);
        let moved = f64::from(planned.is_some_and(|&server| server != choice.server));
        match preference {
            Preference::Local => f64::from(choice.remote),
            Preference::FewMoves => moved,
            Preference::SmallMoves => moved * self.instance.sizes[task] as f64,
            Preference::Even => 0.0,
        }
    }
}

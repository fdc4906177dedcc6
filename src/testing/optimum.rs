//! The best plan, by trying them all.

use crate::model::{Assignment, GroupView, Instance, Pair};
use std::collections::BTreeSet;

/// The best that any plan can do: see [`optimum`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Optimum {
    makespan: u64,
    remote_count: usize,
    assignment: Assignment,
}

impl Optimum {
    /// The least makespan.
    pub fn makespan(&self) -> u64 {
        self.makespan
    }

    /// The fewest remote tasks of any plan with that makespan.
    pub fn remote_count(&self) -> usize {
        self.remote_count
    }

    /// An assignment that reaches both, with its slots.
    pub fn assignment(&self) -> &Assignment {
        &self.assignment
    }
}

/// Finds the optimum by brute force; `None` if limits or capacities leave no room for a plan.
///
/// It takes up to mⁿ steps for n tasks on m slots in all, so keep to about a dozen tasks. It shares no
/// code with any strategy or bound.
///
/// ```
/// use locsched::{Instance, Penalty, Server, Task};
///
/// let mut cluster = Instance::builder();
/// let [home, _] = [Server::new(); 2].map(|server| cluster.add_server(server));
/// (0..3).for_each(|_| _ = cluster.add_task(Task::new(10).replicas([home])));
/// let instance = cluster.penalty(Penalty::per_remote_task(4)).build()?;
///
/// // All at home end at 30, one remote at 20, and two remote at 2 × (10 + 8).
/// let best = locsched::testing::optimum(&instance).expect("there are no task limits");
/// assert_eq!((best.makespan(), best.remote_count()), (20, 1));
/// # Ok::<(), locsched::Error>(())
/// ```
pub fn optimum(instance: &Instance) -> Option<Optimum> {
    let idle = |lane| Tally { work: instance.lane_load(lane), remote: 0, tasks: 0 };
    let mut search = Search {
        instance,
        placed: Vec::new(),
        lanes: (0..instance.lane_count()).map(idle).collect(),
        places: instance.servers().map(|server| server.limit).collect(),
        best: None,
    };
    search.extend();
    search.best
}

/// At most how many assignments [`optimum`] tries, as a power of two.
pub(super) fn log2_steps(instance: &Instance) -> f64 {
    let kinds = |server| instance.lane_loads(server).iter().collect::<BTreeSet<_>>().len();
    let kinds: usize = (0..instance.server_count()).map(kinds).sum();
    // Each task sets at most one more lane apart from its equals.
    let choices = |placed| instance.lane_count().min(kinds + placed).max(2);
    (0..instance.task_count()).map(|placed| (choices(placed) as f64).log2()).sum()
}

#[derive(Clone, Copy)]
struct Tally {
    work: u64,
    remote: usize,
    tasks: usize,
}

struct Search<'a> {
    instance: &'a Instance,
    /// The lanes of the first tasks.
    placed: Vec<u32>,
    lanes: Vec<Tally>,
    /// How many more tasks each server takes.
    places: Vec<usize>,
    best: Option<Optimum>,
}

impl Search<'_> {
    /// Tries every way to place the tasks that come after those in `placed`.
    fn extend(&mut self) {
        let instance = self.instance;
        let remote_count = self.lanes.iter().map(|tally| tally.remote).sum();
        let delay = instance.delay(remote_count);
        let loads = self.lanes.iter().map(|tally| tally.work + tally.remote as u64 * delay);
        let makespan = loads.max().unwrap_or(0);
        // More tasks lower neither figure, because the penalty never falls.
        let cost = (makespan, remote_count);
        if self.best.as_ref().is_some_and(|best| cost >= (best.makespan, best.remote_count)) {
            return;
        }
        if self.placed.len() == instance.task_count() {
            let assignment = Assignment::from_lanes(instance, self.placed.clone());
            self.best = Some(Optimum { makespan, remote_count, assignment });
            return;
        }
        for (server, pair) in instance.task_at(self.placed.len()).pairs() {
            if self.places[server] > 0 && self.keeps_rules(server) {
                self.places[server] -= 1;
                self.try_slots(server, pair);
                self.places[server] += 1;
            }
        }
    }

    /// Whether the groups' limits and the capacities let the next task join a server.
    fn keeps_rules(&self, server: usize) -> bool {
        let (instance, task) = (self.instance, self.instance.task_at(self.placed.len()));
        let server_of = |other: usize| instance.server_of_lane(self.placed[other] as usize);
        let has_place = |group: GroupView| {
            let others = group.tasks().map(|t| t.index()).filter(|&t| t < self.placed.len());
            let near =
                others.map(server_of).filter(|&s| instance.zone_of(s) == instance.zone_of(server));
            let near: Vec<_> = near.collect();
            let here = near.iter().filter(|&&other| other == server).count();
            group.max_per_server().is_none_or(|most| here < most)
                && group.max_per_rack().is_none_or(|most| near.len() < most)
        };
        let has_room = |&(resource, need): &(u32, u64)| {
            let here = (0..self.placed.len()).filter(|&other| server_of(other) == server);
            let needs = here.flat_map(|other| instance.task_at(other).amounts());
            let used: u64 = needs.filter(|need| need.0 == resource).map(|need| need.1).sum();
            instance.capacity(server, resource).is_none_or(|capacity| used + need <= capacity)
        };
        task.groups().all(has_place) && task.amounts().iter().all(has_room)
    }

    /// The set-ups that the next task adds to a lane.
    fn setups(&self, server: usize, lane: usize) -> u64 {
        let is_here = |task: &u32| self.placed.get(*task as usize) == Some(&(lane as u32));
        let groups = self.instance.task_at(self.placed.len()).groups();
        let new = groups.filter(|group| !group.members().iter().any(is_here));
        new.map(|group| group.setup_on(server)).sum()
    }

    /// Puts the next task in each slot of a server, but in only one of those that are alike.
    fn try_slots(&mut self, server: usize, pair: Pair) {
        let lanes = self.instance.lanes_of(server);
        for lane in lanes.clone() {
            let before = self.lanes[lane];
            // Slots with tasks may differ in the set-ups that they have paid.
            let is_unique = self.instance.has_setups() && before.tasks > 0;
            let is_alike = |other: &Tally| {
                (other.work, other.remote) == (before.work, before.remote)
                    && !(self.instance.has_setups() && other.tasks > 0)
            };
            if !is_unique && self.lanes[lanes.start..lane].iter().any(is_alike) {
                continue;
            }
            let work = before.work + pair.time + self.setups(server, lane);
            let remote = before.remote + usize::from(pair.remote);
            self.lanes[lane] = Tally { work, remote, tasks: before.tasks + 1 };
            self.placed.push(lane as u32);
            self.extend();
            self.placed.pop();
            self.lanes[lane] = before;
        }
    }
}

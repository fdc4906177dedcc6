//! The best plan, by trying them all.

use crate::model::{Assignment, Instance};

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

    /// An assignment that reaches both.
    pub fn assignment(&self) -> &Assignment {
        &self.assignment
    }
}

/// Finds the optimum by brute force; `None` if task limits leave no room for a plan.
///
/// It takes up to mⁿ steps for n tasks on m servers, so keep to about a dozen tasks. It shares no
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
    let idle = |work| Tally { work, tasks: 0, remote: 0 };
    let mut tallies: Vec<_> = instance.servers().map(|server| idle(server.load)).collect();
    let mut best = None;
    extend(instance, &mut Vec::new(), &mut tallies, &mut best);
    best
}

#[derive(Clone, Copy)]
struct Tally {
    work: u64,
    tasks: usize,
    remote: usize,
}

/// Tries every way to place the tasks that come after those in `placed`.
fn extend(
    instance: &Instance,
    placed: &mut Vec<u32>,
    tallies: &mut [Tally],
    best: &mut Option<Optimum>,
) {
    let remote_count = tallies.iter().map(|tally| tally.remote).sum();
    let delay = instance.delay(remote_count);
    let loads = tallies.iter().map(|tally| tally.work + tally.remote as u64 * delay);
    let makespan = loads.max().unwrap_or(0);
    // More tasks lower neither figure, because the penalty never falls.
    if best.as_ref().is_some_and(|b| (makespan, remote_count) >= (b.makespan, b.remote_count)) {
        return;
    }
    if placed.len() == instance.task_count() {
        let assignment = Assignment::from_servers(placed.clone());
        *best = Some(Optimum { makespan, remote_count, assignment });
        return;
    }
    for (server, pair) in instance.task_at(placed.len()).pairs() {
        let before = tallies[server];
        if before.tasks < instance.servers[server].limit {
            tallies[server] = Tally {
                work: before.work + pair.time,
                tasks: before.tasks + 1,
                remote: before.remote + usize::from(pair.remote),
            };
            placed.push(server as u32);
            extend(instance, placed, tallies, best);
            placed.pop();
            tallies[server] = before;
        }
    }
}

//! The second half of the accelerated algorithm: moves off the most loaded servers.

use crate::control::Clock;
use crate::model::{Assignment, Error, Instance, Score, ServerLoad};

/// Makes moves that do not raise the makespan, and returns the assignment at which it last fell.
pub(super) fn descend(
    instance: &Instance,
    start: Assignment,
    clock: &Clock,
) -> Result<Assignment, Error> {
    let mut score = instance.score(&start)?;
    let (mut best, mut current) = (start.clone(), start);
    let mut moved = vec![false; instance.task_count()];
    while let Some(Move { makespan, task, target, .. }) =
        best_move(instance, &current, &score, &moved, clock)
    {
        current.servers[task] = target as u32;
        moved[task] = true;
        if makespan < score.makespan() {
            best.clone_from(&current);
            moved.fill(false);
        }
        score = instance.score(&current)?;
    }
    Ok(best)
}

/// The better move compares less.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    makespan: u64,
    /// The target becomes a most loaded server in the source's place.
    sideways: bool,
    remote_count: usize,
    /// The later of the two servers' ends.
    pair_end: u64,
    task: usize,
    target: usize,
}

/// The best move off the first most loaded server that has one; none once the clock says stop.
fn best_move(
    instance: &Instance,
    assignment: &Assignment,
    score: &Score,
    moved: &[bool],
    clock: &Clock,
) -> Option<Move> {
    let (loads, makespan) = (score.loads(), score.makespan());
    let end = |load: &ServerLoad, delay: u64| {
        load.total() - load.network_delay + delay * load.remote_count as u64
    };
    let off = |source: usize| {
        // A move changes the remote count by at most one, and with it every server's load.
        let fewest = score.remote_count().saturating_sub(1);
        let others_end = [0, 1, 2].map(|more| {
            let delay = instance.delay(fewest + more);
            let others = loads.iter().enumerate().filter(|&(server, _)| server != source);
            others.map(|(_, load)| end(load, delay)).max().unwrap_or(0)
        });
        let tasks = (0..moved.len())
            .filter(|&task| assignment.servers[task] as usize == source && !moved[task])
            .take_while(|_| clock.stop().is_none());
        let options = tasks.flat_map(|task| instance.task_at(task).pairs().map(move |p| (task, p)));
        let moves = options.filter_map(|(task, (target, there))| {
            let here = instance.task_at(task).pair(source)?;
            let remote_count =
                score.remote_count() + usize::from(there.remote) - usize::from(here.remote);
            let delay = instance.delay(remote_count);
            let source_end = end(&loads[source], delay) - here.with_delay(delay);
            let target_end = end(&loads[target], delay) + there.with_delay(delay);
            let pair_end = source_end.max(target_end);
            let after = pair_end.max(others_end[remote_count - fewest]);
            let sideways = target_end == makespan;
            (loads[target].total() < makespan && source_end < makespan && after <= makespan)
                .then_some(Move { makespan: after, sideways, remote_count, pair_end, task, target })
        });
        moves.min()
    };
    let busiest = (0..loads.len()).filter(|&server| loads[server].total() == makespan);
    busiest.take_while(|_| clock.stop().is_none()).find_map(off)
}

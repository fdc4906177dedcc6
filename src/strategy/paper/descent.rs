//! The second half of the accelerated algorithm: moves off the most loaded servers, where each
//! slot counts as a server.

use super::Mode;
use crate::control::Clock;
use crate::model::{Assignment, Error, Instance, Score, ServerId, ServerLoad};

/// Makes moves that do not raise the makespan, and returns the assignment at which it last fell.
pub(super) fn descend(
    instance: &Instance,
    start: Assignment,
    mode: Mode,
    clock: &Clock,
) -> Result<Assignment, Error> {
    let mut score = instance.score(&start)?;
    let (mut lanes, mut best) = (start.lanes(instance), start);
    let mut moved = vec![false; instance.task_count()];
    while let Some(Move { makespan, task, target, .. }) =
        best_move(instance, &lanes, &score, &moved, mode, clock)
    {
        (lanes[task], moved[task]) = (target as u32, true);
        let (current, before) = (Assignment::from_lanes(instance, lanes.clone()), score.makespan());
        score = instance.score(&current)?;
        if makespan < before {
            best = current;
            moved.fill(false);
        }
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
    /// The paper takes any less loaded target. Equal tasks then pile up on the first, until it
    /// blocks every further remote move.
    target_end: Option<u64>,
    task: usize,
    target: usize,
}

/// The best move off the first most loaded server that has one; none once the clock says stop.
fn best_move(
    instance: &Instance,
    lanes: &[u32],
    score: &Score,
    moved: &[bool],
    mode: Mode,
    clock: &Clock,
) -> Option<Move> {
    let servers = (0..instance.server_count()).map(ServerId::new);
    let loads: Vec<_> = servers.flat_map(|server| score.slot_loads(server)).collect();
    let makespan = score.makespan();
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
            .filter(|&task| lanes[task] as usize == source && !moved[task])
            .take_while(|_| clock.stop().is_none());
        let options = tasks.flat_map(|task| instance.task_at(task).pairs().map(move |p| (task, p)));
        let options = options.flat_map(|(task, (server, there))| {
            instance.lanes_of(server).map(move |target| (task, target, there))
        });
        let moves = options.filter_map(|(task, target, there)| {
            let here = instance.task_at(task).pair(instance.server_of_lane(source))?;
            let remote_count =
                score.remote_count() + usize::from(there.remote) - usize::from(here.remote);
            let delay = instance.delay(remote_count);
            let source_end = end(loads[source], delay) - here.with_delay(delay);
            let target_end = end(loads[target], delay) + there.with_delay(delay);
            let pair_end = source_end.max(target_end);
            let after = pair_end.max(others_end[remote_count - fewest]);
            let sideways = target_end == makespan;
            let target_end = (mode == Mode::Corrected).then_some(target_end);
            (loads[target].total() < makespan && source_end < makespan && after <= makespan)
                .then_some(Move {
                    makespan: after,
                    sideways,
                    remote_count,
                    pair_end,
                    target_end,
                    task,
                    target,
                })
        });
        moves.min()
    };
    let busiest = (0..loads.len()).filter(|&server| loads[server].total() == makespan);
    busiest.take_while(|_| clock.stop().is_none()).find_map(off)
}

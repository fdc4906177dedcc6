//! The paper's LP(T, p), built in full and solved by a back end, as the judge of `Auto`'s bound.

use anyhow::{Result, anyhow};
use locsched::lp::{Constraint, LpBackend, Outcome, Problem, Variable};
use locsched::{Instance, ServerId};

#[cfg(feature = "highs")]
use locsched::lp::Highs as Backend;
#[cfg(not(feature = "highs"))]
use locsched::lp::Minilp as Backend;

/// Whether LP(`makespan`, p) is infeasible for every p.
///
/// A higher p only adds to the delay. So if the LP at p's delay needs q remote tasks, no count
/// from p up to q will do, and the next to try is q.
pub fn lp_refutes(instance: &Instance, makespan: u64) -> Result<bool> {
    let mut count = 0;
    while let Some(needed) = fewest_remote(instance, makespan, instance.delay(count))? {
        count = match needed {
            _ if instance.delay(needed) <= instance.delay(count) => return Ok(false),
            _ => needed,
        };
    }
    Ok(true)
}

/// The slots of one server that start with the same load.
struct Slots {
    server: ServerId,
    count: usize,
    room: u64,
    terms: Vec<(usize, f64)>,
}

/// The LP's least remote count at this delay, rounded up; `None` if it is infeasible.
fn fewest_remote(instance: &Instance, makespan: u64, delay: u64) -> Result<Option<usize>> {
    let mut all_slots = Vec::new();
    for server in instance.servers().map(|server| server.id()) {
        for same in instance.slot_loads(server)?.chunk_by(|a, b| a == b) {
            let Some(room) = makespan.checked_sub(same[0]) else { return Ok(None) };
            all_slots.push(Slots { server, count: same.len(), room, terms: Vec::new() });
        }
    }
    let (mut costs, mut constraints) = (Vec::new(), Vec::new());
    let mut counted = vec![Vec::new(); instance.server_count()];
    for task in instance.tasks() {
        let first = costs.len();
        for Slots { server, room, terms, .. } in &mut all_slots {
            let remote = u64::from(task.is_remote_on(*server));
            let time = task.duration_on(*server).map(|time| time + remote * delay);
            if let Some(time) = time.filter(|time| time <= room) {
                terms.push((costs.len(), time as f64 / makespan as f64));
                counted[server.index()].push((costs.len(), 1.0));
                costs.push(remote as f64);
            }
        }
        if costs.len() == first {
            return Ok(None);
        }
        constraints.push(Constraint::equal((first..costs.len()).map(|x| (x, 1.0)).collect(), 1.0));
    }
    let times = all_slots.into_iter().map(|Slots { count, room, terms, .. }| {
        (terms, Some(count as f64 * room as f64 / makespan as f64))
    });
    let limits = instance.servers().map(|server| server.max_tasks().map(|most| most as f64));
    for (terms, most) in times.chain(counted.into_iter().zip(limits)) {
        let most = most.filter(|_| !terms.is_empty());
        constraints.extend(most.map(|most| Constraint::at_most(terms, most)));
    }

    let variables = costs.iter().map(|&cost| Variable::continuous(cost, 1.0)).collect();
    let outcome = Backend::new().solve(&Problem::new(variables, constraints)?);
    let Outcome::Optimal(values) = outcome.map_err(|error| anyhow!(error))? else {
        return Ok(None);
    };
    let remote: f64 = values.iter().zip(costs).map(|(value, cost)| value * cost).sum();
    Ok(Some((remote - 1e-6).ceil() as usize))
}

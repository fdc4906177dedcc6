//! All the ways to run a small instance, for tests that rank them by an objective of their own.

use locsched::{Assignment, Instance, Score, ServerId};

/// Every assignment that keeps to the exclusions and task limits, with its slots and its score.
///
/// Slots that are alike count apart, so there are up to mⁿ for n tasks on m slots in all.
pub fn assignments(instance: &Instance) -> impl Iterator<Item = (Assignment, Score)> {
    let slots = || instance.servers().flat_map(|s| (0..s.slots()).map(move |slot| (s.id(), slot)));
    let choices: Vec<Vec<(ServerId, usize)>> = instance
        .tasks()
        .map(|task| slots().filter(|&(server, _)| task.duration_on(server).is_some()).collect())
        .collect();
    let count: usize = choices.iter().map(Vec::len).product();
    (0..count).filter_map(move |mut code| {
        let pick = |places: &Vec<(ServerId, usize)>| {
            let place = places[code % places.len()];
            code /= places.len();
            place
        };
        let (servers, slots): (Vec<_>, Vec<_>) = choices.iter().map(pick).unzip();
        let assignment = Assignment::new(instance, servers).unwrap();
        let assignment = assignment.with_slots(instance, slots).unwrap();
        let score = instance.score(&assignment).ok()?;
        Some((assignment, score))
    })
}

//! Sorts the open servers into classes that a task can treat alike.
//!
//! Each class is one more offer for every task. But a task is offered a class's best member even
//! where it may not run or does not fit, so a class of unlike servers weakens the bound.

use crate::engine::tuning;
use crate::model::{Instance, ServerView, Slowdown};
use crate::random::Random;

/// A few classes, by speed, by how many tasks exclude a server, and by how tight its limit is.
pub(super) fn coarse(instance: &Instance) -> Vec<Option<u32>> {
    let keys = traits(instance, tuning::MOST_SPEEDS, tuning::CLASS_LEVELS);
    numbered(keys, tuning::MOST_CLASSES)
}

/// As many classes as a pass can afford. If they are enough, only servers that are alike in every
/// respect share one.
pub(super) fn fine(instance: &Instance) -> Vec<Option<u32>> {
    let most = (tuning::FINE_OFFERS / instance.task_count().max(1)).max(2 * tuning::MOST_CLASSES);
    let mut barring = vec![0_u64; instance.server_count()];
    for task in instance.tasks() {
        let mark = Random::new(task.index() as u64).bits();
        task.excluded().iter().for_each(|&server| barring[server as usize] ^= mark);
    }
    let whole = |server: ServerView| {
        let limit = server.limit.min(instance.task_count());
        let barring = barring[server.id.index()];
        server.is_open().then_some((server.slowdown, server.load, limit, barring))
    };
    let (classes, count) = ranks(&instance.servers().map(whole).collect::<Vec<_>>());
    if count <= most { classes } else { numbered(traits(instance, most, most), most) }
}

/// Each open server's band of speed, and its levels of exclusions and of places.
fn traits(instance: &Instance, bands: usize, levels: usize) -> Vec<Option<[usize; 3]>> {
    let speeds = distinct(instance.servers().filter(|s| s.is_open()).map(|s| s.slowdown));
    // Too many slowdowns are cut into bands of equal width on a log scale.
    let log = |slowdown: Slowdown| libm::log(slowdown.as_f64() / speeds[0].as_f64());
    let band = |slowdown: Slowdown| match speeds[..] {
        [.., slowest] if speeds.len() > bands => {
            ((log(slowdown) / log(slowest) * bands as f64) as usize).min(bands - 1)
        }
        _ => speeds.partition_point(|&other| other < slowdown),
    };
    // Servers that as many tasks exclude are most likely excluded by the same tasks.
    let (excluded, tasks) = (instance.exclusion_counts(), instance.task_count().max(1));
    let key = |server: ServerView| {
        let shunned = (levels * excluded[server.id.index()] + tasks / 2) / tasks;
        let fair_share = (tasks * server.slots()) as f64 / instance.lane_count() as f64;
        let places = (server.limit as f64 / fair_share * levels as f64 / 2.0) as usize;
        let places = if server.limit < tasks { places.min(levels) } else { levels };
        server.is_open().then(|| [band(server.slowdown), shunned, places])
    };
    instance.servers().map(key).collect()
}

/// Makes each trait coarser in turn, until there are at most `most` classes.
fn numbered(mut keys: Vec<Option<[usize; 3]>>, most: usize) -> Vec<Option<u32>> {
    for coarser in (0..3).cycle() {
        let (classes, count) = ranks(&keys);
        if count <= most {
            return classes;
        }
        keys.iter_mut().flatten().for_each(|key| key[coarser] /= 2);
    }
    unreachable!("the keys all reach zero")
}

/// Each key's rank among the distinct ones, and their number.
fn ranks<K: Ord + Copy>(keys: &[Option<K>]) -> (Vec<Option<u32>>, usize) {
    let sorted = distinct(keys.iter().flatten().copied());
    let rank = |key| sorted.partition_point(|other| *other < key) as u32;
    (keys.iter().map(|key| key.map(rank)).collect(), sorted.len())
}

pub(super) fn distinct<K: Ord>(keys: impl Iterator<Item = K>) -> Vec<K> {
    let mut keys: Vec<_> = keys.collect();
    keys.sort_unstable();
    keys.dedup();
    keys
}

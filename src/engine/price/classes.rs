//! Groups servers that look alike to a task that has no data on them.
//!
//! Such a task needs only each class's cheapest member, so it has a few offers and not m.

use crate::model::{Instance, Lists};

const MOST_SPEEDS: usize = 6;
const MOST_CLASSES: usize = 16;

pub(crate) struct Classes {
    pub(crate) class_of: Vec<u32>,
    pub(crate) members: Lists<u32>,
    /// The mean slowdown of each class.
    pub(crate) slowdown: Vec<f64>,
    /// Whether some class has more than one slowdown.
    pub(super) are_blurred: bool,
}

impl Classes {
    pub(super) fn new(instance: &Instance) -> Self {
        // Drained servers make a class of their own, which no task is offered.
        let speeds = speed_groups(instance).into_iter().zip(instance.servers());
        let speeds: Vec<_> =
            speeds.map(|(speed, server)| server.is_open().then_some(speed)).collect();
        // Servers that the same number of tasks shun are most likely shunned by the same tasks.
        let keys: Vec<_> = speeds.iter().copied().zip(often_excluded(instance)).collect();
        let mut class_of = ranks(&keys);
        if class_of.iter().any(|&class| class as usize >= MOST_CLASSES) {
            class_of = ranks(&speeds);
        }
        let count = class_of.iter().max().map_or(0, |&last| last as usize + 1);
        let members = Lists::grouped(count, class_of.iter().map(|&class| class as usize).zip(0..));
        let mean = |members: &[u32]| {
            let slowdowns = members.iter().map(|&s| instance.servers[s as usize].slowdown());
            slowdowns.sum::<f64>() / members.len() as f64
        };
        let slowdown = (0..count).map(|class| mean(members.get(class))).collect();
        let own = |&server: &u32| instance.servers[server as usize].slowdown;
        let are_blurred = (0..count)
            .any(|class| members.get(class).windows(2).any(|two| own(&two[0]) != own(&two[1])));
        Self { class_of, members, slowdown, are_blurred }
    }

    pub(crate) fn count(&self) -> usize {
        self.slowdown.len()
    }
}

/// For each server, how many tasks exclude it, or zero if few do.
fn often_excluded(instance: &Instance) -> Vec<usize> {
    let counts = instance.exclusion_counts().into_iter();
    counts.map(|count| if count > instance.task_count() / 16 { count } else { 0 }).collect()
}

/// Each distinct slowdown, or if there are too many, bands of equal width on a log scale.
fn speed_groups(instance: &Instance) -> Vec<u32> {
    let slowdowns: Vec<_> = instance.servers().map(|server| server.slowdown).collect();
    let exact = ranks(&slowdowns);
    if exact.iter().all(|&rank| (rank as usize) < MOST_SPEEDS) {
        return exact;
    }
    let logs: Vec<_> = slowdowns.iter().map(|slowdown| libm::log(slowdown.as_f64())).collect();
    let (low, high) = logs.iter().fold((f64::MAX, f64::MIN), |(l, h), &x| (l.min(x), h.max(x)));
    let band = |log: f64| ((log - low) / (high - low) * MOST_SPEEDS as f64) as u32;
    logs.into_iter().map(|log| band(log).min(MOST_SPEEDS as u32 - 1)).collect()
}

/// Numbers the distinct keys from zero.
fn ranks<K: Ord + Copy>(keys: &[K]) -> Vec<u32> {
    let mut distinct = keys.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    keys.iter().map(|key| distinct.partition_point(|other| other < key) as u32).collect()
}

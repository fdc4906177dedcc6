//! Longest task first, each to the server where it ends soonest.

use super::{UNPLACED, matching};
use crate::model::Pair;
use crate::{Error, Instance, TaskView};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::hint::black_box;

/// One sort and one heap pass. Tasks that limits shut out are then fitted in by matching.
pub(crate) fn greedy(instance: &Instance) -> Result<Vec<u32>, Error> {
    let mut servers = vec![UNPLACED; instance.task_count()];
    let mut pass = Pass::new(instance);
    for batch in longest_first(instance).chunks(64) {
        // Touching a batch's data first lets its cache misses overlap.
        let touch = |task: TaskView| {
            task.size() ^ task.transfer() ^ task.homes().first().map_or(0, |&h| h.into())
        };
        black_box(batch.iter().fold(0, |sum, &task| sum ^ touch(instance.task_at(task as usize))));
        for &task in batch {
            servers[task as usize] = pass.place(instance.task_at(task as usize));
        }
    }
    matching::place_the_rest(instance, &mut servers)?;
    Ok(servers)
}

/// The tasks by falling size, and by id within a size: a radix sort over the bits that vary.
pub(crate) fn longest_first(instance: &Instance) -> Vec<u32> {
    const DIGIT_BITS: u32 = 11;
    let largest = instance.tasks().map(TaskView::size).max().unwrap_or(0);
    let keys = instance.tasks().map(|task| largest - task.size());
    let mut keyed: Vec<(u64, u32)> = keys.zip(0..).collect();
    if keyed.len() < 1 << DIGIT_BITS {
        keyed.sort_unstable();
    } else {
        let varying = keyed.iter().fold(0, |bits, &(key, _)| bits | key);
        let mut sorted = keyed.clone();
        for shift in
            (varying.trailing_zeros()..64 - varying.leading_zeros()).step_by(DIGIT_BITS as usize)
        {
            let digit = |key: u64| (key >> shift) as usize % (1 << DIGIT_BITS);
            let mut next = [0; 1 << DIGIT_BITS];
            keyed.iter().for_each(|&(key, _)| next[digit(key)] += 1);
            next.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
            for &entry in &keyed {
                sorted[next[digit(entry.0)]] = entry;
                next[digit(entry.0)] += 1;
            }
            std::mem::swap(&mut keyed, &mut sorted);
        }
    }
    keyed.into_iter().map(|(_, task)| task).collect()
}

#[derive(Clone, Copy)]
struct Filling {
    /// The load without the penalty.
    work: u64,
    remote_count: u64,
    places: usize,
}

struct Pass<'a> {
    instance: &'a Instance,
    servers: Vec<Filling>,
    /// Loads only grow, so a stale key is too low, and is mended when it comes to the top.
    least_loaded: BinaryHeap<Reverse<(u64, u32)>>,
    remote_count: usize,
    /// The penalty, should one more task go remote.
    delay: u64,
}

impl<'a> Pass<'a> {
    fn new(instance: &'a Instance) -> Self {
        let servers =
            instance.servers().map(|s| Filling { work: s.load, remote_count: 0, places: s.limit });
        let least_loaded =
            instance.servers().map(|server| server.load).zip(0..).map(Reverse).collect();
        Self {
            instance,
            servers: servers.collect(),
            least_loaded,
            remote_count: 0,
            delay: instance.delay(1),
        }
    }

    fn place(&mut self, task: TaskView) -> u32 {
        let best = match task.duration() {
            None => task.pairs().filter_map(|option| self.offer(option)).min(),
            Some(_) => {
                let away = self.least_loaded_for(task).and_then(|s| self.offer((s, task.pair(s)?)));
                task.home_pairs().filter_map(|option| self.offer(option)).chain(away).min()
            }
        };
        let Some((_, remote, server, time)) = best else { return UNPLACED };
        let filling = &mut self.servers[server];
        filling.work += time;
        filling.places -= 1;
        if remote {
            filling.remote_count += 1;
            self.remote_count += 1;
            self.delay = self.instance.delay(self.remote_count + 1);
        }
        server as u32
    }

    /// When the task would end on a server, with the tie-breakers behind it.
    #[inline]
    fn offer(&self, (server, pair): (usize, Pair)) -> Option<(u64, bool, usize, u64)> {
        let Filling { work, remote_count, places } = self.servers[server];
        let end = work + remote_count * self.delay + pair.with_delay(self.delay);
        (places > 0).then_some((end, pair.remote, server, pair.time))
    }

    fn least_loaded_for(&mut self, task: TaskView) -> Option<usize> {
        let mut barred = Vec::new();
        let found = loop {
            let Some(mut top) = self.least_loaded.peek_mut() else { break None };
            let Reverse((key, server)) = *top;
            let Filling { work, remote_count, places } = self.servers[server as usize];
            let load = work + remote_count * self.delay;
            if places == 0 {
                PeekMut::pop(top);
            } else if key != load {
                *top = Reverse((load, server));
            } else if task.excluded().binary_search(&server).is_ok() {
                barred.push(PeekMut::pop(top));
            } else {
                break Some(server as usize);
            }
        };
        barred.into_iter().for_each(|entry| self.least_loaded.push(entry));
        found
    }
}

//! Longest task first, each to the server where it ends soonest.

use super::{Placement, UNPLACED, matching};
use crate::model::{Error, Instance, Pair, TaskView};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::hint::black_box;
use std::mem;

pub(crate) fn greedy(instance: &Instance) -> Result<Placement<'_>, Error> {
    complete(Placement::empty(instance))
}

/// Places the unplaced tasks with one sort and one heap pass. Any that limits shut out are then
/// fitted in by matching.
pub(crate) fn complete(placement: Placement) -> Result<Placement, Error> {
    let instance = placement.instance;
    let order = longest_first(&placement, |server| server == UNPLACED);
    let mut pass = Pass::new(placement);
    let mut all_placed = true;
    for batch in order.chunks(64) {
        let tasks = batch.iter().map(|&task| instance.task_at(task as usize));
        // Touching a batch's data first lets its cache misses overlap.
        let home = |task: TaskView| task.homes().first().map_or(0, |&home| u64::from(home));
        let touch = |task: TaskView| {
            task.size() ^ task.transfer() ^ home(task) ^ u64::from(task.needs_data())
        };
        black_box(tasks.clone().map(touch).fold(0, |sum, bits| sum ^ bits));
        tasks.for_each(|task| all_placed &= pass.place(task));
    }
    if all_placed {
        return Ok(pass.placement);
    }
    matching::place_the_rest(instance, &mut pass.placement.servers)?;
    Ok(Placement::new(instance, &pass.placement.servers))
}

/// The tasks whose server is `wanted`, by falling size and then by id: a radix sort over the bits
/// that vary.
pub(super) fn longest_first(
    Placement { instance, servers, .. }: &Placement,
    wanted: impl Fn(u32) -> bool,
) -> Vec<u32> {
    const DIGIT_BITS: u32 = 11;
    const DIGITS: usize = 1 << DIGIT_BITS;
    let sizes = instance.tasks().map(TaskView::size);
    let largest = sizes.clone().max().unwrap_or(0);
    let mut keyed = Vec::with_capacity(servers.len());
    let all = sizes.map(|size| largest - size).zip(0_u32..);
    keyed.extend(all.filter(|&(_, task)| wanted(servers[task as usize])));
    if keyed.len() < DIGITS {
        keyed.sort_unstable();
    } else {
        let varying = keyed.iter().fold(0, |bits, &(key, _)| bits | key);
        let mut sorted = keyed.clone();
        for shift in
            (varying.trailing_zeros()..64 - varying.leading_zeros()).step_by(DIGIT_BITS as usize)
        {
            let digit = |key: u64| (key >> shift) as usize % DIGITS;
            let mut next = [0; DIGITS];
            keyed.iter().for_each(|&(key, _)| next[digit(key)] += 1);
            next.iter_mut().fold(0, |start, count| start + mem::replace(count, start));
            for &entry in &keyed {
                sorted[next[digit(entry.0)]] = entry;
                next[digit(entry.0)] += 1;
            }
            mem::swap(&mut keyed, &mut sorted);
        }
    }
    keyed.into_iter().map(|(_, task)| task).collect()
}

/// A load, then a task count so that zero-length tasks spread, then the server.
type Key = u128;

fn key(load: u64, task_count: u32, server: usize) -> Key {
    Key::from(load) << 64 | Key::from(task_count) << 32 | server as Key
}

fn server_of(key: Key) -> usize {
    key as u32 as usize
}

struct Pass<'a> {
    placement: Placement<'a>,
    /// Loads only grow, so a stale key is too low, and is mended when it comes to the top.
    least_loaded: BinaryHeap<Reverse<Key>>,
    /// The penalty, should one more task go remote.
    delay: u64,
}

impl<'a> Pass<'a> {
    fn new(placement: Placement<'a>) -> Self {
        let loads = placement.loads.iter().enumerate();
        let least_loaded =
            loads.map(|(s, load)| Reverse(key(load.work, load.task_count, s))).collect();
        Self {
            least_loaded,
            delay: placement.instance.delay(placement.remote_count + 1),
            placement,
        }
    }

    fn place(&mut self, task: TaskView) -> bool {
        let best = match task.duration() {
            None => task.pairs().map(|offer| self.end(offer)).min(),
            Some(_) => {
                let away = self.least_loaded_for(task).and_then(|s| Some((s, task.pair(s)?)));
                task.home_pairs().chain(away).map(|offer| self.end(offer)).min()
            }
        };
        let Some(server) = best.filter(|&end| end != Key::MAX).map(server_of) else { return false };
        self.placement.put(task, server, task.pair(server).unwrap_or_default());
        self.delay = self.placement.instance.delay(self.placement.remote_count + 1);
        true
    }

    /// When the task would end on a server; at equal ends, local comes first.
    #[inline]
    fn end(&self, (server, pair): (usize, Pair)) -> Key {
        let load = self.placement.loads[server];
        let end = load.at(self.delay) + pair.with_delay(self.delay);
        let end = key(end << 1 | u64::from(pair.remote), load.task_count, server);
        if self.placement.has_place(server) { end } else { Key::MAX }
    }

    fn least_loaded_for(&mut self, task: TaskView) -> Option<usize> {
        let mut barred = Vec::new();
        let found = loop {
            let Some(mut top) = self.least_loaded.peek_mut() else { break None };
            let server = server_of(top.0);
            let load = self.placement.loads[server];
            let fresh = key(load.at(self.delay), load.task_count, server);
            if !self.placement.has_place(server) {
                PeekMut::pop(top);
            } else if top.0 != fresh {
                top.0 = fresh;
            } else if task.excluded().binary_search(&(server as u32)).is_ok() {
                barred.push(PeekMut::pop(top));
            } else {
                break Some(server);
            }
        };
        barred.into_iter().for_each(|entry| self.least_loaded.push(entry));
        found
    }
}

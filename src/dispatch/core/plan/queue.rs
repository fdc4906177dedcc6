//! The tasks that are planned for each server, by job and then by priority.

use crate::dispatch::core::bags::grown;

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub priority: f64,
    pub task: usize,
}

/// Which heap a task is in. Those that lean on the link have their own, so that one of each kind
/// is always in sight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Address {
    pub server: usize,
    pub job: usize,
    pub is_far: bool,
}

#[derive(Clone, Debug)]
struct Queue {
    job: usize,
    heaps: [Vec<Entry>; 2],
}

/// Binary heaps, indexed so that any task can leave or change its priority.
#[derive(Clone, Debug, Default)]
pub(super) struct Queues {
    /// Sorted by job, and none is empty.
    by_server: Vec<Vec<Queue>>,
    /// Each queued task's position in its heap.
    positions: Vec<u32>,
}

impl Queues {
    fn on(&self, server: usize) -> &[Queue] {
        self.by_server.get(server).map_or(&[], Vec::as_slice)
    }

    #[inline]
    fn find(&self, server: usize, job: usize) -> Result<usize, usize> {
        self.on(server).binary_search_by_key(&job, |queue| queue.job)
    }

    pub(super) fn jobs_on(&self, server: usize) -> impl ExactSizeIterator<Item = usize> {
        self.on(server).iter().map(|queue| queue.job)
    }

    pub(super) fn has(&self, server: usize, job: usize) -> bool {
        self.find(server, job).is_ok()
    }

    /// The first of each heap has its highest priority, and early ones tend to have high ones.
    pub(super) fn heaps(&self, server: usize, job: usize) -> [&[Entry]; 2] {
        let queue = self.find(server, job).map(|at| &self.on(server)[at]);
        queue.map_or([&[]; 2], |queue| queue.heaps.each_ref().map(Vec::as_slice))
    }

    /// The first `depth` tasks of each of a server's heaps.
    pub(super) fn tasks_on(&self, server: usize, depth: usize) -> impl Iterator<Item = usize> {
        let heaps = self.on(server).iter().flat_map(|queue| &queue.heaps);
        heaps.flat_map(move |heap| heap.iter().take(depth)).map(|entry| entry.task)
    }

    /// Any of a server's tasks. `below` draws a number below its argument.
    pub(super) fn draw(
        &self,
        server: usize,
        mut below: impl FnMut(usize) -> usize,
    ) -> Option<usize> {
        let queues = self.on(server);
        let [near, far] = &queues.get(below(queues.len()))?.heaps;
        let at = below(near.len() + far.len());
        near.get(at).or_else(|| far.get(at - near.len())).map(|entry| entry.task)
    }

    /// About how many tasks of its heap go before it.
    pub(super) fn position(&self, task: usize) -> usize {
        self.positions[task] as usize
    }

    pub(super) fn push(&mut self, address: Address, task: usize, priority: f64) {
        let Address { server, job, is_far } = address;
        let at = self.find(server, job).unwrap_or_else(|at| {
            grown(&mut self.by_server, server).insert(at, Queue { job, heaps: Default::default() });
            at
        });
        let heap = &mut self.by_server[server][at].heaps[usize::from(is_far)];
        heap.push(Entry { priority, task });
        *grown(&mut self.positions, task) = heap.len() as u32 - 1;
        settle(heap, &mut self.positions, task);
    }

    pub(super) fn remove(&mut self, Address { server, job, is_far }: Address, task: usize) {
        let Ok(at) = self.find(server, job) else { return };
        let (heaps, position) = (&mut self.by_server[server][at].heaps, self.positions[task]);
        let heap = &mut heaps[usize::from(is_far)];
        heap.swap_remove(position as usize);
        if let Some(&Entry { task: last, .. }) = heap.get(position as usize) {
            self.positions[last] = position;
            settle(heap, &mut self.positions, last);
        } else if heaps.iter().all(Vec::is_empty) {
            self.by_server[server].remove(at);
        }
    }

    pub(super) fn set_priority(&mut self, address: Address, task: usize, priority: f64) {
        let Ok(at) = self.find(address.server, address.job) else { return };
        let heap = &mut self.by_server[address.server][at].heaps[usize::from(address.is_far)];
        heap[self.positions[task] as usize].priority = priority;
        settle(heap, &mut self.positions, task);
    }
}

/// Sifts a task up or down.
fn settle(heap: &mut [Entry], positions: &mut [u32], task: usize) {
    let mut at = positions[task] as usize;
    let priority = heap[at].priority;
    loop {
        let (left, right) = (2 * at + 1, 2 * at + 2);
        let right_leads = right < heap.len() && heap[right].priority > heap[left].priority;
        let child = left + usize::from(right_leads);
        let next = if at > 0 && heap[(at - 1) / 2].priority < priority {
            (at - 1) / 2
        } else if child < heap.len() && heap[child].priority > priority {
            child
        } else {
            break;
        };
        heap.swap(at, next);
        positions[heap[at].task] = at as u32;
        at = next;
    }
    positions[task] = at as u32;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_first_task_has_the_highest_priority_after_any_changes() {
        let (mut queues, mut random) = (Queues::default(), Random::new(1));
        let address = Address { server: 0, job: 3, is_far: false };
        let mut priorities = [None; 40];
        for _ in 0..5_000 {
            let (task, priority) = (random.below(40), random.below(30) as f64);
            let before = priorities[task].replace(priority);
            match before {
                None => queues.push(address, task, priority),
                Some(_) if random.below(2) == 0 => queues.set_priority(address, task, priority),
                Some(_) => {
                    queues.remove(address, task);
                    priorities[task] = None;
                }
            }
            let highest = priorities.iter().flatten().copied().reduce(f64::max);
            let [heap, _] = queues.heaps(0, 3);
            assert_eq!(heap.first().and_then(|first| priorities[first.task]), highest);
            assert_eq!(heap.len(), priorities.iter().flatten().count());
        }
    }
}

//! The tasks that are planned for each lane, by priority.

#[derive(Clone, Copy, Debug)]
struct Entry {
    priority: f32,
    task: u32,
}

/// A binary heap for each lane, indexed so that any task can leave or change its priority.
#[derive(Clone, Debug, Default)]
pub(super) struct Queues {
    heaps: Vec<Vec<Entry>>,
    /// Each queued task's position in its heap.
    positions: Vec<u32>,
}

impl Queues {
    pub(super) fn add_lane(&mut self) {
        self.heaps.push(Vec::new());
    }

    pub(super) fn add_task(&mut self) {
        self.positions.push(0);
    }

    #[inline]
    pub(super) fn len(&self, lane: usize) -> usize {
        self.heaps[lane].len()
    }

    /// The first has the highest priority; the others are in no useful order.
    #[inline]
    pub(super) fn get(&self, lane: usize, position: usize) -> Option<usize> {
        self.heaps[lane].get(position).map(|entry| entry.task as usize)
    }

    pub(super) fn push(&mut self, lane: usize, task: usize, priority: f32) {
        let entry = Entry { priority, task: task as u32 };
        self.heaps[lane].push(entry);
        self.settle(lane, self.len(lane) - 1, entry);
    }

    pub(super) fn remove(&mut self, lane: usize, task: usize) {
        let position = self.positions[task] as usize;
        self.heaps[lane].swap_remove(position);
        if let Some(&entry) = self.heaps[lane].get(position) {
            self.settle(lane, position, entry);
        }
    }

    pub(super) fn set_priority(&mut self, lane: usize, task: usize, priority: f32) {
        self.settle(lane, self.positions[task] as usize, Entry { priority, task: task as u32 });
    }

    /// Puts `entry` in the hole at `at`, and sifts it up or down.
    fn settle(&mut self, lane: usize, mut at: usize, entry: Entry) {
        let heap = &mut self.heaps[lane][..];
        loop {
            let (left, right) = (2 * at + 1, 2 * at + 2);
            let right_leads = right < heap.len() && heap[right].priority > heap[left].priority;
            let child = left + usize::from(right_leads);
            let next = if at > 0 && heap[(at - 1) / 2].priority < entry.priority {
                (at - 1) / 2
            } else if child < heap.len() && heap[child].priority > entry.priority {
                child
            } else {
                break;
            };
            heap.swap(at, next);
            heap[next] = entry;
            self.positions[heap[at].task as usize] = at as u32;
            at = next;
        }
        heap[at] = entry;
        self.positions[entry.task as usize] = at as u32;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn the_first_task_has_the_highest_priority_after_any_changes() {
        let (mut queues, mut random) = (Queues::default(), Random::new(1));
        queues.add_lane();
        let mut priorities = [None; 40];
        priorities.iter().for_each(|_| queues.add_task());
        for _ in 0..5_000 {
            let (task, priority) = (random.below(40), random.below(30) as f32);
            let before = priorities[task].replace(priority);
            match before {
                None => queues.push(0, task, priority),
                Some(_) if random.below(2) == 0 => queues.set_priority(0, task, priority),
                Some(_) => {
                    queues.remove(0, task);
                    priorities[task] = None;
                }
            }
            let highest = priorities.iter().flatten().copied().reduce(f32::max);
            assert_eq!(queues.get(0, 0).and_then(|first| priorities[first]), highest);
            assert_eq!(queues.len(0), priorities.iter().flatten().count());
        }
    }
}

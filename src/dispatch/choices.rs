//! What a task is estimated to take on a server, and the few servers that suit it best.

use crate::model::{Lists, Pair, TaskView};
use crate::random::Random;

/// The most servers that are remembered for a task.
const SHORTLIST: usize = 6;

/// A task on a server, as the instance estimates it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Choice {
    pub(super) server: u32,
    pub(super) remote: bool,
    /// The part that follows the server's speed.
    pub(super) work: f32,
    /// The part that does not: transfers, without the penalty.
    pub(super) read: f32,
}

impl Choice {
    /// `None` where the task may not run.
    #[inline]
    pub(super) fn of(task: TaskView, server: usize) -> Option<Self> {
        task.pair(server).map(|pair| Self::split(task, server, pair))
    }

    #[inline]
    fn split(task: TaskView, server: usize, Pair { time, remote }: Pair) -> Self {
        let read = match task.is_plain() {
            true => u64::from(remote) * task.transfer(),
            false => task.reading(server).time,
        };
        Self { server: server as u32, remote, work: (time - read) as f32, read: read as f32 }
    }
}

/// For each task, the servers where it has an advantage: its data is there or near, or its own
/// duration is short. The search finds other servers by their price.
#[derive(Clone, Debug, Default)]
pub(super) struct Shortlists {
    lists: Lists<Choice>,
    candidates: Vec<Choice>,
}

impl Shortlists {
    /// Lists a task that lies past all that are listed. Equal servers are picked at random, so
    /// that the tasks of a rack spread over all of it.
    pub(super) fn append(&mut self, task: TaskView, random: &mut Random) {
        let candidates = &mut self.candidates;
        let choice = |(server, pair)| Choice::split(task, server, pair);
        candidates.clear();
        candidates.extend(task.favoured_pairs().map(choice));
        if task.duration().is_none() {
            candidates.extend(task.pairs().filter(|pair| pair.1.remote).map(choice));
            if !task.needs_data() {
                candidates.extend(task.pairs().map(choice));
            }
        }
        candidates.sort_unstable_by_key(|choice| choice.server);
        candidates.dedup_by_key(|choice| choice.server);
        if candidates.len() > SHORTLIST {
            // A slowdown is the same for all tasks, so it is no advantage of this one.
            let own_work = f32::from(task.duration().is_none());
            let time = |choice: &Choice| choice.read + own_work * choice.work;
            random.shuffle(candidates);
            candidates.sort_by(|a, b| time(a).total_cmp(&time(b)));
            let local = candidates.iter().position(|choice| !choice.remote);
            if let Some(local) = local.filter(|&at| at >= SHORTLIST) {
                candidates.swap(SHORTLIST - 1, local);
            }
        }
        self.lists.append(task.index(), candidates.iter().copied().take(SHORTLIST));
    }

    #[inline]
    pub(super) fn of(&self, task: usize) -> &[Choice] {
        self.lists.get(task)
    }
}

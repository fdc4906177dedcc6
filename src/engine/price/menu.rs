//! Every task's offers, laid out for vector instructions.

use super::classes::Classes;
use crate::model::{Instance, TaskView};
use crate::parallel;

/// Tasks are priced this many at a time.
pub(crate) const LANES: usize = 8;

/// A seller, and whether the task is remote there. Sellers are the servers, then the classes,
/// then one that pads short lists of offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot(u32);

impl Slot {
    #[inline]
    pub(crate) fn new(seller: usize, remote: bool) -> Self {
        Self((seller as u32) << 1 | u32::from(remote))
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) fn seller(self) -> usize {
        self.index() >> 1
    }

    #[inline]
    pub(crate) fn is_remote(self) -> bool {
        self.0 & 1 == 1
    }
}

/// One offer for each of `LANES` tasks: a cache line. Times leave out the penalty.
#[derive(Clone, Copy)]
pub(crate) struct Column {
    pub(crate) slot: [Slot; LANES],
    pub(crate) time: [f32; LANES],
}

/// A run of tasks in blocks of `LANES`. Each block has as many columns as its widest task needs.
pub(crate) struct Page {
    pub(crate) first_task: usize,
    pub(crate) task_count: usize,
    ends: Vec<usize>,
    columns: Vec<Column>,
}

impl Page {
    pub(crate) fn block_count(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline]
    pub(crate) fn block(&self, index: usize) -> &[Column] {
        &self.columns[self.ends[index]..self.ends[index + 1]]
    }
}

pub(crate) struct Menu<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) classes: Classes,
    pub(crate) pages: Vec<Page>,
    /// The mean size of a task, and at least one tick.
    pub(crate) mean_size: f64,
    pub(crate) shortest: u64,
    /// The task that class prices are exact for.
    typical: MeanTask,
}

#[derive(Clone, Copy)]
struct MeanTask {
    size: f64,
    transfer: f64,
    /// The share of the tasks that need data.
    data_share: f64,
}

impl MeanTask {
    fn of<'t>(tasks: impl Iterator<Item = TaskView<'t>>) -> Option<Self> {
        let (mut count, mut sizes, mut transfers, mut with_data) = (0, 0, 0, 0);
        for task in tasks {
            count += 1_u64;
            sizes += task.size();
            transfers += if task.needs_data() { task.transfer() } else { 0 };
            with_data += u64::from(task.needs_data());
        }
        let [size, transfer, data_share] =
            [sizes, transfers, with_data].map(|sum| sum as f64 / count as f64);
        (count > 0).then_some(Self { size: size.max(1.0), transfer, data_share })
    }
}

impl<'a> Menu<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        let task_count = instance.task_count();
        let typical = MeanTask::of(instance.tasks()).unwrap_or(MeanTask {
            size: 1.0,
            transfer: 0.0,
            data_share: 0.0,
        });
        let mut menu = Self {
            instance,
            classes: Classes::new(instance),
            pages: Vec::new(),
            mean_size: typical.size,
            shortest: instance.tasks().map(TaskView::size).min().unwrap_or(0),
            typical,
        };
        // Each page costs a pass over the servers, so it has several tasks for each.
        let page_size = (4 * instance.server_count()).max(4096).next_multiple_of(LANES);
        menu.pages = parallel::map(task_count.div_ceil(page_size), |page| {
            menu.page(page * page_size, page_size.min(task_count - page * page_size))
        });
        menu
    }

    /// Suits the class prices to the tasks that a good plan runs away from any replica.
    pub(crate) fn suit(&mut self, servers: &[u32]) {
        let is_away =
            |task: &TaskView| !task.needs_data() || task.is_remote(servers[task.index()] as usize);
        if self.classes.are_blurred {
            self.typical =
                MeanTask::of(self.instance.tasks().filter(is_away)).unwrap_or(self.typical);
        }
    }

    /// The seller whose offers only fill a column.
    pub(crate) fn padding(&self) -> usize {
        self.instance.server_count() + self.classes.count()
    }

    /// The work of one pass.
    pub(crate) fn offer_count(&self) -> usize {
        self.pages.iter().map(|page| page.columns.len() * LANES).sum::<usize>() + self.padding()
    }

    /// For each server, its tick price over its class's at which a typical task would cost the
    /// same on it as the class quotes. It is 1 where the class has one slowdown.
    pub(crate) fn parities(&self, delay: f64) -> Vec<f64> {
        let wait = (self.typical.transfer + self.typical.data_share * delay) / self.typical.size;
        let classes = self.classes.class_of.iter().map(|&c| self.classes.slowdown[c as usize]);
        let parity = |(own, class): (f64, f64)| (class + wait) / (own + wait);
        self.instance.servers().map(|server| server.slowdown()).zip(classes).map(parity).collect()
    }

    fn page(&self, first_task: usize, task_count: usize) -> Page {
        let blank = Column { slot: [Slot::new(self.padding(), false); LANES], time: [0.0; LANES] };
        let slowdowns: Vec<f32> = self.instance.servers().map(|s| s.slowdown() as f32).collect();
        let mut columns =
            Vec::with_capacity(task_count.div_ceil(LANES) * (3 + self.classes.count()));
        let mut ends = vec![0];
        for first in (0..task_count).step_by(LANES) {
            let start = columns.len();
            for lane in 0..LANES.min(task_count - first) {
                let mut at = start;
                let task = self.instance.task_at(first_task + first + lane);
                self.offers(task, &slowdowns, |slot, time| {
                    if at == columns.len() {
                        columns.push(blank);
                    }
                    (columns[at].slot[lane], columns[at].time[lane]) = (slot, time);
                    at += 1;
                });
            }
            ends.push(columns.len());
        }
        Page { first_task, task_count, ends, columns }
    }

    #[inline]
    fn offers(&self, task: TaskView, slowdowns: &[f32], mut offer: impl FnMut(Slot, f32)) {
        const SMALL_GRID: usize = 100_000;
        let (servers, excluded) = (self.instance.server_count(), task.excluded());
        let affordable = || {
            servers <= 8 + 4 * excluded.len()
                || servers.saturating_mul(self.instance.task_count()) <= SMALL_GRID
        };
        if task.duration().is_none() || (!excluded.is_empty() && affordable()) {
            return task
                .open_pairs()
                .for_each(|(s, pair)| offer(Slot::new(s, pair.remote), pair.time as f32));
        }
        let barred = |server: &u32| {
            !self.instance.servers[*server as usize].is_open()
                || excluded.binary_search(server).is_ok()
        };
        let duration = task.size() as f32;
        for &home in task.homes().iter().filter(|home| !barred(home)) {
            offer(Slot::new(home as usize, false), duration * slowdowns[home as usize]);
        }
        let transfer = if task.needs_data() { task.transfer() as f32 } else { 0.0 };
        for (class, &slowdown) in self.classes.slowdown.iter().enumerate() {
            if !self.classes.members.get(class).iter().all(barred) {
                let time = duration * slowdown as f32 + transfer;
                offer(Slot::new(servers + class, task.needs_data()), time);
            }
        }
    }
}

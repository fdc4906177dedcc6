//! An instance, laid out for search: tasks longest first, each with the few offers worth a look.
//!
//! Inside the engine a task is its position here, and not its id.

mod classes;
mod offers;
mod order;
mod pools;
mod tournament;

pub(crate) use pools::Pools;
pub(crate) use tournament::{Key, Tournament};

use crate::engine::tuning;
use crate::model::{Instance, Pair, TaskView};
use offers::Lister;

/// No server, or no lane.
pub(crate) const NOWHERE: u32 = u32::MAX;
/// In place of a first replica: the task needs no data.
const ANYWHERE: u32 = NOWHERE - 1;
/// In place of a first replica: the task's offers are listed.
const LISTED: u32 = NOWHERE - 2;

/// A task in half a cache line. Most need nothing else.
#[derive(Clone, Copy)]
struct Row {
    /// The part of its time that a slowdown stretches.
    work: u64,
    /// For a listed task, where its offers start.
    transfer: u64,
    /// Its open replicas. After `LISTED`: how many offers it has of servers, and of pools.
    homes: [u32; 3],
    id: u32,
}

/// A server or a pool that a task may run on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Offer {
    pub(crate) seller: u32,
    /// What the task takes there on top of its stretched work, without the penalty.
    pub(crate) wait: u64,
    pub(crate) remote: bool,
}

/// Where a task was in the previous plan.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Anchor {
    /// `NOWHERE` for a new task, or one whose server is gone.
    pub(crate) server: u32,
    pub(crate) slot: u32,
    /// What moving it costs.
    pub(crate) size: u64,
}

pub(crate) struct Table<'a> {
    pub(crate) instance: &'a Instance,
    pub(crate) pools: Pools,
    /// Empty without a previous plan.
    pub(crate) anchors: Vec<Anchor>,
    /// At least one tick.
    pub(crate) mean_size: f64,
    pub(crate) shortest: u64,
    /// The offers of all tasks, which is the work of one pass.
    pub(crate) offer_count: usize,
    rows: Vec<Row>,
    listed: Vec<Offer>,
}

impl<'a> Table<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        Self::with_classes(instance, &classes::coarse(instance))
    }

    /// The same tasks with finer classes, and so with more and truer offers. `None` if that would
    /// change nothing.
    pub(crate) fn finer(&self) -> Option<Self> {
        let (instance, fine) = (self.instance, classes::fine(self.instance));
        let has_pooled = (0..self.len()).any(|task| self.view(task).duration().is_some());
        (has_pooled && fine != classes::coarse(instance))
            .then(|| Self::with_classes(instance, &fine))
    }

    fn with_classes(instance: &'a Instance, class_of: &[Option<u32>]) -> Self {
        let pools = Pools::new(instance, class_of);
        let (mut lister, mut offer_count) = (Lister::new(instance, &pools), 0);
        let row = |id: u32| {
            let task = instance.task_at(id as usize);
            let (mut homes, mut transfer, work) = ([NOWHERE; 3], task.transfer(), task.duration());
            let is_simple = work.is_some() && task.is_plain() && task.excluded().is_empty();
            if !is_simple || task.homes().len() > homes.len() {
                transfer = lister.listed.len() as u64;
                let (named, pooled) = lister.list(task);
                homes = [LISTED, named, pooled];
            } else {
                let open = task.homes().iter().filter(|&&s| instance.servers[s as usize].is_open());
                homes.iter_mut().zip(open).for_each(|(home, &server)| *home = server);
                homes[0] = if task.needs_data() { homes[0] } else { ANYWHERE };
                offer_count += task.homes().len() + pools.classes.len();
            }
            Row { work: work.unwrap_or(0), transfer, homes, id }
        };
        let rows: Vec<Row> = order::longest_first(&instance.sizes).map(row).collect();
        let (listed, total) = (lister.listed, instance.sizes.iter().sum::<u64>());
        Self {
            instance,
            pools,
            anchors: Vec::new(),
            mean_size: (total as f64 / rows.len() as f64).max(1.0),
            shortest: rows.last().map_or(0, |row| instance.sizes[row.id as usize]),
            offer_count: offer_count + listed.len(),
            rows,
            listed,
        }
    }

    pub(crate) fn anchored(mut self, anchor: impl Fn(TaskView) -> Anchor) -> Self {
        self.anchors = (0..self.len()).map(|task| anchor(self.view(task))).collect();
        self
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub(crate) fn view(&self, task: usize) -> TaskView<'a> {
        self.instance.task_at(self.rows[task].id as usize)
    }

    /// Its one duration, or zero if it has one for each server: those count as waits.
    #[inline]
    pub(crate) fn work(&self, task: usize) -> u64 {
        self.rows[task].work
    }

    /// Whether the tasks are so alike that loads come in steps of a whole task.
    pub(crate) fn is_uniform(&self) -> bool {
        self.shortest as f64 > tuning::ALIKE * self.mean_size
    }

    pub(crate) fn has_few_tasks_a_lane(&self) -> bool {
        self.len() <= tuning::FEW_TASKS_A_LANE * self.pools.open_lanes().len()
    }

    /// What the task costs on an open server; `None` where it may not run.
    #[inline(always)]
    pub(crate) fn pair(&self, task: usize, server: usize) -> Option<Pair> {
        let Row { transfer, homes: [a, b, c], .. } = self.rows[task];
        if a == LISTED {
            return self.listed_pair(task, server);
        }
        let seller = server as u32;
        let remote = (a != ANYWHERE) & (a != seller) & (b != seller) & (c != seller);
        Some(self.pair_of(task, Offer { seller, wait: transfer * u64::from(remote), remote }))
    }

    #[inline(always)]
    fn listed_pair(&self, task: usize, server: usize) -> Option<Pair> {
        match self.long_list(task)?.get(server) {
            Some(&offer) if offer.seller as usize == server => Some(self.pair_of(task, offer)),
            _ => self.unlisted_pair(task, server),
        }
    }

    #[inline(never)]
    fn unlisted_pair(&self, task: usize, server: usize) -> Option<Pair> {
        self.view(task).pair(server)
    }

    /// What the task costs on the server of an offer that is no pool's.
    #[inline(always)]
    pub(crate) fn pair_of(&self, task: usize, offer: Offer) -> Pair {
        let slowdown = self.instance.servers[offer.seller as usize].slowdown;
        Pair { time: slowdown.apply(self.work(task)) + offer.wait, remote: offer.remote }
    }

    /// The offers of single servers, which are exact.
    #[inline(always)]
    pub(crate) fn named(&self, task: usize, mut visit: impl FnMut(Offer)) {
        if let Some(offers) = self.long_list(task) {
            return offers.iter().for_each(|&offer| visit(offer));
        }
        for seller in self.rows[task].homes.into_iter().filter(|&home| home < LISTED) {
            visit(Offer { seller, wait: 0, remote: false });
        }
    }

    /// The offers of pools, local ones first. With the named ones they cover every server where
    /// the task may run. A few of a pool's members may bar the task, or suit it differently.
    #[inline(always)]
    pub(crate) fn pooled(&self, task: usize, mut visit: impl FnMut(Offer)) {
        match self.rows[task] {
            Row { homes: [LISTED, named, pooled], transfer: start, .. } => {
                let offers = &self.listed[start as usize + named as usize..][..pooled as usize];
                offers.iter().for_each(|&offer| visit(offer));
            }
            Row { homes: [first, ..], transfer, .. } => {
                let remote = first != ANYWHERE;
                let wait = transfer * u64::from(remote);
                self.pools.classes.clone().for_each(|seller| visit(Offer { seller, wait, remote }));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn offers(&self, task: usize, mut visit: impl FnMut(Offer)) {
        self.named(task, &mut visit);
        self.pooled(task, visit);
    }

    /// The named offers, if there are more than a task's own row holds.
    #[inline]
    pub(crate) fn long_list(&self, task: usize) -> Option<&[Offer]> {
        let Row { homes: [kind, named, _], transfer: start, .. } = self.rows[task];
        (kind == LISTED).then(|| &self.listed[start as usize..][..named as usize])
    }

    /// Whether the task would count as moved on this server, and if so its size.
    #[inline]
    pub(crate) fn move_size(&self, task: usize, server: usize) -> Option<u64> {
        let anchor = self.anchors.get(task)?;
        (anchor.server != NOWHERE && anchor.server as usize != server).then_some(anchor.size)
    }
}

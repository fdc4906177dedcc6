//! Where each task is worth trying, and at what price.

use crate::engine::price::Tariff;
use crate::engine::search::Placement;
use crate::model::{Instance, Lists, Pair, TaskView};

/// Above this many pairs, times are worked out when needed and not looked up.
const MOST_TABLED: usize = 1 << 18;
const BARRED: u64 = u64::MAX;
const SHORTLIST: usize = 8;

pub(crate) struct Neighbourhood<'a> {
    pub(super) instance: &'a Instance,
    /// Scaled to a mean tick price of one.
    pub(super) tariff: Tariff,
    /// The mean size of a task, and at least one tick.
    pub(super) mean_size: f64,
    /// Whether all tasks have about one duration, so that no swap can adjust a load finely.
    pub(super) tasks_are_alike: bool,
    /// For tasks with a duration per server: the few cheapest, besides the replicas.
    shortlists: Lists<u32>,
    /// Twice the time, plus one if remote. By server, as swaps try many tasks on one server.
    table: Vec<u64>,
    /// Where each task would rather stay; empty if none minds moving.
    anchors: &'a [u32],
}

impl<'a> Neighbourhood<'a> {
    /// For a search near `plan`.
    pub(crate) fn new(plan: &Placement<'a>, tariff: &Tariff) -> Self {
        let (instance, tariff) = (plan.instance, tariff.normalised());
        let mut table = Vec::new();
        if instance.task_count().saturating_mul(instance.server_count()) <= MOST_TABLED {
            let packed = |pair: Pair| pair.time << 1 | u64::from(pair.remote);
            let column = |s| instance.tasks().map(move |task| task.pair(s).map_or(BARRED, packed));
            table.extend((0..instance.server_count()).flat_map(column));
        }
        let sizes = instance.tasks().map(TaskView::size).sum::<u64>();
        let mean_size = (sizes as f64 / instance.task_count() as f64).max(1.0);
        Self {
            instance,
            shortlists: shortlists(plan, &tariff),
            tariff,
            mean_size,
            tasks_are_alike: instance
                .tasks()
                .all(|task| task.duration().is_some_and(|d| d as f64 > 0.7 * mean_size)),
            table,
            anchors: &[],
        }
    }

    /// Charges a task for leaving its anchor, and refunds it for coming back.
    pub(crate) fn anchored(self, anchors: &'a [u32]) -> Self {
        Self { anchors, ..self }
    }

    #[inline]
    pub(super) fn toll(&self, task: usize, from: usize, to: usize) -> f64 {
        const TOLL_IN_TASKS: f64 = 2.0;
        let Some(&anchor) = self.anchors.get(task) else { return 0.0 };
        let is_anchor = |server| f64::from(u8::from(anchor as usize == server));
        TOLL_IN_TASKS * self.mean_size * (is_anchor(from) - is_anchor(to))
    }

    #[inline]
    pub(super) fn pair(&self, task: usize, server: usize) -> Option<Pair> {
        match self.table.get(server * self.instance.task_count() + task) {
            Some(&BARRED) => None,
            Some(&packed) => Some(Pair { time: packed >> 1, remote: packed & 1 == 1 }),
            None => self.instance.task_at(task).pair(server),
        }
    }

    /// A time that must be worked out costs about three that are looked up.
    pub(super) fn work_per_look(&self) -> usize {
        if self.table.is_empty() { 3 } else { 1 }
    }

    #[inline]
    pub(super) fn shortlist(&self, task: TaskView) -> &[u32] {
        self.shortlists.get(task.index())
    }
}

fn shortlists(plan: &Placement, tariff: &Tariff) -> Lists<u32> {
    let (instance, delay, makespan) = (plan.instance, plan.delay(), plan.makespan());
    let fits =
        |&(server, pair): &(usize, Pair)| instance.servers[server].load + pair.time <= makespan;
    // An idle server is free, but a long time on it is still a poor choice.
    let cost =
        |(server, pair)| tariff.cost(server, pair, delay) + 0.05 * pair.with_delay(delay) as f64;
    let (mut shortlists, mut offers) = (Lists::default(), Vec::new());
    for task in instance.tasks().filter(|task| task.duration().is_none()) {
        offers.clear();
        offers.extend(
            task.open_pairs().filter(fits).map(|offer| (cost(offer).to_bits(), offer.0 as u32)),
        );
        // Costs are not negative, so their bits sort as they do.
        offers.sort_unstable();
        let cheapest = offers.iter().take(SHORTLIST).map(|&(_, server)| server);
        shortlists.append(task.index(), cheapest.filter(|server| !task.homes().contains(server)));
    }
    shortlists
}

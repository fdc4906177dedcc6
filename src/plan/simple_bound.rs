//! The bound that one pass over the tasks gives: the busiest server, the longest task, or the
//! total work with its set-ups.

use super::setup_bound::setup_bound;
use crate::model::{Instance, ServerView, Slowdown, TaskView};
use crate::proof::{Certificate, Prices, Proof, Range, RulePrices};

/// Proves the largest of the three bounds, for all remote counts at once.
pub(crate) fn simple_certificate(instance: &Instance) -> Certificate {
    let tick = prices_by_speed(instance);
    let work = Work::of(instance, &tick);
    let with_setups = total_work_bound(instance, &tick, &work);
    let plain = with_setups(0).max(instance.busiest_load()).max(work.latest_end);
    let lower_bound =
        if instance.has_setups() { setup_bound(instance, plain, with_setups) } else { plain };
    let prices = Prices { tick, place: Vec::new(), remote: 0 };
    let proof = match lower_bound > plain {
        true => Proof::Rules(RulePrices { prices, capacity: Vec::new(), spread: false }),
        false => Proof::Prices(prices),
    };
    Certificate::new(lower_bound, vec![Range { first: 0, last: instance.most_remote, proof }])
}

/// What the tasks ask of the servers, without any transfer or penalty.
#[derive(Default)]
struct Work {
    /// The sum of the one-duration tasks.
    durations: u64,
    /// The priced time of the other tasks, each on its cheapest server.
    row_costs: u128,
    /// When a long task ends, even alone on its best server. This counts its transfers.
    latest_end: u64,
}

impl Work {
    fn of(instance: &Instance, tick: &[u32]) -> Self {
        let mut work = Self::default();
        // Trying every one-duration task on every server would cost n × m, so one stands for all.
        let mut longest = None;
        if instance.has_rows() {
            for task in instance.tasks() {
                if let Some(duration) = task.duration() {
                    work.durations += duration;
                    longest = longest.max(Some((duration, task.index())));
                } else {
                    work.row_costs += cheapest_in_row(task, tick);
                    work.latest_end = work.latest_end.max(earliest_end(instance, task));
                }
            }
        } else {
            work.durations = instance.sizes.iter().sum();
            longest = instance.sizes.iter().copied().zip(0..).max_by_key(|&(size, _)| size);
        }
        let end = longest.map_or(0, |(_, task)| earliest_end(instance, instance.task_at(task)));
        Self { latest_end: work.latest_end.max(end), ..work }
    }
}

fn earliest_end(instance: &Instance, task: TaskView) -> u64 {
    let ends = task.open_pairs().map(|(server, pair)| instance.servers[server].load + pair.time);
    ends.min().unwrap_or(0)
}

/// Only drained servers have no price.
fn cheapest_in_row(task: TaskView, tick: &[u32]) -> u128 {
    let (servers, times) = task.row();
    let priced = servers.iter().map(|&server| u128::from(tick[server as usize])).zip(times);
    let open = priced.filter(|&(price, _)| price > 0);
    open.map(|(price, &time)| price * u128::from(time)).min().unwrap_or(0)
}

/// Prices under which a one-duration task costs about the same everywhere.
fn prices_by_speed(instance: &Instance) -> Vec<u32> {
    // A multiple of 1 to 20, so that the usual slowdowns give exact prices.
    const FASTEST_PRICE: u128 = 232_792_560 * 15;
    let fastest = instance
        .servers()
        .filter(ServerView::is_open)
        .map(|server| server.slowdown.billionths())
        .min()
        .unwrap_or(1);
    let price = |own: u64| match own == fastest {
        true => FASTEST_PRICE as u32,
        false => (FASTEST_PRICE * u128::from(fastest)).div_ceil(own.into()) as u32,
    };
    instance
        .servers()
        .map(|s| if s.is_open() { price(s.slowdown.billionths()) } else { 0 })
        .collect()
}

/// When the slots have sold as much time as the tasks and the initial loads cost, and so many
/// ticks of set-up at the lowest price.
fn total_work_bound(instance: &Instance, tick: &[u32], work: &Work) -> impl Fn(u64) -> u64 + use<> {
    let (mut per_duration, mut demand, mut supply) = (u128::MAX, work.row_costs, 0);
    for (server, &price) in instance.servers.iter().zip(tick).filter(|(s, _)| s.is_open()) {
        let (price, loads) = (u128::from(price), instance.lane_loads(server.id.index()));
        per_duration = per_duration.min(price * u128::from(server.slowdown.billionths()));
        demand += price * loads.iter().map(|&load| u128::from(load)).sum::<u128>();
        supply += price * loads.len() as u128;
    }
    if supply > 0 {
        demand += per_duration * u128::from(work.durations) / u128::from(Slowdown::SCALE);
    }
    let lowest = u128::from(tick.iter().copied().filter(|&price| price > 0).min().unwrap_or(0));
    move |setups| {
        if supply == 0 { 0 } else { (demand + lowest * u128::from(setups)).div_ceil(supply) as u64 }
    }
}

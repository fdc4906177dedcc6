//! The bound that one pass over the tasks gives: the busiest server, the longest task, or the
//! total work.

use crate::model::{Instance, ServerView, Slowdown, TaskView};
use crate::proof::{Certificate, Prices, Proof, Range};

/// Proves the largest of the three bounds, for all remote counts at once.
pub(crate) fn simple_certificate(instance: &Instance) -> Certificate {
    let tick = prices_by_speed(instance);
    let busiest = instance.servers().map(|server| server.load).max().unwrap_or(0);
    let longest = longest_task(instance).unwrap_or(0);
    let lower_bound = total_work_bound(instance, &tick).max(busiest).max(longest);
    let proof = Proof::Prices(Prices { tick, place: Vec::new(), remote: 0 });
    Certificate::new(lower_bound, vec![Range { first: 0, last: instance.most_remote, proof }])
}

/// When a long task ends, even alone on its best server and with no penalty.
fn longest_task(instance: &Instance) -> Option<u64> {
    let finish = |task: TaskView| {
        let ends =
            task.open_pairs().map(|(server, pair)| instance.servers[server].load + pair.time);
        ends.min().unwrap_or(0)
    };
    // Trying every one-duration task on every server would cost n × m.
    let longest = instance.tasks().max_by_key(|task| task.duration());
    let with_rows = instance.tasks().filter(|task| task.duration().is_none());
    longest.into_iter().chain(with_rows).map(finish).max()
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
    let price = |own: u64| (FASTEST_PRICE * u128::from(fastest)).div_ceil(own.into()) as u32;
    instance
        .servers()
        .map(|s| if s.is_open() { price(s.slowdown.billionths()) } else { 0 })
        .collect()
}

fn total_work_bound(instance: &Instance, tick: &[u32]) -> u64 {
    let priced = || instance.servers().zip(tick.iter().map(|&price| u128::from(price)));
    let open = priced().filter(|(server, _)| server.is_open());
    let per_duration = open.map(|(s, price)| price * u128::from(s.slowdown.billionths())).min();
    let durations: u64 = instance.tasks().filter_map(TaskView::duration).sum();
    let cheapest_in_row = |task: TaskView| {
        let (servers, times) = task.row();
        let costs =
            servers.iter().zip(times).filter(|&(&s, _)| instance.servers[s as usize].is_open());
        costs.map(|(&server, &time)| u128::from(tick[server as usize]) * u128::from(time)).min()
    };
    let demand = per_duration.unwrap_or(0) * u128::from(durations) / u128::from(Slowdown::SCALE)
        + instance.tasks().filter_map(cheapest_in_row).sum::<u128>()
        + priced().map(|(server, price)| price * u128::from(server.load)).sum::<u128>();
    demand.div_ceil(priced().map(|(_, price)| price).sum::<u128>().max(1)) as u64
}

//! The exact bound that a set of prices proves.

use super::shop::{Costs, SCALE, Shop};
use crate::control::Clock;
use crate::engine::price::Tariff;
use crate::model::{Delay, Instance, TaskView};
use crate::parallel;
use crate::proof::Prices;

/// The nearest whole prices.
pub(super) fn whole_prices(tariff: &Tariff) -> Prices {
    // Each distinct place price costs the exact pass one more look per task.
    const PLACE_LEVELS: f64 = 16.0;
    const FEW_SERVERS: usize = 64;
    let most = |prices: &[f64]| prices.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let dearest_place = most(&tariff.place);
    let scale = (2e7 / most(&tariff.tick)).min(1e18 / dearest_place.max(tariff.remote));
    let step =
        if tariff.place.len() > FEW_SERVERS { dearest_place / PLACE_LEVELS } else { 1.0 / scale };
    let mut place: Vec<_> =
        tariff.place.iter().map(|p| ((p / step).round() * step * scale) as u64).collect();
    if place.iter().all(|&price| price == 0) {
        place.clear();
    }
    let tick = tariff.tick.iter().map(|tick| (tick * scale).round() as u32).collect();
    Prices { tick, place, remote: (tariff.remote * scale) as u64 }
}

/// The bounds at the two ends of `first..=last`; the lesser holds for the whole range.
///
/// They hold for plans that end by `makespan`, since later offers are dropped. `None` if the clock
/// stops the pass.
pub(super) fn bounds_at_ends(
    instance: &Instance,
    prices: &Prices,
    (first, last): (usize, usize),
    makespan: u64,
    clock: &Clock,
) -> Option<[u64; 2]> {
    if instance.servers().any(|server| server.load > makespan) {
        return Some([u64::MAX; 2]);
    }
    let ends = match instance.delay {
        Delay::Linear { .. } => [(first, first), (last, last)],
        Delay::Table(_) => [(first, last); 2],
    };
    let shop =
        Shop::new(instance, prices, ends.map(|end| instance.delay(end.0)), makespan, last > 0);
    let parts = instance.task_count().div_ceil(2048);
    let totals = parallel::map(parts, |part| {
        let mut tasks =
            parallel::part(instance.task_count(), parts, part).map(|t| instance.task_at(t));
        let add = |sum: Costs, task| shop.cheapest(task).map(|c| [sum[0] + c[0], sum[1] + c[1]]);
        clock.stop().is_none().then(|| tasks.try_fold([0; 2], add))
    });
    let totals = totals.into_iter().collect::<Option<Vec<_>>>()?;
    let Some(totals) = totals.into_iter().collect::<Option<Vec<_>>>() else {
        return Some([u64::MAX; 2]);
    };

    let ticks = || prices.tick.iter().map(|&tick| u128::from(tick));
    let standing: u128 =
        ticks().zip(instance.servers()).map(|(tick, s)| tick * u128::from(s.load)).sum();
    let mut for_places = 0;
    if !prices.place.is_empty() {
        let shortest = instance.tasks().map(TaskView::size).min().unwrap_or(0);
        let worth =
            |(s, &price)| u128::from(price) * u128::from(instance.places(s, makespan, shortest));
        for_places = prices.place.iter().enumerate().map(worth).sum();
    }
    Some([0, 1].map(|end| {
        let owed = totals.iter().map(|total| total[end]).sum::<u128>().div_ceil(SCALE) + standing;
        let unpaid =
            owed.saturating_sub(for_places + u128::from(prices.remote) * ends[end].1 as u128);
        // With no price on time, a debt can never be paid.
        let bound = match ticks().sum::<u128>() {
            0 if unpaid > 0 => u128::MAX,
            total_tick => unpaid.div_ceil(total_tick.max(1)),
        };
        u64::try_from(bound).unwrap_or(u64::MAX)
    }))
}

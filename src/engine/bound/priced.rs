//! The exact bound that a set of prices proves, for any range of remote counts.
//!
//! A task's cost here is never above what the checker finds: a pool offers its cheapest member's
//! price, even if the task does not fit there.

use crate::engine::price::DualPrices;
use crate::engine::table::{Offer, Table};
use crate::engine::tuning;
use crate::model::{Delay, Slowdown};
use crate::parallel;
use crate::proof::Prices;

/// Costs are kept in billionths, so that slowdowns need no rounding.
const SCALE: u128 = Slowdown::SCALE as u128;
const NO_OFFER: u128 = u128::MAX;
/// Low enough for every sum of costs to fit in 128 bits.
const DEAREST_TICK: f64 = 2e7;
const DEAREST_FEE: f64 = 1e18;

/// The nearest whole prices.
pub(super) fn whole_prices(prices: &DualPrices) -> Prices {
    let most = |prices: &[f64]| prices.iter().copied().fold(1e-200, f64::max);
    let dearest_fee = most(&prices.place).max(prices.remote);
    let scale = (DEAREST_TICK / most(&prices.tick)).min(DEAREST_FEE / dearest_fee);
    let mut place: Vec<_> = prices.place.iter().map(|place| (place * scale) as u64).collect();
    if place.iter().all(|&price| price == 0) {
        place.clear();
    }
    let tick = prices.tick.iter().map(|tick| (tick * scale + 0.5) as u32).collect();
    Prices { tick, place, remote: (prices.remote * scale) as u64 }
}

/// One server's price for time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Line {
    per_work: u128,
    per_wait: u64,
}

impl Line {
    #[inline]
    fn cost(self, work: u64, wait: u64) -> u128 {
        self.per_work * u128::from(work) + u128::from(self.per_wait) * u128::from(wait)
    }
}

/// The best that any of a seller's servers offers, in each respect.
#[derive(Clone, Default)]
struct Seller {
    /// The lower convex hull of their lines; empty if none can take a task.
    hull: Vec<Line>,
    place: u128,
    room: u64,
}

pub(super) struct Priced<'a> {
    table: &'a Table<'a>,
    prices: Prices,
    /// Only plans that end by this are considered.
    finish: u64,
    sellers: Vec<Seller>,
    /// Each task's least cost without being remote, which no remote count changes.
    local: Vec<u128>,
}

impl<'a> Priced<'a> {
    pub(super) fn new(table: &'a Table<'a>, prices: Prices, finish: u64) -> Self {
        let mut sellers = vec![Seller::default(); table.pools.seller_count()];
        for (index, server) in table.instance.servers().enumerate() {
            let Some(room) = finish.checked_sub(server.load) else { continue };
            let tick = u64::from(prices.tick[index]);
            let per_work = u128::from(tick) * u128::from(server.slowdown.billionths());
            let place = prices.place.get(index).map_or(0, |&place| u128::from(place) * SCALE);
            sellers[index] = Seller {
                hull: vec![Line { per_work, per_wait: tick * Slowdown::SCALE }],
                place,
                room,
            };
        }
        for pool in table.instance.server_count()..sellers.len() {
            let parts = table.pools.parts(pool as u32).iter().map(|&part| &sellers[part as usize]);
            let parts = parts.filter(|part| !part.hull.is_empty());
            sellers[pool] = Seller {
                hull: lower_hull(parts.clone().flat_map(|part| &part.hull).copied().collect()),
                place: parts.clone().map(|part| part.place).min().unwrap_or(0),
                room: parts.map(|part| part.room).max().unwrap_or(0),
            };
        }
        let mut priced = Self { table, prices, finish, sellers, local: Vec::new() };
        let mut local = vec![0; table.len()];
        parallel::fill(&mut local, tuning::TASKS_PER_PART, |task| {
            priced.cheapest(task, false, [0])[0]
        });
        priced.local = local;
        priced
    }

    /// No plan with `first..=last` remote tasks ends before the bound, as the prices prove.
    pub(super) fn bound(&self, first: usize, last: usize) -> (u64, Prices) {
        let (instance, tasks) = (self.table.instance, self.table.len());
        // The checker tests a linear penalty at both ends, and any other at its most favourable.
        let counts =
            if matches!(instance.delay, Delay::Linear { .. }) { [first, last] } else { [last; 2] };
        let delays = [first, first + counts[1] - counts[0]].map(|count| instance.delay(count));
        let remote_costs =
            |task| if last > 0 { self.cheapest(task, true, delays) } else { [NO_OFFER; 2] };
        let prices =
            Prices { remote: self.best_remote_price(counts, remote_costs), ..self.prices.clone() };

        let fee = u128::from(prices.remote) * SCALE;
        let parts = (tasks / tuning::TASKS_PER_PART).clamp(1, tuning::MOST_PARTS);
        let totals = parallel::map(parts, |part| {
            parallel::part(tasks, parts, part).fold([0_u128; 2], |sums, task| {
                let costs =
                    remote_costs(task).map(|cost| cost.saturating_add(fee).min(self.local[task]));
                [0, 1].map(|end| sums[end].saturating_add(costs[end]))
            })
        });
        let demand = |end: usize| {
            let total = totals.iter().fold(0, |sum: u128, part| sum.saturating_add(part[end]));
            let allowed = u128::from(prices.remote) * counts[end] as u128;
            if total == NO_OFFER { total } else { total.div_ceil(SCALE).saturating_sub(allowed) }
        };
        (self.time_to_supply(demand(0).min(demand(1))), prices)
    }

    /// The task's least cost among its remote offers, or its local ones, at each of the delays.
    #[inline]
    fn cheapest<const N: usize>(&self, task: usize, remote: bool, delays: [u64; N]) -> [u128; N] {
        let (work, mut least) = (self.table.work(task), [NO_OFFER; N]);
        self.table.offers(
            task,
            #[inline(always)]
            |Offer { seller, wait, remote: is_remote }| {
                if is_remote != remote {
                    return;
                }
                let time = self.table.pools.fastest[seller as usize].apply(work);
                let seller = &self.sellers[seller as usize];
                if time.saturating_add(wait + delays[0]) <= seller.room && !seller.hull.is_empty() {
                    for (least, delay) in least.iter_mut().zip(delays) {
                        *least =
                            (lowest(&seller.hull, work, wait + delay) + seller.place).min(*least);
                    }
                }
            },
        );
        least
    }

    /// At each end of the range, the best price lets just as many tasks gain by being remote as
    /// may be. Between those two lies the one that raises the lower end most. A sample finds it.
    fn best_remote_price(&self, counts: [usize; 2], costs: impl Fn(usize) -> [u128; 2]) -> u64 {
        let tasks = self.table.len();
        let stride = tasks.div_ceil(tuning::REMOTE_PRICE_SAMPLE);
        let float = |cost: u128| {
            ((cost >> 64) as i64 as f64 * 2f64.powi(64) + (cost as u64) as f64) / SCALE as f64
        };
        let ticks: f64 = self.prices.tick.iter().map(|&tick| f64::from(tick)).sum();
        // A task that must be remote gains as much as all the lanes sell.
        let most = ((1.0 + ticks) * (self.finish as f64 + 1.0)).min(DEAREST_FEE);
        let mut gains = [(); 2].map(|()| Vec::with_capacity(tasks / stride));
        for task in (stride / 2..tasks).step_by(stride) {
            let (costs, local) = (costs(task), self.local[task]);
            for (gains, cost) in gains.iter_mut().zip(costs).filter(|(_, cost)| *cost < local) {
                gains.push(if local == NO_OFFER {
                    most + float(costs[1] - cost)
                } else {
                    float(local - cost)
                });
            }
        }
        let [mut high, mut low] = [0, 1].map(|end| match counts[end] / stride {
            rank if rank < gains[end].len() => {
                *gains[end].select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1
            }
            _ => 0.0,
        });
        let loss = |end: usize, price: f64| {
            let saved: f64 = gains[end].iter().map(|gain| (gain - price).max(0.0)).sum();
            saved * stride as f64 + price * counts[end] as f64
        };
        // Tasks that must be remote put `high` far out, so the halvings go by what is at stake.
        let negligible = tuning::REMOTE_PRICE_LOSS * most / (1 + counts[1] - counts[0]) as f64;
        if low < high && loss(0, low) <= loss(1, low) {
            high = low;
        }
        while high - low > negligible.max(1e-9 * high) {
            let middle = low.midpoint(high);
            *(if loss(0, middle) > loss(1, middle) { &mut low } else { &mut high }) = middle;
        }
        low.midpoint(high).min(DEAREST_FEE) as u64
    }

    /// The first time by which the lanes have sold enough, or just past the finish.
    fn time_to_supply(&self, demand: u128) -> u64 {
        let (instance, pools) = (self.table.instance, &self.table.pools);
        let worth = |(server, &price): (usize, &u64)| {
            u128::from(price)
                * u128::from(instance.places(server, self.finish, self.table.shortest))
        };
        let mut owed = demand.saturating_sub(self.prices.place.iter().enumerate().map(worth).sum());
        let lane = |&lane: &u32| {
            let server = instance.server_of_lane(lane as usize);
            (u128::from(instance.lane_load(lane as usize)), u128::from(self.prices.tick[server]))
        };
        let mut lanes: Vec<_> = pools.open_lanes().iter().map(lane).collect();
        lanes.sort_unstable_by_key(|&(load, _)| load);
        let mut total_tick = 0;
        for (load, tick) in lanes {
            if load * total_tick >= owed {
                break;
            }
            (owed, total_tick) = (owed.saturating_add(load * tick), total_tick + tick);
        }
        // With no price on time, a debt can never be paid.
        let time =
            if total_tick == 0 && owed > 0 { u128::MAX } else { owed.div_ceil(total_tick.max(1)) };
        time.min(u128::from(self.finish) + 1) as u64
    }
}

/// The lines that are cheapest for some mix of work and wait, by rising `per_work`.
fn lower_hull(mut lines: Vec<Line>) -> Vec<Line> {
    let trade = |from: Line, to: Line| {
        (to.per_work - from.per_work, u128::from((from.per_wait - to.per_wait) / Slowdown::SCALE))
    };
    lines.sort_unstable();
    lines.dedup_by(|later, kept| later.per_wait >= kept.per_wait);
    let mut hull: Vec<Line> = Vec::new();
    for next in lines {
        while let [.., before, last] = hull[..]
            && let ((paid, saved), (paid_next, saved_next)) =
                (trade(before, last), trade(last, next))
            && paid * saved_next >= paid_next * saved
        {
            hull.pop();
        }
        hull.push(next);
    }
    hull
}

/// The least cost on a hull. Along it, the cost falls and then rises.
#[inline]
fn lowest(mut hull: &[Line], work: u64, wait: u64) -> u128 {
    while hull.len() > 1 {
        let (left, right) = hull.split_at(hull.len() / 2);
        hull = if left[left.len() - 1].cost(work, wait) <= right[0].cost(work, wait) {
            left
        } else {
            right
        };
    }
    hull[0].cost(work, wait)
}

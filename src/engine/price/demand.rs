//! The hot loop: what the tasks buy at given prices.
//!
//! A task's cost is a power mean of its offers, (Σ c^-β)^(-1/β), which is a smooth minimum that
//! has no scale of its own. With β a power of two it takes only products and square roots, which
//! vectorise, and which round alike on every machine.

use super::menu::{Column, LANES, Menu, Page};
use crate::parallel;
use std::array::from_fn;

type Lanes = [f32; LANES];

/// The cost of an offer that does not fit.
const OUT_OF_REACH: f32 = 1e30;

/// The terms of one slot: an offer of `time` costs `tick * (time + delay) + fee`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quote {
    pub(super) tick: f32,
    pub(super) fee: f32,
    pub(super) delay: f32,
    /// The longest `time` that fits.
    pub(super) longest: f32,
}

/// What the tasks buy from one slot.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sales {
    pub(super) ticks: f64,
    pub(super) tasks: f64,
    /// How fast `ticks` falls as the tick price rises.
    pub(super) tick_response: f64,
    /// How fast `tasks` falls as the fee rises.
    pub(super) fee_response: f64,
}

pub(super) struct Demand {
    /// The tasks' total cost by the smooth minimum, and by the true one.
    pub(super) smooth: f64,
    pub(super) sharp: f64,
    pub(super) sales: Vec<Sales>,
}

impl Demand {
    fn none(slots: usize) -> Self {
        Self { smooth: 0.0, sharp: 0.0, sales: vec![Sales::default(); slots] }
    }

    fn add(&mut self, weight: f64, costs: [f64; 2], sales: impl Iterator<Item = [f64; 4]>) {
        self.smooth += weight * costs[0];
        self.sharp += weight * costs[1];
        for (total, [ticks, tasks, tick_response, fee_response]) in self.sales.iter_mut().zip(sales)
        {
            total.ticks += weight * ticks;
            total.tasks += weight * tasks;
            total.tick_response += weight * tick_response;
            total.fee_response += weight * fee_response;
        }
    }
}

/// The demand at β = 2^`sharpness`, estimated from one block in `stride`.
pub(super) fn demand(menu: &Menu, quotes: &[Quote], sharpness: u32, stride: usize) -> Demand {
    const MOST_PARTS: usize = 16;
    let parts = (menu.pages.len() / stride).clamp(1, MOST_PARTS);
    let results = parallel::map(parts, |part| {
        let mut till = Till::new(quotes, sharpness);
        let (mut total, mut task_count) = (Demand::none(quotes.len()), 0);
        for pages in menu.pages[parallel::part(menu.pages.len(), parts, part)].chunks(stride) {
            task_count += pages.iter().map(|page| till.sell_page(page, stride)).sum::<usize>();
            // Single precision holds a page's sums, but not a million tasks'.
            let sales = till.sales.iter_mut().map(|sums| std::mem::take(sums).map(f64::from));
            total.add(1.0, std::mem::take(&mut till.costs), sales);
        }
        (total, task_count)
    });
    let sampled: usize = results.iter().map(|&(_, task_count)| task_count).sum();
    let weight = menu.instance.task_count() as f64 / sampled as f64;
    let mut total = Demand::none(quotes.len());
    for (part, _) in results {
        let sales = part.sales.iter().map(|s| [s.ticks, s.tasks, s.tick_response, s.fee_response]);
        total.add(weight, [part.smooth, part.sharp], sales);
    }
    total
}

/// One offer of each task in a block.
#[derive(Clone, Copy, Default)]
struct Priced {
    time: Lanes,
    /// The offer's cost, and later the cheapest cost over that.
    ratio: Lanes,
    weight: Lanes,
}

struct Till<'a> {
    quotes: &'a [Quote],
    sharpness: u32,
    /// Ratios below this weigh nothing. Raising them to it keeps slow subnormal numbers out.
    least_ratio: f32,
    priced: Vec<Priced>,
    sales: Vec<[f32; 4]>,
    costs: [f64; 2],
}

impl<'a> Till<'a> {
    fn new(quotes: &'a [Quote], sharpness: u32) -> Self {
        let least_ratio = (0..sharpness).fold(1e-12_f32, |root, _| root.sqrt());
        let sales = vec![[0.0; 4]; quotes.len()];
        Self { quotes, sharpness, least_ratio, priced: Vec::new(), sales, costs: [0.0; 2] }
    }

    fn sell_page(&mut self, page: &Page, stride: usize) -> usize {
        let sell = |block: usize| {
            let task_count = LANES.min(page.task_count - block * LANES);
            self.sell_block(page.block(block), task_count);
            task_count
        };
        (0..page.block_count()).step_by(stride).map(sell).sum()
    }

    #[inline]
    fn sell_block(&mut self, columns: &[Column], task_count: usize) {
        if self.priced.len() < columns.len() {
            self.priced.resize(columns.len(), Priced::default());
        }
        let priced = &mut self.priced[..columns.len()];

        let mut least = [OUT_OF_REACH; LANES];
        for (column, offer) in columns.iter().zip(&mut *priced) {
            let quotes: [Quote; LANES] = from_fn(|i| self.quotes[column.slot[i].index()]);
            offer.time = from_fn(|i| column.time[i] + quotes[i].delay);
            offer.ratio = from_fn(|i| {
                let cost = quotes[i].tick * offer.time[i] + quotes[i].fee;
                if column.time[i] <= quotes[i].longest { cost } else { OUT_OF_REACH }
            });
            least = from_fn(|i| if offer.ratio[i] < least[i] { offer.ratio[i] } else { least[i] });
        }

        let mut total = [0.0; LANES];
        for offer in &mut *priced {
            let ratio: Lanes = from_fn(|i| least[i] / offer.ratio[i]);
            offer.ratio = ratio.map(|r| if r > self.least_ratio { r } else { self.least_ratio });
            offer.weight = (0..self.sharpness).fold(offer.ratio, |power, _| power.map(|p| p * p));
            total = from_fn(|i| total[i] + offer.weight[i]);
        }

        let root = (0..self.sharpness).fold(total, |root, _| root.map(f32::sqrt));
        let counted: Lanes = from_fn(|i| if i < task_count { 1.0 } else { 0.0 });
        let per_weight: Lanes = from_fn(|i| 1.0 / total[i]);
        let discount: Lanes = from_fn(|i| counted[i] / root[i]);
        let steepness: Lanes = from_fn(|i| (1 << self.sharpness) as f32 / least[i]);
        self.costs[0] += sum(from_fn(|i| least[i] * discount[i]));
        self.costs[1] += sum(from_fn(|i| least[i] * counted[i]));

        for (column, offer) in columns.iter().zip(&*priced) {
            let odds: Lanes = from_fn(|i| offer.weight[i] * per_weight[i]);
            if !odds.iter().fold(false, |any, &odds| any | (odds > 1e-6)) {
                continue;
            }
            let share: Lanes = from_fn(|i| odds[i] * offer.ratio[i] * discount[i]);
            let response: Lanes = from_fn(|i| share[i] * (1.0 - odds[i]) * steepness[i]);
            let ticks: Lanes = from_fn(|i| share[i] * offer.time[i]);
            let tick_response: Lanes = from_fn(|i| response[i] * offer.time[i] * offer.time[i]);
            for i in 0..LANES {
                let sold = [ticks[i], share[i], tick_response[i], response[i]];
                let sums = &mut self.sales[column.slot[i].index()];
                *sums = from_fn(|k| sums[k] + sold[k]);
            }
        }
    }
}

#[inline]
fn sum(x: Lanes) -> f64 {
    f64::from(((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7])))
}

//! The hot loop: what the tasks buy at given prices.
//!
//! A task's cost is a power mean of its offers, (Σ c^-β)^(-1/β), which is a smooth minimum that
//! has no scale of its own. With β a power of two it takes only products and square roots, which
//! vectorise, and which round alike on every machine.

use crate::engine::table::Table;
use crate::engine::tuning;
use crate::parallel;
use std::array::from_fn;
use std::mem;

/// Tasks are priced this many at a time.
const BLOCK: usize = 8;
type Vector = [f32; BLOCK];

/// The cost of an offer that does not fit.
const OUT_OF_REACH: f32 = 1e30;

/// A seller's terms for local tasks, or for remote ones: a time costs `tick * time + fee`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub(super) slowdown: f32,
    pub(super) delay: f32,
    pub(super) tick: f32,
    pub(super) fee: f32,
    /// The longest time that fits.
    pub(super) room: f32,
}

pub(super) struct Demand {
    /// The tasks' total cost by the smooth minimum, and by the true one.
    pub(super) costs: [f64; 2],
    /// On each of the terms: the ticks and the tasks bought, and how fast each falls with its price.
    pub(super) bought: Vec<[f64; 4]>,
}

/// The demand at β = 2^`sharpness`, estimated from one block in `stride`. A seller's local terms
/// are at twice its number, and its remote terms come next.
pub(super) fn demand(table: &Table, terms: &[Terms], sharpness: u32, stride: usize) -> Demand {
    let blocks = table.len().div_ceil(BLOCK);
    let samples = blocks.div_ceil(stride);
    // Single precision holds a chunk's sums, but not a million tasks'.
    let chunk = (tuning::TASKS_PER_PART / BLOCK).max(terms.len());
    let parts = (samples / chunk).clamp(1, tuning::MOST_PARTS);
    let results = parallel::map(parts, |part| {
        let mut pass = Pass::new(terms, sharpness);
        let (mut bought, samples) =
            (vec![[0.0; 4]; terms.len()], parallel::part(samples, parts, part));
        for first in samples.clone().step_by(chunk) {
            for sample in first..samples.end.min(first + chunk) {
                pass.price_block(table, BLOCK * (sample * stride + stride / 2).min(blocks - 1));
            }
            for (total, sums) in bought.iter_mut().zip(pass.bought.iter_mut().map(mem::take)) {
                *total = from_fn(|i| total[i] + f64::from(sums[i]));
            }
        }
        Demand { costs: pass.costs, bought }
    });
    let add = |mut all: Demand, part: Demand| {
        all.costs = from_fn(|i| all.costs[i] + part.costs[i]);
        all.bought.iter_mut().zip(part.bought).for_each(|(a, b)| *a = from_fn(|i| a[i] + b[i]));
        all
    };
    let mut total = results.into_iter().reduce(add).expect("there is at least one part");
    let weight = blocks as f64 / samples as f64;
    total.costs.iter_mut().chain(total.bought.as_flattened_mut()).for_each(|sum| *sum *= weight);
    total
}

/// One offer of each task in a block.
#[derive(Clone, Copy)]
struct Column {
    terms: [u32; BLOCK],
    time: Vector,
    /// The offer's cost, and later the cheapest cost over that.
    ratio: Vector,
    weight: Vector,
}

impl Column {
    const BLANK: Self = Self {
        terms: [0; BLOCK],
        time: [0.0; BLOCK],
        ratio: [OUT_OF_REACH; BLOCK],
        weight: [0.0; BLOCK],
    };
}

struct Pass<'a> {
    terms: &'a [Terms],
    sharpness: u32,
    /// Ratios below this weigh nothing. Raising them to it keeps slow subnormal numbers out.
    least_ratio: f32,
    columns: Vec<Column>,
    bought: Vec<[f32; 4]>,
    costs: [f64; 2],
}

impl<'a> Pass<'a> {
    fn new(terms: &'a [Terms], sharpness: u32) -> Self {
        let least_ratio = (0..sharpness).fold(1e-12_f32, |root, _| root.sqrt());
        let (columns, bought) = (Vec::with_capacity(BLOCK), vec![[0.0; 4]; terms.len()]);
        Self { terms, sharpness, least_ratio, columns, bought, costs: [0.0; 2] }
    }

    #[inline]
    fn fill_columns(&mut self, table: &Table, tasks: std::ops::Range<usize>) {
        self.columns.clear();
        for (i, task) in (0..BLOCK).zip(tasks) {
            let (work, mut at) = (table.work(task) as i64 as f32, 0);
            table.offers(
                task,
                #[inline(always)]
                |offer| {
                    let index = 2 * offer.seller + u32::from(offer.remote);
                    let terms = &self.terms[index as usize];
                    let time = work * terms.slowdown + offer.wait as i64 as f32 + terms.delay;
                    let cost = if time <= terms.room {
                        terms.tick * time + terms.fee
                    } else {
                        OUT_OF_REACH
                    };
                    if at == self.columns.len() {
                        self.columns.push(Column::BLANK);
                    }
                    let column = &mut self.columns[at];
                    (column.terms[i], column.time[i], column.ratio[i]) = (index, time, cost);
                    at += 1;
                },
            );
        }
    }

    #[inline]
    fn price_block(&mut self, table: &Table, first: usize) {
        let task_count = BLOCK.min(table.len() - first);
        self.fill_columns(table, first..first + task_count);
        let mut least = [OUT_OF_REACH; BLOCK];
        for Column { ratio, .. } in &self.columns {
            least = from_fn(|i| if ratio[i] < least[i] { ratio[i] } else { least[i] });
        }
        let mut total = [0.0; BLOCK];
        for column in &mut self.columns {
            let ratio: Vector = from_fn(|i| least[i] / column.ratio[i]);
            column.ratio = ratio.map(|r| if r > self.least_ratio { r } else { self.least_ratio });
            column.weight = (0..self.sharpness).fold(column.ratio, |power, _| power.map(|p| p * p));
            total = from_fn(|i| total[i] + column.weight[i]);
        }

        let root = (0..self.sharpness).fold(total, |root, _| root.map(f32::sqrt));
        let counted: Vector = from_fn(|i| if i < task_count { 1.0 } else { 0.0 });
        let per_weight: Vector = from_fn(|i| 1.0 / total[i]);
        let discount: Vector = from_fn(|i| counted[i] / root[i]);
        let steepness: Vector = from_fn(|i| (1 << self.sharpness) as f32 / least[i]);
        self.costs[0] += sum(from_fn(|i| least[i] * discount[i]));
        self.costs[1] += sum(from_fn(|i| least[i] * counted[i]));

        for column in &self.columns {
            let odds: Vector = from_fn(|i| column.weight[i] * per_weight[i]);
            if !odds.iter().fold(false, |any, &odds| any | (odds > 1e-6)) {
                continue;
            }
            let share: Vector = from_fn(|i| odds[i] * column.ratio[i] * discount[i]);
            let response: Vector = from_fn(|i| share[i] * (1.0 - odds[i]) * steepness[i]);
            let ticks: Vector = from_fn(|i| share[i] * column.time[i]);
            let tick_response: Vector = from_fn(|i| response[i] * column.time[i] * column.time[i]);
            for i in 0..BLOCK {
                let bought = [ticks[i], share[i], tick_response[i], response[i]];
                let sums = &mut self.bought[column.terms[i] as usize];
                *sums = from_fn(|k| sums[k] + bought[k]);
            }
        }
    }
}

#[inline]
fn sum(x: Vector) -> f64 {
    f64::from(((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7])))
}

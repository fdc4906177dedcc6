//! Quick knapsacks, by dynamic programming on the grid of the offers. The servers of a speed and
//! of a rack share the rows of their common offers, and all slots of a server share one table.

use super::descent::{Knapsacks, Packed, Whole};
use super::offers::{Group, Offer, Offers};
use super::rising::RisingFit;
use crate::control::Budget;
use std::cmp::Reverse;
use std::ops::Range;

pub(super) struct Grid<'a> {
    offers: Offers<'a>,
    /// The whole value of a slot's share of the tasks, or of the dearest task if that is more.
    unit: f64,
    /// A row for each offer in use: the most value within each number of cells, up to that offer.
    /// Sixteen bits let one instruction fill eight cells.
    table: Vec<i16>,
    /// The offer of each row but the first.
    rows: Vec<usize>,
    /// The cells that slots have left for the rows not yet traced back, with their number.
    unfilled: Vec<(u16, u32)>,
    fit: RisingFit,
}

impl<'a> Grid<'a> {
    pub(super) fn new(offers: Offers<'a>) -> Self {
        Self {
            table: vec![0; offers.width],
            offers,
            unit: f64::from(i16::MAX) / 4.0,
            rows: Vec::new(),
            unfilled: Vec::new(),
            fit: RisingFit::default(),
        }
    }

    /// Packs the slots of a group, whose parents' rows are in the table. Returns the steps taken.
    fn pack_group(
        &mut self,
        group: usize,
        values: &Whole,
        step: f64,
        packed: &mut Packed,
    ) -> usize {
        let Group { offers, rooms, end, .. } = &self.offers.groups[group];
        let (offers, rooms, end, width) = (offers.clone(), rooms.clone(), *end, self.offers.width);
        let (first_row, first_slot) = (self.rows.len(), self.unfilled.len());
        self.add_rows(offers.clone(), values);
        let mut work = 4 + 6 * offers.len() + (self.rows.len() - first_row) * (4 + width / 32);

        for &(room, slots) in &self.offers.rooms[rooms] {
            let best = self.table[self.rows.len() * width + usize::from(room)];
            packed.overflowed |= best == i16::MAX;
            packed.collected += best as u64 * u64::from(slots);
            self.unfilled.push((room, slots));
        }
        let mut inner = group + 1;
        while inner < end {
            work += self.pack_group(inner, values, step, packed);
            inner = self.offers.groups[inner].end;
        }
        if self.unfilled.len() - first_slot > width / 8 {
            let mut slots = vec![0; width];
            self.unfilled.drain(first_slot..).for_each(|(room, n)| slots[usize::from(room)] += n);
            self.unfilled.extend((0..).zip(slots).filter(|&(_, slots)| slots > 0));
        }
        for row in (first_row..self.rows.len()).rev() {
            let (without, with) = self.table[row * width..].split_at(width);
            let offer = &mut self.offers.list[self.rows[row]];
            for (room, slots) in &mut self.unfilled[first_slot..] {
                if with[usize::from(*room)] != without[usize::from(*room)] {
                    *room -= offer.cells;
                    offer.takers += *slots;
                }
            }
            work += (self.unfilled.len() - first_slot) / 2;
        }
        self.rows.truncate(first_row);
        for alike in self.offers.list[offers].chunk_by(are_alike) {
            share_takers(alike, step, &mut self.fit, &mut packed.takers);
        }
        work
    }

    /// Of offers that take equally long, only the most valuable that fit together get a row.
    fn add_rows(&mut self, offers: Range<usize>, values: &Whole) {
        let (width, mut at) = (self.offers.width, offers.start);
        for alike in self.offers.list[offers].chunk_by_mut(are_alike) {
            for offer in &mut *alike {
                offer.value = values.of(offer.task, offer.remote).try_into().unwrap_or(i16::MAX);
                offer.takers = 0;
            }
            alike.sort_unstable_by_key(|offer| (Reverse(offer.value), offer.task));
            let cells = usize::from(alike[0].cells);
            let fit =
                |&(rank, offer): &(usize, &Offer)| (rank + 1) * cells < width && offer.value > 0;
            for (rank, offer) in alike.iter().enumerate().take_while(fit) {
                let start = self.rows.len() * width;
                if self.table.len() < start + 2 * width {
                    self.table.resize(start + 2 * width, 0);
                }
                let (without, with) = self.table[start..start + 2 * width].split_at_mut(width);
                with[..cells].copy_from_slice(&without[..cells]);
                let choices = without[cells..].iter().zip(&*without);
                for (best, (&left_out, &rest)) in with[cells..].iter_mut().zip(choices) {
                    *best = left_out.max(rest.saturating_add(offer.value));
                }
                self.rows.push(at + rank);
            }
            at += alike.len();
        }
    }
}

impl Knapsacks for Grid<'_> {
    fn unit(&self, values: &[f64]) -> f64 {
        self.unit / values.iter().copied().fold(1.0, f64::max)
    }

    fn pack(&mut self, values: &Whole, step: f64, budget: &mut Budget) -> Option<Packed> {
        let takers = vec![0.0; values.tasks.len() + 1];
        let mut packed = Packed { collected: 0, takers, checkable: true, overflowed: false };
        let mut speed = 0;
        while speed < self.offers.groups.len() {
            self.unfilled.clear();
            if !budget.spend(self.pack_group(speed, values, step, &mut packed)) {
                return None;
            }
            speed = self.offers.groups[speed].end;
        }
        self.unit /= if packed.overflowed { 4.0 } else { 1.0 };
        Some(packed)
    }

    fn ignores(&self, task: usize) -> bool {
        self.offers.ignored[task]
    }
}

fn are_alike(a: &Offer, b: &Offer) -> bool {
    (a.cells, a.remote) == (b.cells, b.remote)
}

/// Counts the takers of like offers, which are sorted by falling value.
///
/// All slots crowd on the first, but would turn to the next as soon as a step made it the best. So
/// takers are shared out such that the step keeps the order.
fn share_takers(alike: &[Offer], step: f64, fit: &mut RisingFit, takers: &mut [f64]) {
    if alike[0].takers == 0 {
        return;
    }
    let total = takers.len() - 1;
    if alike[0].remote {
        takers[total] += alike.iter().map(|offer| f64::from(offer.takers)).sum::<f64>();
    }
    if let [only] = alike {
        takers[only.task as usize] += f64::from(only.takers);
        return;
    }
    fit.clear();
    alike
        .iter()
        .for_each(|offer| fit.push(step * f64::from(offer.takers) - f64::from(offer.value), 1));
    for (offer, negated) in alike.iter().zip(fit.values()) {
        takers[offer.task as usize] += (f64::from(offer.value) + negated) / step;
    }
}

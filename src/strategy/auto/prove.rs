//! The steps that raise the bound: prices, sharper prices for a wide gap, and packing.

use super::budgets::Proofs;
use super::run::Run;
use crate::engine::bound::Aim;
use crate::engine::tuning;
use crate::model::Delay;

impl<'a> Run<'a> {
    /// Proofs that end once they show the best plan to be within `gap`.
    fn aim(&self, proofs: Proofs, gap: f64) -> Aim<'a> {
        let finish = self.best.finish();
        Aim {
            table: self.table,
            finish,
            enough: ((finish as f64 / (1.0 + gap)).ceil() as u64).min(finish),
            tolerance: proofs.tolerance,
            sharpness: proofs.sharpness,
            wait_ratio: self.best.wait_ratio(),
            rises: &[],
            starts_twice: false,
        }
    }

    /// Raises the bound by prices, until it shows the best plan to be within `gap`.
    pub(super) fn tighten(&mut self, proofs: Proofs, gap: f64) {
        let (aim, mut budget) = (self.aim(proofs, gap), self.meter.allow(proofs.pricing));
        let (instance, count) = (self.table.instance, self.best.remote_count);
        let step = (instance.delay(count + 1) - instance.delay(count)) as f64;
        let is_smooth = matches!(instance.delay, Delay::Linear { .. })
            && step > 0.0
            && count >= tuning::SMOOTH_REMOTE;
        let rise = |server| step * f64::from(self.best.host(server).remote);
        let rises: Vec<_> = (0..instance.server_count()).filter(|_| is_smooth).map(rise).collect();
        self.cover.tighten(count, &self.prices, Aim { rises: &rises, ..aim }, &mut budget);
        if let Some((_, prices)) = self.cover.most_promising() {
            self.prices.clone_from(prices);
        }
    }

    /// Raises the bound by the dearer proofs, as far as the gap is worth. Says whether that found
    /// much better prices.
    pub(super) fn prove(&mut self, proofs: Proofs) -> bool {
        let before = self.cover.finish_bound() as f64;
        if self.goes_on() && self.gap() > tuning::SHARPENING_GAP {
            self.sharpen(proofs);
        }
        let is_repriced =
            self.cover.finish_bound() as f64 > before * (1.0 + tuning::SHARPENING_GAP);
        if self.goes_on() {
            self.pack(proofs);
        }
        is_repriced
    }

    /// Raises the bound to that of the paper's LP, which the first prices miss in two ways. Their
    /// classes offer a task servers where it may not run. And they drop only the offers that pass
    /// the best plan's finish, where the LP drops all that pass the finish to be refuted, so this
    /// bisects on that finish.
    fn sharpen(&mut self, proofs: Proofs) {
        let finer = self.table.finer();
        let aim = self.aim(proofs, self.auto.target_gap);
        let table = finer.as_ref().unwrap_or(self.table);
        let mut budget = self.meter.allow(proofs.sharpening);
        let (mut unrefuted, mut is_near) = (aim.enough, true);
        while !budget.is_spent() {
            let bound = self.cover.finish_bound();
            let near = bound + 1 + (bound as f64 * tuning::BOUND_RESOLUTION) as u64;
            // A try at `enough` is worth making however near it is, since it can end the run.
            if bound >= unrefuted || (near > unrefuted && unrefuted < aim.enough) {
                break;
            }
            let near = near.min(unrefuted);
            // Most often the bound is the LP's already, and one try just above it shows that.
            let finish = if is_near { near } else { near.midpoint(unrefuted) };
            self.cover.reopen();
            let aim = Aim { table, finish, enough: finish, starts_twice: true, ..aim };
            self.cover.tighten(self.best.remote_count, &self.prices, aim, &mut budget);
            let reached = self.cover.finish_bound();
            let nearly = finish as f64 * (1.0 - 2.0 * tuning::TABLE_TOLERANCE * aim.tolerance);
            let is_refuted = reached > bound.midpoint(finish) && reached as f64 >= nearly;
            is_near = !is_refuted && reached > near;
            if !is_refuted {
                unrefuted = finish - 1;
                if let Some((_, prices)) = self.cover.most_promising() {
                    self.prices.clone_from(prices);
                }
            }
        }
    }

    /// Packing gets work by the size of the gap. One that is still wide, but has shrunk much, is
    /// mostly the bound's, and gets a long second try.
    fn pack(&mut self, proofs: Proofs) {
        let (before, target) = (self.gap(), self.auto.target_gap);
        self.pack_toward(proofs, target, proofs.packing.at(before));
        if (tuning::WIDE_GAP..before * tuning::PACKING_PROMISE).contains(&self.gap()) {
            self.pack_toward(proofs, target.max(tuning::WIDE_GAP_GOAL), proofs.long_packing);
        }
    }

    fn pack_toward(&mut self, proofs: Proofs, gap: f64, work: u64) {
        let enough = self.aim(proofs, gap).enough;
        self.cover.pack(enough, self.best.remote_count, &mut self.meter.allow(work));
    }
}

//! What an effort means for one instance. The steps read their budgets here, and never the effort.

use super::Effort;
use crate::engine::table::Table;
use crate::engine::tuning;

/// Amounts are of work, unless they say otherwise.
#[derive(Clone, Debug)]
pub(super) struct Budgets {
    /// The most assignments that are tried one by one.
    pub(super) most_plans: u64,
    /// How often the market may run its rounds while it breaks task limits.
    pub(super) market_runs: usize,
    /// One turn of a walk.
    pub(super) turn: u64,
    /// All turns of the walk to the soonest finish, but for the first.
    pub(super) walk: ByGap,
    /// The turns without a better plan that end that walk.
    pub(super) patience: u64,
    /// A walk toward a cap.
    pub(super) repair: u64,
    /// The walk for fewer remote tasks at the same finish.
    pub(super) homeward: u64,
    /// A descent that only settles ties, and one for preferences.
    pub(super) descents: [u64; 2],
    /// `None` if only the simple bound is proven.
    pub(super) proofs: Option<Proofs>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Proofs {
    /// One run of the prices.
    pub(super) pricing: u64,
    /// The share of the provable bound that may be given up.
    pub(super) tolerance: f64,
    /// The smooth minimum ends with β = 2 to this power.
    pub(super) sharpness: u32,
    pub(super) packing: ByGap,
    /// A second try at packing, where the first has cut much off a wide gap.
    pub(super) long_packing: u64,
}

/// Work that grows with the proven gap, up to a limit.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ByGap {
    per_percent: f64,
    most: u64,
}

impl ByGap {
    pub(super) fn at(self, gap: f64) -> u64 {
        self.most.min((self.per_percent * 100.0 * gap) as u64)
    }
}

impl Budgets {
    pub(super) fn new(effort: Effort, table: &Table) -> Self {
        match effort {
            Effort::Quick => Self::quick(table.len() as u64),
            Effort::Normal => Self::proving(table, 1),
            Effort::Thorough => {
                let mut budgets = Self::proving(table, tuning::THOROUGH);
                budgets.proofs = budgets.proofs.map(|proofs| Proofs {
                    tolerance: proofs.tolerance / 4.0,
                    sharpness: proofs.sharpness + 2,
                    ..proofs
                });
                budgets
            }
        }
    }

    fn quick(tasks: u64) -> Self {
        let bases = [tuning::DESCENT_BASE, tuning::DESCENT_BASE * tuning::QUICK_DESCENT];
        Self {
            most_plans: tuning::QUICK_PLANS,
            market_runs: tuning::QUICK_MARKET_RUNS,
            turn: (tuning::QUICK_WALK * tasks).min(tuning::QUICK_WALK_MOST),
            walk: ByGap::default(),
            patience: 0,
            repair: tuning::REPAIR_WORK * tasks,
            homeward: 0,
            descents: bases.map(|base| base + tuning::QUICK_DESCENT * tasks),
            proofs: None,
        }
    }

    /// Normal effort, with its searches and proofs so many `times` as long.
    fn proving(table: &Table, times: u64) -> Self {
        let tasks = table.len() as u64;
        let by_gap = |per_percent: f64, most: u64| ByGap {
            per_percent: per_percent * times as f64,
            most: most * times,
        };
        let turn =
            (tuning::TURN_WORK * tasks).clamp(tuning::TURN_WORK_LEAST, tuning::TURN_WORK_MOST);
        let factor = if table.instance.has_rows() { tuning::UNRELATED_WALK } else { 1.0 };
        let factor = factor * (tasks as f64 / tuning::WALK_SCALE).max(1.0);
        let pass = (tuning::DUAL_WORK_PER_OFFER * table.offer_count) as u64;
        let packing = |each: u64| (each * tasks).min(tuning::PACKING_WORK_MOST);
        Self {
            most_plans: tuning::NORMAL_PLANS,
            market_runs: tuning::MARKET_RUNS,
            turn,
            walk: by_gap(
                factor * tuning::WALK_PER_PERCENT,
                (tuning::WALK_WORK * tasks).min(tuning::WALK_WORK_MOST),
            ),
            patience: times * tuning::PATIENCE,
            repair: times * tuning::CAPPED_TURNS * turn + tuning::REPAIR_WORK * tasks,
            homeward: times * turn,
            descents: [tuning::NORMAL_DESCENT * (tuning::DESCENT_BASE + tasks); 2],
            proofs: Some(Proofs {
                pricing: times * (tuning::PRICING_BASE + tuning::PRICING_PASSES * pass),
                tolerance: tuning::PROOF_TOLERANCE,
                sharpness: tuning::SHARPNESS,
                packing: by_gap(tuning::PACKING_PER_PERCENT, packing(tuning::PACKING_WORK)),
                long_packing: times * packing(tuning::WIDE_GAP_WORK),
            }),
        }
    }
}

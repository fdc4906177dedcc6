//! What an effort means for one instance. The steps read their budgets here, and never the effort.

use crate::engine::table::Table;
use crate::engine::tuning::{self, rules};

/// Amounts are of work, unless they say otherwise.
#[derive(Clone, Debug)]
pub(super) struct Budgets {
    /// The most assignments that are tried one by one.
    pub(super) most_plans: u64,
    /// How often the market may run its rounds while it breaks task limits.
    pub(super) market_runs: usize,
    /// Ejection chains.
    pub(super) chains: u64,
    /// One turn of a walk.
    pub(super) turn: u64,
    /// All turns of the walk to the soonest finish. It takes at least one.
    pub(super) walk: ByGap,
    /// The turns without a better plan that end that walk.
    pub(super) patience: u64,
    /// A walk toward a cap.
    pub(super) repair: u64,
    /// The walk for fewer remote tasks at the same finish.
    pub(super) homeward: u64,
    /// A descent that only settles ties, and one for preferences.
    pub(super) descents: [u64; 2],
    /// One turn of the exchange search, and how many of them a wide gap gets.
    pub(super) exchange_turn: u64,
    pub(super) exchange_turns: u64,
    /// `None` if only the simple bound is proven.
    pub(super) proofs: Option<Proofs>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Proofs {
    /// One run of the prices.
    pub(super) pricing: u64,
    /// The prices that mind the rules.
    pub(super) rule_pricing: u64,
    /// All further prices, for a gap that stays wide.
    pub(super) sharpening: u64,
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
    /// Quick, normal and thorough effort are levels 0, 1 and 2. A time limit goes on to higher
    /// ones, each twice as long as the last.
    pub(super) fn of_level(level: u32, table: &Table) -> Self {
        match level {
            0 => Self::quick(table),
            1 => Self::proving(table, 1),
            _ => {
                let mut budgets = Self::proving(table, tuning::THOROUGH << (level - 2).min(12));
                budgets.proofs = budgets.proofs.map(|proofs| Proofs {
                    tolerance: proofs.tolerance / 4.0,
                    sharpness: proofs.sharpness + 2,
                    ..proofs
                });
                budgets
            }
        }
    }

    fn quick(table: &Table) -> Self {
        let (tasks, offers) = (table.len() as u64, table.offer_count as u64);
        // With a row of times and few tasks a lane, the market's plan is far off, and reading the
        // rows takes so long that a longer search adds little to it.
        let is_tight = table.instance.has_rows() && table.has_few_tasks_a_lane();
        let (turns, turn) = match is_tight {
            true => (
                tuning::TIGHT_TURNS,
                (tuning::TIGHT_WALK * offers).min(tuning::TIGHT_WALK_MOST * tasks),
            ),
            false => (1, tuning::QUICK_WALK * tasks),
        };
        let turn = turn.min(tuning::QUICK_WALK_MOST);
        let descent = tuning::QUICK_DESCENT * tasks;
        let descent = descent.min(tuning::QUICK_DESCENT_FULL + descent / 5);
        let chain_passes = match table.shortest as f64 == table.mean_size {
            true => tuning::EQUAL_CHAIN_PASSES,
            false => tuning::CHAIN_PASSES * u64::from(is_tight),
        };
        let bases = [tuning::DESCENT_BASE, tuning::DESCENT_BASE * tuning::QUICK_DESCENT];
        Self {
            most_plans: tuning::QUICK_PLANS,
            market_runs: tuning::QUICK_MARKET_RUNS,
            chains: chain_passes * offers,
            turn,
            walk: ByGap { per_percent: f64::MAX, most: turns * turn },
            patience: 0,
            repair: tuning::REPAIR_WORK * tasks,
            homeward: 0,
            descents: bases.map(|base| base + descent),
            exchange_turn: rules::QUICK * tasks,
            exchange_turns: 1,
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
        let longer = if table.instance.has_rows() { tuning::UNRELATED_PATIENCE } else { 1 };
        let factor = factor * (tasks as f64 / tuning::WALK_SCALE).max(1.0);
        let pass = (tuning::DUAL_WORK_PER_OFFER * table.offer_count) as u64;
        let pricing = tuning::PRICING_BASE + tuning::PRICING_PASSES * pass;
        let packing = |each: u64| (each * tasks).min(tuning::PACKING_WORK_MOST);
        Self {
            most_plans: tuning::NORMAL_PLANS,
            market_runs: tuning::MARKET_RUNS,
            chains: Self::quick(table).chains,
            turn,
            walk: by_gap(
                factor * tuning::WALK_PER_PERCENT,
                (longer * tuning::WALK_WORK * tasks).min(tuning::WALK_WORK_MOST),
            ),
            patience: times * longer * tuning::PATIENCE,
            repair: times * tuning::CAPPED_TURNS * turn + tuning::REPAIR_WORK * tasks,
            homeward: times * turn,
            descents: [tuning::NORMAL_DESCENT * (tuning::DESCENT_BASE + tasks); 2],
            exchange_turn: (rules::TURN * tasks).max(rules::LEAST_TURN),
            exchange_turns: times * rules::TURNS,
            proofs: Some(Proofs {
                rule_pricing: times * rules::PRICING_WORK,
                pricing: times * pricing,
                sharpening: times * pricing.max(tuning::SHARPENING_WORK),
                tolerance: tuning::PROOF_TOLERANCE,
                sharpness: tuning::SHARPNESS,
                packing: by_gap(tuning::PACKING_PER_PERCENT, packing(tuning::PACKING_WORK)),
                long_packing: times * packing(tuning::WIDE_GAP_WORK),
            }),
        }
    }
}

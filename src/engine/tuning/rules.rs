//! The tuned numbers for instances with rules. `benches/rules.py` shows what a change does.

// ---- How much work each effort gets

/// The exchange search of quick effort, for each task. It brings shards within about 0.2% of the
/// optimum.
pub(crate) const QUICK: u64 = 200;
/// One turn of the exchange search at normal effort, for each task and at least. Each turn starts
/// with fresh weights: a shorter one ends before they have settled, and a longer one stalls.
pub(crate) const TURN: u64 = 200;
pub(crate) const LEAST_TURN: u64 = 500_000;
/// The turns of normal effort at the gap below or a wider one. A narrower gap gets its share.
pub(crate) const TURNS: u64 = 18;
pub(crate) const FULL_TURNS_GAP: f64 = 0.01;
/// One part in this many of those runs before the prices are worked out as well. Most instances end
/// there, and so never pay for them.
pub(crate) const FIRST_TURNS: u64 = 3;
/// Set-ups up to this share of the work leave the walk something to gain.
pub(crate) const SLIGHT_SETUPS: f64 = 0.03;
/// The search for a first plan, in all and for each task. It is large, since giving up costs the
/// caller far more than a second does.
pub(crate) const FEASIBLE_BASE: u64 = 100_000_000;
pub(crate) const FEASIBLE_WORK: u64 = 2_000;
/// A small instance gets only this times the square of its tasks as a base.
pub(crate) const FEASIBLE_SQUARE: u64 = 10_000;
/// The same search for each task of a further start, which is dropped if this is not enough.
pub(crate) const MENDING_WORK: u64 = 1_000;
/// The prices that mind the rules, at normal effort.
pub(crate) const PRICING_WORK: u64 = 10_000_000;
/// With fewer passes over all pairs than this, those prices do not catch up with the simple bound.
pub(crate) const FEWEST_PASSES: u64 = 40;

// ---- First plans

/// With more servers than this, a list schedule sets aside one that has had no room for so many
/// tasks in a row. The room that this wastes is left to the search.
pub(crate) const SCANNED_SERVERS: usize = 64;
pub(crate) const MOST_REFUSALS: u8 = 16;
/// The tasks that may be packed in all, to try each end between the bound and the best plan.
pub(crate) const SCANNED_TASKS: usize = 60_000;
/// Those ends lie one part in this many apart.
pub(crate) const SCAN_STEPS: u64 = 2000;
/// The trial ends of `Greedy`'s bisection, and those of normal effort for each order of the groups.
pub(crate) const GREEDY_PACKINGS: usize = 4;
pub(crate) const PACKINGS: usize = 6;
/// A task with no set-up is packed with the groups if it is above this share of a lane's load.
/// Shorter ones fill the gaps afterwards.
pub(crate) const LONG_TASK: f64 = 1.0 / 16.0;
/// A group tries at most this many lanes that are ready for it, or hold one task's data.
pub(crate) const FAVOURED_LANES: usize = 16;
/// The longest tasks of a group, whose data suggest lanes for it.
pub(crate) const LEADING_TASKS: usize = 4;
/// How far a group looks past lanes that are closed to it. This keeps a pass linear.
pub(crate) const LOOKED_LANES: usize = 32;
/// The tasks from which a group's time in a lane is estimated.
pub(crate) const SAMPLED_TASKS: usize = 6;
/// The tasks that a lane may turn down before it counts as full. This too keeps a pass linear.
pub(crate) const MOST_MISSES: usize = 64;

// ---- The exchange search. Each turn draws its own value from a range.

/// The share by which a weight grows when no exchange eases its breach.
pub(crate) const GROWTH: [f64; 2] = [0.05, 0.4];
/// The least weight, over the ordinary one. A low floor lets limits that have held be passed freely.
pub(crate) const FLOOR: [f64; 2] = [0.3, 1.0];
/// What a tick of work costs, over an ordinary tick of lateness. A low price wastes set-ups, and a
/// high one never pays another.
pub(crate) const WORK_PRICE: [f64; 2] = [0.3, 2.0];
/// The share of the way from the best finish to the bound at which the target is set.
pub(crate) const STRIDE: [f64; 2] = [0.1, 0.8];
/// How fast the ordinary weight follows the others up. At 1, it would keep pace with their mean.
pub(crate) const FADING: f64 = 0.5;
/// What a task above its group's limit counts at first, in mean tasks.
pub(crate) const GROUP_WEIGHT: f64 = 8.0;
/// The share of steps that come with one for a random task, which may save work.
pub(crate) const FREE_STEPS: f64 = 0.3;
/// The share of steps that look for a lane with the task's group or data, and how often they try.
pub(crate) const FAVOURED: f64 = 0.5;
pub(crate) const FAVOURED_TRIES: usize = 3;
/// Other steps take the roomiest of this many lanes, from at most so many draws.
pub(crate) const DRAWS: usize = 2;
pub(crate) const MOST_DRAWS: usize = 10;
/// The tasks of each lane that a step looks at.
pub(crate) const WINDOW: usize = 16;
/// A lane with at most this many tasks offers every two of them, since single ones give it too few
/// sums to choose from.
pub(crate) const PAIRS_UP_TO: usize = 6;
/// A longer parcel comes up only in a share of the steps, so that it costs no more on average.
pub(crate) const LONG_PARCEL: usize = 24;
/// What a move costs a re-plan, in mean tasks, in the order of trying.
pub(crate) const MOVE_PRICES: [f64; 3] = [2.0, 0.5, 0.1];

// ---- Showing that no plan exists

/// The looks that backtracking gets before the search, and that it and the prices each get after
/// the search has failed.
pub(crate) const FIRST_TRIALS: u64 = 200_000;
pub(crate) const LAST_TRIALS: u64 = 10_000_000;
/// Backtracking over more tasks than this would not end.
pub(crate) const MOST_TRIED_TASKS: usize = 64;
/// The tasks without room whose servers and groups are counted. Each costs a pass.
pub(crate) const SUSPECTS: usize = 8;
/// Racks are counted one by one up to this many. With more, a group's limits force little on each.
pub(crate) const COUNTED_RACKS: usize = 16;
/// The largest needs that are counted against the servers, for each server.
pub(crate) const COUNTED_NEEDS: usize = 8;
/// With more servers than this, only some of those needs are, which keeps the count linear.
pub(crate) const COUNTED_SERVERS: usize = 1000;

// ---- Prices that mind the rules

/// The steps in a round of the ascent, and the share of its last heading that a step keeps.
pub(crate) const CLIMB_STEPS: usize = 10;
pub(crate) const MOMENTUM: f64 = 0.7;
/// A round that closes less than this share of the gap cuts the step by the factor below.
pub(crate) const GOOD_CLIMB: f64 = 0.05;
pub(crate) const STEP_CUT: f64 = 0.5;
/// The first step and the last, as shares of the one that would close the gap on a plane.
pub(crate) const FIRST_STEP: f64 = 1.0;
pub(crate) const LAST_STEP: f64 = 0.01;
/// The share of the bound that is given up, so that a few ranges cover all remote counts.
pub(crate) const PRICING_TOLERANCE: f64 = 0.002;

// ---- What things count as work, so that a unit takes about as long as in the rest of the engine

/// A step's draws and gauges.
pub(crate) const STEP_WORK: usize = 100;
/// A parcel, and each of its tasks.
pub(crate) const TASK_WORK: usize = 5;
/// The additions for pairs of parcels that make a unit.
pub(crate) const SUMS_PER_STEP: usize = 10;
/// The tasks' lanes whose copying makes a unit.
pub(crate) const COPIES_PER_STEP: usize = 32;
/// Laying out one pair for the prices, or booking one task.
pub(crate) const PAIR_WORK: usize = 8;

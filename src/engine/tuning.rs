//! The engine's tuned numbers, with what each trades.
//!
//! None affects whether a plan is valid or a bound true. To change one, run `benches/everyday/run`
//! before and after, on other seeds too. *Work* is in looks at a task on a lane, of 2 to 5 ns each.

pub(crate) mod rules;

// ---- How much work each effort gets

/// The walk of quick effort, for each task and in all. It is a third of quick's time, and without
/// it the excess at 100 tasks is three times as high.
pub(crate) const QUICK_WALK: u64 = 65;
pub(crate) const QUICK_WALK_MOST: u64 = 1_000_000;
/// The walk of normal effort: for each percent of proven gap, but at most so much for each task and
/// in all. Half as much saves a fifth of the time, and adds about 0.04% to the plan.
pub(crate) const WALK_PER_PERCENT: f64 = 3.5e6;
pub(crate) const WALK_WORK: u64 = 30_000;
pub(crate) const WALK_WORK_MOST: u64 = 80_000_000;
/// Above this many tasks, the work for each percent grows with them.
pub(crate) const WALK_SCALE: f64 = 35_000.0;
/// The factor on that where times differ by server, since the last percent is then hard to find.
pub(crate) const UNRELATED_WALK: f64 = 5.0;
/// One turn of a walk, after which it draws new settings: for each task, and its least and most.
pub(crate) const TURN_WORK: u64 = 400;
pub(crate) const TURN_WORK_LEAST: u64 = 40_000;
pub(crate) const TURN_WORK_MOST: u64 = 600_000;
/// A walk ends after this many turns without a better plan, plus as many as it took to find it.
pub(crate) const PATIENCE: u64 = 20;
/// Passes over the offers that prices may take, plus a base. Most instances stop by themselves
/// within 100. Task limits need more, and a budget that ends too soon leaves a gap of percents.
pub(crate) const PRICING_PASSES: u64 = 150;
pub(crate) const PRICING_BASE: u64 = 200_000;
/// So while the gap is above this, that budget is given again, up to so many times in all.
pub(crate) const PRICING_GAP: f64 = 0.015;
pub(crate) const PRICING_RUNS: usize = 6;
/// Packing proofs: for each percent of gap, but at most so much for each task and in all. Half as
/// much a task widens the gap on the paper's classes by half.
pub(crate) const PACKING_PER_PERCENT: f64 = 3e6;
pub(crate) const PACKING_WORK: u64 = 40_000;
pub(crate) const PACKING_WORK_MOST: u64 = 400_000_000;
/// The turns without a better plan that packing waits for. A proof that it is optimal ends the walk.
pub(crate) const PACKING_WAIT: u64 = 5;
/// A gap above the first that packing has cut to the second's share gets a long try at the third.
pub(crate) const WIDE_GAP: f64 = 0.05;
pub(crate) const PACKING_PROMISE: f64 = 0.7;
pub(crate) const WIDE_GAP_GOAL: f64 = 0.04;
pub(crate) const WIDE_GAP_WORK: u64 = 100_000;
/// The descent, for each task, plus a base. It nearly always ends by itself before that.
pub(crate) const QUICK_DESCENT: u64 = 50;
pub(crate) const NORMAL_DESCENT: u64 = 100;
pub(crate) const DESCENT_BASE: u64 = 100_000;
/// The most assignments that are tried one by one.
pub(crate) const QUICK_PLANS: u64 = 1 << 8;
pub(crate) const NORMAL_PLANS: u64 = 1 << 18;
/// Thorough effort's factor on the work of normal effort.
pub(crate) const THOROUGH: u64 = 15;

// ---- The table

/// Tasks are alike if the shortest is this share of the mean. Counting them then proves something.
pub(crate) const ALIKE: f64 = 0.7;
/// Each class is one more offer for every task. Fewer blur the prices, and weaken the bound.
pub(crate) const MOST_CLASSES: usize = 12;
pub(crate) const MOST_SPEEDS: usize = 6;
/// The steps in which classes tell apart exclusions, and task limits.
pub(crate) const CLASS_LEVELS: usize = 4;
/// A task that is barred from this share of a pool lists the rest, at four offers an exclusion.
pub(crate) const MOSTLY_BARRED: f64 = 0.25;
/// Parallel passes are cut by these alone. A smaller part is not worth waking a thread.
pub(crate) const TASKS_PER_PART: usize = 8192;
pub(crate) const MOST_PARTS: usize = 16;

// ---- First plans

/// Shedding takes up a new penalty after one step for so many lanes. Every step would cost O(m).
pub(crate) const SHED_LANES_PER_STEP: usize = 32;
pub(crate) const SHED_WORK: u64 = 200;
/// The servers that a hashed task tries before it takes the earliest, which is not steady.
pub(crate) const HASH_PROBES: usize = 32;
/// More steps balance the replicas better, at one pass each.
pub(crate) const HASH_BALANCING_STEPS: usize = 10;
/// How often a lane may trade tasks for an exact fit. Each trade can cost a remote task.
pub(crate) const EXCHANGES: usize = 8;
/// How often a fit is repeated with the penalty that the last one came to.
pub(crate) const FIT_TRIES: usize = 3;

// ---- The market

/// Two rounds are about 0.4% worse at 2,000 tasks; six gain nothing.
pub(crate) const MARKET_ROUNDS: usize = 4;
/// The prices of places start at zero. So the rounds run up to so many times, while more than one
/// task in so many breaks a limit. With one run, quick effort can end 10% further off.
pub(crate) const QUICK_MARKET_RUNS: usize = 2;
pub(crate) const MARKET_RUNS: usize = 4;
pub(crate) const TASKS_PER_BREACH: usize = 100;
/// The relative rise of a load that doubles its price, and the least in tasks. Stiffer prices chase
/// noise: a quarter of this doubles quick effort's excess.
pub(crate) const MARKET_SOFTNESS: f32 = 0.45;
pub(crate) const MARKET_GRAIN: f32 = 4.0;
/// How often in a round the penalty and the level are worked out again, at a pass over the lanes.
pub(crate) const MARKET_REVIEWS: usize = 8;
/// As shares of the mean tick price: how fast a free lane's price still rises, and its least.
pub(crate) const MARKET_LEAST_RISE: f32 = 0.07;
pub(crate) const LEAST_TICK_PRICE: f32 = 0.02;
/// In tasks: how fast a free place's price rises. Less leaves limits broken, more overshoots.
pub(crate) const LEAST_PLACE_RISE: f32 = 0.75;
/// In tasks. It keeps tasks at home on a free network. Twice as much makes no difference.
pub(crate) const LEAST_REMOTE_PRICE: f64 = 0.15;
/// A table's slope is taken over one in so many of the remote count, to each side.
pub(crate) const PENALTY_WINDOW: usize = 16;

// ---- Prices and their proofs

/// Powers of two for the smooth minimum: from rough prices, from a nearby range's, and at the end.
/// Ending at 7 adds about 0.15% to the gap, and the walk then spends the time that it saved.
pub(crate) const COLD_SHARPNESS: u32 = 3;
pub(crate) const WARM_SHARPNESS: u32 = 5;
pub(crate) const SHARPNESS: u32 = 9;
/// A sample has 2 to the power of the sharpness plus this many tasks for each server. With 0 its
/// noise doubles the gap at 2,000 tasks.
pub(crate) const SAMPLE_DENSITY: u32 = 2;
/// The share of the bound that may be given up to save ranges, and the factor on it for a table,
/// whose ranges must be far narrower for the same loss.
pub(crate) const PROOF_TOLERANCE: f64 = 0.001;
pub(crate) const TABLE_TOLERANCE: f64 = 2.0;
/// An ascent ends once so many steps gain less than this over β, relatively.
pub(crate) const ASCENT_PATIENCE: usize = 3;
pub(crate) const ASCENT_TOLERANCE: f64 = 0.02;
/// Over β, the most that a price changes in a step where no task is near a tie, relatively.
pub(crate) const ASCENT_REACH: f64 = 8.0;
pub(crate) const SHORTEST_STEP: f64 = 2e-3;
pub(crate) const LBFGS_MEMORY: usize = 8;
/// The share of a server's ties that its pool's price breaks: most are with other members.
pub(crate) const POOL_CURVATURE: f64 = 0.2;
/// The share of the floors that goes in a start for fewer remote tasks. Without such a start the
/// mean gap at 2,000 tasks is twice as wide.
pub(crate) const FLOOR_CUT: f64 = 0.95;
/// The work of a pass, for each offer and for each price.
pub(crate) const DUAL_WORK_PER_OFFER: usize = 2;
pub(crate) const DUAL_WORK_PER_PRICE: usize = 32;
/// The tasks that a range's remote price is fitted to, and the steps of its bisection.
pub(crate) const REMOTE_PRICE_SAMPLE: usize = 2048;
pub(crate) const REMOTE_PRICE_HALVINGS: usize = 8;
/// Each range ends so many times further from the centre than it starts, until it is cut.
pub(crate) const RANGE_GROWTH: usize = 4;
/// Well inside the checker's budget.
pub(crate) const MOST_RANGES: usize = 200;
/// Above this, counting and packing prove no more than prices.
pub(crate) const FEW_TASKS_A_LANE: usize = 12;

// ---- The walk. Each turn draws from the ranges, and the first takes their middle.

/// The tasks of a lane that a step tries, the partners in each other lane, and those in all.
/// Twice as many make steps better and fewer, to no gain.
pub(crate) const WINDOW: usize = 12;
pub(crate) const PARTNERS: usize = 12;
pub(crate) const SWAP_LOOKS: usize = 400;
/// The lanes of a pool that a step tries: this many looks over its tasks, within these limits.
pub(crate) const POOL_LOOKS: usize = 24;
pub(crate) const POOL_DRAWS: [usize; 2] = [2, 6];
/// The lanes of a server that a step tries, and the servers of a long list.
pub(crate) const SLOT_DRAWS: usize = 2;
pub(crate) const SHORTLIST: usize = 6;
/// One look in so many tries another server too. With none, a plan can stick 6% above the optimum.
pub(crate) const LOOKS_PER_OUTSIDER: usize = 4;
/// A task that has moved stays put for up to this many steps.
pub(crate) const TABU_TENURE: usize = 3;
/// The share of the steps that start from any lane, late or not. They keep the plan cheap.
pub(crate) const FREE_STEPS: f64 = 0.03;
/// The remote or moved tasks that a step tries to send back, before their weight grows.
pub(crate) const HOMEWARD_TRIES: usize = 8;
/// The work of a step besides its looks, and the work for each lane between two reviews.
pub(crate) const STEP_WORK: usize = 24;
pub(crate) const WALK_REVIEW_WORK: usize = 32;
/// A review raises the allowance by up to one in so many, plus two.
pub(crate) const ALLOWANCE_STEPS: usize = 256;
/// What is added to a price to make a weight, and by what share a stuck weight grows.
pub(crate) const WEIGHT_FLOOR: [f64; 2] = [0.1, 0.5];
pub(crate) const WEIGHT_GROWTH: [f64; 2] = [0.15, 0.6];
/// Once the weights have grown by the first, a review keeps the second's share of their shape.
pub(crate) const FADE_ABOVE: f64 = 1.5;
pub(crate) const WEIGHT_MEMORY: f64 = 0.92;
/// They must also have grown by so many lanes' worth, or a few lanes would forget at every step.
pub(crate) const FADE_ABOVE_LANES: f64 = 16.0;
/// How much prices count against overload. More keeps a plan cheap, less gets it unstuck. A short
/// walk takes the low one, and the range shrinks with fewer tasks a lane than this.
pub(crate) const PRICE_WEIGHT: [f64; 2] = [0.35, 3.0];
pub(crate) const LOW_PRICE_WEIGHT: f64 = 0.3;
pub(crate) const PRICED_TASKS_A_LANE: f64 = 12.0;
/// The share of the way to the bound at which the target is set.
pub(crate) const TARGET_STRIDE: [f64; 2] = [0.03, 0.3];
/// For tasks that are alike: what any overload counts, in tasks, and a cycle of turns of which all
/// but two aim at the bound itself.
pub(crate) const FIXED_OVERLOAD: [f64; 2] = [0.5, 2.0];
pub(crate) const PLATEAU_RUNS: usize = 6;

// ---- The descent

/// With even loads wanted, a pass takes the moves that gain this share of the best. More saves
/// moves, and takes more passes.
pub(crate) const STEEPNESS: f64 = 0.5;
/// The lanes that a task of no length tries in a pass.
pub(crate) const SPREAD_LOOKS: usize = 64;
/// The most tasks at which every swap is tried.
pub(crate) const ALL_SWAPS_TASKS: usize = 256;

// ---- Preferences

/// A walk toward a cap: its turns, and its work for each task on top of the effort's.
pub(crate) const CAPPED_TURNS: u64 = 8;
pub(crate) const REPAIR_WORK: u64 = 400;
/// What the first preference charges for a task, in tasks, and each later one's share of that.
pub(crate) const PREFERENCE_PRICE: f64 = 2.0;
pub(crate) const LATER_PREFERENCE: f64 = 0.1;
/// While the cap is missed, that price is at most this times the lateness, and shrinks each turn.
pub(crate) const LATENESS_PRICE: f64 = 2.0;
pub(crate) const PREFERENCE_DECAY: f64 = 0.6;
/// A fit for fewer remote tasks costs about one greedy pass. It is tried if the penalty is below
/// this share of a task, or the mean lane has this share of the finish to spare.
pub(crate) const CHEAP_DELAY: f64 = 0.1;
pub(crate) const AMPLE_ROOM: f64 = 0.1;
/// It is repaired if it ends within the first factor, at length if it saves the second.
pub(crate) const NEAR_FIT: f64 = 1.15;
pub(crate) const NEEDLESS_REMOTE: f64 = 1.05;
/// The share of the tasks that may be remote for the sake of a steady plan.
pub(crate) const STEADY_SPARE: f64 = 0.005;
/// A re-plan skips the fresh solve if it moves at most this share of the tasks, where one without
/// a server counts so many times.
pub(crate) const SPARE_MOVES: f64 = 0.01;
pub(crate) const ORPHAN_MOVES: usize = 25;
/// Its prices may lose this share of the slack, and end at this sharpness. Finer ones take longer,
/// and rougher ones send more re-plans to a fresh solve.
pub(crate) const ROUGH_SLACK: f64 = 0.1;
pub(crate) const ROUGH_SHARPNESS: u32 = 7;

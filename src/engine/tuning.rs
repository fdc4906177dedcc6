//! The engine's tuned numbers, with what each trades.
//!
//! None affects whether a plan is valid or a bound true. To change one, run `benches/everyday/run`
//! and the hunt before and after, on other seeds too. `docs/auto.md` has a glossary.
//! *Work* is in looks at a task on a lane, of 2 to 5 ns each.

pub(crate) mod rules;

// ---- How much work each effort gets

/// The walk of quick effort, for each task. It is a third of quick's time, and without it the
/// excess at 100 tasks is three times as high.
pub(crate) const QUICK_WALK: u64 = 65;
/// The most work of one turn at quick effort. A larger plan gains little from the walk.
pub(crate) const QUICK_WALK_MOST: u64 = 1_000_000;
/// With rows of times and few tasks a lane, quick effort takes this many turns.
pub(crate) const TIGHT_TURNS: u64 = 8;
/// The work of each such turn, for each offer. Four turns of half as much leave the worst plans of the
/// paper's random class 25% above the best, and not 17%.
pub(crate) const TIGHT_WALK: u64 = 12;
/// The most work of such a turn, for each task.
pub(crate) const TIGHT_WALK_MOST: u64 = 400;
/// The work of ejection chains there, for each offer. Four times as much gains nothing.
pub(crate) const CHAIN_PASSES: u64 = 10;
/// The same for equal tasks, where chains end by themselves with a maximum matching.
pub(crate) const EQUAL_CHAIN_PASSES: u64 = 1000;
/// The walk of normal effort, for each percent of proven gap. Half as much saves a fifth of the
/// time, and adds about 0.04% to the plan.
pub(crate) const WALK_PER_PERCENT: f64 = 3.5e6;
/// The most work of that walk, for each task.
pub(crate) const WALK_WORK: u64 = 30_000;
/// The most work of that walk in all.
pub(crate) const WALK_WORK_MOST: u64 = 80_000_000;
/// Above this many tasks, the work for each percent grows with them.
pub(crate) const WALK_SCALE: f64 = 35_000.0;
/// The factor on that where times differ by server, since the last percent is then hard to find.
pub(crate) const UNRELATED_WALK: f64 = 5.0;
/// The factor on the most work and on the patience there.
pub(crate) const UNRELATED_PATIENCE: u64 = 2;
/// One turn of a walk, for each task. Each turn starts with fresh weights, so a quarter of this
/// forgets too soon.
pub(crate) const TURN_WORK: u64 = 800;
/// The least work of a turn.
pub(crate) const TURN_WORK_LEAST: u64 = 80_000;
/// The most work of a turn, so that a large instance still gets several.
pub(crate) const TURN_WORK_MOST: u64 = 600_000;
/// A walk ends after this many turns without a better plan, plus as many as it took to find it.
pub(crate) const PATIENCE: u64 = 10;
/// Above this gap, a walk that stalls is restarted at another remote count.
pub(crate) const RESTART_GAP: f64 = 0.01;
/// Above this gap, the walks get more turns in proportion.
pub(crate) const LONG_WALK_GAP: f64 = 0.02;
/// The most that a wide gap multiplies the turns by.
pub(crate) const WIDE_WALK: f64 = 3.0;
/// A walk has stalled after this many turns without a gain, plus as many as its last gain took.
pub(crate) const RESTART_WAIT: u64 = 3;
/// How far from the best plan's remote count a restart may aim, as a share of that count.
pub(crate) const RESTART_REACH: f64 = 0.3;
/// The share of the restarts that go to more remote tasks. A walk drifts to fewer by itself.
pub(crate) const RESTART_UPWARD: f64 = 0.7;
/// The passes over the offers that the first prices may take. Most instances stop by themselves
/// within 100.
pub(crate) const PRICING_PASSES: u64 = 150;
/// Work on top of those passes, for small instances.
pub(crate) const PRICING_BASE: u64 = 200_000;
/// Above this gap, prices are sought again on finer classes and with more offers dropped. That
/// may take this much work, or as much as the first prices if that is more.
pub(crate) const SHARPENING_GAP: f64 = 0.01;
pub(crate) const SHARPENING_WORK: u64 = 100_000_000;
/// It ends once it knows the LP's bound to within this share.
pub(crate) const BOUND_RESOLUTION: f64 = 0.005;
/// The work of packing proofs, for each percent of gap.
pub(crate) const PACKING_PER_PERCENT: f64 = 3e6;
/// The most work of packing, for each task. Half as much widens the gap on the paper's classes by
/// half.
pub(crate) const PACKING_WORK: u64 = 40_000;
/// The most work of one try at packing.
pub(crate) const PACKING_WORK_MOST: u64 = 400_000_000;
/// The turns without a better plan that sharper prices and packing wait for. Sooner, they are spent
/// on gaps that the walk would close.
pub(crate) const PROOF_WAIT: u64 = 3;
/// A gap that is still above this after packing may get a second, long try.
pub(crate) const WIDE_GAP: f64 = 0.05;
/// That try is made only if the first one cut the gap to this share, which shows that packing
/// helps.
pub(crate) const PACKING_PROMISE: f64 = 0.7;
/// The gap at which the second try ends.
pub(crate) const WIDE_GAP_GOAL: f64 = 0.04;
/// The work of the second try, for each task.
pub(crate) const WIDE_GAP_WORK: u64 = 100_000;
/// The descent of quick effort, for each task. Up to thousands of tasks it ends by itself before
/// that.
pub(crate) const QUICK_DESCENT: u64 = 50;
/// Above this much work, quick effort's descent gets only a fifth as much for each further task.
pub(crate) const QUICK_DESCENT_FULL: u64 = 1_000_000;
/// The descent of higher efforts, for each task.
pub(crate) const NORMAL_DESCENT: u64 = 100;
/// Work on top of that, so that the descent of a small plan always ends by itself.
pub(crate) const DESCENT_BASE: u64 = 100_000;
/// The most assignments that quick effort tries one by one.
pub(crate) const QUICK_PLANS: u64 = 1 << 8;
/// The most assignments that higher efforts try one by one.
pub(crate) const NORMAL_PLANS: u64 = 1 << 18;
/// Thorough effort's factor on the work of normal effort.
pub(crate) const THOROUGH: u64 = 15;

// ---- The table

/// Tasks are alike if the shortest is this share of the mean. Counting them then proves something.
pub(crate) const ALIKE: f64 = 0.7;
/// Each class is one more offer for every task. Fewer blur the prices, and weaken the bound.
pub(crate) const MOST_CLASSES: usize = 12;
/// With more distinct slowdowns than this, classes are bands of them.
pub(crate) const MOST_SPEEDS: usize = 6;
/// The offers of all tasks in the table with fine classes, which only a wide gap calls for.
pub(crate) const FINE_OFFERS: usize = 200_000;
/// The steps in which classes tell apart exclusions, and task limits.
pub(crate) const CLASS_LEVELS: usize = 4;
/// A task that is barred from this share of a pool lists the rest, at four offers an exclusion.
pub(crate) const MOSTLY_BARRED: f64 = 0.25;
/// The least tasks in one part of a parallel pass. A smaller part is not worth waking a thread.
pub(crate) const TASKS_PER_PART: usize = 8192;
/// The most parts of a pass. Each has sums of its own to add up.
pub(crate) const MOST_PARTS: usize = 16;

// ---- First plans

/// List scheduling takes up a new penalty after one remote task for so many lanes.
pub(crate) const DEALT_LANES_PER_DELAY: usize = 256;
/// Shedding takes up a new penalty after one step for so many lanes. Every step would cost O(m).
pub(crate) const SHED_LANES_PER_STEP: usize = 32;
/// The work of shedding, for each task and each lane.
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

/// From a cold start. Two rounds are about 0.4% worse at 2,000 tasks; six gain nothing.
pub(crate) const MARKET_ROUNDS: usize = 4;
/// From the LP's prices. Four rounds leave plans of 20,000 tasks 0.02% longer.
pub(crate) const PRICED_MARKET_ROUNDS: usize = 6;
/// How often quick effort may run the market's rounds while task limits are broken. The prices of
/// places start at zero, so with one run it can end 10% further off.
pub(crate) const QUICK_MARKET_RUNS: usize = 2;
/// The same for higher efforts.
pub(crate) const MARKET_RUNS: usize = 4;
/// The limits count as broken while more than one task in so many is over them.
pub(crate) const TASKS_PER_BREACH: usize = 100;
/// The relative rise of a lane's load that doubles its price. Stiffer prices chase noise: a quarter
/// of this doubles quick effort's excess.
pub(crate) const MARKET_SOFTNESS: f32 = 0.45;
/// It takes at least this many mean tasks to double a lane's price.
pub(crate) const MARKET_GRAIN: f32 = 4.0;
/// How often in a round the penalty and the level are worked out again, at a pass over the lanes.
pub(crate) const MARKET_REVIEWS: usize = 8;
/// A lane whose price is zero still raises it with its load, as if it were this share of the mean
/// price.
pub(crate) const MARKET_LEAST_RISE: f32 = 0.07;
/// The least price of a tick, as a share of the mean. At zero, a slow server would look as good as
/// a fast one.
pub(crate) const LEAST_TICK_PRICE: f32 = 0.02;
/// How fast the price of a free place rises, in mean tasks. Less leaves limits broken, more
/// overshoots.
pub(crate) const LEAST_PLACE_RISE: f32 = 0.75;
/// The least price of a remote task, in mean tasks. It keeps tasks at home on a free network.
pub(crate) const LEAST_REMOTE_PRICE: f64 = 0.15;
/// A table's slope is taken over one in so many of the remote count, to each side.
pub(crate) const PENALTY_WINDOW: usize = 16;

// ---- Prices and their proofs

/// The smooth minimum has β = 2 to the power of a sharpness. An ascent from rough prices starts at
/// this one.
pub(crate) const COLD_SHARPNESS: u32 = 3;
/// An ascent from the prices of a nearby range starts at this sharpness.
pub(crate) const WARM_SHARPNESS: u32 = 5;
/// Every ascent ends at this sharpness. Ending at 7 adds about 0.15% to the gap, and the walk then
/// spends the time that it saved.
pub(crate) const SHARPNESS: u32 = 9;
/// A sample has 2 to the power of the sharpness plus this many tasks for each server. With 0 its
/// noise doubles the gap at 2,000 tasks.
pub(crate) const SAMPLE_DENSITY: u32 = 2;
/// The share of the bound that may be given up, so that fewer ranges of remote counts need proofs.
pub(crate) const PROOF_TOLERANCE: f64 = 0.001;
/// The factor on that share for a penalty table, whose ranges must be far narrower for the same
/// loss.
pub(crate) const TABLE_TOLERANCE: f64 = 2.0;
/// An ascent ends once this many steps together gain too little.
pub(crate) const ASCENT_PATIENCE: usize = 3;
/// Too little is this share of the bound, divided by β.
pub(crate) const ASCENT_TOLERANCE: f64 = 0.02;
/// Where no task is near a tie, a step changes a price by at most this share, divided by β.
pub(crate) const ASCENT_REACH: f64 = 8.0;
/// A line search gives up below this share of a full step.
pub(crate) const SHORTEST_STEP: f64 = 2e-3;
/// The past steps that shape the next one.
pub(crate) const LBFGS_MEMORY: usize = 8;
/// The share of a server's ties that its pool's price breaks: most are with other members.
pub(crate) const POOL_CURVATURE: f64 = 0.2;
/// An ascent for fewer remote tasks may start with this share of each class's lowest price taken
/// off its servers. Without such a start the mean gap at 2,000 tasks is twice as wide.
pub(crate) const FLOOR_CUT: f64 = 0.95;
/// The work that a pass of the ascent counts for each offer.
pub(crate) const DUAL_WORK_PER_OFFER: usize = 2;
/// The work that it counts for each price.
pub(crate) const DUAL_WORK_PER_PRICE: usize = 32;
/// The tasks that a range's remote price is fitted to.
pub(crate) const REMOTE_PRICE_SAMPLE: usize = 2048;
/// The share of the bound that the bisection for that price may lose.
pub(crate) const REMOTE_PRICE_LOSS: f64 = 1e-4;
/// Each range ends so many times further from the centre than it starts, until it is cut.
pub(crate) const RANGE_GROWTH: usize = 4;
/// From this many remote tasks on, the first prices treat their count as continuous.
pub(crate) const SMOOTH_REMOTE: usize = 10;
/// Well inside the checker's budget.
pub(crate) const MOST_RANGES: usize = 200;
/// Above this, counting and packing prove no more than prices.
pub(crate) const FEW_TASKS_A_LANE: usize = 12;

// ---- The walk. Each turn draws from the ranges, and the first takes their middle.

/// The tasks of a lane that a step tries. Twice as many make steps better and fewer, to no gain.
pub(crate) const WINDOW: usize = 12;
/// The tasks of another lane that a step tries in a swap.
pub(crate) const PARTNERS: usize = 12;
/// The most such partners of one step, over all lanes.
pub(crate) const SWAP_LOOKS: usize = 400;
/// A step tries this many lanes of each pool, divided by the tasks that it looks at.
pub(crate) const POOL_LOOKS: usize = 24;
/// The least and the most lanes of a pool that a step tries.
pub(crate) const POOL_DRAWS: [usize; 2] = [2, 6];
/// The lanes of a server that a step tries.
pub(crate) const SLOT_DRAWS: usize = 2;
/// The servers that a step tries for a task that has a long list of them.
pub(crate) const SHORTLIST: usize = 6;
/// The share of the spare value that a shortlisted offer may use up. With all of it the lists are
/// longer and the plans no better.
pub(crate) const SPARE_SHARE: f64 = 0.3;
/// One look in so many tries another server too. With none, a plan can stick 6% above the optimum.
pub(crate) const LOOKS_PER_OUTSIDER: usize = 4;
/// A task that has moved stays put for up to this many steps.
pub(crate) const TABU_TENURE: usize = 5;
/// The share of the steps that start from any lane, late or not. They keep the plan cheap.
pub(crate) const FREE_STEPS: f64 = 0.15;
/// The remote or moved tasks that a step tries to send back, before their weight grows.
pub(crate) const HOMEWARD_TRIES: usize = 8;
/// The work that a step counts besides its looks.
pub(crate) const STEP_WORK: usize = 24;
/// The work for each lane between two reviews of the allowance and the weights. At 8 the allowance
/// flaps, and plans on the paper's random class are twice as far from the best.
pub(crate) const WALK_REVIEW_WORK: usize = 100;
/// A review raises the allowance by up to one in so many, plus two.
pub(crate) const ALLOWANCE_STEPS: usize = 256;
/// What is added to a lane's price to make its first weight.
pub(crate) const WEIGHT_FLOOR: [f64; 2] = [0.1, 0.5];
/// The share by which a weight grows when no step relieves its lane.
pub(crate) const WEIGHT_GROWTH: [f64; 2] = [0.15, 0.6];
/// The weights fade once their sum has grown by this factor.
pub(crate) const FADE_ABOVE: f64 = 1.5;
/// The share of their differences that outlasts one fading.
pub(crate) const WEIGHT_MEMORY: f64 = 0.85;
/// They must also have grown by so many lanes' worth, or a few lanes would forget at every step.
pub(crate) const FADE_ABOVE_LANES: f64 = 4.0;
/// How much prices count against overload. More keeps a plan cheap, less gets it unstuck.
pub(crate) const PRICE_WEIGHT: [f64; 2] = [0.35, 3.0];
/// The same for a first turn and for a walk toward a cap, which must be quick to gain.
pub(crate) const LOW_PRICE_WEIGHT: f64 = 0.3;
/// That weight is scaled by the square root of this many tasks over a lane's room above the LP's
/// value. A third of it leaves plans on unrelated machines a third further from the best.
pub(crate) const TRUSTED_ROOM: f64 = 0.3;
/// The least and the most of that scale.
pub(crate) const PRICE_TRUST: [f64; 2] = [0.1, 2.0];
/// The share of the way to the bound at which the target is set.
pub(crate) const TARGET_STRIDE: [f64; 2] = [0.03, 0.3];
/// The factor on that share for each turn in a row that failed. A target below the optimum wastes a
/// whole turn: without this, plans on unrelated machines are 40% further from the best.
pub(crate) const STRIDE_DECAY: f64 = 0.1;
/// One turn in so many aims at the bound itself. With tasks that are alike, all but two do.
pub(crate) const BOLD_CYCLE: usize = 7;
/// For tasks that are alike, what any overload counts besides its ticks, in tasks.
pub(crate) const FIXED_OVERLOAD: [f64; 2] = [0.5, 2.0];

// ---- The descent

/// With even loads wanted, a pass takes the moves that gain this share of the best. More saves
/// moves, and takes more passes.
pub(crate) const STEEPNESS: f64 = 0.5;
/// The lanes that a task of no length tries in a pass.
pub(crate) const SPREAD_LOOKS: usize = 64;
/// The most tasks at which every swap is tried.
pub(crate) const ALL_SWAPS_TASKS: usize = 256;

// ---- Preferences

/// The turns of a walk toward a cap.
pub(crate) const CAPPED_TURNS: u64 = 8;
/// The work of such a walk for each task, on top of the effort's turns.
pub(crate) const REPAIR_WORK: u64 = 400;
/// What the first preference charges for a remote or a moved task, in mean tasks.
pub(crate) const PREFERENCE_PRICE: f64 = 2.0;
/// The share of that price that each later preference has.
pub(crate) const LATER_PREFERENCE: f64 = 0.1;
/// While the cap is missed, that price is at most this multiple of the ticks by which it is missed.
pub(crate) const LATENESS_PRICE: f64 = 2.0;
/// The factor on that price for each turn that misses the cap.
pub(crate) const PREFERENCE_DECAY: f64 = 0.6;
/// A second plan with fewer remote tasks costs about one greedy pass. It is built if the penalty is
/// below this share of a mean task.
pub(crate) const CHEAP_DELAY: f64 = 0.1;
/// It is also built if the mean lane has this share of the finish to spare.
pub(crate) const AMPLE_ROOM: f64 = 0.1;
/// A walk repairs that plan if it ends within this factor of the finish.
pub(crate) const NEAR_FIT: f64 = 1.15;
/// The walk is a long one if the best plan has this many times its remote tasks.
pub(crate) const NEEDLESS_REMOTE: f64 = 1.05;
/// The share of the tasks that may be remote for the sake of a steady plan.
pub(crate) const STEADY_SPARE: f64 = 0.005;
/// A re-plan skips the fresh solve if it moves at most this share of the tasks.
pub(crate) const SPARE_MOVES: f64 = 0.01;
/// In that share, a task that has lost its server counts this many times.
pub(crate) const ORPHAN_MOVES: usize = 25;
/// The prices of a re-plan may lose this share of the slack. Finer ones take longer, and rougher
/// ones send more re-plans to a fresh solve.
pub(crate) const ROUGH_SLACK: f64 = 0.1;
/// The sharpness at which those prices end.
pub(crate) const ROUGH_SHARPNESS: u32 = 7;

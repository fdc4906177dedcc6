//! The dispatcher's tuned numbers, with what each trades.
//!
//! They were fitted by stochastic descent on the cluster shapes of `benches/everyday`. The optimum
//! is flat. "Points" are percent above hindsight, with tasks 30% and servers 15% off.

// Learning.

/// The variance of a task's log error, before any has been seen.
pub(super) const TASK_VARIANCE: f64 = 0.09;
/// The variance of a server's log error, before any has been seen.
pub(super) const SERVER_VARIANCE: f64 = 0.0225;
/// The variance of the log error that all estimates share, before any has been seen.
pub(super) const COMMON_VARIANCE: f64 = 0.09;
/// The deviations at which a tilt counts as real.
pub(super) const CLEAR_TILT: f64 = 2.8;
/// The same for an error in the network's times.
pub(super) const CLEAR_NETWORK: f64 = 3.0;
/// The servers that the guess of their variance is worth. With few, noisy tasks make equal servers
/// look unequal, which costs 0.7 points where the estimates say nothing.
pub(super) const PRIOR_SERVERS: f64 = 30.0;
/// The samples that the guess of the tasks' variance is worth.
pub(super) const PRIOR_SAMPLES: f64 = 4.0;
/// The deviations beyond which a task's time means that its server has changed. Fewer catch a sick
/// server sooner, and mistake more stragglers for one.
pub(super) const SURPRISE: f64 = 2.8;
/// How fast a surprise wipes out what was known of a server. At 1, it is left just plausible.
pub(super) const FORGETTING: f64 = 5.0;
/// The most samples that a speed rests on, so that it follows a slow drift.
pub(super) const MEMORY: f64 = 200.0;
/// The lowest log error that one task can show. One that ends at once, as a pruned scan does, says
/// little about its server.
pub(super) const LOWEST_MISS: f64 = -2.0;
/// The error within which a task counts as having kept to its estimate.
pub(super) const ON_TIME: f64 = 0.01;
/// The same for a remote task's delay, which depends on tasks that have yet to run.
pub(super) const DELAY_ON_TIME: f64 = 0.25;

/// How much a remote task's delay blurs what it says of its server, against as much transfer time.
pub(super) const DELAY_DOUBT: f64 = 0.5;

// Prices.

/// The softness of the maximum, as a share of the time that is left. A harder one levels the ends
/// with wasteful moves; a softer one leans on the multipliers.
pub(super) const SOFTNESS: f64 = 1.0;
/// The same while the estimates hold, when levelling the ends is never in vain.
pub(super) const EXACT_SOFTNESS: f64 = 0.4;
/// How far one sweep moves a multiplier toward what would level its server. Without multipliers,
/// runs end 0.7 points later, and 4 where the penalty is steep.
pub(super) const MULTIPLIER_STEP: f64 = 0.75;
/// The share of a log multiplier that is forgotten in a sweep, at one task a queue.
pub(super) const MULTIPLIER_LEAK: f64 = 0.4;
/// The same with long queues. It stops the multiplier of a server that cannot be levelled.
pub(super) const LEAST_LEAK: f64 = 0.02;
/// The largest log multiplier.
pub(super) const MULTIPLIER_LIMIT: f64 = 2.5;
/// The share of its gain that a task bids for a place on a full server. Without prices on places,
/// runs with tight task limits end 3 points later.
pub(super) const BID: f64 = 0.3;
/// The share of a place's price that is forgotten in a sweep, on a server that has room.
pub(super) const PLACE_LEAK: f64 = 0.05;
/// The same on a full server.
pub(super) const FULL_PLACE_LEAK: f64 = 0.01;
/// The share of its cost to the others that a remote task is charged. Wild estimates add to it.
pub(super) const EXTERNALITY: f64 = 0.9;

// Search.

/// The proven gap up to which the first plan is left alone, while tasks keep to their estimates.
pub(super) const GOOD_GAP: f64 = 0.003;
/// The tasks that are looked at for each one that ends, which is most of the cost. Four times as
/// many gain 0.2 points.
pub(super) const VISITS: f64 = 28.0;
/// The length of queue beyond which fewer are looked at.
pub(super) const DEEP_QUEUE: f64 = 30.0;
/// The sweeps that find the first prices. More gain nothing.
pub(super) const FIRST_SWEEPS: f64 = 10.0;
/// The partners that are tried for a swap. Tight task limits need some; more gain nothing.
pub(super) const SWAP_TRIES: usize = 2;
/// The least gain of a move, as a share of the task's cost, so that ties move nothing.
pub(super) const LEAST_GAIN: f64 = 0.001;
/// How far past the common end a move may take a lane, as a share of the time that is left.
pub(super) const OVERSHOOT: f64 = 0.25;
/// A wait, as a share of the time that is left. Shorter ones cost calls, and gain nothing.
pub(super) const WAIT: f64 = 0.1;
/// How much longer a task is reckoned to take where it has just failed.
pub(super) const FAILURE_FACTOR: f64 = 3.0;

// The order of a queue. A task's lead over its next best server has weight 1.

/// The weight of a task's share of the time that is left.
pub(super) const URGENCY: f64 = 1.0;
/// The same for its time on its next best server.
pub(super) const URGENCY_ELSEWHERE: f64 = 2.8;
/// The weight of the logarithm of its time, which keeps the shortest tasks for the very end.
pub(super) const LENGTH: f64 = 0.2;
/// What a task loses by being remote. Wild estimates add to it.
pub(super) const DEFERRAL: f64 = 0.25;
/// The most that a task loses by being cheaper elsewhere.
pub(super) const MOST_LAG: f64 = 0.15;

//! The dispatcher's tuned numbers.

// Learning.

/// The variance of a task's log error, before any has been seen.
pub(super) const TASK_VARIANCE: f64 = 0.09;
/// The variance of a server's log error, before any has been seen.
pub(super) const SERVER_VARIANCE: f64 = 0.0225;
/// The samples that each of those two guesses is worth.
pub(super) const PRIOR_SAMPLES: f64 = 4.0;
/// The deviations beyond which a task's time means that its server has changed.
pub(super) const SURPRISE: f64 = 2.8;
/// The most samples that a speed rests on, so that it follows a slow drift.
pub(super) const MEMORY: f64 = 200.0;
/// The error within which a task counts as having kept to its estimate.
pub(super) const ON_TIME: f64 = 0.02;
/// The same for a remote task's delay, which depends on tasks that have yet to run.
pub(super) const DELAY_ON_TIME: f64 = 0.25;

// Prices.

/// The softness of the maximum, as a share of the time that is left.
pub(super) const SOFTNESS: f64 = 0.25;
/// How far one sweep moves a multiplier toward what would level its server.
pub(super) const MULTIPLIER_STEP: f64 = 0.4;
/// The share of a log multiplier that is forgotten in a sweep, at one task a slot.
pub(super) const MULTIPLIER_LEAK: f64 = 0.3;
/// The largest log multiplier.
pub(super) const MULTIPLIER_LIMIT: f64 = 2.5;

// Search.

/// The tasks that are looked at for each one that ends.
pub(super) const VISITS: f64 = 30.0;
/// The sweeps that find the first prices.
pub(super) const FIRST_SWEEPS: f64 = 10.0;
/// The partners that are tried for a swap.
pub(super) const SWAP_TRIES: f64 = 2.0;
/// The least gain of a move, as a share of the task's cost.
pub(super) const LEAST_GAIN: f64 = 0.001;
/// How far past the common end a move may take a slot, as a share of the time that is left.
pub(super) const OVERSHOOT: f64 = 0.2;
/// A wait, as a share of the time that is left.
pub(super) const WAIT: f64 = 0.1;
/// How much longer a task is reckoned to take where it has just failed.
pub(super) const FAILURE_FACTOR: f64 = 3.0;

// The order of a queue.

/// The weight of a task's share of the time that is left.
pub(super) const URGENCY: f64 = 3.0;
/// The weight of the logarithm of its time.
pub(super) const LENGTH: f64 = 0.1;
/// The lead over its next best server beyond which a task is sure to stay.
pub(super) const SURE_LEAD: f64 = 0.4;
/// The weight of its lead over the best server that would change whether it is remote.
pub(super) const LOCALITY_LEAD: f64 = 0.5;
/// As `SURE_LEAD`, for that.
pub(super) const SURE_LOCALITY_LEAD: f64 = 0.6;

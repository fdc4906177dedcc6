//! The dispatcher's tuned numbers, with what each trades.
//!
//! Those of learning speeds, prices, the search and the order were fitted on the cluster shapes of
//! `benches/everyday`. There, "points" are percent above hindsight, with tasks 30% and servers 15%
//! off. Those of bytes, paths and backups were fitted on the tuning set of `benches/everyday/cluster`.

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
pub(super) const SURPRISE: f64 = 2.4;
/// How fast a surprise wipes out what was known of a server. At 1, it is left just plausible.
pub(super) const FORGETTING: f64 = 5.0;
/// The most samples that a speed rests on, so that it follows a slow drift.
pub(super) const MEMORY: f64 = 200.0;
/// The same for what all servers share.
pub(super) const LONG_MEMORY: f64 = 5_000.0;
/// The largest log error that one surprise can show, until the next task bears it out. More idles a
/// server for longer after an odd task; less is slower to spare one that has turned sick.
pub(super) const FIRST_SURPRISE: f64 = 1.7;
/// The deviations at which a job's own error counts as real.
pub(super) const CLEAR_BIAS: f64 = 3.0;
/// The lowest log error that one task can show. One that ends at once, as a pruned scan does, says
/// little about its server.
pub(super) const LOWEST_MISS: f64 = -2.0;
/// The error within which a task counts as having kept to its estimate.
pub(super) const ON_TIME: f64 = 0.01;
/// The same for a remote task's delay, which depends on tasks that have yet to run.
pub(super) const DELAY_ON_TIME: f64 = 0.25;

/// How much a remote task's delay blurs what it says of its server, against as much transfer time.
pub(super) const DELAY_DOUBT: f64 = 0.5;

// Learning rates.

/// The bytes a second of a disk whose rate is not given.
pub(super) const GUESSED_DISK: f64 = 1e9;
/// The same for a port.
pub(super) const GUESSED_PORT: f64 = 1.25e9;
/// The same for the link, for each server. Less holds back the first remote reads for nothing, and
/// more lets them jam the link before any has ended.
pub(super) const GUESSED_LINK: f64 = 1e8;
/// The variance of the logarithm of such a guess.
pub(super) const GUESSED_VARIANCE: f64 = 1.0;
/// The same for a rate that is given. More mends a wrong one sooner, and disturbs a right one.
pub(super) const GIVEN_VARIANCE: f64 = 0.5;
/// The same for the work in a byte, which differs widely among programs.
pub(super) const SCAN_VARIANCE: f64 = 4.0;
/// The same for the factor on the work of tasks that have a time.
pub(super) const BIAS_VARIANCE: f64 = 0.25;
/// The same where that factor falls. Less work and slower reads can explain the same times, and to
/// believe that wrongly holds reads back for nothing.
pub(super) const LOW_BIAS_VARIANCE: f64 = 0.02;
/// What an attempt counts for against those priors. More mends a wrong rate sooner, and follows
/// noise more.
pub(super) const EVIDENCE: f64 = 0.8;
/// The widest step of a fit, as a logarithm.
pub(super) const MOST_STEP: f64 = 0.55;
/// The finest step. Less is more precise, and leaves a rate that is far off stuck for longer.
pub(super) const LEAST_STEP: f64 = 0.25;
/// The attempts that are replayed, beside twice as many as run. The cost of a fit follows it.
pub(super) const WINDOW: usize = 96;
/// The rates are fitted again when the finished attempts have grown by one part in so many.
pub(super) const FIT_SPACING: usize = 5;
/// The attempts after which the work in a byte counts as known.
pub(super) const SCANS_TO_KNOW: usize = 8;
/// The samples at which half of a server's learned speed is used in fitting the rates.
pub(super) const SETTLED_SPEED: f64 = 30.0;

// Bytes.

/// What a tick of the link is worth at a strain of 1, against a tick of all slots.
pub(super) const LINK_TOLL: f64 = 0.15;
/// The same for one disk.
pub(super) const DISK_TOLL: f64 = 0.3;
/// The strain over which a toll grows by a factor of e. Less lets a channel fill up unpriced.
pub(super) const TOLL_SOFTNESS: f64 = 0.2;
/// The most that a channel is worth against all slots, for each unit of strain.
pub(super) const MOST_TOLL: f64 = 3.0;
/// How much longer a read is expected to take on a fully strained channel.
pub(super) const STRETCH: f64 = 1.5;
/// The queue, in a read's own times, at which it is held back. Less can leave a channel idle.
pub(super) const HOLD: f64 = 3.0;
/// The least such queue, as a share of the task's work, so that a small read is never held.
pub(super) const HOLD_SHARE: f64 = 0.3;
/// What a task loses in priority by a queue as long as itself.
pub(super) const CROWDING: f64 = 4.0;
/// What a remote read gains in priority for each unit of the link's strain above `LINK_SLACK`.
pub(super) const LINK_PULL: f64 = 1.5;
/// The same for the strain over the whole run, with the tasks that are still blocked.
pub(super) const LATER_PULL: f64 = 100.0;
/// The strain up to which the link has time to spare, so that remote reads may wait.
pub(super) const LINK_SLACK: f64 = 0.3;
/// What a task gains in priority by reading a fully strained disk.
pub(super) const HOT_DISK: f64 = 1.0;

// Prices.

/// The softness of the maximum, as a share of the time that is left. A harder one levels the ends
/// with wasteful moves; a softer one leans on the multipliers.
pub(super) const SOFTNESS: f64 = 1.0;
/// The same while the estimates hold, when levelling the ends is never in vain.
pub(super) const EXACT_SOFTNESS: f64 = 0.4;
/// How much softer it gets while tasks arrive as fast as they start. The end that the plan sees is
/// then not the real one, and levelling it would send tasks away for nothing.
pub(super) const STREAM_SOFTNESS: f64 = 15.0;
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
pub(in crate::dispatch) const GOOD_GAP: f64 = 0.003;
/// The tasks that are looked at for each one that ends, which is most of the cost. Four times as
/// many gain 0.2 points.
pub(super) const VISITS: f64 = 34.0;
/// The share of them that is saved in a stream, where there is no end to level.
pub(super) const STREAM_THRIFT: f64 = 0.6;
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
/// The least wait, as a share of the time since anything happened. Less notices a server that
/// hangs sooner, and wakes the caller more often.
pub(super) const PATIENCE_IN_SILENCE: f64 = 0.2;
/// The idle servers that look for work after a wait.
pub(super) const REVIEWERS: usize = 16;
/// The same after a task arrives or ends. Each costs about as much as `VISITS` does.
pub(super) const REVIEWERS_AN_EVENT: usize = 1;
/// The visits that a task pays for when it arrives.
pub(super) const ARRIVAL_VISITS: f64 = 10.0;
/// The most visits that follow when a server opens.
pub(super) const CHANGE_VISITS: f64 = 4_000.0;
/// The most sweeps in one call, which matters only when few tasks are queued.
pub(super) const MOST_SWEEPS: usize = 10;
/// What being remote is taken to cost where it is free, as a share of the task's time. It breaks ties.
pub(super) const NOMINAL_DETOUR: f64 = 0.06;
/// The most that an early start counts in placing a task, as a share of its time.
pub(super) const EARLINESS: f64 = 0.05;
/// The share of the time that is left within which two ends count as even.
pub(super) const EVEN_ENOUGH: f64 = 0.02;

// The order of a queue. A task's lead over its next best server has weight 1.

/// The weight of a task's share of the time that is left.
pub(super) const URGENCY: f64 = 1.0;
/// The same for its time on its next best server.
pub(super) const URGENCY_ELSEWHERE: f64 = 2.8;
/// The weight of the logarithm of its time, which keeps the shortest tasks for the very end.
pub(super) const LENGTH: f64 = 0.2;
/// What a task loses by being remote. Wild estimates add to it.
pub(super) const DEFERRAL: f64 = 0.35;
/// What a task loses by reading most of its bytes from afar.
pub(super) const FAR_DEFERRAL: f64 = 0.15;
/// The most that a task loses by being cheaper elsewhere.
pub(super) const MOST_LAG: f64 = 0.15;
/// What a task in a stream gains once as many have come after it as are queued.
pub(super) const AGE: f64 = 4.0;
/// What a task gains by having failed.
pub(super) const RETRY: f64 = 100.0;
/// What a task loses by a set-up as long as itself, in a slot that has not paid it.
pub(super) const COLD_SLOT: f64 = 10.0;
/// What a task gains by having its job's longest path.
pub(super) const PATH_WEIGHT: f64 = 25.0;

// Claims on a slot from another server's queue.

/// How many times its detour an overdue task must end sooner by. Less shortens the worst wait, and
/// costs throughput.
pub(super) const OVERDUE_DETOUR: f64 = 8.0;
/// How many times a task's detour its job must be owed. Less keeps shares more exact, at more
/// remote reads.
pub(super) const ARREARS: f64 = 8.0;
/// How much longer a path must be than that of the slot's own task, as a share of that.
pub(super) const PATH_LEAD: f64 = 0.05;
/// How many times its detour a longer path must gain. Less moves more bytes for it.
pub(super) const PATH_DETOUR: f64 = 10.0;
/// The factor by which a tail must grow before its ancestors hear of it. It keeps a chain that is
/// added task by task from costing quadratic time.
pub(super) const PATH_NEWS: f64 = 1.02;
/// How many starts a task lets pass, for each task that waited with it. The docs promise this.
pub(super) const PATIENCE: u64 = 2;

// Bad servers.

/// The strikes that pause a server where tasks seldom fail by chance.
pub(super) const LEAST_STRIKES: usize = 3;
/// The chance of so many strikes in a row on a healthy server, where they often do.
pub(super) const FALSE_ALARM: f64 = 0.002;
/// The servers on which a task must fail to take the blame, if they were all failing already.
pub(super) const HOPELESS: usize = 4;
/// The first pause, in tasks' lengths.
pub(super) const FIRST_PAUSE: f64 = 2.0;
/// How often a pause doubles. More wastes fewer attempts, and is slower to find a server mended.
pub(super) const MOST_DOUBLINGS: u32 = 8;

// Backups.

/// The deviations past its time at which a run is a suspect. Fewer end jobs sooner, and waste more.
pub(super) const SUSPECT: f64 = 1.2;
/// The least factor on its time that this comes to.
pub(super) const LEAST_SUSPECT: f64 = 1.3;
/// The deviations at which it is a clear straggler.
pub(super) const CLEAR: f64 = 2.6;
/// The least factor on its time that this comes to.
pub(super) const LEAST_CLEAR: f64 = 1.8;
/// How many times slower than others a server may be before its ordinary runs are suspects.
pub(super) const SLOW_SERVER: f64 = 1.5;
/// The share of copies that must win for a suspect to get one.
pub(super) const WORTH_AN_IDLE_SLOT: f64 = 0.05;
/// The share of copies of clear stragglers that must win for them to go before other tasks.
pub(super) const WORTH_A_BUSY_SLOT: f64 = 0.35;
/// The most copies that those shares rest on.
pub(super) const COPIES_REMEMBERED: f64 = 40.0;
/// How much longer a suspect runs before servers are called for it again, as a share of its time.
pub(super) const RECHECK: f64 = 0.25;
/// The most attempts of one task at a time. A copy can straggle too.
pub(super) const MOST_RUNS: usize = 3;

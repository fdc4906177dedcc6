//! The one error type of building, scoring and solving.

use super::{RackId, ServerId, TaskId};
use std::fmt::Debug;

/// Why an instance could not be built, scored or solved.
///
/// The culprit is named by its id, or by your own key when you go through a
/// [`KeyedInstance`](crate::KeyedInstance). Running out of time is no error: see [`Stop`](crate::Stop).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's text covers its fields")]
pub enum Error<T = TaskId, S = ServerId> {
    /// With this task, a load could pass [`Instance::MAX_LOAD`](crate::Instance::MAX_LOAD).
    #[error("with task {task:?} a server's load could pass 2^62 ticks; use a coarser unit")]
    TaskOverflow { task: T },

    /// The server's initial load is above [`Instance::MAX_LOAD`](crate::Instance::MAX_LOAD).
    #[error("the load of server {server:?} is above 2^62 ticks; use a coarser unit")]
    ServerOverflow { server: S },

    /// With this many remote tasks, the penalty could take a load past
    /// [`Instance::MAX_LOAD`](crate::Instance::MAX_LOAD).
    #[error(
        "the penalty for {remote_count} remote tasks could take a load past 2^62 ticks; use a coarser unit"
    )]
    PenaltyOverflow { remote_count: usize },

    /// The penalty for `remote_count` tasks is below that for one fewer.
    #[error("the penalty falls from {from} to {to} ticks at {remote_count} remote tasks")]
    FallingPenalty { remote_count: usize, from: u64, to: u64 },

    /// A slowdown is not a number from 10⁻⁹ to 10⁶.
    #[error("slowdown {slowdown} of server {server:?} is not between 0.000000001 and 1000000")]
    BadSlowdown { server: S, slowdown: f64 },

    /// A server has zero slots.
    #[error("server {server:?} has no slots; give it at least one, or drain it with max_tasks 0")]
    #[non_exhaustive]
    NoSlots { server: S },

    /// With this server's, the slots pass [`Instance::MAX_SLOTS`](crate::Instance::MAX_SLOTS).
    #[error("with the {slots} slots of server {server:?}, there are more than 2^22 slots in all")]
    #[non_exhaustive]
    TooManySlots { server: S, slots: usize },

    /// A server's list of loads does not have one for each slot.
    #[error("server {server:?} has {slots} slots and needs a load for each, but has {given}")]
    #[non_exhaustive]
    WrongLoadCount { server: S, given: usize, slots: usize },

    /// A rack's number is too high, or other racks have keys, from
    /// [`KeyedBuilder::add_rack`](crate::KeyedBuilder::add_rack).
    #[error(
        "server {server:?} cannot stand in rack {rack:?}; number racks below 2^20, or name them all by key"
    )]
    #[non_exhaustive]
    BadRack { server: S, rack: RackId },

    /// A task names a rack that no server stands in, or names it by number where racks have keys.
    #[error("rack {rack:?}, named by task {task:?}, is not one of this instance's")]
    #[non_exhaustive]
    ForeignRack { rack: RackId, task: T },

    /// A server and a rack have the same key.
    #[error("server {server:?} has the name of a rack; rename one of them")]
    #[non_exhaustive]
    ServerNamedAsRack { server: S },

    /// A server is put in two racks.
    #[error("server {server:?} is put in two racks")]
    #[non_exhaustive]
    TwoRacks { server: S },

    /// A task has a duration for a rack, where only servers can have one.
    #[error("task {task:?} has a duration for rack {rack:?}; give one for each of its servers")]
    #[non_exhaustive]
    DurationOnRack { task: T, rack: S },

    /// The id comes from another builder, or lies past the last server. `task` refers to it.
    #[error("server {server:?}{} is not one of this instance's", named_by(task.as_ref()))]
    ForeignServer { server: ServerId, task: Option<T> },

    /// The id comes from another builder, or lies past the last task.
    #[error("task {task:?} is not one of this instance's")]
    ForeignTask { task: TaskId },

    /// Two tasks have the same key.
    #[error("task {task:?} is listed twice")]
    RepeatedTask { task: T },

    /// Two servers have the same key.
    #[error("server {server:?} is listed twice")]
    RepeatedServer { server: S },

    /// A task has two durations for one server.
    #[error("task {task:?} has two durations for server {server:?}")]
    RepeatedDuration { task: T, server: S },

    /// There is no server, or the task is barred from all of them.
    #[error("task {task:?} may run on no server")]
    NowhereToRun { task: T },

    /// No assignment exists: `tasks` may run only on `servers`, whose task limits add up to
    /// `places`, and that is too few.
    #[error(
        "no plan exists: {} tasks ({}) may run only on {} servers ({}), which take {places} in all",
        tasks.len(), first_few(tasks), servers.len(), first_few(servers)
    )]
    Infeasible { tasks: Vec<T>, servers: Vec<S>, places: usize },

    /// A task names a group that was never added.
    #[error("group {group:?}, named by task {task:?}, is not listed")]
    #[non_exhaustive]
    UnknownGroup { task: T, group: String },

    /// Two groups have the same name.
    #[error("group {group:?} is listed twice")]
    #[non_exhaustive]
    RepeatedGroup { group: String },

    /// A group is ready on a server of another builder, in a rack that no server stands in, or in
    /// a numbered rack where racks have keys.
    #[error("group {group:?} is ready on a server or rack that is not one of this instance's")]
    #[non_exhaustive]
    ForeignReady { group: String },

    /// With this task's, the needs for one resource add up to more than 2⁶².
    #[error("with task {task:?} the needs for {resource:?} add up past 2^62; use a coarser unit")]
    #[non_exhaustive]
    NeedOverflow { task: T, resource: String },

    /// No assignment exists: a task needs more than the `largest` capacity of any server.
    #[error("task {task:?} needs {need} of {resource:?}, but no server holds more than {largest}")]
    #[non_exhaustive]
    NeedTooLarge { task: T, resource: String, need: u64, largest: u64 },

    /// No assignment exists: these `tasks` of a group may run only on `servers`, where the group's
    /// limits leave `places`, and that is too few.
    #[error(
        "no plan exists: {} tasks of group {group:?} ({}) may run only on {} servers ({}), \
         where its limits for each server and rack allow {places} in all",
        tasks.len(), first_few(tasks), servers.len(), first_few(servers)
    )]
    #[non_exhaustive]
    GroupTooLarge { group: Box<str>, tasks: Vec<T>, servers: Vec<S>, places: usize },

    /// No assignment exists: exclusions or their groups' limits force so many of `tasks` onto
    /// `servers` that at least `needed` of a resource goes there, which is more than those hold.
    #[error(
        "no plan exists: {} tasks ({}) must put at least {needed} of {resource:?} on \
         {} servers ({}), which hold {capacity} in all",
        tasks.len(), first_few(tasks), servers.len(), first_few(servers)
    )]
    #[non_exhaustive]
    NoRoom { resource: Box<str>, tasks: Vec<T>, servers: Vec<S>, needed: u64, capacity: u64 },

    /// No assignment exists: even without the other tasks, every way to put `tasks` on the
    /// `servers` that are open to them breaks a limit or a capacity.
    #[error(
        "no plan exists: every way to put {} tasks ({}) on their {} servers ({}) breaks a limit \
         or a capacity",
        tasks.len(), first_few(tasks), servers.len(), first_few(servers)
    )]
    #[non_exhaustive]
    Conflict { tasks: Vec<T>, servers: Vec<S> },

    /// The search found no assignment within the limits and capacities, and no proof that there is
    /// none. Its nearest try left out `tasks`. More effort or another seed may find one.
    #[error(
        "no plan was found, though one may exist: the nearest try had no room for {} tasks ({}); \
         try more effort, or raise a limit or a capacity",
        tasks.len(), first_few(tasks)
    )]
    #[non_exhaustive]
    NoPlanFound { tasks: Vec<T> },

    /// No number of servers meets a `deadline`: even on a server of its own, a task ends at `end`.
    #[error(
        "task {task:?} ends at {end} even on a server of its own, so no plan ends by {deadline}"
    )]
    #[non_exhaustive]
    PastDeadline { task: T, end: u64, deadline: u64 },

    /// An assignment does not have one entry per task.
    #[error("{given} tasks are placed, but the instance has {expected}")]
    WrongTaskCount { given: usize, expected: usize },

    /// An assignment puts a task where it may not run.
    #[error("task {task:?} may not run on server {server:?}")]
    Forbidden { task: T, server: S },

    /// An assignment puts a task in a slot that its server does not have.
    // Unboxed, this would be the largest variant, and make every `Result` with long keys larger.
    #[error(
        "task {task:?} is in slot {slot} of server {server:?}, which has {slots}, numbered from 0"
    )]
    #[non_exhaustive]
    NoSuchSlot { task: T, server: Box<S>, slot: usize, slots: usize },

    /// An assignment gives a server more tasks than its limit.
    #[error("server {server:?} gets {given} tasks, but takes at most {limit}")]
    OverLimit { server: S, given: usize, limit: usize },

    /// An assignment puts more of a group's tasks than its limit on a server, or in its rack.
    #[error(
        "{}server {server:?} gets {given} tasks of group {group:?}, but takes at most {limit}",
        if *in_rack { "the rack of " } else { "" }
    )]
    #[non_exhaustive]
    OverGroupLimit { group: String, server: Box<S>, in_rack: bool, given: usize, limit: usize },

    /// An assignment gives a server tasks that need more of a resource than it holds.
    #[error("the tasks of server {server:?} need {used} of {resource:?}, but it holds {capacity}")]
    #[non_exhaustive]
    OverCapacity { server: Box<S>, resource: String, used: u64, capacity: u64 },

    /// A lower bound lies above the makespan of the plan that it is claimed for.
    #[error("the lower bound {lower_bound} is above the makespan {makespan}")]
    BoundAboveMakespan { lower_bound: u64, makespan: u64 },

    /// A plan was made for another instance: its loads are not what this one gives.
    #[error("the plan's loads are not those that this instance gives its assignment")]
    ForeignPlan,

    /// A dispatcher is told that a task has ended, but it has not handed that task out.
    #[error("task {task:?} is not running: it has not been handed out, or has gone back")]
    #[non_exhaustive]
    NotRunning { task: T },

    /// A dispatcher is told that a task has ended, but it has finished before.
    #[error("task {task:?} has finished already")]
    #[non_exhaustive]
    AlreadyFinished { task: T },

    /// A dispatcher is told a time before one that it has been told.
    #[error("the time {now} is before {latest}, the time of an earlier call")]
    #[non_exhaustive]
    TimeRanBackwards { now: u64, latest: u64 },

    /// A server asks a dispatcher for a task while each of its slots runs one.
    #[error("server {server:?} asks for a task, but all its {slots} slots are running one")]
    #[non_exhaustive]
    NoIdleSlot { server: S, slots: usize },

    /// A dispatcher's job has ended but for `tasks`, which no live server with room may run.
    #[error("no live server can take {} tasks ({})", tasks.len(), first_few(tasks))]
    #[non_exhaustive]
    Stranded { tasks: Vec<T> },

    /// A dispatcher has no task with this key.
    #[error("task {task:?} is not one of this job's")]
    #[non_exhaustive]
    UnknownTask { task: T },

    /// A dispatcher has no server with this key.
    #[error("server {server:?} is not one of this job's")]
    #[non_exhaustive]
    UnknownServer { server: S },

    /// A dispatcher has no rack with this key.
    #[error("rack {rack:?} is not one of this job's")]
    #[non_exhaustive]
    UnknownRack { rack: S },

    /// A task waits for one that a coordinator does not have.
    #[error(
        "parent {parent:?} of task {task:?} has ended or was never added; \
         leave out one that has ended, and give its output with `reads`"
    )]
    #[non_exhaustive]
    UnknownParent { task: T, parent: Box<T> },

    /// A job's handle comes from another coordinator.
    #[error("job {job} is not one of this coordinator's")]
    #[non_exhaustive]
    UnknownJob { job: u64 },

    /// A task is added to a job that has been cancelled.
    #[error("job {job} has been cancelled")]
    #[non_exhaustive]
    JobCancelled { job: u64 },

    /// An attempt comes from another coordinator.
    #[error("attempt {attempt} is not one of this coordinator's")]
    #[non_exhaustive]
    UnknownAttempt { attempt: u64 },

    /// A setting or a size is out of its range.
    #[error("{name} is {value}, but must be {expected}")]
    OutOfRange { name: &'static str, value: String, expected: &'static str },

    /// The strategy does not handle this kind of instance; `reason` says what would.
    #[error("{strategy} cannot solve this instance: {reason}")]
    Unsupported { strategy: &'static str, reason: String },

    /// An LP back end, or a strategy from outside the crate, failed.
    #[error("the solver failed: {0}")]
    Solver(Box<dyn std::error::Error + Send + Sync>),
}

fn named_by(task: Option<&impl Debug>) -> String {
    task.map_or_else(String::new, |task| format!(", named by task {task:?},"))
}

fn first_few(items: &[impl Debug]) -> String {
    const SHOWN: usize = 8;
    let mut shown: Vec<_> = items.iter().take(SHOWN).map(|item| format!("{item:?}")).collect();
    if items.len() > SHOWN {
        shown.push(format!("and {} more", items.len() - SHOWN));
    }
    shown.join(", ")
}

impl<T, S> Error<T, S> {
    /// Whether it proves that no plan exists. [`NoPlanFound`](Self::NoPlanFound) does not.
    pub fn is_infeasible(&self) -> bool {
        matches!(
            self,
            Self::NowhereToRun { .. }
                | Self::Infeasible { .. }
                | Self::NeedTooLarge { .. }
                | Self::GroupTooLarge { .. }
                | Self::NoRoom { .. }
                | Self::Conflict { .. }
                | Self::PastDeadline { .. }
        )
    }
}

impl Error {
    /// The same error, with its culprits named by key. An id that has no key is itself the error.
    pub(crate) fn with_keys<T, S>(
        self,
        task_key: impl Fn(TaskId) -> Option<T>,
        server_key: impl Fn(ServerId) -> Option<S>,
    ) -> Error<T, S> {
        use Error::*;
        let t = |task| task_key(task).ok_or(ForeignTask { task });
        let s = |server| server_key(server).ok_or(ForeignServer { server, task: None });
        let all_t = |tasks: Vec<_>| tasks.into_iter().map(t).collect::<Result<_, _>>();
        let all_s = |servers: Vec<_>| servers.into_iter().map(s).collect::<Result<_, _>>();
        let rename = || {
            Ok(match self {
                TaskOverflow { task } => TaskOverflow { task: t(task)? },
                ServerOverflow { server } => ServerOverflow { server: s(server)? },
                PenaltyOverflow { remote_count } => PenaltyOverflow { remote_count },
                FallingPenalty { remote_count, from, to } => {
                    FallingPenalty { remote_count, from, to }
                }
                BadSlowdown { server, slowdown } => BadSlowdown { server: s(server)?, slowdown },
                ForeignServer { server, task } => {
                    ForeignServer { server, task: task.map(t).transpose()? }
                }
                NoSlots { server } => NoSlots { server: s(server)? },
                TooManySlots { server, slots } => TooManySlots { server: s(server)?, slots },
                WrongLoadCount { server, given, slots } => {
                    WrongLoadCount { server: s(server)?, given, slots }
                }
                BadRack { server, rack } => BadRack { server: s(server)?, rack },
                ForeignRack { rack, task } => ForeignRack { rack, task: t(task)? },
                ServerNamedAsRack { server } => ServerNamedAsRack { server: s(server)? },
                TwoRacks { server } => TwoRacks { server: s(server)? },
                DurationOnRack { task, rack } => DurationOnRack { task: t(task)?, rack: s(rack)? },
                NoSuchSlot { task, server, slot, slots } => {
                    NoSuchSlot { task: t(task)?, server: Box::new(s(*server)?), slot, slots }
                }
                ForeignTask { task } => ForeignTask { task },
                RepeatedTask { task } => RepeatedTask { task: t(task)? },
                RepeatedServer { server } => RepeatedServer { server: s(server)? },
                RepeatedDuration { task, server } => {
                    RepeatedDuration { task: t(task)?, server: s(server)? }
                }
                NowhereToRun { task } => NowhereToRun { task: t(task)? },
                Infeasible { tasks, servers, places } => {
                    Infeasible { tasks: all_t(tasks)?, servers: all_s(servers)?, places }
                }
                UnknownGroup { task, group } => UnknownGroup { task: t(task)?, group },
                RepeatedGroup { group } => RepeatedGroup { group },
                ForeignReady { group } => ForeignReady { group },
                NeedOverflow { task, resource } => NeedOverflow { task: t(task)?, resource },
                NeedTooLarge { task, resource, need, largest } => {
                    NeedTooLarge { task: t(task)?, resource, need, largest }
                }
                GroupTooLarge { group, tasks, servers, places } => {
                    GroupTooLarge { group, tasks: all_t(tasks)?, servers: all_s(servers)?, places }
                }
                NoRoom { resource, tasks, servers, needed, capacity } => {
                    let (tasks, servers) = (all_t(tasks)?, all_s(servers)?);
                    NoRoom { resource, tasks, servers, needed, capacity }
                }
                Conflict { tasks, servers } => {
                    Conflict { tasks: all_t(tasks)?, servers: all_s(servers)? }
                }
                PastDeadline { task, end, deadline } => {
                    PastDeadline { task: t(task)?, end, deadline }
                }
                NoPlanFound { tasks } => NoPlanFound { tasks: all_t(tasks)? },
                OverGroupLimit { group, server, in_rack, given, limit } => {
                    OverGroupLimit { group, server: Box::new(s(*server)?), in_rack, given, limit }
                }
                OverCapacity { server, resource, used, capacity } => {
                    OverCapacity { server: Box::new(s(*server)?), resource, used, capacity }
                }
                WrongTaskCount { given, expected } => WrongTaskCount { given, expected },
                Forbidden { task, server } => Forbidden { task: t(task)?, server: s(server)? },
                OverLimit { server, given, limit } => {
                    OverLimit { server: s(server)?, given, limit }
                }
                BoundAboveMakespan { lower_bound, makespan } => {
                    BoundAboveMakespan { lower_bound, makespan }
                }
                ForeignPlan => ForeignPlan,
                NotRunning { task } => NotRunning { task: t(task)? },
                AlreadyFinished { task } => AlreadyFinished { task: t(task)? },
                TimeRanBackwards { now, latest } => TimeRanBackwards { now, latest },
                NoIdleSlot { server, slots } => NoIdleSlot { server: s(server)?, slots },
                Stranded { tasks } => {
                    Stranded { tasks: tasks.into_iter().map(t).collect::<Result<_, _>>()? }
                }
                UnknownParent { task, parent } => {
                    UnknownParent { task: t(task)?, parent: Box::new(t(*parent)?) }
                }
                UnknownJob { job } => UnknownJob { job },
                JobCancelled { job } => JobCancelled { job },
                UnknownAttempt { attempt } => UnknownAttempt { attempt },
                UnknownRack { rack } => UnknownRack { rack: s(rack)? },
                UnknownTask { task } => UnknownTask { task: t(task)? },
                UnknownServer { server } => UnknownServer { server: s(server)? },
                OutOfRange { name, value, expected } => OutOfRange { name, value, expected },
                Unsupported { strategy, reason } => Unsupported { strategy, reason },
                Solver(cause) => Solver(cause),
            })
        };
        rename().unwrap_or_else(|foreign| foreign)
    }
}

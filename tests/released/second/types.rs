//! The new types' traits, variants and fields. The compiler is the test.

use crate::traits::Data;
use locsched::baseline::{BoundedLoad, LocalFirst, Shed};
use locsched::dispatch::{Dispatcher, Displaced, KeyedDispatcher, Next, Settings, Speed};
use locsched::format::TaskSizes;
use locsched::generate::Topology;
use locsched::lp::{LpLimits, MilpLimits};
use locsched::simulate::{Contender, Incident, Policy, Simulation, Span, Summary};
use locsched::*;
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::time::Duration;

have!([Data + Copy + Eq + Hash + Ord + Serialize + DeserializeOwned] RackId);
have!([Data + Copy + Eq + Hash] Preference, Contender, Incident);
have!([Data + Copy + Eq] Next, Next<u8, Duration>);
have!([Data + Copy + PartialEq] Speed, Span, Topology);
have!([Data + Copy + Default + Strategy] LocalFirst, BoundedLoad, Shed);
have!([Data + Copy] InputView<'static>);
have!([Data + Eq] Displaced, Displaced<String>, Next<String, Duration>);
have!([Data + PartialEq] Summary);
have!([Data] Settings, TaskSizes);
have!([Clone + Debug + Send + Sync + Unpin] Simulation<'static>, Dispatcher, KeyedDispatcher<String, u8>);
have!([Default] Settings, Topology);
have!([Display] Contender);
have!([Policy] Dispatcher);

/// Matches each variant with these fields, as a caller could. Only the crate can build them.
macro_rules! patterns {
    ($enum:ty: $($variant:ident { $($field:ident: $type:ty),+ }),+ $(,)?) => {
        const _: () = {
            type Enum = $enum;
            $(let _ = |value: Enum| match value {
                Enum::$variant { $($field,)+ .. } => Some::<($($type,)+)>(($($field,)+)),
                _ => None,
            };)+
        };
    };
}

patterns!(Error<String, u8>:
    NoSlots { server: u8 },
    TooManySlots { server: u8, slots: usize },
    WrongLoadCount { server: u8, given: usize, slots: usize },
    BadRack { server: u8, rack: RackId },
    ForeignRack { rack: RackId, task: String },
    ServerNamedAsRack { server: u8 },
    TwoRacks { server: u8 },
    DurationOnRack { task: String, rack: u8 },
    NoSuchSlot { task: String, server: Box<u8>, slot: usize, slots: usize },
    NotRunning { task: String },
    AlreadyFinished { task: String },
    TimeRanBackwards { now: u64, latest: u64 },
    NoIdleSlot { server: u8, slots: usize },
    Stranded { tasks: Vec<String> },
    UnknownTask { task: String },
    UnknownServer { server: u8 },
    UnknownRack { rack: u8 },
);
patterns!(CertificateError: TooMuchWork { first: usize, last: usize, steps: u64 });
variants!(Stop: SolverFailed);
variants!(Preference: Local, Even, FewMoves, SmallMoves);
variants!(Incident: SlowServer, LostServer);
variants!(Contender: Dispatcher, FixedPlan, LocalFirst, BoundedLoad, Shed, Pull, Delay, Steal);

const _: fn(LpLimits) -> MilpLimits = |limits| limits;
const _: &[Contender] = Contender::ALL;
const _: () = assert!(Instance::MAX_SLOTS >= 1 << 22);

fields!(SweepReport: lps_failed: usize, within_theorem_1: bool);
fields!(Span: task: TaskId, server: ServerId, slot: usize, start: f64, end: f64, remote: bool);

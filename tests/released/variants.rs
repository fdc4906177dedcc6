//! Every variant and public field, with its type. The compiler is the test.

use locsched::format::{Decimal, DecimalError, Format, ReadErrorKind, WrongPlan};
use locsched::lp::{Constraint, Failure, MilpOutcome, Outcome, Variable};
use locsched::rounding::{LeafChoice, Rounded, Stage, StageCounts};
use locsched::testing::BackendFlaw;
use locsched::*;
use std::time::Duration;

/// Builds each variant from exactly these fields, as a caller could.
macro_rules! variants {
    ($enum:ty: $($variant:ident $({ $($field:ident: $type:ty),+ })?),+ $(,)?) => {
        const _: () = {
            type Enum = $enum;
            $(let _ = |$($($field: $type),+)?| Enum::$variant $({ $($field),+ })?;)+
        };
    };
}

macro_rules! fields {
    ($struct:ty: $($field:ident: $type:ty),+) => {
        $(const _: fn($struct) -> $type = |value| value.$field;)+
    };
}

variants!(Error<String, u8>:
    TaskOverflow { task: String },
    ServerOverflow { server: u8 },
    PenaltyOverflow { remote_count: usize },
    FallingPenalty { remote_count: usize, from: u64, to: u64 },
    BadSlowdown { server: u8, slowdown: f64 },
    ForeignServer { server: ServerId, task: Option<String> },
    ForeignTask { task: TaskId },
    RepeatedTask { task: String },
    RepeatedServer { server: u8 },
    RepeatedDuration { task: String, server: u8 },
    NowhereToRun { task: String },
    Infeasible { tasks: Vec<String>, servers: Vec<u8>, places: usize },
    WrongTaskCount { given: usize, expected: usize },
    Forbidden { task: String, server: u8 },
    OverLimit { server: u8, given: usize, limit: usize },
    BoundAboveMakespan { lower_bound: u64, makespan: u64 },
    ForeignPlan,
    OutOfRange { name: &'static str, value: String, expected: &'static str },
    Unsupported { strategy: &'static str, reason: String },
);
variants!(CertificateError:
    Uncovered { remote_count: usize },
    Malformed { first: usize, last: usize, reason: &'static str },
    DoesNotHold { first: usize, last: usize },
);
variants!(WrongPlan:
    MissingTask { task: String },
    UnknownTask { task: String },
    UnknownServer { task: String, server: String },
    Makespan { claimed: Decimal, actual: Decimal },
    RemoteTasks { claimed: usize, actual: usize },
    BoundAboveMakespan { claimed: Decimal, makespan: Decimal },
    GarbledCertificate { cause: String },
    BoundNotProven { claimed: Decimal, proven: Decimal },
);
variants!(Bottleneck:
    BusyServer { server: ServerId },
    LongTask { task: TaskId },
    HotServers { servers: Vec<ServerId> },
    TaskLimits { servers: Vec<ServerId> },
    Network,
    Capacity,
);
variants!(Effort: Quick, Normal, Thorough);
variants!(Stop: Optimal, GapReached, Finished, TimeLimit, Cancelled);
variants!(Evidence: Certificate, Solver, Strategy);
variants!(LeafChoice: First, LeastLoaded);
variants!(Stage: Leaf, Cycle, BranchTask, SpecialServer, Dumbbell, Theta, FigureEight, NotAVertex);
variants!(Outcome: Infeasible);
variants!(MilpOutcome: Stopped { best: Option<Vec<f64>>, bound: Option<f64> });
variants!(DecimalError: NotANumber, Negative, OutOfRange);
variants!(Format:
    InstanceJson, Rumen, TimingMap, TaskTable, FanjulRuiz, EtcMatrix, IdenticalMachines);
variants!(ReadErrorKind:
    Encoding, UnknownFormat, Syntax, Version, UnknownKey, Missing, Repeated, BadValue, Ambiguous,
    Limit, Options, Invalid);

const _: fn(Failure) -> Error<TaskId, ServerId> = <Error>::Solver;
const _: fn(Box<dyn std::error::Error + Send + Sync>) -> Failure = |failure| failure;
const _: fn(Error<String, String>) -> WrongPlan = WrongPlan::BreaksRule;
const _: fn(CertificateError) -> WrongPlan = WrongPlan::Certificate;
const _: fn(Vec<f64>) -> Outcome = Outcome::Optimal;
const _: fn(Outcome) -> MilpOutcome = MilpOutcome::Finished;
const _: fn(std::io::ErrorKind) -> ReadErrorKind = ReadErrorKind::Io;
const _: () = assert!(Instance::MAX_LOAD == 1 << 62);

fields!(ServerLoad: initial: u64, local: u64, remote: u64, network_delay: u64);
fields!(ServerLoad: task_count: usize, remote_count: usize);
fields!(Progress: makespan: u64, lower_bound: u64, elapsed: Duration);
fields!(SweepReport: lps_solved: usize, roundings: usize, overshoots: usize, stages: StageCounts);
fields!(Rounded: assignment: Assignment, stages: StageCounts);
fields!(Variable: cost: f64, upper: f64, integer: bool);
fields!(Constraint: terms: Vec<(usize, f64)>, bound: f64, equality: bool);
fields!(BackendFlaw: check: &'static str, detail: String);

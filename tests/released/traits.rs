//! Every trait that a public type had. The compiler is the test.

use locsched::baseline::{Bar, Hds, Mb};
use locsched::format::{self, *};
use locsched::generate::{Cluster, PaperClass};
use locsched::lp::{self, *};
use locsched::rounding::*;
use locsched::testing::{BackendFlaw, Instances, Optimum, Violation};
use locsched::*;
use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{AddAssign, Deref};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

macro_rules! have {
    ([$($bounds:tt)+] $($type:ty),+ $(,)?) => {
        const _: () = {
            const fn has<T: $($bounds)+>() {}
            $(has::<$type>();)+
        };
    };
}

/// Plain data, which may cross threads and panics.
pub trait Data: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {}
impl<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe> Data for T {}

type Keyed = KeyedInstance<String, u8>;
type Placed = KeyedPlan<String, u8>;
type Backend = crate::outside::Refuses;

have!([Data + Copy + Eq + Hash + Ord] TaskId, ServerId, Stage, Decimal);
have!([Data + Copy + Eq + Hash] Effort, Evidence, Stop, LeafChoice, Format, ReadErrorKind);
have!([Data + Copy + Eq] ServerView, ServerLoad, Progress, SweepReport, StageCounts, DecimalError);
have!([Data + Copy + PartialEq] Server, Variable);
have!([Data + Copy] TaskView<'static>, PlanWriter<'static>, Greedy, Bar, Hds, Mb);
have!([Data + Eq + Hash] Assignment);
have!([Data + Eq] Instance, Task, Task<String>, Score, Plan, Previous, Keyed, Placed, Rounded);
have!([Data + Eq] Certificate, CertificateError, Bottleneck, Bottleneck<String, u8>);
have!([Data + Eq] Checked, ReadError, Warning, BackendFlaw, Optimum, Violation);
have!([Data + PartialEq] Cluster, PaperClass, lp::Problem, Constraint, Outcome, MilpOutcome);
have!([Data] Cancel, MilpLimits, Fractional<'static>, Instances);
have!([Data] format::Problem, PlanFile, Reader, ServerTable);
have!([Data + Strategy] Algorithm1<Backend>, Algorithm2<Backend>, Accelerated<Backend>);
have!([Clone + Debug + Send + Sync + Unpin] Auto, Exact<Backend>, Penalty, InstanceBuilder);
have!([Clone + Debug + Send + Sync + Unpin + Default] KeyedBuilder<String, u8>);

have!([Default] Auto, Bar, Cancel, Decimal, Effort, Greedy, Hds, InstanceBuilder, Instances, Mb);
have!([Default] Penalty, Reader, Server, ServerLoad, StageCounts, SweepReport);
have!([std::error::Error + Send + Sync + Unpin + 'static]
    Error, Error<String, u8>, CertificateError, DecimalError, ReadError, WrongPlan, BackendFlaw,
    Violation);
have!([Display] Decimal, Format, Warning);
have!([Serialize + DeserializeOwned] Assignment, Certificate, Instance, Keyed, Placed, Plan);
have!([Serialize + DeserializeOwned] Server, ServerId, ServerLoad, Stop, Task, Task<u8>, TaskId);

have!([Strategy] Auto, Greedy, Bar, Hds, Mb, Exact<Backend>, &dyn Strategy, Box<dyn Strategy>);
have!([IntoTicks] u64, std::time::Duration);
have!([From<ServerView>] Server);
have!([for<'a> From<TaskView<'a>>] Task);
have!([From<u64> + FromStr<Err = DecimalError>] Decimal);
have!([Deref<Target = Plan>] Placed);
have!([AddAssign] StageCounts);
have!([proptest::strategy::Strategy<Value = Instance>] Instances);

#[cfg(feature = "minilp")]
have!([Data + Copy + Default + LpBackend + MilpBackend] Minilp);
#[cfg(feature = "highs")]
have!([Data + Copy + Default + LpBackend + MilpBackend] Highs);
#[cfg(feature = "cbc")]
have!([Data + Copy + Default + LpBackend + MilpBackend] Cbc);

//! The delay that every remote task pays.

use crate::model::{Error, Instance, IntoTicks};
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// The delay f(p) that *each* remote task pays when p tasks are remote in the whole plan.
///
/// It models a shared network: one more remote task slows all the others. f(0) is zero, and f
/// never falls; [`build`](crate::InstanceBuilder::build) refuses one that does.
///
/// ```
/// use locsched::Penalty;
///
/// let congested = Penalty::linear(50, 2); // 52, 54, 56, ...
/// let measured = Penalty::table([40, 45, 70]); // 40, 45, 70, 70, ...
/// let four_links = Penalty::from_fn(|remote| 30 * remote.div_ceil(4) as u64);
/// ```
#[derive(Clone)]
pub struct Penalty(Shape);

#[derive(Clone)]
enum Shape {
    Known(Delay),
    Function(Arc<dyn Fn(usize) -> u64 + Send + Sync>),
}

impl Penalty {
    /// No delay: a remote task pays only its own [`transfer`](crate::Task::transfer) time.
    pub fn none() -> Self {
        Self::linear(0, 0)
    }

    /// f(p) = `step` × p.
    pub fn per_remote_task(step: impl IntoTicks) -> Self {
        Self::linear(0, step)
    }

    /// f(p) = `base` + `per_remote_task` × p.
    pub fn linear(base: impl IntoTicks, per_remote_task: impl IntoTicks) -> Self {
        let (base, per_remote_task) = (base.into_ticks(), per_remote_task.into_ticks());
        Self(Shape::Known(Delay::Linear { base, per_remote_task }))
    }

    /// f(1), f(2) and so on. The last value holds on, and an empty table means no delay.
    pub fn table(delays: impl IntoIterator<Item = impl IntoTicks>) -> Self {
        Self(Shape::Known(Delay::Table(delays.into_iter().map(IntoTicks::into_ticks).collect())))
    }

    /// Your own f. Building calls it once for each possible remote count, from 1 up. A
    /// dispatcher calls it as it plans, for counts up to the number of tasks that it has had.
    pub fn from_fn<D: IntoTicks>(delay: impl Fn(usize) -> D + Send + Sync + 'static) -> Self {
        Self(Shape::Function(Arc::new(move |remote_count| delay(remote_count).into_ticks())))
    }

    pub(super) fn function(&self) -> Option<Unbounded> {
        matches!(self.0, Shape::Function(_)).then(|| self.clone().into())
    }

    /// Fixes the values up to `most_remote` tasks, and checks that they never fall.
    pub(crate) fn resolve(self, most_remote: usize) -> Result<Delay, Error> {
        let delay = match self.0 {
            Shape::Known(delay) => delay,
            Shape::Function(delay) => Delay::Table((1..=most_remote).map(&*delay).collect()),
        };
        if let Delay::Table(table) = &delay
            && let Some(at) = table.windows(2).position(|pair| pair[1] < pair[0])
        {
            let (from, to) = (table[at], table[at + 1]);
            return Err(Error::FallingPenalty { remote_count: at + 2, from, to });
        }
        Ok(delay)
    }
}

impl Default for Penalty {
    fn default() -> Self {
        Self::none()
    }
}

impl From<Delay> for Penalty {
    fn from(delay: Delay) -> Self {
        Self(Shape::Known(delay))
    }
}

impl fmt::Debug for Penalty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Shape::Known(delay) => delay.fmt(f),
            Shape::Function(_) => f.write_str("Function"),
        }
    }
}

/// A penalty for any number of tasks. Its function is only ever called, so a panic in that leaves
/// nothing half done.
#[derive(Debug, Default)]
pub(crate) struct Unbounded(AssertUnwindSafe<Penalty>);

impl Unbounded {
    pub(crate) fn at(&self, remote_count: usize) -> u64 {
        match &self.0.0.0 {
            Shape::Function(_) if remote_count == 0 => 0,
            Shape::Function(delay) => delay(remote_count),
            Shape::Known(delay) => delay.at(remote_count),
        }
    }
}

impl From<Penalty> for Unbounded {
    fn from(penalty: Penalty) -> Self {
        Self(AssertUnwindSafe(penalty))
    }
}

impl Clone for Unbounded {
    fn clone(&self) -> Self {
        self.0.0.clone().into()
    }
}

impl Instance {
    /// The penalty as it was given.
    pub(crate) fn penalty(&self) -> Penalty {
        self.function.as_ref().map_or_else(|| self.delay.clone().into(), |it| it.0.0.clone())
    }
}

/// A penalty as an instance holds it: plain data.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case", deny_unknown_fields)
)]
pub(crate) enum Delay {
    Linear { base: u64, per_remote_task: u64 },
    Table(Vec<u64>),
}

impl Delay {
    #[inline]
    pub(crate) fn at(&self, remote_count: usize) -> u64 {
        match self {
            _ if remote_count == 0 => 0,
            Self::Linear { base, per_remote_task } => {
                base.saturating_add(per_remote_task.saturating_mul(remote_count as u64))
            }
            Self::Table(table) => table.get(remote_count - 1).or(table.last()).map_or(0, |&d| d),
        }
    }
}

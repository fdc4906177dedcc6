//! A fractional assignment, cleared of a solver's noise.

use crate::model::{Assignment, Error, Instance, Pair, ServerId, TaskId};

/// Each task of an instance, shared out among servers.
///
/// A server with several slots counts as one here, and a rounding leaves its slots open.
#[derive(Clone, Debug)]
pub struct Fractional<'a> {
    instance: &'a Instance,
    /// By task, then server. Each task has some, and they add up to one.
    shares: Vec<Share>,
    delay: u64,
    /// Whether what the roundings call servers are the instance's lanes.
    by_lanes: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Share {
    pub(super) task: usize,
    pub(super) server: usize,
    /// The paper's x_ts.
    pub(super) amount: f64,
    pub(super) pair: Pair,
}

/// A share no larger than this is a solver's way of writing zero.
const NOISE: f64 = 1e-9;

impl<'a> Fractional<'a> {
    /// Takes the share of each task that each server gets, in any order.
    ///
    /// Shares up to 10⁻⁹, negative ones included, count as zero. Repeated pairs add up, and each
    /// task's shares are scaled to add up to one.
    ///
    /// # Errors
    /// An id is foreign, a share is not finite, a task has a share where it may not run, or a task
    /// has no share at all.
    pub fn new(
        instance: &'a Instance,
        shares: impl IntoIterator<Item = (TaskId, ServerId, f64)>,
    ) -> Result<Self, Error> {
        let mut kept = Vec::new();
        for (task, server, amount) in shares {
            let view = instance.task(task)?;
            instance.server(server)?;
            if !amount.is_finite() {
                let value = format!("{amount} for task {task:?} on server {server:?}");
                return Err(Error::OutOfRange { name: "a share", value, expected: "finite" });
            }
            if amount > NOISE {
                let pair = view.pair(server.index()).ok_or(Error::Forbidden { task, server })?;
                // Only the proportions matter, and this keeps every sum finite.
                let amount = amount.min(f32::MAX.into());
                kept.push(Share { task: task.index(), server: server.index(), amount, pair });
            }
        }
        Self::normalised(instance, kept, false)
    }

    /// Takes each task's index, a lane that it may use and a share above the noise.
    pub(crate) fn of_lanes(
        instance: &'a Instance,
        shares: impl Iterator<Item = (usize, usize, f64)>,
    ) -> Result<Self, Error> {
        let shares = shares.filter_map(|(task, lane, amount)| {
            let pair = instance.task_at(task).pair(instance.server_of_lane(lane))?;
            Some(Share { task, server: lane, amount, pair })
        });
        Self::normalised(instance, shares.collect(), true)
    }

    fn normalised(
        instance: &'a Instance,
        mut kept: Vec<Share>,
        by_lanes: bool,
    ) -> Result<Self, Error> {
        kept.sort_by_key(|share| (share.task, share.server));
        kept.dedup_by(|later, first| {
            let repeated = (later.task, later.server) == (first.task, first.server);
            first.amount += if repeated { later.amount } else { 0.0 };
            repeated
        });
        let mut tasks = kept.chunk_by_mut(|a, b| a.task == b.task);
        for task in 0..instance.task_count() {
            let Some(shares) = tasks.next().filter(|shares| shares[0].task == task) else {
                let value = format!("zero for task {:?}", TaskId::new(task));
                return Err(Error::OutOfRange { name: "the total share", value, expected: "one" });
            };
            let total: f64 = shares.iter().map(|share| share.amount).sum();
            shares.iter_mut().for_each(|share| share.amount /= total);
        }
        Ok(Self { instance, shares: kept, delay: 0, by_lanes })
    }

    /// Counts the delay f(`remote_count`) into each remote task's time, as LP(T, p) does.
    /// Without this call, times leave the penalty out.
    #[must_use]
    pub fn with_delay_of(self, remote_count: usize) -> Self {
        Self { delay: self.instance.delay(remote_count), ..self }
    }

    pub(super) fn initial_loads(&self) -> Vec<u64> {
        if self.by_lanes {
            (0..self.instance.lane_count()).map(|lane| self.instance.lane_load(lane)).collect()
        } else {
            self.instance.servers().map(|server| server.load).collect()
        }
    }

    /// The paper's w'_ts.
    pub(super) fn time(&self, share: &Share) -> u64 {
        share.pair.with_delay(self.delay)
    }

    pub(super) fn by_task(&self) -> impl Iterator<Item = &[Share]> {
        self.shares.chunk_by(|a, b| a.task == b.task)
    }

    /// Each task on its first server, which is final for those that have only one.
    pub(super) fn first_servers(&self) -> Vec<u32> {
        self.by_task().map(|shares| shares[0].server as u32).collect()
    }

    /// The assignment, unless it breaks a task limit.
    pub(super) fn checked(&self, servers: Vec<u32>) -> Result<Assignment, Error> {
        let assignment = if self.by_lanes {
            Assignment::from_lanes(self.instance, servers)
        } else {
            Assignment::from_servers(servers)
        };
        self.instance.score(&assignment).map(|_| assignment)
    }
}

//! The slots, racks and further inputs that any generator can add.

use super::require;
use crate::model::{Error, RackId, Server, ServerId, Task};
use crate::random::Random;

/// Slots, racks and further inputs for a [`Cluster`](super::Cluster) or a
/// [`PaperClass`](super::PaperClass). A seed gives the same durations and replicas with any.
///
/// ```
/// use locsched::generate::{Cluster, Topology};
///
/// let topology = Topology::new().slots(8).racks(3).rack_transfer(0.1).inputs(2);
/// let instance = Cluster::mixed(500, 12).topology(topology).instance(1)?;
/// assert!(instance.servers().all(|server| server.slots() == 8));
/// # Ok::<(), locsched::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Topology {
    pub(super) slots: usize,
    racks: usize,
    rack_transfer: Option<f64>,
    inputs: usize,
}

impl Default for Topology {
    fn default() -> Self {
        Self::new()
    }
}

impl Topology {
    /// One slot a server, no racks and no further inputs.
    pub fn new() -> Self {
        Self { slots: 1, racks: 0, rack_transfer: None, inputs: 0 }
    }

    /// The slots of each server, which share its initial load evenly.
    pub fn slots(self, slots: usize) -> Self {
        Self { slots, ..self }
    }

    /// Puts the servers, in their order, into this many racks of nearly equal size. Zero is none.
    pub fn racks(self, racks: usize) -> Self {
        Self { racks, ..self }
    }

    /// Gives each task a [`rack_transfer`](Task::rack_transfer) of this share of its duration (its
    /// shortest, if it has several), rounded down to a unit. It needs [`racks`](Self::racks).
    pub fn rack_transfer(self, share: f64) -> Self {
        Self { rack_transfer: Some(share), ..self }
    }

    /// Gives each task this many further [inputs](Task::input). Each lies on one random server, and
    /// takes from one unit to half the task's duration to read from elsewhere.
    pub fn inputs(self, inputs: usize) -> Self {
        Self { inputs, ..self }
    }

    pub(super) fn check(&self, servers: usize) -> Result<(), Error> {
        let Self { slots, racks, rack_transfer, inputs } = *self;
        require(slots > 0, "the slot count", slots, "at least 1")?;
        require(racks <= servers, "the rack count", racks, "at most the server count")?;
        require(inputs <= 1000, "the input count", inputs, "at most 1,000")?;
        let Some(share) = rack_transfer else { return Ok(()) };
        require(racks > 0, "the rack count", racks, "at least 1 for a rack transfer")?;
        require(
            (0.0..=1e6).contains(&share),
            "the rack transfer's share",
            share,
            "from 0 to 1,000,000",
        )
    }

    /// What it adds to the memory of each task.
    pub(super) fn bytes_per_task(&self) -> u64 {
        let for_inputs = if self.inputs > 0 { 32 + 40 * self.inputs as u64 } else { 0 };
        for_inputs + if self.rack_transfer.is_some() { 40 } else { 0 }
    }

    pub(super) fn server(&self, index: usize, servers: usize) -> Server {
        let server = Server::new().slots(self.slots);
        let rack = index as u64 * self.racks as u64 / servers as u64;
        if self.racks > 0 { server.rack(RackId::new(rack as usize)) } else { server }
    }

    /// Adds to a task of a duration in units. Its draws are its own, and leave the generator's be.
    pub(super) fn adder(
        self,
        servers: usize,
        unit: u64,
        seed: u64,
    ) -> impl FnMut(Task, u64) -> Task {
        let mut random = Random::new(!seed);
        move |mut task, duration| {
            if let Some(share) = self.rack_transfer {
                task = task.rack_transfer(((duration as f64 * share) as u64).saturating_mul(unit));
            }
            for _ in 0..self.inputs {
                let transfer = 1 + (random.unit() * (duration / 2) as f64) as u64;
                task = task
                    .input(transfer.saturating_mul(unit), [ServerId::new(random.below(servers))]);
            }
            task
        }
    }
}

//! What a task needs, and what that comes to on one server.

use super::servers::Servers;

/// The ticks that a byte is taken to need, for a task that has bytes and no time: 100 MB/s.
pub(super) const NOMINAL_SCAN: f64 = 10.0;

/// Data that a task reads. It costs a time, or bytes, on a server that does not hold it.
#[derive(Clone, Debug)]
pub(in crate::dispatch) struct Input {
    pub transfer: f32,
    pub bytes: f32,
    pub holders: Box<[u32]>,
    pub is_output: bool,
}

/// A task by places. Each list of them is sorted.
#[derive(Clone, Debug, Default)]
pub(in crate::dispatch) struct Demand {
    /// Its one duration, or the least of its row.
    pub size: f64,
    /// The logarithm of one more than that.
    pub log_size: f64,
    /// Whether `size` was made up from its bytes.
    pub is_untimed: bool,
    /// Its duration on each server that can run it; empty if it has one duration.
    pub row: Box<[(u32, f32)]>,
    pub homes: Option<Box<[u32]>>,
    pub transfer: f32,
    pub rack_transfer: Option<f32>,
    pub excluded: Box<[u32]>,
    pub inputs: Box<[Input]>,
    pub memory: u64,
    pub groups: Box<[u32]>,
}

/// A task on a server, as the caller estimates it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Choice {
    server: u32,
    /// Whether it pays the penalty.
    pub remote: bool,
    /// The time that follows the server's speed.
    pub work: f32,
    /// The time that does not, without the penalty.
    pub transfer: f32,
    /// The bytes that it reads from the server's own disk.
    pub near: f32,
    /// The bytes that it reads over the link.
    pub far: f32,
    /// How many slots it takes up: more than one if it needs more than a slot's share of memory.
    pub width: f32,
}

impl Choice {
    #[inline]
    pub(super) fn server(self) -> usize {
        self.server as usize
    }

    /// Whether it reads more than a megabyte over the link for each second of its work.
    #[inline]
    pub(super) fn leans_on_link(self) -> bool {
        self.far > 1e-3 * self.work
    }

    /// Whether it is away from data that it needs.
    #[inline]
    pub(super) fn is_away(self) -> bool {
        self.remote || self.far > self.near
    }
}

impl Demand {
    /// Fills in `log_size`, and gives a task that has bytes and no time a size to go by.
    pub fn sized(self) -> Self {
        let bytes = self.bytes();
        let is_untimed = self.size == 0.0 && self.row.is_empty() && bytes > 0.0;
        let size = if is_untimed { bytes * NOMINAL_SCAN } else { self.size };
        Self { size, log_size: libm::log(size + 1.0), is_untimed, ..self }
    }

    pub(super) fn bytes(&self) -> f64 {
        self.inputs.iter().map(|input| f64::from(input.bytes)).sum()
    }

    /// The bytes that it is likely to read from afar wherever it runs: all but its largest input.
    pub(super) fn scattered_bytes(&self) -> f64 {
        self.bytes() - self.inputs.iter().map(|input| f64::from(input.bytes)).fold(0.0, f64::max)
    }

    pub(super) fn homes(&self) -> &[u32] {
        self.homes.as_deref().unwrap_or_default()
    }

    /// Every place that it names, with repeats.
    pub(super) fn places(&self) -> impl Iterator<Item = usize> {
        let holders = self.inputs.iter().flat_map(|input| &input.holders);
        let listed = self.row.iter().map(|(server, _)| server);
        listed.chain(self.homes()).chain(&self.excluded).chain(holders).map(|&at| at as usize)
    }

    /// `None` where it may not run. The place must be a server's.
    #[inline]
    pub(super) fn choice(&self, server: usize, servers: &Servers) -> Option<Choice> {
        let description = servers.description(server);
        if self.memory > description.memory || servers.is_among(server, &self.excluded) {
            return None;
        }
        let work = match &*self.row {
            [] => (self.size * description.slowdown) as f32,
            row => row[row.binary_search_by_key(&(server as u32), |entry| entry.0).ok()?].1,
        };
        let width = match self.memory {
            0 => 1.0,
            memory => {
                (description.loads.len() as f32 / (description.memory / memory) as f32).max(1.0)
            }
        };
        let mut choice = Choice { server: server as u32, work, width, ..Choice::default() };
        if let Some(homes) = self.homes.as_deref().filter(|homes| !servers.is_among(server, homes))
        {
            let rack = description.rack;
            let is_near = || homes.iter().any(|&home| servers.rack(home as usize) == rack);
            match self.rack_transfer.filter(|_| rack.is_some() && is_near()) {
                Some(transfer) => choice.transfer = transfer,
                None => (choice.transfer, choice.remote) = (self.transfer, true),
            }
        }
        for input in &self.inputs {
            if servers.is_among(server, &input.holders) {
                choice.near += input.bytes;
            } else {
                choice.transfer += input.transfer;
                choice.far += input.bytes;
            }
        }
        Some(choice)
    }
}

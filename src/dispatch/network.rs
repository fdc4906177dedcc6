//! How fast bytes move.

use crate::model::Error;

/// The rates of a cluster, in bytes a second.
///
/// A read of a server's own data uses its disk. Any other uses a holder's disk, the link that all
/// servers share, and the reader's port. Each rate may be left out or be wrong, since the
/// [`Coordinator`](super::Coordinator) learns them; a right one makes the first tasks better placed.
///
/// ```
/// use locsched::dispatch::Network;
///
/// let cluster = Network::new().disk(400e6).port(1250e6).link(5e9);
/// let caches_on_a_bucket = Network::new().store().link(2e9);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[must_use]
pub struct Network {
    pub(super) disk: Option<f64>,
    pub(super) port: Option<f64>,
    pub(super) link: Option<f64>,
    pub(super) scan: Option<f64>,
    pub(super) is_store: bool,
}

impl Network {
    /// A network of which nothing is known.
    pub fn new() -> Self {
        Self::default()
    }

    /// The rate of each server's disk, which its own readers share with remote ones.
    pub fn disk(self, rate: f64) -> Self {
        Self { disk: Some(rate), ..self }
    }

    /// The rate at which each server can receive.
    pub fn port(self, rate: f64) -> Self {
        Self { port: Some(rate), ..self }
    }

    /// The rate of all remote reads together.
    pub fn link(self, rate: f64) -> Self {
        Self { link: Some(rate), ..self }
    }

    /// The rate at which one slot works through the bytes of a task that has no time of its own.
    pub fn scan(self, rate: f64) -> Self {
        Self { scan: Some(rate), ..self }
    }

    /// Says that a remote read comes from an object store, and uses no holder's disk. The
    /// [`link`](Self::link) is then the store's.
    pub fn store(self) -> Self {
        Self { is_store: true, ..self }
    }

    /// The rate of a [`disk`](Self::disk), if it is known.
    pub fn disk_rate(&self) -> Option<f64> {
        self.disk
    }

    /// The rate of a [`port`](Self::port), if it is known.
    pub fn port_rate(&self) -> Option<f64> {
        self.port
    }

    /// The rate of the [`link`](Self::link), if it is known.
    pub fn link_rate(&self) -> Option<f64> {
        self.link
    }

    /// The rate of a [`scan`](Self::scan), if it is known.
    pub fn scan_rate(&self) -> Option<f64> {
        self.scan
    }

    /// Infinity is a fair way to say that something is never short.
    pub(super) fn check<T, S>(self) -> Result<(), Error<T, S>> {
        let rates = [
            ("the disk's rate", self.disk),
            ("the port's rate", self.port),
            ("the link's rate", self.link),
            ("the scan's rate", self.scan),
        ];
        let is_bad = |rate: &f64| rate.is_nan() || *rate <= 0.0;
        match rates.into_iter().find_map(|(name, rate)| Some((name, rate.filter(is_bad)?))) {
            Some((name, rate)) => Err(Error::OutOfRange {
                name,
                value: rate.to_string(),
                expected: "above 0 bytes a second",
            }),
            None => Ok(()),
        }
    }
}

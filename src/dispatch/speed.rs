//! What is told of a server's speed.

/// What has been learned about a server.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Speed {
    pub(super) correction: f64,
    pub(super) slowdown: f64,
    pub(super) finished: usize,
}

impl Speed {
    /// The server's true times over its estimated ones: 2 means that tasks take twice as long as
    /// the instance says. Multiply the next job's per-server durations by it.
    pub fn correction(&self) -> f64 {
        self.correction
    }

    /// The server's [`slowdown`](crate::Server::slowdown) with the correction, for the next job.
    pub fn slowdown(&self) -> f64 {
        self.slowdown
    }

    /// The number of tasks that the server has finished, on which these figures rest.
    pub fn finished(&self) -> usize {
        self.finished
    }
}

//! Keeps a large task from starving behind small ones.
//!
//! A task whose turn has come, but for which its server lacks free memory, *reserves* the server.
//! A few others may still pass it. After that the server starts nothing until the task fits.

use crate::dispatch::core::bags::grown;

#[derive(Clone, Debug, Default)]
pub(super) struct Reservations {
    /// For each server, the task, and how many more may pass it.
    servers: Vec<Option<(usize, usize)>>,
}

impl Reservations {
    #[inline]
    pub(super) fn holder(&self, server: usize) -> Option<usize> {
        Some((*self.servers.get(server)?)?.0)
    }

    /// The holder, once no other may pass it.
    pub(super) fn blocker(&self, server: usize) -> Option<usize> {
        (*self.servers.get(server)?).filter(|&(_, passes)| passes == 0).map(|(task, _)| task)
    }

    pub(super) fn reserve(&mut self, server: usize, task: usize, passes: usize) {
        *grown(&mut self.servers, server) = Some((task, passes));
    }

    pub(super) fn note_start(&mut self, server: usize) {
        if let Some(Some((_, passes))) = self.servers.get_mut(server) {
            *passes = passes.saturating_sub(1);
        }
    }

    pub(super) fn release(&mut self, server: usize, task: usize) {
        if self.holder(server) == Some(task) {
            self.servers[server] = None;
        }
    }
}

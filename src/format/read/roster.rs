//! The servers of a file, found by name.

use crate::format::Decimal;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::limits::{MOST_SERVERS, check_count};
use crate::format::names::Names;
use std::collections::HashMap;

/// A server as a file describes it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ServerEntry {
    pub(super) load: Option<Decimal>,
    pub(super) slowdown: Option<Decimal>,
    pub(super) max_tasks: Option<usize>,
}

/// Servers in the file's order. A server is known by its position here until they are sorted.
#[derive(Clone, Debug, Default)]
pub(super) struct Roster {
    pub(super) names: Names,
    pub(super) entries: Vec<ServerEntry>,
    positions: HashMap<Box<str>, u32>,
}

impl Roster {
    /// Equal servers named "0", "1" and so on.
    pub(super) fn numbered(count: usize) -> Result<Self, Fault> {
        check_count(count, MOST_SERVERS, "servers")?;
        let mut roster = Self::default();
        for server in 0..count {
            roster.add(&server.to_string(), ServerEntry::default())?;
        }
        Ok(roster)
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn add(&mut self, name: &str, entry: ServerEntry) -> Result<u32, Fault> {
        check_count(self.len() + 1, MOST_SERVERS, "servers")?;
        let position = self.len() as u32;
        if self.positions.insert(name.into(), position).is_some() {
            let message = format!("server {} is listed twice", Quoted(name));
            return Err(Fault::new(ReadErrorKind::Repeated, message));
        }
        self.names.push(name);
        self.entries.push(entry);
        Ok(position)
    }

    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.positions.get(name).copied()
    }

    pub(super) fn find_or_add(&mut self, name: &str) -> Result<u32, Fault> {
        self.find(name).map_or_else(|| self.add(name, ServerEntry::default()), Ok)
    }
}

//! The servers and racks of a file, found by name.

use crate::format::Decimal;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::limits::{MOST_SERVERS, check_count};
use crate::format::names::Names;
use crate::format::warning::Count;
use crate::model::Instance;
use std::collections::HashMap;

/// A server as a file describes it.
#[derive(Clone, Debug, Default)]
pub(super) struct ServerEntry {
    pub(super) load: Load,
    pub(super) slowdown: Option<Decimal>,
    pub(super) max_tasks: Option<usize>,
    pub(super) slots: Option<usize>,
    /// A position among the roster's racks.
    pub(super) rack: Option<u32>,
    pub(super) capacity: Vec<(String, Decimal)>,
}

#[derive(Clone, Debug)]
pub(super) enum Load {
    EverySlot(Decimal),
    PerSlot(Vec<Decimal>),
}

impl Default for Load {
    fn default() -> Self {
        Self::EverySlot(Decimal::ZERO)
    }
}

impl Load {
    pub(super) fn times(&self) -> &[Decimal] {
        match self {
            Self::EverySlot(time) => std::slice::from_ref(time),
            Self::PerSlot(times) => times,
        }
    }
}

/// A server or a rack, by its position in a [`Roster`]. A large file holds many, so the kind takes
/// only the top bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place(u32);

impl Place {
    const RACK: u32 = 1 << 31;

    pub(super) fn of_server(position: u32) -> Self {
        Self(position)
    }

    pub(super) fn server(self) -> Option<u32> {
        (self.0 < Self::RACK).then_some(self.0)
    }

    pub(super) fn rack(self) -> Option<u32> {
        self.0.checked_sub(Self::RACK)
    }
}

/// Servers and racks in the file's order. Each is known by its position here until they are sorted.
#[derive(Clone, Debug, Default)]
pub(super) struct Roster {
    pub(super) names: Names,
    pub(super) entries: Vec<ServerEntry>,
    pub(super) racks: Names,
    places: HashMap<Box<str>, Place>,
    /// The slots of the servers that have several.
    slots: usize,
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
        match self.places.insert(name.into(), Place::of_server(position)) {
            None => {}
            Some(place) if place.rack().is_some() => return Err(named_as_rack(name)),
            Some(_) => {
                let message = format!("server {} is listed twice", Quoted(name));
                return Err(Fault::new(ReadErrorKind::Repeated, message));
            }
        }
        self.names.push(name);
        self.entries.push(entry);
        Ok(position)
    }

    /// Checks a server's slots against its load, and against the room that is left for them.
    pub(super) fn count_slots(&mut self, entry: &ServerEntry) -> Result<(), Fault> {
        let slots = entry.slots.unwrap_or(1);
        self.slots = self.slots.saturating_add(if slots > 1 { slots } else { 0 });
        let (kind, message) = match &entry.load {
            _ if slots == 0 => (
                ReadErrorKind::BadValue,
                "it has no slots; give it at least one, or drain it with max_tasks 0".to_owned(),
            ),
            _ if self.slots > Instance::MAX_SLOTS => (
                ReadErrorKind::Limit,
                format!("its {slots} slots pass the limit of {} in all", Instance::MAX_SLOTS),
            ),
            Load::PerSlot(times) if times.len() != slots => {
                let (given, slots) = (Count(times.len(), "value"), Count(slots, "slot"));
                let message = format!(
                    "load has {given} for {slots}; write one for each, or one number for all"
                );
                (ReadErrorKind::Syntax, message)
            }
            _ => return Ok(()),
        };
        Err(Fault::new(kind, message))
    }

    /// The position of a rack, which is added if it is new.
    pub(super) fn rack(&mut self, name: &str) -> Result<u32, Fault> {
        if let Some(place) = self.place(name) {
            return place.rack().ok_or_else(|| named_as_rack(name));
        }
        let position = self.racks.len() as u32;
        self.places.insert(name.into(), Place(Place::RACK + position));
        self.racks.push(name);
        Ok(position)
    }

    pub(super) fn place(&self, name: &str) -> Option<Place> {
        self.places.get(name).copied()
    }

    pub(super) fn find(&self, name: &str) -> Option<u32> {
        self.place(name)?.server()
    }

    pub(super) fn find_or_add(&mut self, name: &str) -> Result<u32, Fault> {
        self.find(name).map_or_else(|| self.add(name, ServerEntry::default()), Ok)
    }
}

fn named_as_rack(name: &str) -> Fault {
    let message = format!("server {} has the name of a rack; rename one of them", Quoted(name));
    Fault::new(ReadErrorKind::Repeated, message)
}

//! The serde form of an assignment: a list with each task's server, or its server and its slot.
//!
//! A binary format cannot tell a number from a pair. There the list has the servers, and if there
//! are slots, a divider and the slots.

use crate::model::Assignment;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Above every server's index.
const DIVIDER: u32 = u32::MAX;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a server's number, or a server's and a slot's")]
enum Entry {
    Server(u32),
    Slot(u32, u32),
}

impl Serialize for Assignment {
    fn serialize<Z: Serializer>(&self, to: Z) -> Result<Z::Ok, Z::Error> {
        let Self { servers, slots } = self;
        if slots.is_empty() {
            servers.serialize(to)
        } else if to.is_human_readable() {
            to.collect_seq(servers.iter().zip(slots))
        } else {
            [servers, &[DIVIDER][..], slots].concat().serialize(to)
        }
    }
}

impl<'de> Deserialize<'de> for Assignment {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let (mut servers, mut slots) = (Vec::new(), Vec::new());
        if from.is_human_readable() {
            for entry in Vec::deserialize(from)? {
                let (Entry::Server(server) | Entry::Slot(server, _)) = entry;
                servers.push(server);
                if let Entry::Slot(_, slot) = entry {
                    slots.push(slot);
                }
            }
        } else {
            servers = Vec::deserialize(from)?;
        }
        // Serde's own buffers call themselves human-readable, so this may come by either way.
        if let Some(at) = servers.iter().position(|&server| server == DIVIDER) {
            slots.extend(servers.drain(at..).skip(1));
        }
        if !slots.is_empty() && slots.len() != servers.len() {
            let (given, tasks) = (slots.len(), servers.len());
            return Err(de::Error::custom(format_args!(
                "{given} of {tasks} tasks have a slot; give all or none"
            )));
        }
        Ok(Self { servers, slots })
    }
}

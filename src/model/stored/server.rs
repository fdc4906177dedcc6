//! The serde form of a server.

use super::form::{ESCAPE, Fields, Form, write_form};
use crate::model::{RackId, Server};
use serde::de::{self, IgnoredAny, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A server, and the loads of its slots if it is `uneven`. Only an instance has those to give.
pub(super) struct ServerForm(pub(super) Server, pub(super) Vec<u64>);

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stored {
    escape: IgnoredAny,
    load: u64,
    slowdown: f64,
    max_tasks: Option<usize>,
    slots: usize,
    rack: Option<RackId>,
    slot_loads: Option<Vec<u64>>,
}

impl Default for Stored {
    fn default() -> Self {
        let Server { load, slowdown, max_tasks, slots, rack, .. } = Server::new();
        Self { escape: IgnoredAny, load, slowdown, max_tasks, slots, rack, slot_loads: None }
    }
}

impl<'de> Form<'de> for Stored {
    const NAME: &'static str = "Server";
    const FIELDS: &'static [&'static str] =
        &["escape", "load", "slowdown", "max_tasks", "slots", "rack", "slot_loads"];

    fn in_order<A: SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error> {
        // As by name, the fields of version 1 may be left out.
        let mut stored = Self::default();
        let first = fields.0.next_element()?.unwrap_or(stored.load);
        stored.load = if first == ESCAPE { fields.take("load")? } else { first };
        stored.slowdown = fields.0.next_element()?.unwrap_or(stored.slowdown);
        stored.max_tasks = fields.0.next_element()?.unwrap_or(stored.max_tasks);
        if first == ESCAPE {
            stored.slots = fields.take("slots")?;
            stored.rack = fields.take("rack")?;
            stored.slot_loads = fields.take("slot_loads")?;
        }
        Ok(stored)
    }
}

impl Serialize for ServerForm {
    fn serialize<Z: Serializer>(&self, to: Z) -> Result<Z::Ok, Z::Error> {
        let Server { load, slowdown, max_tasks, slots, rack, uneven } = self.0;
        let slot_loads = uneven.then_some(&self.1);
        let longer = slots != 1 || rack.is_some() || uneven || load == ESCAPE;
        write_form!(
            to,
            "Server",
            [load, slowdown, max_tasks],
            ESCAPE,
            longer => [slots, rack, slot_loads]
        )
    }
}

impl<'de> Deserialize<'de> for ServerForm {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let Stored { load, slowdown, max_tasks, slots, rack, slot_loads, .. } = Stored::read(from)?;
        let uneven = slot_loads.is_some();
        let server = Server { load, slowdown, max_tasks, slots, rack, uneven };
        Ok(Self(server, slot_loads.unwrap_or_default()))
    }
}

impl Serialize for Server {
    fn serialize<Z: Serializer>(&self, to: Z) -> Result<Z::Ok, Z::Error> {
        ServerForm(*self, Vec::new()).serialize(to)
    }
}

impl<'de> Deserialize<'de> for Server {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match ServerForm::deserialize(from)? {
            ServerForm(server, slot_loads) if slot_loads.is_empty() => Ok(server),
            _ => Err(de::Error::custom("a Server holds one load; only an Instance has slot_loads")),
        }
    }
}

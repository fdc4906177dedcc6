//! The serde form of a server's load.

use super::form::{ESCAPE, Fields, Form, write_form};
use crate::model::ServerLoad;
use serde::de::{self, IgnoredAny, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The escape of a load with a set-up. Only a sum over slots, which is escaped anyway, is so high.
const ESCAPE_WITH_SETUP: u64 = ESCAPE - 1;

/// The load of a server, and those of its slots if it has several. Only a plan has those to give.
pub(crate) struct LoadForm(pub(crate) ServerLoad, pub(crate) Vec<ServerLoad>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(default, rename = "escape")]
    _escape: IgnoredAny,
    initial: u64,
    local: u64,
    remote: u64,
    network_delay: u64,
    task_count: usize,
    remote_count: usize,
    latest_slot: Option<u64>,
    #[serde(default)]
    slots: Vec<SlotLoad>,
    #[serde(default)]
    setup: u64,
    /// One for each of `slots`, or none.
    #[serde(default)]
    slot_setups: Vec<u64>,
}

/// A type of its own, so that hostile input cannot nest loads until the stack overflows.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SlotLoad {
    initial: u64,
    local: u64,
    remote: u64,
    network_delay: u64,
    task_count: usize,
    remote_count: usize,
}

impl From<&ServerLoad> for SlotLoad {
    fn from(load: &ServerLoad) -> Self {
        let ServerLoad { initial, local, remote, network_delay, task_count, remote_count, .. } =
            *load;
        Self { initial, local, remote, network_delay, task_count, remote_count }
    }
}

impl From<SlotLoad> for ServerLoad {
    fn from(load: SlotLoad) -> Self {
        let SlotLoad { initial, local, remote, network_delay, task_count, remote_count } = load;
        Self { initial, local, remote, network_delay, task_count, remote_count, ..Self::default() }
    }
}

impl<'de> Form<'de> for Stored {
    const NAME: &'static str = "ServerLoad";
    const FIELDS: &'static [&'static str] = &[
        "escape",
        "initial",
        "local",
        "remote",
        "network_delay",
        "task_count",
        "remote_count",
        "latest_slot",
        "slots",
        "setup",
        "slot_setups",
    ];

    fn in_order<A: SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error> {
        let first = fields.take("initial")?;
        let has_setup = first == ESCAPE_WITH_SETUP;
        let longer = first == ESCAPE || has_setup;
        Ok(Self {
            _escape: IgnoredAny,
            initial: if longer { fields.take("initial")? } else { first },
            local: fields.take("local")?,
            remote: fields.take("remote")?,
            network_delay: fields.take("network_delay")?,
            task_count: fields.take("task_count")?,
            remote_count: fields.take("remote_count")?,
            latest_slot: if longer { fields.take("latest_slot")? } else { None },
            slots: if longer { fields.take("slots")? } else { Vec::new() },
            setup: if has_setup { fields.take("setup")? } else { 0 },
            slot_setups: if has_setup { fields.take("slot_setups")? } else { Vec::new() },
        })
    }
}

impl Serialize for LoadForm {
    fn serialize<Z: Serializer>(&self, to: Z) -> Result<Z::Ok, Z::Error> {
        let ServerLoad {
            initial,
            local,
            remote,
            network_delay,
            task_count,
            remote_count,
            latest_slot,
            setup,
        } = self.0;
        let slot_setups: Vec<_> = self.1.iter().map(|slot| slot.setup).collect();
        let slots: Vec<_> = self.1.iter().map(SlotLoad::from).collect();
        write_form!(
            to,
            "ServerLoad",
            [initial, local, remote, network_delay, task_count, remote_count],
            if setup > 0 { ESCAPE_WITH_SETUP } else { ESCAPE },
            latest_slot.is_some() || setup > 0 || [ESCAPE, ESCAPE_WITH_SETUP].contains(&initial)
                => [latest_slot, slots],
            setup > 0 => [setup, slot_setups]
        )
    }
}

impl<'de> Deserialize<'de> for LoadForm {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let stored = Stored::read(from)?;
        let Stored { initial, local, remote, network_delay, task_count, remote_count, .. } = stored;
        let sums = SlotLoad { initial, local, remote, network_delay, task_count, remote_count };
        let load =
            ServerLoad { latest_slot: stored.latest_slot, setup: stored.setup, ..sums.into() };
        if ![0, stored.slots.len()].contains(&stored.slot_setups.len()) {
            return Err(de::Error::custom("slot_setups must have one time for each slot"));
        }
        let setups = stored.slot_setups.into_iter().chain(std::iter::repeat(0));
        let slots = stored.slots.into_iter().zip(setups);
        Ok(Self(load, slots.map(|(slot, setup)| ServerLoad { setup, ..slot.into() }).collect()))
    }
}

impl Serialize for ServerLoad {
    fn serialize<Z: Serializer>(&self, to: Z) -> Result<Z::Ok, Z::Error> {
        LoadForm(*self, Vec::new()).serialize(to)
    }
}

impl<'de> Deserialize<'de> for ServerLoad {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        LoadForm::deserialize(from).map(|LoadForm(load, _)| load)
    }
}

//! The serde form of a server's load.

use super::form::{ESCAPE, Fields, Form, write_form};
use crate::model::ServerLoad;
use serde::de::{IgnoredAny, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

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
        Self { initial, local, remote, network_delay, task_count, remote_count, latest_slot: None }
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
    ];

    fn in_order<A: SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error> {
        let first = fields.take("initial")?;
        let longer = first == ESCAPE;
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
        } = self.0;
        let slots: Vec<_> = self.1.iter().map(SlotLoad::from).collect();
        write_form!(
            to,
            "ServerLoad",
            [initial, local, remote, network_delay, task_count, remote_count],
            latest_slot.is_some() || initial == ESCAPE,
            ESCAPE,
            [latest_slot, slots]
        )
    }
}

impl<'de> Deserialize<'de> for LoadForm {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let stored = Stored::read(from)?;
        let Stored { initial, local, remote, network_delay, task_count, remote_count, .. } = stored;
        let sums = SlotLoad { initial, local, remote, network_delay, task_count, remote_count };
        let load = ServerLoad { latest_slot: stored.latest_slot, ..sums.into() };
        Ok(Self(load, stored.slots.into_iter().map(ServerLoad::from).collect()))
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

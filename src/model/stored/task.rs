//! The serde form of a task.

use super::form::{Fields, Form, write_form};
use crate::model::{Extras, Input, RackId, Task, Work};
use serde::de::{self, IgnoredAny, SeqAccess};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<S> {
    #[serde(default, rename = "escape")]
    _escape: IgnoredAny,
    work: Work<S>,
    replicas: Option<Vec<S>>,
    transfer: u64,
    exclude: Vec<S>,
    #[serde(default)]
    replica_racks: Vec<RackId>,
    #[serde(default)]
    exclude_racks: Vec<RackId>,
    rack_transfer: Option<u64>,
    #[serde(default = "Vec::new")]
    inputs: Vec<Input<S>>,
}

/// What a task opens with: its [`Work`], or the escape.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Work", rename_all = "snake_case")]
enum First<S> {
    Duration(u64),
    PerServer(Vec<(S, u64)>),
    Escape,
}

impl<'de, S: Deserialize<'de>> Form<'de> for Stored<S> {
    const NAME: &'static str = "Task";
    const FIELDS: &'static [&'static str] = &[
        "escape",
        "work",
        "replicas",
        "transfer",
        "exclude",
        "replica_racks",
        "exclude_racks",
        "rack_transfer",
        "inputs",
    ];

    fn in_order<A: SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error> {
        let (work, longer) = match fields.take("work")? {
            First::Duration(duration) => (Work::Duration(duration), false),
            First::PerServer(row) => (Work::PerServer(row), false),
            First::Escape => (fields.take("work")?, true),
        };
        Ok(Self {
            _escape: IgnoredAny,
            work,
            replicas: fields.take("replicas")?,
            transfer: fields.take("transfer")?,
            exclude: fields.take("exclude")?,
            replica_racks: if longer { fields.take("replica_racks")? } else { Vec::new() },
            exclude_racks: if longer { fields.take("exclude_racks")? } else { Vec::new() },
            rack_transfer: if longer { fields.take("rack_transfer")? } else { None },
            inputs: if longer { fields.take("inputs")? } else { Vec::new() },
        })
    }
}

impl<S: Serialize> Serialize for Task<S> {
    fn serialize<Z: Serializer>(&self, to: Z) -> Result<Z::Ok, Z::Error> {
        let (Self { work, replicas, transfer, exclude, extras }, none) = (self, Extras::default());
        let Extras { replica_racks, exclude_racks, rack_transfer, inputs } =
            extras.as_deref().unwrap_or(&none);
        write_form!(
            to,
            "Task",
            [work, replicas, transfer, exclude],
            extras.is_some(),
            First::<S>::Escape,
            [replica_racks, exclude_racks, rack_transfer, inputs]
        )
    }
}

impl<'de, S: Deserialize<'de>> Deserialize<'de> for Task<S> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let stored = Stored::read(from)?;
        let Stored { work, replicas, transfer, exclude, .. } = stored;
        let Stored { replica_racks, exclude_racks, rack_transfer, inputs, .. } = stored;
        if replicas.is_none() && !replica_racks.is_empty() {
            return Err(de::Error::custom(
                "a task with replica_racks needs a list of replicas, even if empty",
            ));
        }
        let extras = Extras { replica_racks, exclude_racks, rack_transfer, inputs }.boxed();
        Ok(Self { work, replicas, transfer, exclude, extras })
    }
}

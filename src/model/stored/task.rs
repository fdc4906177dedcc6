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
    #[serde(default)]
    groups: Vec<String>,
    #[serde(default)]
    needs: Vec<(String, u64)>,
}

/// What a task opens with: its [`Work`], or the escape of version 2 or 3.
#[derive(Serialize, Deserialize)]
#[serde(rename = "Work", rename_all = "snake_case")]
enum First<S> {
    Duration(u64),
    PerServer(Vec<(S, u64)>),
    Escape,
    EscapeWithRules,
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
        "groups",
        "needs",
    ];

    fn in_order<A: SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error> {
        let (work, version) = match fields.take("work")? {
            First::Duration(duration) => (Work::Duration(duration), 1),
            First::PerServer(row) => (Work::PerServer(row), 1),
            First::Escape => (fields.take("work")?, 2),
            First::EscapeWithRules => (fields.take("work")?, 3),
        };
        let (longer, has_rules) = (version >= 2, version >= 3);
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
            groups: if has_rules { fields.take("groups")? } else { Vec::new() },
            needs: if has_rules { fields.take("needs")? } else { Vec::new() },
        })
    }
}

impl<S: Serialize> Serialize for Task<S> {
    fn serialize<Z: Serializer>(&self, to: Z) -> Result<Z::Ok, Z::Error> {
        let (Self { work, replicas, transfer, exclude, extras }, none) = (self, Extras::default());
        let Extras { replica_racks, exclude_racks, rack_transfer, inputs, groups, needs } =
            extras.as_deref().unwrap_or(&none);
        let has_rules = extras.as_ref().is_some_and(|extras| extras.name_rules());
        write_form!(
            to,
            "Task",
            [work, replicas, transfer, exclude],
            if has_rules { First::EscapeWithRules } else { First::<S>::Escape },
            extras.is_some() => [replica_racks, exclude_racks, rack_transfer, inputs],
            has_rules => [groups, needs]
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
        let extras =
            Extras { replica_racks, exclude_racks, rack_transfer, inputs, ..Extras::default() };
        let task = Self { work, replicas, transfer, exclude, extras: extras.boxed() };
        let task = stored.groups.into_iter().fold(task, Self::group);
        Ok(stored.needs.into_iter().fold(task, |task, (name, amount)| task.need(name, amount)))
    }
}

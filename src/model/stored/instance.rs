//! The serde form of an instance. Reading it goes through the builder, so it is checked in full.

use super::server::ServerForm;
use super::{Fields, Form, Needed};
use crate::model::{Delay, Group, Instance, ServerId, ServerView, Task};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Instance", deny_unknown_fields)]
struct Stored<Tasks> {
    version: Needed,
    servers: Vec<ServerForm>,
    tasks: Tasks,
    penalty: Delay,
    /// These two are written exactly in version 3.
    #[serde(skip_serializing_if = "Option::is_none")]
    groups: Option<Vec<(String, Group)>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    capacities: Option<Vec<(ServerId, String, u64)>>,
}

impl<'de> Form<'de> for Stored<Vec<Task>> {
    const NAME: &'static str = "Instance";
    const FIELDS: &'static [&'static str] =
        &["version", "servers", "tasks", "penalty", "groups", "capacities"];

    fn in_order<A: de::SeqAccess<'de>>(fields: &mut Fields<A>) -> Result<Self, A::Error> {
        let version: Needed = fields.take("version")?;
        Ok(Self {
            version,
            servers: fields.take("servers")?,
            tasks: fields.take("tasks")?,
            penalty: fields.take("penalty")?,
            groups: if version.0 >= 3 { fields.take("groups")? } else { None },
            capacities: if version.0 >= 3 { fields.take("capacities")? } else { None },
        })
    }
}

/// Writes the tasks one by one, so that saving needs no second copy of them.
struct TasksOf<'a>(&'a Instance);

impl Serialize for TasksOf<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.tasks().map(Task::from))
    }
}

impl Serialize for Instance {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let version = Needed(self.version());
        let form = |server: ServerView| {
            let slot_loads = if server.uneven { self.lane_loads(server.id.index()) } else { &[] };
            ServerForm(server.into(), slot_loads.to_vec())
        };
        let servers = self.servers().map(form).collect();
        let groups = self.groups().map(|group| (group.name().to_owned(), group.into()));
        let capacities = self.servers().flat_map(|server| {
            let own = self.capacities(server.id).into_iter().flatten();
            own.map(move |(name, amount)| (server.id, name.to_owned(), amount))
        });
        Stored {
            version,
            servers,
            tasks: TasksOf(self),
            penalty: self.delay.clone(),
            groups: (version.0 >= 3).then(|| groups.collect()),
            capacities: (version.0 >= 3).then(|| capacities.collect()),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Instance {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<Vec<Task>>::read(deserializer)?;
        let mut builder = Self::builder();
        for ServerForm(server, slot_loads) in stored.servers {
            match server.uneven {
                true => builder.add_server_with_loads(server, slot_loads),
                false => builder.add_server(server),
            };
        }
        for task in stored.tasks {
            builder.add_task(task);
        }
        for (name, group) in stored.groups.into_iter().flatten() {
            builder.add_group(name, group);
        }
        for (server, resource, amount) in stored.capacities.into_iter().flatten() {
            builder.set_capacity(server, resource, amount);
        }
        builder.penalty(stored.penalty.into()).build().map_err(de::Error::custom)
    }
}

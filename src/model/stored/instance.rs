//! The serde form of an instance. Reading it goes through the builder, so it is checked in full.

use super::Needed;
use super::server::ServerForm;
use crate::model::{Delay, Instance, ServerView, Task};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Instance", deny_unknown_fields)]
struct Stored<Tasks> {
    version: Needed,
    servers: Vec<ServerForm>,
    tasks: Tasks,
    penalty: Delay,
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
        let version = Needed::of(self.has_slots() || self.rack_count() > 0 || !self.is_plain());
        let form = |server: ServerView| {
            let slot_loads = if server.uneven { self.lane_loads(server.id.index()) } else { &[] };
            ServerForm(server.into(), slot_loads.to_vec())
        };
        let servers = self.servers().map(form).collect();
        Stored { version, servers, tasks: TasksOf(self), penalty: self.delay.clone() }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Instance {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<Vec<Task>>::deserialize(deserializer)?;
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
        builder.penalty(stored.penalty.into()).build().map_err(de::Error::custom)
    }
}

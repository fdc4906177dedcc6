//! The serde form of an instance. Reading it goes through the builder, so it is checked in full.

use super::Delay;
use crate::model::{Instance, Server, Task};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// The version of the serde forms. It refuses to be read from a newer one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Version;

const CURRENT: u32 = 1;

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        CURRENT.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            CURRENT => Ok(Self),
            other => Err(de::Error::custom(format_args!(
                "version {other} is not known to this release, which reads version {CURRENT}"
            ))),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Instance", deny_unknown_fields)]
struct Stored<Tasks> {
    version: Version,
    servers: Vec<Server>,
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
        let servers = self.servers().map(Server::from).collect();
        Stored { version: Version, servers, tasks: TasksOf(self), penalty: self.delay.clone() }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Instance {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<Vec<Task>>::deserialize(deserializer)?;
        let mut builder = Self::builder();
        for server in stored.servers {
            builder.add_server(server);
        }
        for task in stored.tasks {
            builder.add_task(task);
        }
        builder.penalty(stored.penalty.into()).build().map_err(de::Error::custom)
    }
}

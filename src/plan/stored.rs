//! The serde form of a plan.

use super::{Bound, Plan};
use crate::control::Stop;
use crate::model::{Assignment, Instance, Score, ServerLoad, Version};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::borrow::Cow;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Plan", deny_unknown_fields)]
struct Stored<'a> {
    version: Version,
    assignment: Cow<'a, Assignment>,
    loads: Cow<'a, [ServerLoad]>,
    bound: Cow<'a, Bound>,
    stop: Stop,
}

impl Serialize for Plan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            version: Version,
            assignment: Cow::Borrowed(&self.assignment),
            loads: Cow::Borrowed(self.loads()),
            bound: Cow::Borrowed(&self.bound),
            stop: self.stop,
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Plan {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { assignment, loads, bound, stop, .. } = Stored::deserialize(deserializer)?;
        check_loads(&assignment, &loads).map_err(de::Error::custom)?;
        let plan = Self {
            assignment: assignment.into_owned(),
            score: Score::of(loads.into_owned(), Default::default()),
            bound: bound.into_owned(),
            stop,
        };
        plan.with_stop(stop).checked().map_err(de::Error::custom)
    }
}

fn check_loads(assignment: &Assignment, loads: &[ServerLoad]) -> Result<(), String> {
    let mut task_counts = vec![0; loads.len()];
    for (task, server) in assignment.iter() {
        let unknown = || format!("task {task:?} is on server {server:?}, which has no load");
        *task_counts.get_mut(server.index()).ok_or_else(unknown)? += 1;
    }
    let fits = |(load, task_count): (&ServerLoad, usize)| {
        load.task_count == task_count
            && load.remote_count <= task_count
            && load.total() <= Instance::MAX_LOAD
    };
    match loads.iter().zip(task_counts).position(|entry| !fits(entry)) {
        Some(server) => Err(format!("the load of server #{server} does not fit the assignment")),
        None => Ok(()),
    }
}

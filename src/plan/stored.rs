//! The serde form of a plan.

use super::{Bound, Plan, SolverFailure};
use crate::control::Stop;
use crate::model::{Assignment, Error, Instance, Lists, LoadForm, Needed, Score, ServerLoad};
use crate::proof::Proof;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::borrow::Cow;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Plan", deny_unknown_fields)]
struct Stored<'a> {
    version: Needed,
    assignment: Cow<'a, Assignment>,
    loads: Vec<LoadForm>,
    bound: Cow<'a, Bound>,
    stop: Stop,
}

impl Serialize for Plan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let slots = &self.score.slot_loads;
        let form = |(server, &load)| LoadForm(load, slots.get(server).to_vec());
        let mut ranges = self.certificate().into_iter().flat_map(|proof| &proof.ranges);
        let has_rules = self.loads().iter().any(|load| load.setup > 0)
            || ranges.any(|range| matches!(range.proof, Proof::Rules(_)));
        let stored = Stored {
            version: Needed(if has_rules { 3 } else { 1 + u32::from(!slots.items().is_empty()) }),
            assignment: Cow::Borrowed(&self.assignment),
            loads: self.loads().iter().enumerate().map(form).collect(),
            bound: Cow::Borrowed(&self.bound),
            stop: self.stop,
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Plan {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored { assignment, loads, bound, stop, .. } = Stored::deserialize(deserializer)?;
        let score = score_of(&assignment, loads).map_err(de::Error::custom)?;
        let (assignment, bound) = (assignment.into_owned(), bound.into_owned());
        let plan = Self { assignment, score, bound, stop, failure: SolverFailure::default() };
        plan.with_stop(stop).checked().map_err(de::Error::custom)
    }
}

/// The score with these loads, if they could be the assignment's.
fn score_of(assignment: &Assignment, stored: Vec<LoadForm>) -> Result<Score, String> {
    let (mut loads, mut slot_loads) = (Vec::new(), Lists::default());
    for (server, LoadForm(load, slots)) in stored.into_iter().enumerate() {
        let adds_up = match slots.len() {
            0 => load.latest_slot.is_none(),
            1 => false,
            _ => ServerLoad::of_slots(&slots) == load,
        };
        if !adds_up {
            return Err(format!("the load of server #{server} is not that of its slots"));
        }
        loads.push(load);
        slot_loads.append(server, slots);
    }
    // Scoring adds the counts up, so they are checked first.
    check_counts(assignment, &loads, &slot_loads)?;
    Ok(Score::of(loads, slot_loads))
}

fn check_counts(
    assignment: &Assignment,
    loads: &[ServerLoad],
    slot_loads: &Lists<ServerLoad>,
) -> Result<(), String> {
    let has_slots = !slot_loads.items().is_empty();
    if !assignment.servers.is_empty() && assignment.slots.is_empty() == has_slots {
        return Err("the assignment must give slots exactly if some server has several".to_owned());
    }
    let slots = |server: usize| match slot_loads.get(server) {
        [] => &loads[server..=server],
        several => several,
    };
    let mut task_counts: Vec<_> = (0..loads.len()).map(|s| vec![0; slots(s).len()]).collect();
    for (task, server) in assignment.iter() {
        let unknown = || format!("task {task:?} is on server {server:?}, which has no load");
        let counts = task_counts.get_mut(server.index()).ok_or_else(unknown)?;
        let (slot, slots) = (assignment.slot_of(task).unwrap_or(0), counts.len());
        let missing =
            || Error::NoSuchSlot { task, server: Box::new(server), slot, slots }.to_string();
        *counts.get_mut(slot).ok_or_else(missing)? += 1;
    }
    let fits = |(load, &task_count): (&ServerLoad, &usize)| {
        load.task_count == task_count
            && load.remote_count <= task_count
            && load.total() <= Instance::MAX_LOAD
    };
    match (0..loads.len()).find(|&s| !slots(s).iter().zip(&task_counts[s]).all(fits)) {
        Some(server) => Err(format!("the load of server #{server} does not fit the assignment")),
        None => Ok(()),
    }
}

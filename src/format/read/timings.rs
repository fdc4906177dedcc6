//! Reads a timing map: one JSON object from names to times.

use super::draft::{Draft, TaskEntry, within};
use crate::format::error::Fault;
use crate::format::json::Object;
use crate::format::value;

pub(super) fn read(draft: &mut Draft, timings: &Object) -> Result<(), Fault> {
    for &(key, time) in &timings.entries {
        let name = key.id("a task's name")?;
        let duration = time.number("duration", value::time).map_err(within("task", &name))?;
        draft.add_task(&name, key.offset, TaskEntry::lasting(duration))?;
    }
    Ok(())
}

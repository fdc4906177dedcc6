//! Reads a timing map: one JSON object from names to times.

use super::draft::{Draft, TaskEntry, within};
use crate::format::error::Fault;
use crate::format::json::Object;
use crate::format::value;

pub(super) fn read(draft: &mut Draft, timings: &Object) -> Result<(), Fault> {
    for &(key, time) in &timings.entries {
        let name = key.id("a task's name")?;
        let duration = match time.number("duration", value::time) {
            Err(fault) if time.is_null() => draft.allow_untimed(|| fault).map(|()| None),
            read => read.map(Some),
        };
        let duration = duration.map_err(within("task", &name))?;
        draft.add_task(&name, key.offset, TaskEntry::lasting(duration))?;
    }
    Ok(())
}

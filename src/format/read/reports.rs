//! Makes a task of each test, and a group of each suite that has a set-up.

use super::draft::{Draft, TaskEntry, within};
use super::rules::GroupEntry;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::report::{self, Report, seconds};
use std::collections::BTreeSet;

pub(super) fn read(draft: &mut Draft, reports: &[Report]) -> Result<(), Fault> {
    let (setups, tests) = (report::setups(reports), report::tests(reports, |case| &case.id));
    let used: BTreeSet<_> = tests.values().flat_map(|test| &test.suites).collect();
    for suite in used {
        let setup = seconds(setups[suite]);
        draft.rules.add_group(suite, GroupEntry { setup, ..GroupEntry::default() })?;
    }
    for (id, test) in &tests {
        if test.time.is_none() {
            let missing = || Fault::new(ReadErrorKind::Missing, "its time is missing");
            draft.allow_untimed(|| within("test", id)(missing()).at(test.case.offset))?;
        }
        let groups = test.suites.iter().map(|&suite| suite.to_owned()).collect();
        let entry = TaskEntry { groups, ..TaskEntry::lasting(test.time.map(seconds)) };
        draft.add_task(id, test.case.offset, entry)?;
    }
    Ok(())
}

//! Reads a task table's column of groups, and the columns that describe a row's first group.

use super::header::Header;
use super::lists::{self, Item};
use super::places::PlaceColumn;
use super::rows::Row;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::null::is_null_marker;
use crate::format::read::draft::{Draft, Mention, within};
use crate::format::{Decimal, value};
use std::collections::HashMap;

pub(super) struct GroupColumns {
    names: usize,
    setup: Option<usize>,
    ready: Option<PlaceColumn>,
    max_per_server: Option<usize>,
    max_per_rack: Option<usize>,
    /// A group's entry cannot tell a set-up of zero from none that was given.
    given_setups: HashMap<String, Option<Decimal>>,
}

impl GroupColumns {
    /// A column "group" is often a mere label, so it counts only beside one that describes groups.
    pub(super) fn find(header: &Header) -> Result<Option<Self>, Fault> {
        if !header.has(&["groups", "group"]) {
            return Ok(None);
        }
        let terms @ [setup, max_per_server, max_per_rack] = [
            header.time_column("setup")?,
            header.column(&["max_per_server"])?,
            header.column(&["max_per_rack"])?,
        ];
        let keys: &[&str] = if terms == [None; 3] { &["groups"] } else { &["groups", "group"] };
        let Some(names) = header.column(keys)? else { return Ok(None) };
        let ready = header.column(&["ready"])?.filter(|_| setup.is_some());
        let ready = ready.map(|column| PlaceColumn::new(column, Mention::Replica));
        let given_setups = HashMap::new();
        Ok(Some(Self { names, setup, ready, max_per_server, max_per_rack, given_setups }))
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> + use<> {
        let ready = self.ready.as_ref().map(|ready| ready.column);
        [Some(self.names), self.setup, ready, self.max_per_server, self.max_per_rack]
            .into_iter()
            .flatten()
    }

    /// The row's groups, which are added to the draft if they are new.
    pub(super) fn read(&mut self, draft: &mut Draft, row: &mut Row) -> Result<Vec<String>, Fault> {
        let mut names = Vec::new();
        lists::each_item(row.value(self.names).unwrap_or_default(), |item| {
            match item {
                Item::Quoted(name) => names.push(name.into_owned()),
                Item::Bare(part) => names.extend(
                    part.split_whitespace().filter(|word| !is_null_marker(word)).map(str::to_owned),
                ),
            }
            Ok(())
        })?;
        names.retain(|name| !name.is_empty());
        names.iter().try_for_each(|name| draft.rules.group(name).map(drop))?;

        let setup = row.number(self.setup, "setup", value::time)?;
        let per_server = row.number(self.max_per_server, "max_per_server", value::count)?;
        let per_rack = row.number(self.max_per_rack, "max_per_rack", value::count)?;
        let ready = self.ready.as_mut().map_or(Ok(None), |ready| ready.read(draft, row))?;
        let Some(first) = names.first() else {
            if setup.unwrap_or_default() > Decimal::ZERO || per_server.or(per_rack).is_some() {
                let message = "it has a setup or a limit for its group, but no group";
                return Err(Fault::new(ReadErrorKind::Missing, message));
            }
            return Ok(names);
        };
        let (entry, blame) = (draft.rules.group(first)?, within("group", first));
        let given_setup = self.given_setups.entry(first.clone()).or_default();
        agree(given_setup, setup, "setup").map_err(&blame)?;
        entry.setup = given_setup.unwrap_or_default();
        agree(&mut entry.max_per_server, per_server, "max_per_server").map_err(&blame)?;
        agree(&mut entry.max_per_rack, per_rack, "max_per_rack").map_err(&blame)?;
        if let Some(mut ready) = ready.filter(|ready| !ready.is_empty()) {
            ready.sort_unstable();
            let mut known = Some(std::mem::take(&mut entry.ready)).filter(|old| !old.is_empty());
            agree(&mut known, Some(ready), "ready").map_err(&blame)?;
            entry.ready = known.unwrap_or_default();
        }
        drop(blame);
        Ok(names)
    }
}

/// A group's rows may repeat what an earlier one said, or leave it out.
fn agree<T: PartialEq>(known: &mut Option<T>, given: Option<T>, what: &str) -> Result<(), Fault> {
    match (&known, given) {
        (Some(old), Some(new)) if *old != new => {
            let message = format!("its {what} differs from that in an earlier row");
            return Err(Fault::new(ReadErrorKind::Ambiguous, message));
        }
        (None, given) => *known = given,
        _ => {}
    }
    Ok(())
}

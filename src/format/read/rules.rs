//! The groups and needs of a file, and the unit in which each resource is counted.

use super::roster::{Place, Roster};
use crate::format::Decimal;
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::limits::{MOST_TASKS, check_count};
use crate::format::names::Names;
use crate::format::warning::Remark;
use crate::model::{Instance, Lists, Task};
use std::collections::{BTreeMap, HashMap};

/// The most decimals of an amount that are kept: those of a float near 1.
const MOST_AMOUNT_DECIMALS: i32 = 18;

/// A group as a file describes it.
#[derive(Default)]
pub(super) struct GroupEntry {
    pub(super) setup: Decimal,
    pub(super) ready: Vec<Place>,
    pub(super) max_per_server: Option<usize>,
    pub(super) max_per_rack: Option<usize>,
}

/// Names in the order of their first mention.
#[derive(Default)]
struct Register {
    names: Names,
    positions: HashMap<Box<str>, u32>,
}

impl Register {
    fn position(&mut self, name: &str) -> u32 {
        self.positions.get(name).copied().unwrap_or_else(|| {
            let position = self.names.len() as u32;
            self.names.push(name);
            self.positions.insert(name.into(), position);
            position
        })
    }
}

#[derive(Default)]
pub(super) struct RuleEntries {
    group_names: Register,
    groups: Vec<GroupEntry>,
    resources: Register,
    /// For each task.
    memberships: Lists<u32>,
    needs: Lists<(u32, Decimal)>,
}

impl RuleEntries {
    pub(super) fn add_group(&mut self, name: &str, entry: GroupEntry) -> Result<(), Fault> {
        if self.group_names.positions.contains_key(name) {
            let message = format!("group {} is listed twice", Quoted(name));
            return Err(Fault::new(ReadErrorKind::Repeated, message));
        }
        *self.group(name)? = entry;
        Ok(())
    }

    /// The group with this name, which is added if it is new.
    pub(super) fn group(&mut self, name: &str) -> Result<&mut GroupEntry, Fault> {
        let position = self.group_names.position(name) as usize;
        check_count(position + 1, MOST_TASKS, "groups")?;
        self.groups.resize_with(self.group_names.names.len(), GroupEntry::default);
        Ok(&mut self.groups[position])
    }

    pub(super) fn add_task(
        &mut self,
        task: usize,
        groups: &[String],
        needs: Vec<(String, Decimal)>,
    ) -> Result<(), Fault> {
        let listed = &self.group_names.positions;
        if let Some(name) = groups.iter().find(|name| !listed.contains_key(name.as_str())) {
            let message = format!("group {} is not listed under \"groups\"", Quoted(name));
            return Err(Fault::new(ReadErrorKind::Missing, message));
        }
        self.memberships.append(task, groups.iter().map(|name| listed[name.as_str()]));
        let needs = needs.iter().map(|(name, amount)| (self.resources.position(name), *amount));
        self.needs.append(task, needs);
        Ok(())
    }

    pub(super) fn setups(&self) -> impl Iterator<Item = Decimal> {
        self.groups.iter().map(|group| group.setup)
    }

    pub(super) fn sorted_groups(&self) -> impl Iterator<Item = (&str, &GroupEntry)> {
        let names = &self.group_names.names;
        names.sorted().1.into_iter().map(|at| (&names[at as usize], &self.groups[at as usize]))
    }

    /// Gives a task the groups and needs of the one at `index`.
    pub(super) fn apply(&self, index: usize, task: Task, units: &Units) -> Task {
        let (groups, needs) = (self.memberships.get(index), self.needs.get(index));
        if groups.is_empty() && needs.is_empty() {
            return task;
        }
        let group = |&group: &u32| self.group_names.names[group as usize].to_owned();
        let need = |&(resource, amount): &(u32, Decimal)| {
            let name = &self.resources.names[resource as usize];
            (name.to_owned(), units.bracket(name, amount).1)
        };
        task.with_extras(|extras| {
            extras.groups = groups.iter().map(group).collect();
            extras.needs = needs.iter().map(need).collect();
        })
    }

    /// Chooses the units, and warns of a name that only the tasks or only the servers use.
    pub(super) fn units(&self, servers: &Roster, warnings: &mut Vec<Remark>) -> Units {
        let mut uses = BTreeMap::<&str, Use>::new();
        for &(resource, amount) in self.needs.items() {
            let usage = uses.entry(&self.resources.names[resource as usize]).or_default();
            usage.needs.push(amount);
        }
        for (name, amount) in servers.entries.iter().flat_map(|server| &server.capacity) {
            uses.entry(name).or_default().capacities.push(*amount);
        }
        let mut warn = |applies: fn(&Use) -> bool, remark: fn(Vec<String>) -> Remark| {
            let found = uses.iter().filter(|(_, usage)| applies(usage));
            let names: Vec<_> = found.map(|(&name, _)| name.to_owned()).collect();
            warnings.extend((!names.is_empty()).then(|| remark(names)));
        };
        warn(|usage| usage.capacities.is_empty(), |names| Remark::UnlimitedNeeds { names });
        warn(|usage| usage.needs.is_empty(), |names| Remark::UnneededCapacities { names });
        warn(|usage| usage.decimals() < usage.exact(), |names| Remark::RoundedAmounts { names });
        let decimals = uses.iter().map(|(&name, usage)| (name.to_owned(), usage.decimals()));
        Units(decimals.filter(|&(_, decimals)| decimals != 0).collect())
    }
}

/// All amounts of one resource.
#[derive(Default)]
struct Use {
    needs: Vec<Decimal>,
    capacities: Vec<Decimal>,
}

impl Use {
    /// The decimals that keep every amount exact.
    fn exact(&self) -> i32 {
        let powers = self.needs.iter().chain(&self.capacities).filter_map(|a| a.twos_and_fives());
        powers.map(|[twos, fives]| -twos.min(fives)).fold(0, i32::max)
    }

    /// As many of those as keep the needs' sum and each capacity within range.
    fn decimals(&self) -> i32 {
        let overflows = |decimals: i32| {
            let whole = |amount: &Decimal| amount.bracket(-decimals).1;
            let needed = self.needs.iter().map(whole).fold(0, u64::saturating_add);
            needed > Instance::MAX_LOAD || self.capacities.iter().any(|c| whole(c) == u64::MAX)
        };
        let mut decimals = self.exact().min(MOST_AMOUNT_DECIMALS);
        while overflows(decimals) {
            decimals -= 1;
        }
        decimals
    }
}

/// For each resource that is not counted in ones, how many decimals its amounts keep.
pub(super) struct Units(pub(super) BTreeMap<String, i32>);

impl Units {
    /// A capacity is rounded down and a need up, so that no plan breaks the file's own.
    pub(super) fn capacity(&self, resource: &str, amount: Decimal) -> u64 {
        self.bracket(resource, amount).0
    }

    fn bracket(&self, resource: &str, amount: Decimal) -> (u64, u64) {
        amount.bracket(-self.0.get(resource).unwrap_or(&0))
    }
}

/// Refuses needs or capacities that name one resource twice.
pub(super) fn distinct(
    mut amounts: Vec<(String, Decimal)>,
    what: &str,
) -> Result<Vec<(String, Decimal)>, Fault> {
    amounts.sort_unstable();
    if let Some(twice) = amounts.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let message = format!("{what} has {} twice", Quoted(&twice[0].0));
        return Err(Fault::new(ReadErrorKind::Repeated, message));
    }
    Ok(amounts)
}

//! Collects groups, needs and capacities by name and in any order, and checks them.

use super::{Amount, Rules, Terms};
use crate::model::locality::sorted;
use crate::model::{Error, Group, GroupView, Instance, Lists, ServerId, TaskId};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub(in crate::model) struct RulesDraft {
    groups: Vec<(String, Group)>,
    /// The names that tasks and capacities use, each with a number in the order of first use.
    group_names: BTreeMap<String, u32>,
    resources: BTreeMap<String, u32>,
    /// These three use those numbers.
    memberships: Lists<u32>,
    needs: Lists<Amount>,
    capacities: Vec<(ServerId, Amount)>,
}

impl RulesDraft {
    pub(in crate::model) fn add_group(&mut self, name: String, group: Group) {
        self.groups.push((name, group));
    }

    pub(in crate::model) fn set_capacity(&mut self, server: ServerId, name: String, amount: u64) {
        self.capacities.push((server, (number(&mut self.resources, name), amount)));
    }

    pub(in crate::model) fn add_task(
        &mut self,
        task: usize,
        groups: Vec<String>,
        needs: Vec<(String, u64)>,
    ) {
        let groups = groups.into_iter().map(|name| number(&mut self.group_names, name));
        self.memberships.append(task, groups);
        let numbered = |(name, amount)| (number(&mut self.resources, name), amount);
        self.needs.append(task, needs.into_iter().map(numbered));
    }

    /// Gives the rules to an instance that has its servers, racks and tasks.
    pub(in crate::model) fn finish(mut self, instance: &mut Instance) -> Result<(), Error> {
        let mut rules = Rules::default();
        self.resolve_memberships(&mut rules)?;
        self.resolve_groups(&mut rules, instance)?;
        self.resolve_amounts(&mut rules, instance)?;
        instance.rules = rules;
        let has_setups =
            instance.groups().any(|group| group.setup() > 0 && !group.members().is_empty());
        let has_group_limits = instance.groups().any(GroupView::is_limited);
        let has_capacities = check_needs(instance)?;
        let rules = std::mem::take(&mut instance.rules);
        instance.rules = Rules { has_setups, has_group_limits, has_capacities, ..rules };
        check_group_sizes(instance)
    }

    fn resolve_memberships(&self, rules: &mut Rules) -> Result<(), Error> {
        let mut listed: Vec<_> = self.groups.iter().map(|(name, _)| name).zip(0..).collect();
        listed.sort_unstable();
        if let Some(twice) = listed.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(Error::RepeatedGroup { group: twice[0].0.clone() });
        }
        let mut positions = vec![Ok(0); self.group_names.len()];
        for (name, &number) in &self.group_names {
            let found = listed.binary_search_by_key(&name, |entry| entry.0);
            positions[number as usize] = found.map(|at| listed[at].1).map_err(|_| name);
        }
        for task in 0..self.memberships.len() {
            let own = self.memberships.get(task).iter().map(|&number| positions[number as usize]);
            if let Some(name) = own.clone().find_map(Result::err) {
                return Err(Error::UnknownGroup { task: TaskId::new(task), group: name.clone() });
            }
            rules.memberships.append(task, sorted(own.flatten()));
        }
        if !listed.is_empty() {
            let all = &rules.memberships;
            let entries = (0..all.len())
                .flat_map(|task| all.get(task).iter().map(move |&g| (g as usize, task as u32)));
            rules.members = Lists::grouped(listed.len(), entries);
        }
        Ok(())
    }

    fn resolve_groups(&mut self, rules: &mut Rules, instance: &Instance) -> Result<(), Error> {
        for (index, (name, group)) in self.groups.drain(..).enumerate() {
            let Group { setup, ready, ready_racks, max_per_server, max_per_rack } = group;
            let is_foreign = ready.iter().any(|&server| instance.server(server).is_err())
                || ready_racks.iter().any(|rack| instance.rack_members(rack.index()).is_empty());
            if is_foreign {
                return Err(Error::ForeignReady { group: name });
            }
            rules.ready_servers.append(index, sorted(ready.iter().map(|s| s.index() as u32)));
            rules.ready_racks.append(index, sorted(ready_racks.iter().map(|rack| rack.0)));
            rules.terms.push(Terms { setup, max_per_server, max_per_rack });
            rules.group_names.push(name);
        }
        Ok(())
    }

    fn resolve_amounts(mut self, rules: &mut Rules, instance: &Instance) -> Result<(), Error> {
        let mut positions = vec![0; self.resources.len()];
        self.resources.values().zip(0..).for_each(|(&number, at)| positions[number as usize] = at);
        // Of two amounts for one name, the later counts.
        let by_name = |amounts: &mut dyn DoubleEndedIterator<Item = &Amount>| {
            let mut own: Vec<_> =
                amounts.rev().map(|&(name, amount)| (positions[name as usize], amount)).collect();
            own.sort_by_key(|amount| amount.0);
            own.dedup_by_key(|amount| amount.0);
            own
        };
        for task in 0..self.needs.len() {
            rules.needs.append(task, by_name(&mut self.needs.get(task).iter()));
        }
        self.capacities.iter().try_for_each(|&(server, _)| instance.server(server).map(drop))?;
        self.capacities.sort_by_key(|&(server, _)| server);
        for own in self.capacities.chunk_by(|a, b| a.0 == b.0) {
            let amounts = by_name(&mut own.iter().map(|(_, amount)| amount));
            rules.capacities.append(own[0].0.index(), amounts);
        }
        rules.resources = self.resources.into_keys().collect();
        Ok(())
    }
}

fn number(numbers: &mut BTreeMap<String, u32>, name: String) -> u32 {
    let next = numbers.len() as u32;
    *numbers.entry(name).or_insert(next)
}

/// Says whether the needs of all tasks together pass some capacity.
fn check_needs(instance: &Instance) -> Result<bool, Error> {
    // For each resource: how many servers limit it, and the largest of their capacities.
    let mut limits = vec![(0, 0); instance.resources().len()];
    for &(resource, capacity) in instance.all_capacities() {
        let (servers, largest) = &mut limits[resource as usize];
        (*servers, *largest) = (*servers + 1, capacity.max(*largest));
    }
    let mut totals = vec![0_u64; limits.len()];
    for task in instance.tasks().take(instance.rules.needs.len()) {
        for &(resource, need) in task.amounts() {
            let (at, task) = (resource as usize, task.id());
            let ((servers, largest), name) = (limits[at], &instance.resources()[at]);
            if servers == instance.server_count() && need > largest {
                return Err(Error::NeedTooLarge { task, resource: name.clone(), need, largest });
            }
            totals[at] = totals[at].saturating_add(need);
            if totals[at] > Instance::MAX_LOAD {
                return Err(Error::NeedOverflow { task, resource: name.clone() });
            }
        }
    }
    Ok(instance.all_capacities().iter().any(|&(name, capacity)| totals[name as usize] > capacity))
}

fn check_group_sizes(instance: &Instance) -> Result<(), Error> {
    if !instance.has_group_limits() {
        return Ok(());
    }
    let mut zones: Vec<_> = (0..instance.server_count()).map(|s| instance.zone_of(s)).collect();
    zones.sort_unstable();
    let sizes: Vec<_> = zones.chunk_by(|a, b| a == b).map(<[_]>::len).collect();
    for group in instance.groups().filter(|group| group.is_limited()) {
        let (per_server, per_rack) = group.limits();
        // Each rack adds a place, so the first few show that a small group fits.
        let enough = if per_server == 0 { 0 } else { group.members().len() };
        let of_racks = sizes.iter().take(enough).map(|servers| per_rack.min(servers * per_server));
        let places = of_racks.sum();
        if group.members().len() > places {
            return Err(Error::GroupTooLarge {
                group: group.name().into(),
                tasks: group.tasks().collect(),
                servers: instance.servers().map(|server| server.id).collect(),
                places,
            });
        }
    }
    Ok(())
}

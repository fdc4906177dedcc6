//! Shows by counting that the groups' limits or the capacities leave no plan.

use crate::engine::tuning::rules as tuning;
use crate::model::{Error, GroupView, Instance, ServerId, TaskId, TaskView};
use std::collections::BTreeMap;

/// Tries the sets of servers that are most often too small: all, those open to a task that found
/// no room, and each rack.
pub(super) fn count(instance: &Instance, stuck: &[TaskId]) -> Result<(), Error> {
    let suspects = stuck.iter().take(tuning::SUSPECTS).map(|task| instance.task_at(task.index()));
    let mut sets = vec![instance.servers().map(|server| server.is_open()).collect()];
    for task in suspects {
        if open_servers(task).next().is_none() {
            return Err(conflict(instance, vec![task.id()]));
        }
        task.groups()
            .filter(|group| group.is_limited())
            .try_for_each(|group| check_group(instance, group))?;
        sets.push(marks(instance, open_servers(task)));
    }
    let zones = zone_sizes(instance, &sets[0]);
    if instance.has_group_limits() && zones.len() <= tuning::COUNTED_RACKS {
        let members = |&zone: &usize| {
            (0..instance.server_count())
                .map(|s| sets[0][s] && instance.zone_of(s) == zone)
                .collect()
        };
        sets.extend(zones.keys().map(members).collect::<Vec<Vec<bool>>>());
    }
    for (at, inside) in sets.iter().enumerate() {
        if !sets[..at].contains(inside) {
            check_capacities(instance, inside)?;
        }
    }
    Ok(())
}

pub(super) fn conflict(instance: &Instance, mut tasks: Vec<TaskId>) -> Error {
    tasks.sort_unstable();
    Error::Conflict { servers: ids(&open_to_any(instance, &tasks)), tasks }
}

fn open_servers(task: TaskView<'_>) -> impl Iterator<Item = usize> {
    task.open_pairs().map(|(server, _)| server).filter(move |&server| task.fits_alone(server))
}

fn open_to_any(instance: &Instance, tasks: &[TaskId]) -> Vec<bool> {
    let is_open = |server: usize| {
        let mut views = tasks.iter().map(|task| instance.task_at(task.index()));
        instance.servers[server].is_open()
            && views.any(|task| task.pair(server).is_some() && task.fits_alone(server))
    };
    (0..instance.server_count()).map(is_open).collect()
}

fn marks(instance: &Instance, servers: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut marks = vec![false; instance.server_count()];
    servers.for_each(|server| marks[server] = true);
    marks
}

fn ids(marks: &[bool]) -> Vec<ServerId> {
    (0..marks.len()).filter(|&server| marks[server]).map(ServerId::new).collect()
}

/// How many of the marked servers each rack has.
fn zone_sizes(instance: &Instance, marks: &[bool]) -> BTreeMap<usize, usize> {
    let mut sizes = BTreeMap::new();
    ids(marks).iter().for_each(|s| *sizes.entry(instance.zone_of(s.index())).or_insert(0) += 1);
    sizes
}

/// How many of a group's tasks fit on the servers of these racks, but no more than `enough`.
fn places(group: GroupView, zones: &BTreeMap<usize, usize>, enough: usize) -> usize {
    let (per_server, per_rack) = group.limits();
    zones.values().take(enough).map(|servers| per_rack.min(servers * per_server)).sum()
}

fn check_group(instance: &Instance, group: GroupView) -> Result<(), Error> {
    let tasks: Vec<_> = group.tasks().collect();
    let open = open_to_any(instance, &tasks);
    match places(group, &zone_sizes(instance, &open), tasks.len()) {
        places if places < tasks.len() => Err(Error::GroupTooLarge {
            group: group.name().into(),
            tasks,
            servers: ids(&open),
            places,
        }),
        _ => Ok(()),
    }
}

/// Some tasks must run on the servers `inside`: those that may run nowhere else, and those of a
/// group that has too few places elsewhere.
fn check_capacities(instance: &Instance, inside: &[bool]) -> Result<(), Error> {
    let is_outside = |&server: &usize| !inside[server] && instance.servers[server].is_open();
    let outside: Vec<_> = (0..inside.len()).filter(is_outside).collect();
    let zones = zone_sizes(instance, &marks(instance, outside.iter().copied()));
    let is_confined =
        |task: TaskView| !outside.iter().any(|&s| task.pair(s).is_some() && task.fits_alone(s));
    // Each entry is some tasks, and how many of them must be inside. No task is in two.
    let mut is_counted: Vec<_> = instance.tasks().map(is_confined).collect();
    let confined: Vec<_> = instance.tasks().filter(|task| is_counted[task.index()]).collect();
    let mut quotas = vec![(confined.len(), confined)];
    for group in instance.groups().filter(|group| group.is_limited()) {
        let free = group.tasks().filter(|task| !is_counted[task.index()]);
        let free: Vec<_> = free.map(|task| instance.task_at(task.index())).collect();
        if let forced @ 1.. = free.len().saturating_sub(places(group, &zones, free.len())) {
            free.iter().for_each(|task| is_counted[task.index()] = true);
            quotas.push((forced, free));
        }
    }
    let tasks: Vec<_> =
        instance.tasks().map(TaskView::id).filter(|task| is_counted[task.index()]).collect();
    let servers = ids(inside);
    let limits = servers.iter().map(|server| instance.servers[server.index()].limit);
    if quotas.iter().map(|quota| quota.0).sum::<usize>() > limits.fold(0, usize::saturating_add) {
        return Err(conflict(instance, tasks));
    }

    let Some(first) = servers.first() else { return Ok(()) };
    for &(resource, _) in instance.capacities_at(first.index()) {
        let capacities: Option<Vec<_>> =
            servers.iter().map(|s| instance.capacity(s.index(), resource)).collect();
        let Some(capacities) = capacities else { continue };
        let least_needs = quotas.iter().flat_map(|(forced, tasks)| {
            let mut needs: Vec<_> = tasks.iter().map(|task| task.need(resource)).collect();
            needs.sort_unstable();
            needs.into_iter().take(*forced)
        });
        let mut needs: Vec<_> = least_needs.collect();
        let (needed, capacity) =
            (needs.iter().sum(), capacities.iter().copied().fold(0, u64::saturating_add));
        let needy =
            tasks.iter().copied().filter(|task| instance.task_at(task.index()).need(resource) > 0);
        if needed > capacity {
            let resource = instance.resources()[resource as usize].as_str().into();
            return Err(Error::NoRoom {
                resource,
                tasks: needy.collect(),
                servers,
                needed,
                capacity,
            });
        }
        // The k largest needs are each at least the k-th, and a server holds only so many of that.
        needs.sort_unstable_by(|a, b| b.cmp(a));
        let largest =
            needs.iter().zip(1..).take(tuning::COUNTED_NEEDS * servers.len()).filter(|n| *n.0 > 0);
        let is_too_many = |&(need, count): &(&u64, u64)| {
            capacities.iter().map(|c| count.min(c / need)).sum::<u64>() < count
        };
        if let Some((&least, _)) =
            largest.step_by(1 + servers.len() / tuning::COUNTED_SERVERS).find(is_too_many)
        {
            let large = needy.filter(|task| instance.task_at(task.index()).need(resource) >= least);
            return Err(conflict(instance, large.collect()));
        }
    }
    Ok(())
}

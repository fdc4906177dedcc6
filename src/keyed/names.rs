//! Turns the keys in a task into the ids of servers and racks.

use super::{Absent, Mention, position};
use crate::model::{Error, Extras, Group, Input, RackId, ServerId, Task, Work};

/// The keys that a task may name.
pub(super) struct Names<'a, S, F> {
    server_index: F,
    /// Sorted.
    racks: &'a [S],
    absent: Vec<(usize, Mention, S)>,
}

impl<'a, S: Ord + Clone, F: Fn(&S) -> Option<usize>> Names<'a, S, F> {
    pub(super) fn new(server_index: F, racks: &'a [S]) -> Self {
        Self { server_index, racks, absent: Vec::new() }
    }

    pub(super) fn ignored_replicas(&self) -> usize {
        self.absent.iter().filter(|it| matches!(it.1, Mention::Replica | Mention::Input(_))).count()
    }

    pub(super) fn into_absent(self) -> Absent<S> {
        Absent(self.absent)
    }

    /// The same task by id, less the keys that are neither a server's nor a rack's.
    pub(super) fn resolve<T: Clone>(
        &mut self,
        (index, key): (usize, &T),
        task: Task<S>,
    ) -> Result<Task, Error<T, S>> {
        let Task { work, replicas, transfer, exclude, extras } = task;
        let extras = extras.map_or_else(Extras::default, |extras| *extras);
        if let Some(rack) = extras.racks().next().filter(|_| !self.racks.is_empty()) {
            return Err(Error::ForeignRack { rack, task: key.clone() });
        }
        let work = match work {
            Work::Duration(duration) => Work::Duration(duration),
            Work::PerServer(row) => {
                if let Some((rack, _)) = row.iter().find(|(key, _)| self.rack(key).is_some()) {
                    return Err(Error::DurationOnRack { task: key.clone(), rack: rack.clone() });
                }
                let known = row.into_iter().filter_map(|(key, time)| {
                    let server = self.server(&key);
                    self.absent.extend(server.is_none().then_some((
                        index,
                        Mention::Duration(time),
                        key,
                    )));
                    Some((server?, time))
                });
                Work::PerServer(known.collect())
            }
        };
        let Extras { mut replica_racks, mut exclude_racks, rack_transfer, inputs, groups, needs } =
            extras;
        let exclude = self.noted((index, Mention::Exclusion), &exclude, &mut exclude_racks);
        let replicas =
            replicas.map(|keys| self.noted((index, Mention::Replica), &keys, &mut replica_racks));
        let by_id = |(at, Input { transfer, replicas, mut replica_racks }): (usize, Input<S>)| {
            let replicas = self.noted((index, Mention::Input(at)), &replicas, &mut replica_racks);
            Input { transfer, replicas, replica_racks }
        };
        let inputs = inputs.into_iter().enumerate().map(by_id).collect();
        let extras =
            Extras { replica_racks, exclude_racks, rack_transfer, inputs, groups, needs }.boxed();
        Ok(Task { work, replicas, transfer, exclude, extras })
    }

    /// The same group by id, less the keys that are neither a server's nor a rack's.
    pub(super) fn resolve_group<T>(
        &self,
        name: &str,
        group: Group<S>,
    ) -> Result<Group, Error<T, S>> {
        let Group { setup, ready, mut ready_racks, max_per_server, max_per_rack } = group;
        if !ready_racks.is_empty() && !self.racks.is_empty() {
            return Err(Error::ForeignReady { group: name.to_owned() });
        }
        let ready = self.split(&ready, &mut ready_racks);
        Ok(Group { setup, ready, ready_racks, max_per_server, max_per_rack })
    }

    /// As `split`, and notes the keys that it drops.
    fn noted(
        &mut self,
        (task, mention): (usize, Mention),
        keys: &[S],
        racks: &mut Vec<RackId>,
    ) -> Vec<ServerId> {
        let named = keys.len() + racks.len();
        let servers = self.split(keys, racks);
        for key in keys.iter().filter(|_| named > servers.len() + racks.len()) {
            if self.server(key).is_none() && self.rack(key).is_none() {
                self.absent.push((task, mention, key.clone()));
            }
        }
        servers
    }

    /// Returns the servers among `keys`, and adds the racks among them to `racks`.
    fn split(&self, keys: &[S], racks: &mut Vec<RackId>) -> Vec<ServerId> {
        racks.extend(keys.iter().filter_map(|key| self.rack(key)));
        keys.iter().filter_map(|key| self.server(key)).collect()
    }

    fn server(&self, key: &S) -> Option<ServerId> {
        (self.server_index)(key).map(ServerId::new)
    }

    fn rack(&self, key: &S) -> Option<RackId> {
        position(self.racks, key).map(RackId::new)
    }
}

//! The keys that tasks name and an instance lacks. A plan ignores them, but a dispatcher needs them
//! if such a server joins later.

use super::KeyedInstance;
use crate::model::{Extras, Input, RackId, ServerId, Task, Work};

/// How a task names a key.
#[derive(Clone, Copy, Debug)]
pub(super) enum Mention {
    Duration(u64),
    Replica,
    Exclusion,
    Input(usize),
}

/// By task. They are not stored, and make no two instances unequal.
#[derive(Clone, Debug)]
pub(super) struct Absent<S>(pub(super) Vec<(usize, Mention, S)>);

impl<S> PartialEq for Absent<S> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<S> Eq for Absent<S> {}

impl<T: Ord + Clone, S: Ord + Clone> KeyedInstance<T, S> {
    /// The tasks as they were given, but for their groups and needs.
    pub(crate) fn tasks_by_key(&self) -> impl Iterator<Item = (T, Task<S>)> {
        let mut absent = self.absent.0.iter().peekable();
        self.instance.tasks().zip(self.tasks.iter()).map(move |(view, key)| {
            let mut task = self.by_key(view.into());
            while let Some((_, mention, server)) = absent.next_if(|it| it.0 == view.index()) {
                let (server, extras) = (server.clone(), task.extras.as_mut());
                match (*mention, &mut task.work, extras) {
                    (Mention::Duration(time), Work::PerServer(row), _) => row.push((server, time)),
                    (Mention::Input(at), _, Some(extras)) => {
                        extras.inputs[at].replicas.push(server)
                    }
                    (Mention::Replica, ..) => task.replicas.get_or_insert_default().push(server),
                    _ => task.exclude.push(server),
                }
            }
            (key.clone(), task)
        })
    }

    /// Racks that have no keys keep their numbers.
    fn by_key(&self, Task { work, replicas, transfer, exclude, extras }: Task) -> Task<S> {
        let key = |server: ServerId| self.servers[server.index()].clone();
        let keys = |servers: Vec<ServerId>, racks: &mut Vec<RackId>| {
            let named = racks.drain(..if self.racks.is_empty() { 0 } else { racks.len() });
            let named = named.map(|rack| self.racks[rack.index()].clone());
            servers.into_iter().map(key).chain(named).collect()
        };
        let Extras { mut replica_racks, mut exclude_racks, rack_transfer, inputs, .. } =
            extras.map_or_else(Extras::default, |extras| *extras);
        let work = match work {
            Work::Duration(duration) => Work::Duration(duration),
            Work::PerServer(row) => {
                Work::PerServer(row.into_iter().map(|it| (key(it.0), it.1)).collect())
            }
        };
        let replicas = replicas.map(|servers| keys(servers, &mut replica_racks));
        let exclude = keys(exclude, &mut exclude_racks);
        let inputs = inputs.into_iter().map(|Input { transfer, replicas, mut replica_racks }| {
            Input { transfer, replicas: keys(replicas, &mut replica_racks), replica_racks }
        });
        let extras = Extras {
            replica_racks,
            exclude_racks,
            rack_transfer,
            inputs: inputs.collect(),
            ..Extras::default()
        };
        Task { work, replicas, transfer, exclude, extras: extras.boxed() }
    }
}

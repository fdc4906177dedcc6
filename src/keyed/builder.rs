//! Collects servers, racks and tasks by key, and gives them ids in the order of their keys.

use super::racks::Racks;
use super::{KeyedInstance, Names, name_culprits, position};
use crate::model::{Error, Group, Instance, IntoTicks, Penalty, Server, ServerId, Task};

/// A server, and the loads of its slots if it was given them.
type ServerWithLoads = (Server, Option<Vec<u64>>);

/// Builds a [`KeyedInstance`]. Servers, racks, groups and tasks may be added in any order.
#[derive(Clone, Debug)]
pub struct KeyedBuilder<T, S> {
    servers: Vec<(S, ServerWithLoads)>,
    racks: Vec<(S, Vec<S>)>,
    tasks: Vec<(T, Task<S>)>,
    groups: Vec<(String, Group<S>)>,
    capacities: Vec<(S, String, u64)>,
    penalty: Penalty,
}

impl<T, S> Default for KeyedBuilder<T, S> {
    fn default() -> Self {
        Self {
            servers: Vec::new(),
            racks: Vec::new(),
            tasks: Vec::new(),
            groups: Vec::new(),
            capacities: Vec::new(),
            penalty: Penalty::none(),
        }
    }
}

impl<T: Ord + Clone, S: Ord + Clone> KeyedBuilder<T, S> {
    /// Adds a server.
    pub fn add_server(&mut self, key: S, server: Server) {
        self.servers.push((key, (server, None)));
    }

    /// Adds a server with a load for each of its [`slots`](Server::slots), in place of its one
    /// [`load`](Server::load).
    pub fn add_server_with_loads(
        &mut self,
        key: S,
        server: Server,
        loads: impl IntoIterator<Item = impl IntoTicks>,
    ) {
        let loads = loads.into_iter().map(IntoTicks::into_ticks).collect();
        self.servers.push((key, (server, Some(loads))));
    }

    /// Puts servers in a rack or zone, besides any that are in it already.
    ///
    /// In a task's [`replicas`](Task::replicas), [`exclude`](Task::exclude) and
    /// [`input`](Task::input), the rack's key then stands for all its servers. Servers that are
    /// never added are ignored, and so is a rack that has no others.
    ///
    /// ```
    /// use locsched::{KeyedInstance, Server, Task};
    ///
    /// let mut cluster = KeyedInstance::builder();
    /// for (host, zone) in [("ant", "east"), ("bee", "east"), ("cat", "west")] {
    ///     cluster.add_server(host, Server::new());
    ///     cluster.add_rack(zone, [host]);
    /// }
    /// cluster.add_task("scan", Task::new(10).replicas(["west"]).transfer(5));
    /// assert_eq!(cluster.build()?.solve()?.server_of("scan"), Some(&"cat"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If your type of key cannot name a rack, number the racks with [`Server::rack`] instead.
    /// That is enough for [`Task::rack_transfer`]. One instance cannot have both kinds.
    pub fn add_rack(&mut self, key: S, servers: impl IntoIterator<Item = S>) {
        self.racks.push((key, servers.into_iter().collect()));
    }

    /// Sets how much of a resource the [needs](Task::need) of a server's tasks may add up to.
    /// Without this call there is no limit.
    pub fn set_capacity(&mut self, server: S, resource: impl ToString, amount: u64) {
        self.capacities.push((server, resource.to_string(), amount));
    }

    /// Adds a group, which tasks [join](Task::group) by its name.
    ///
    /// It may be [`ready`](Group::ready) on servers or racks. Those that are never added are
    /// ignored.
    pub fn add_group(&mut self, name: impl ToString, group: Group<S>) {
        self.groups.push((name.to_string(), group));
    }

    /// Adds a task.
    ///
    /// It may name servers that are never added, such as dead or storage-only nodes. They are
    /// ignored, and [`KeyedInstance::ignored_replicas`] counts the replicas on them.
    pub fn add_task(&mut self, key: T, task: Task<S>) {
        self.tasks.push((key, task));
    }

    /// Sets the penalty. The default is [`Penalty::none`].
    #[must_use]
    pub fn penalty(self, penalty: Penalty) -> Self {
        Self { penalty, ..self }
    }

    /// As [`penalty`](Self::penalty), for a builder that you hold by `&mut`.
    pub fn set_penalty(&mut self, penalty: Penalty) {
        self.penalty = penalty;
    }

    /// Checks everything that was added, and returns the instance.
    ///
    /// # Errors
    /// A key is repeated; a server has a rack's key, or stands in two racks; a task has a duration
    /// for a rack; a capacity is for a server that was never added; or as
    /// [`InstanceBuilder::build`](crate::InstanceBuilder::build).
    pub fn build(mut self) -> Result<KeyedInstance<T, S>, Error<T, S>> {
        if let Some(server) = sort_and_find_repeat(&mut self.servers) {
            return Err(Error::RepeatedServer { server });
        }
        if let Some(task) = sort_and_find_repeat(&mut self.tasks) {
            return Err(Error::RepeatedTask { task });
        }
        let (servers, described): (Vec<_>, Vec<_>) = self.servers.into_iter().unzip();
        let racks = Racks::new(self.racks, &servers)?;

        let mut builder = Instance::builder().penalty(self.penalty);
        for (index, (server, loads)) in described.into_iter().enumerate() {
            if let Some(rack) = server.rack.filter(|_| !racks.keys.is_empty()) {
                return Err(Error::BadRack { server: servers[index].clone(), rack });
            }
            let server = Server { rack: racks.of_servers[index].or(server.rack), ..server };
            match loads {
                Some(loads) => builder.add_server_with_loads(server, loads),
                None => builder.add_server(server),
            };
        }
        let mut names = Names::new(|key| position(&servers, key), &racks.keys);
        for (server, resource, amount) in self.capacities {
            let index = position(&servers, &server).ok_or(Error::UnknownServer { server })?;
            builder.set_capacity(ServerId::new(index), resource, amount);
        }
        self.groups.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        for (name, group) in self.groups {
            builder.add_group(&name, names.resolve_group(&name, group)?);
        }
        let mut tasks = Vec::with_capacity(self.tasks.len());
        for (key, task) in self.tasks {
            builder.add_task(names.resolve((tasks.len(), &key), task)?);
            tasks.push(key);
        }
        Ok(KeyedInstance {
            instance: builder.build().map_err(|error| name_culprits(error, &tasks, &servers))?,
            ignored_replicas: names.ignored_replicas(),
            absent: names.into_absent(),
            tasks: tasks.into(),
            servers: servers.into(),
            racks: racks.keys,
        })
    }
}

fn sort_and_find_repeat<K: Ord + Clone, V>(entries: &mut [(K, V)]) -> Option<K> {
    entries.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    entries.windows(2).find(|pair| pair[0].0 == pair[1].0).map(|pair| pair[0].0.clone())
}

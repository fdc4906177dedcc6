//! Finds a place for every task under exclusions and task limits, or shows that there is none.
//!
//! This is Dinic's maximum flow, written here because the graph must stay implicit: a
//! one-duration task has an edge to nearly every server.

use crate::engine::table::NOWHERE;
use crate::model::{Error, Instance, Lists, ServerId, TaskId, TaskView};

/// Places each task that is `NOWHERE`, shifting others along the shortest chains that make room.
pub(super) fn place_the_rest(instance: &Instance, servers: &mut [u32]) -> Result<(), Error> {
    loop {
        let waiting: Vec<u32> =
            (0..).zip(&*servers).filter(|e| *e.1 == NOWHERE).map(|e| e.0).collect();
        if waiting.is_empty() {
            return Ok(());
        }
        let mut phase = Phase::new(instance, servers, &waiting);
        if phase.layers.iter().flatten().all(|&server| phase.free[server as usize] == 0) {
            return Err(phase.shortage(waiting));
        }
        for task in waiting {
            phase.make_room(task, servers);
        }
    }
}

const NO_LAYER: usize = usize::MAX;

struct Phase<'a> {
    instance: &'a Instance,
    tasks_on: Lists<u32>,
    free: Vec<usize>,
    /// The servers that a chain of 0, 1, 2, ... shifts can reach.
    layers: Vec<Vec<u32>>,
    /// `NO_LAYER` if no chain reaches the server, or none leads on from it.
    layer_of: Vec<usize>,
    /// How many of a server's tasks have been shifted, or found stuck.
    tried: Vec<usize>,
}

impl<'a> Phase<'a> {
    fn new(instance: &'a Instance, servers: &[u32], waiting: &[u32]) -> Self {
        let count = instance.server_count();
        let placed = servers.iter().zip(0..).filter(|entry| *entry.0 != NOWHERE);
        let tasks_on = Lists::grouped(count, placed.map(|(&server, task)| (server as usize, task)));
        let free = (0..count).map(|s| instance.servers[s].limit - tasks_on.get(s).len()).collect();

        let (mut layers, mut layer_of) = (Vec::new(), vec![NO_LAYER; count]);
        let mut unseen: Vec<u32> = (0..count as u32).collect();
        let mut frontier = waiting.to_vec();
        while !frontier.is_empty() {
            let mut layer = Vec::new();
            for task in frontier.iter().map(|&task| instance.task_at(task as usize)) {
                let mut reach = |server: u32| {
                    if layer_of[server as usize] == NO_LAYER {
                        layer_of[server as usize] = layers.len();
                        layer.push(server);
                    }
                };
                task.row().0.iter().copied().for_each(&mut reach);
                if task.duration().is_some() {
                    unseen.extract_if(.., |s| task.pair(*s as usize).is_some()).for_each(reach);
                }
            }
            frontier = layer.iter().flat_map(|&s| tasks_on.get(s as usize)).copied().collect();
            layers.push(layer);
        }
        Self { instance, tasks_on, free, layers, layer_of, tried: vec![0; count] }
    }

    /// A server of this layer that is still worth trying for the task.
    fn open_server(&mut self, task: TaskView, layer: usize) -> Option<usize> {
        let is_open = |server: u32| self.layer_of[server as usize] == layer;
        if task.duration().is_none() {
            return task.row().0.iter().find(|&&server| is_open(server)).map(|&s| s as usize);
        }
        let (servers, mut at) = (self.layers.get_mut(layer)?, 0);
        while let Some(&server) = servers.get(at) {
            if !is_open(server) {
                servers.swap_remove(at);
            } else if task.pair(server as usize).is_some() {
                return Some(server as usize);
            } else {
                at += 1;
            }
        }
        None
    }

    /// Searches depth first for a chain from `waiting` to a free place, and shifts tasks along it.
    fn make_room(&mut self, waiting: u32, servers: &mut [u32]) {
        let mut chain: Vec<usize> = Vec::new();
        loop {
            let pushed_out = match chain.last() {
                None => Some(waiting),
                Some(&server) if self.free[server] > 0 => break,
                Some(&server) => self.tasks_on.get(server).get(self.tried[server]).copied(),
            };
            let next = pushed_out
                .map(|t| self.open_server(self.instance.task_at(t as usize), chain.len()));
            match (next, chain.last()) {
                (Some(Some(server)), _) => chain.push(server),
                (_, None) => return,
                (Some(None), Some(&server)) => self.tried[server] += 1,
                (None, Some(&server)) => {
                    self.layer_of[server] = NO_LAYER;
                    chain.pop();
                }
            }
        }
        let mut arriving = waiting;
        for server in chain {
            servers[arriving as usize] = server as u32;
            if self.free[server] > 0 {
                self.free[server] -= 1;
            } else {
                arriving = self.tasks_on.get(server)[self.tried[server]];
                self.tried[server] += 1;
            }
        }
    }

    /// Hall's witness: every server that the waiting tasks can reach is full of tasks that can
    /// reach no other.
    fn shortage(self, mut tasks: Vec<u32>) -> Error {
        let mut servers = self.layers.concat();
        let waiting = tasks.len();
        tasks.extend(servers.iter().flat_map(|&server| self.tasks_on.get(server as usize)));
        tasks.sort_unstable();
        servers.sort_unstable();
        Error::Infeasible {
            places: tasks.len() - waiting,
            tasks: tasks.into_iter().map(|task| TaskId::new(task as usize)).collect(),
            servers: servers.into_iter().map(|server| ServerId::new(server as usize)).collect(),
        }
    }
}

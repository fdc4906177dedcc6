//! Numbers the racks that were named by key.

use super::position;
use crate::model::{Error, RackId};

pub(super) struct Racks<S> {
    /// The racks that have a server, sorted.
    pub(super) keys: Vec<S>,
    /// In the order of the servers' keys.
    pub(super) of_servers: Vec<Option<RackId>>,
}

impl<S: Ord + Clone> Racks<S> {
    /// `listed` has each rack with some of its members, maybe several times. `servers` is sorted.
    pub(super) fn new<T>(mut listed: Vec<(S, Vec<S>)>, servers: &[S]) -> Result<Self, Error<T, S>> {
        listed.sort_unstable();
        let (mut keys, mut of_servers) = (Vec::new(), vec![None; servers.len()]);
        for (key, members) in listed {
            if position(servers, &key).is_some() {
                return Err(Error::ServerNamedAsRack { server: key });
            }
            for server in members.iter().filter_map(|member| position(servers, member)) {
                if keys.last() != Some(&key) {
                    keys.push(key.clone());
                }
                let rack = RackId::new(keys.len() - 1);
                if of_servers[server].replace(rack).is_some_and(|other| other != rack) {
                    return Err(Error::TwoRacks { server: servers[server].clone() });
                }
            }
        }
        Ok(Self { keys, of_servers })
    }
}

//! Scores an assignment's set-ups, and checks it against the limits and capacities.

use crate::model::{Error, Instance, ServerId, ServerLoad};

impl Instance {
    /// Adds each group's set-up to the lanes that run its tasks.
    pub(in crate::model) fn pay_setups(&self, lanes: &[u32], loads: &mut [ServerLoad]) {
        let mut last_paid = vec![usize::MAX; loads.len()];
        for group in self.groups().filter(|group| group.setup() > 0) {
            for lane in group.members().iter().map(|&task| lanes[task as usize] as usize) {
                if std::mem::replace(&mut last_paid[lane], group.index()) != group.index() {
                    loads[lane].setup += group.setup_on(self.server_of_lane(lane));
                }
            }
        }
    }

    /// `servers` has one of this instance's for each task.
    pub(in crate::model) fn check_rules(&self, servers: &[u32]) -> Result<(), Error> {
        self.check_group_limits(servers)?;
        if self.has_capacities() { self.check_capacities(servers) } else { Ok(()) }
    }

    fn check_group_limits(&self, servers: &[u32]) -> Result<(), Error> {
        let mut places = Vec::new();
        for group in self.groups().filter(|group| group.is_limited()) {
            let used = group.members().iter().map(|&task| servers[task as usize] as usize);
            places.clear();
            places.extend(used.map(|server| (self.zone_of(server), server)));
            places.sort_unstable();
            for (in_rack, limit) in [(false, group.max_per_server()), (true, group.max_per_rack())]
            {
                let limit = limit.unwrap_or(usize::MAX);
                let mut together =
                    places.chunk_by(|a, b| if in_rack { a.0 == b.0 } else { a == b });
                if let Some(crowd) = together.find(|crowd| crowd.len() > limit) {
                    let (group, given) = (group.name().to_owned(), crowd.len());
                    let server = Box::new(ServerId::new(crowd[0].1));
                    return Err(Error::OverGroupLimit { group, server, in_rack, given, limit });
                }
            }
        }
        Ok(())
    }

    fn check_capacities(&self, servers: &[u32]) -> Result<(), Error> {
        let mut used = self.capacity_use(servers).into_iter();
        for server in self.servers().map(|server| server.id) {
            for ((name, capacity), used) in self.capacities(server)?.zip(&mut used) {
                if used > capacity {
                    let (server, resource) = (Box::new(server), name.to_owned());
                    return Err(Error::OverCapacity { server, resource, used, capacity });
                }
            }
        }
        Ok(())
    }

    /// How much the tasks take up of each of [all capacities](Self::all_capacities).
    pub(crate) fn capacity_use(&self, servers: &[u32]) -> Vec<u64> {
        let mut used = vec![0; self.all_capacities().len()];
        for (task, &server) in self.tasks().zip(servers) {
            for &(resource, need) in task.amounts() {
                if let Some(at) = self.capacity_index(server as usize, resource) {
                    used[at] += need;
                }
            }
        }
        used
    }
}

//! The checks of a builder that keep every number in range.

use super::{Error, GroupView, Instance, Lists, RackId, Server, ServerId, ServerView, Slowdown};

/// Checks each server, before any memory is taken for its slots.
pub(super) fn servers(
    servers: &[Server],
    slot_loads: &Lists<u64>,
) -> Result<Vec<ServerView>, Error> {
    let mut slots_left = Instance::MAX_SLOTS;
    let view = |(index, server): (usize, &Server)| {
        let (id, listed, Server { slots, rack, .. }) =
            (ServerId::new(index), slot_loads.get(index), *server);
        match slots {
            0 => return Err(Error::NoSlots { server: id }),
            1 => {}
            _ if slots > slots_left => return Err(Error::TooManySlots { server: id, slots }),
            _ => slots_left -= slots,
        }
        if server.uneven && listed.len() != slots {
            return Err(Error::WrongLoadCount { server: id, given: listed.len(), slots });
        }
        let [load, latest] =
            [listed.iter().min(), listed.iter().max()].map(|load| *load.unwrap_or(&server.load));
        if latest > Instance::MAX_LOAD {
            return Err(Error::ServerOverflow { server: id });
        }
        if let Some(rack) = rack.filter(|rack| rack.index() >= RackId::LIMIT) {
            return Err(Error::BadRack { server: id, rack });
        }
        let Some(slowdown) = Slowdown::new(server.slowdown) else {
            return Err(Error::BadSlowdown { server: id, slowdown: server.slowdown });
        };
        let (limit, uneven) = (server.max_tasks.unwrap_or(usize::MAX), load < latest);
        Ok(ServerView { id, load, slowdown, limit, slots: slots as u32, rack, uneven })
    };
    servers.iter().enumerate().map(view).collect()
}

impl Server {
    /// Checks a server by itself. `loads` is empty unless each slot has its own.
    pub(crate) fn check(self, loads: &[u64]) -> Result<ServerView, Error> {
        let mut listed = Lists::default();
        listed.append(0, loads.iter().copied());
        Ok(servers(&[self], &listed)?[0])
    }
}

/// Piles every task, at its slowest, on the busiest slot. If that fits, every load does.
pub(super) fn worst_load(instance: &Instance) -> Result<u64, Error> {
    let slowest = instance.servers().map(|server| server.slowdown).fold(Slowdown::ONE, Ord::max);
    let mut worst = instance.busiest_load();
    for task in instance.tasks() {
        let longest = task.row().1.iter().copied().max();
        let longest = longest.unwrap_or_else(|| slowest.apply(task.size()));
        let transfer = task.transfer().max(task.rack_transfer().unwrap_or(0));
        let times = [longest, transfer, task.input_total()].into_iter();
        worst = times.chain(task.groups().map(GroupView::setup)).fold(worst, u64::saturating_add);
        if worst > Instance::MAX_LOAD {
            return Err(Error::TaskOverflow { task: task.id() });
        }
    }
    Ok(worst)
}

/// Checks that the highest penalty fits on top of the worst load.
pub(super) fn penalty(instance: &Instance, worst_load: u64) -> Result<(), Error> {
    let remote_count = instance.most_remote;
    let delays = instance.delay(remote_count).saturating_mul(remote_count as u64);
    if delays > Instance::MAX_LOAD - worst_load {
        return Err(Error::PenaltyOverflow { remote_count });
    }
    Ok(())
}

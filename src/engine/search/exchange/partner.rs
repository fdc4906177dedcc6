//! Draws the lane that a task's own lane exchanges with.

use super::state::{Breach, State};
use crate::engine::table::NOWHERE;
use crate::engine::tuning::rules as tuning;
use crate::random::Random;

/// A lane where the task has something to gain, or else a roomy one that its groups allow.
pub(super) fn draw(
    state: &State,
    task: usize,
    breach: Option<Breach>,
    random: &mut Random,
) -> Option<usize> {
    let (plan, table) = (&state.plan, state.plan.table);
    let own = plan.lanes[task] as usize;
    let is_usable = |lane: usize| {
        let server = plan.server_of(lane);
        lane != own
            && table.instance.servers[server].is_open()
            && table.pair(task, server).is_some()
    };
    if random.unit() < tuning::FAVOURED
        && let Some(lane) = (0..tuning::FAVOURED_TRIES)
            .find_map(|_| favoured(state, task, random).filter(|&lane| is_usable(lane)))
    {
        return Some(lane);
    }
    let room = |lane: usize| match breach {
        Some(Breach::Full(_, capacity)) => {
            let resource = table.instance.all_capacities()[capacity].0;
            let there = table.instance.capacity_index(plan.server_of(lane), resource);
            there.map_or(f64::MAX, |capacity| -state.usage().excess(capacity) as f64)
        }
        Some(Breach::Crowded(_)) => f64::from(plan.has_place(plan.server_of(lane))),
        _ => -state.lateness(lane, state.delay()),
    };
    let stays_apart = |lane: usize| {
        let mut groups = table.view(task).groups();
        groups.all(|group| state.usage().change(group.index(), 1, [own, lane]).breaches <= 0)
    };
    let (row, lanes) = (table.view(task).row().0, table.pools.open_lanes());
    let (mut best, mut allowed) = (None::<(bool, f64, usize)>, 0);
    for _ in 0..tuning::MOST_DRAWS {
        let lane = match pick(row, random) {
            Some(server) => any_lane(state, server, random),
            None => pick(lanes, random)?,
        };
        if is_usable(lane) {
            let drawn = (!table.instance.has_group_limits() || stays_apart(lane), room(lane), lane);
            best = best.filter(|best| *best > drawn).or(Some(drawn));
            allowed += usize::from(drawn.0);
            if allowed == tuning::DRAWS {
                break;
            }
        }
    }
    best.map(|best| best.2)
}

/// A lane with another task of one of its groups, with its data or its set-up at hand, at its
/// anchor, or on its own server.
fn favoured(state: &State, task: usize, random: &mut Random) -> Option<usize> {
    let (table, view) = (state.plan.table, state.plan.table.view(task));
    let group = view.groups().nth(random.below(view.groups().len()));
    let in_rack =
        |rack: usize, random: &mut Random| pick(table.instance.rack_members(rack), random);
    let server = match random.below(6) {
        // Copies that must stay apart can change racks only by changing places.
        0 | 1 => {
            let group = group
                .filter(|group| group.setup() > 0 || state.can_waste || random.below(8) == 0)?;
            return Some(state.plan.lanes[state.any_member(group, random)] as usize);
        }
        2 => match group?.ready_lists() {
            (servers, racks) if random.below(servers.len() + racks.len()) < servers.len() => {
                pick(servers, random)?
            }
            (_, racks) => in_rack(pick(racks, random)?, random)?,
        },
        3 | 4 => {
            let (servers, racks) = (view.holding_servers(), view.holding_racks());
            let named = servers.clone().count();
            match random.below(named + racks.clone().count()) {
                at if at < named => servers.clone().nth(at)?,
                at => in_rack(racks.clone().nth(at - named)?, random)?,
            }
        }
        _ => {
            let own = state.plan.server_of(state.plan.lanes[task] as usize);
            let anchor = table.anchors.get(task).filter(|anchor| anchor.server != NOWHERE);
            anchor.map_or(own, |anchor| anchor.server as usize)
        }
    };
    Some(any_lane(state, server, random))
}

fn any_lane(state: &State, server: usize, random: &mut Random) -> usize {
    let lanes = state.plan.table.instance.lanes_of(server);
    lanes.start + random.below(lanes.len())
}

fn pick(items: &[u32], random: &mut Random) -> Option<usize> {
    items.get(random.below(items.len())).map(|&item| item as usize)
}

//! A quick ceiling on what the slots can collect in a packing proof.
//!
//! Times are rounded down to a grid, and servers share the tables of their speed and their rack. A
//! task that is offered to more than one of the three may be taken as often. Both only add value.

use super::claim::{Claim, Refusal};
use crate::model::{Lists, Pair, TaskView};
use std::cmp::Reverse;

/// A power of two ticks make a cell, and the most room has fewer cells than this.
const CELLS: u64 = 1024;

/// The most value within each number of cells. It stops at `i16::MAX`, which stands for any more.
type Table = Vec<i16>;

/// `None` if the values are too large for the tables.
pub(super) fn ceiling(
    claim: &Claim,
    value_of: impl Fn(TaskView, Pair) -> u32,
) -> Result<Option<u128>, Refusal> {
    let instance = claim.instance;
    let mut servers: Vec<_> = claim.open_servers().collect();
    let most_room = servers.iter().map(|&server| claim.rooms(server)[0].ticks).max().unwrap_or(0);
    let cell = (most_room / CELLS + 1).next_power_of_two();
    let grown = |table: &Table, tasks: &[usize], pair_of: &dyn Fn(TaskView) -> Option<Pair>| {
        claim.spend(8 * (1 + tasks.len()))?;
        let items = tasks.chunk_by(|a, b| a == b).filter_map(|same| {
            let task = instance.task_at(same[0]);
            let pair = pair_of(task).filter(|&pair| claim.admits(pair, most_room))?;
            let value = value_of(task, pair).try_into().unwrap_or(i16::MAX);
            Some(((pair.with_delay(claim.least_delay) / cell) as usize, Reverse(value)))
        });
        Ok(with_items(table.clone(), items.collect()))
    };

    let anywhere = instance.tasks().filter(|task| task.duration().is_some());
    let near = anywhere.clone().flat_map(|t| t.holding_racks().map(move |rack| (rack, t.index())));
    let own = instance.tasks().flat_map(|task| {
        let holders = task.holding_servers().filter(move |_| task.duration().is_some());
        holders.chain(task.row().0.iter().map(|&s| s as usize)).map(move |s| (s, task.index()))
    });
    let near = Lists::grouped(instance.rack_count(), near);
    let own = Lists::grouped(instance.server_count(), own);
    let anywhere: Vec<_> = anywhere.map(TaskView::index).collect();
    claim.spend(near.len() / 16 + near.items().len() + own.items().len() + claim.room_count())?;

    let slowdown = |server: usize| instance.servers[server].slowdown;
    servers.sort_by_key(|&server| (slowdown(server), instance.rack_of(server)));
    let (empty, mut collected) = (vec![0; (most_room / cell) as usize + 1], 0);
    for speed in servers.chunk_by(|&a, &b| slowdown(a) == slowdown(b)) {
        let pair_in = |task: TaskView, rack| {
            let reading = task.rack_reading(rack)?;
            Some(Pair { time: slowdown(speed[0]).apply(task.size()) + reading.time, ..reading })
        };
        let table = grown(&empty, &anywhere, &|task| pair_in(task, None))?;
        for members in speed.chunk_by(|&a, &b| instance.rack_of(a) == instance.rack_of(b)) {
            let rack = instance.rack_of(members[0]);
            let tasks = rack.map_or(&[][..], |rack| near.get(rack));
            let table = grown(&table, tasks, &|task| pair_in(task, rack))?;
            for &server in members {
                let table = grown(&table, own.get(server), &|task| claim.fitting(task, server))?;
                for room in claim.rooms(server) {
                    match table[(room.ticks / cell) as usize] {
                        i16::MAX => return Ok(None),
                        best => collected += u128::from(room.slots) * best as u128,
                    }
                }
            }
        }
    }
    Ok(Some(collected))
}

/// Lets the table take each item, given as cells and value, at most once.
fn with_items(mut table: Table, mut items: Vec<(usize, Reverse<i16>)>) -> Table {
    items.sort_unstable();
    let (most, mut without) = (table.len() - 1, Table::new());
    for alike in items.chunk_by(|a, b| a.0 == b.0) {
        let fit = most.checked_div(alike[0].0).unwrap_or(usize::MAX);
        for &(cells, Reverse(value)) in alike.iter().take(fit) {
            without.clone_from(&table);
            for (best, rest) in table[cells..].iter_mut().zip(&without) {
                *best = rest.saturating_add(value).max(*best);
            }
        }
    }
    table
}

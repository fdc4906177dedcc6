//! The groups' limits, and which slots have paid their set-ups.

use crate::dispatch::core::bags::grown;
use crate::dispatch::core::servers::Servers;
use slab::Slab;
use std::collections::BTreeMap;

/// The idle slots among which one that has paid a set-up is looked for.
const SLOTS_TRIED: usize = 32;

/// A group by places.
#[derive(Clone, Debug)]
pub(in crate::dispatch) struct Rules {
    pub setup: f64,
    /// Sorted.
    pub ready: Box<[u32]>,
    pub per_server: usize,
    pub per_rack: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Presence {
    queued: usize,
    /// The slots that have paid the set-up, sorted.
    warm: Vec<u32>,
}

impl Presence {
    fn is_due(&self) -> bool {
        self.queued > 0 && self.warm.is_empty()
    }
}

#[derive(Clone, Debug)]
struct Entry {
    rules: Rules,
    /// Its name, its tasks and its runs.
    holders: usize,
    /// Its tasks that are queued, run or have finished, if a limit needs that.
    on_servers: BTreeMap<usize, usize>,
    in_racks: BTreeMap<usize, usize>,
    /// Only where the set-up must be paid.
    presences: BTreeMap<usize, Presence>,
}

#[derive(Clone, Debug, Default)]
pub(in crate::dispatch::core) struct Groups {
    entries: Slab<Entry>,
    /// For each server, the set-ups that its queue needs and no slot has paid.
    due: Vec<f64>,
}

fn rack_of(server: usize, servers: &Servers) -> usize {
    servers.rack(server).unwrap_or(server)
}

impl Groups {
    pub fn add(&mut self, rules: Rules) -> usize {
        let (on_servers, in_racks, presences) = Default::default();
        self.entries.insert(Entry { rules, holders: 1, on_servers, in_racks, presences })
    }

    pub fn hold(&mut self, groups: &[u32]) {
        groups.iter().for_each(|&group| self.entries[group as usize].holders += 1);
    }

    /// Returns the group's rules if nothing holds it any more.
    pub fn release(&mut self, group: u32) -> Option<Rules> {
        self.entries[group as usize].holders -= 1;
        (self.entries[group as usize].holders == 0)
            .then(|| self.entries.remove(group as usize).rules)
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn setup(&self, group: u32) -> f64 {
        self.entries[group as usize].rules.setup
    }

    /// Whether one more task of these groups may go to a server, if it leaves `from`.
    pub(super) fn admits(
        &self,
        groups: &[u32],
        (server, from): (usize, Option<usize>),
        servers: &Servers,
    ) -> bool {
        groups.iter().all(|&group| {
            let (entry, rack) = (&self.entries[group as usize], rack_of(server, servers));
            let stays_in_rack = from.is_some_and(|from| rack_of(from, servers) == rack);
            *entry.on_servers.get(&server).unwrap_or(&0) < entry.rules.per_server
                && (stays_in_rack
                    || *entry.in_racks.get(&rack).unwrap_or(&0) < entry.rules.per_rack)
        })
    }

    /// Counts a task toward its groups' limits, or no longer. Says whether they have any.
    pub(super) fn count(
        &mut self,
        groups: &[u32],
        server: usize,
        change: isize,
        servers: &Servers,
    ) -> bool {
        let mut has_limits = false;
        for &group in groups {
            let Entry { rules, on_servers, in_racks, .. } = &mut self.entries[group as usize];
            let rack = rack_of(server, servers);
            for (counts, place, limit) in
                [(on_servers, server, rules.per_server), (in_racks, rack, rules.per_rack)]
            {
                if limit != usize::MAX {
                    let count = counts.remove(&place).unwrap_or(0).saturating_add_signed(change);
                    counts.extend((count > 0).then_some((place, count)));
                    has_limits = true;
                }
            }
        }
        has_limits
    }

    pub(super) fn queue(
        &mut self,
        groups: &[u32],
        server: usize,
        change: isize,
        servers: &Servers,
    ) {
        self.edit(groups, server, servers, |it| {
            it.queued = it.queued.saturating_add_signed(change)
        });
    }

    /// Notes that a slot has paid these groups' set-ups, or that it can no longer be trusted to.
    pub fn set_warm(
        &mut self,
        groups: &[u32],
        (server, slot): (usize, u32),
        is_warm: bool,
        servers: &Servers,
    ) {
        self.edit(groups, server, servers, |it| match it.warm.binary_search(&slot) {
            Err(at) if is_warm => it.warm.insert(at, slot),
            Ok(at) if !is_warm => _ = it.warm.remove(at),
            _ => {}
        });
    }

    fn edit(
        &mut self,
        groups: &[u32],
        server: usize,
        servers: &Servers,
        change: impl Fn(&mut Presence),
    ) {
        for &group in groups {
            let Entry { rules, presences, .. } = &mut self.entries[group as usize];
            if rules.setup > 0.0 && !servers.is_among(server, &rules.ready) {
                let presence = presences.entry(server).or_default();
                let was_due = presence.is_due();
                change(presence);
                let change = f64::from(presence.is_due()) - f64::from(was_due);
                *grown(&mut self.due, server) += change * rules.setup;
                if *presence == Presence::default() {
                    presences.remove(&server);
                }
            }
        }
    }

    /// A server that is lost, and has no queue, has lost its set-ups too.
    pub fn cool(&mut self, server: usize) {
        self.entries.iter_mut().for_each(|(_, entry)| _ = entry.presences.remove(&server));
        *grown(&mut self.due, server) = 0.0;
    }

    pub fn forget_place(&mut self, place: usize) {
        for (_, entry) in &mut self.entries {
            entry.on_servers.remove(&place);
            entry.in_racks.remove(&place);
        }
    }

    #[inline]
    pub(super) fn due(&self, server: usize) -> f64 {
        self.due.get(server).map_or(0.0, |due| due.max(0.0))
    }

    /// The set-ups that a task would pay on a server, where `is_paid` says that it would not.
    fn unpaid(
        &self,
        groups: &[u32],
        server: usize,
        servers: &Servers,
        is_paid: impl Fn(&Presence) -> bool,
    ) -> f64 {
        let entries = groups.iter().map(|&group| &self.entries[group as usize]);
        let unpaid = entries.filter(|Entry { rules, presences, .. }| {
            !servers.is_among(server, &rules.ready) && !presences.get(&server).is_some_and(&is_paid)
        });
        unpaid.map(|entry| entry.rules.setup).sum()
    }

    /// The set-ups that a server has for this task alone, which is in its queue or would join it.
    pub(super) fn marginal(
        &self,
        groups: &[u32],
        server: usize,
        is_there: bool,
        servers: &Servers,
    ) -> f64 {
        let is_paid = |it: &Presence| !it.warm.is_empty() || it.queued > usize::from(is_there);
        self.unpaid(groups, server, servers, is_paid)
    }

    /// The set-ups that no slot of a server has paid.
    pub(super) fn unpaid_by_all(&self, groups: &[u32], server: usize, servers: &Servers) -> f64 {
        self.unpaid(groups, server, servers, |it| !it.warm.is_empty())
    }

    /// The idle slot where a task has the least to set up, and how much that is.
    pub fn best_slot(
        &self,
        groups: &[u32],
        server: usize,
        servers: &Servers,
    ) -> Option<(u32, f64)> {
        let tried = if groups.is_empty() { 1 } else { SLOTS_TRIED };
        let slots = servers.idle_slots(server).iter().rev().take(tried).map(|&slot| {
            (slot, self.unpaid(groups, server, servers, |it| it.warm.binary_search(&slot).is_ok()))
        });
        slots.min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// A few servers or racks where a task of these groups has less to set up, from `start` on.
    pub(super) fn haunts(&self, groups: &[u32], start: usize) -> impl Iterator<Item = usize> {
        groups.iter().flat_map(move |&group| {
            let Entry { rules, presences, .. } = &self.entries[group as usize];
            let around = presences.range(start..).chain(presences.range(..start));
            let ready = rules.ready.iter().cycle().skip(start % rules.ready.len().max(1));
            let ready = ready.take(rules.ready.len().min(3)).map(|&place| place as usize);
            around.take(4).map(|(&server, _)| server).chain(ready)
        })
    }
}

//! The cluster as it was described: servers, their racks, and their idle slots and memory.
//!
//! Servers, racks, and names that only tasks have used so far are all *places*, numbered alike. So
//! a task can name a server before it joins, and a rack is never expanded for a task.

use super::bags::{Bag, Bags};
use slab::Slab;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::dispatch) enum Standing {
    /// No server has this place.
    #[default]
    Absent,
    Open,
    Draining,
    Lost,
}

/// A server, already checked.
#[derive(Clone, Debug, Default)]
pub(in crate::dispatch) struct Description {
    pub slowdown: f64,
    /// Each slot's initial load.
    pub loads: Vec<u64>,
    pub limit: usize,
    pub memory: u64,
    pub rack: Option<usize>,
}

#[derive(Clone, Debug, Default)]
struct Place {
    standing: Standing,
    description: Description,
    idle: Vec<u32>,
    /// The slots that still have their initial load, with its end. The earliest is last.
    loading: Vec<(u64, u32)>,
    free_memory: u64,
    /// How many tasks, groups and servers name it.
    mentions: usize,
    /// Whether a server has stood in it.
    is_rack: bool,
}

#[derive(Clone, Debug, Default)]
pub(in crate::dispatch) struct Servers {
    places: Slab<Place>,
    open: Bag,
    /// The open servers of each rack.
    members: Bags,
    open_slots: usize,
    version: u32,
    /// The places that nothing names any more.
    freed: Vec<usize>,
}

impl Servers {
    pub(super) fn add_place(&mut self) -> usize {
        self.places.insert(Place::default())
    }

    pub(super) fn mention(&mut self, place: usize) {
        self.places[place].mentions += 1;
    }

    pub(super) fn release(&mut self, place: usize) {
        self.places[place].mentions -= 1;
        if self.places[place].mentions == 0 {
            self.places.remove(place);
            self.freed.push(place);
        }
    }

    pub(super) fn pop_freed(&mut self) -> Option<usize> {
        self.freed.pop()
    }

    /// The place must be absent or lost. Its loads count from `now`.
    pub(super) fn describe(&mut self, server: usize, description: Description, now: u64) {
        description.rack.into_iter().chain([server]).for_each(|place| self.mention(place));
        description.rack.into_iter().for_each(|rack| self.places[rack].is_rack = true);
        self.forget(server);
        let ends = description.loads.iter().map(|&load| now.saturating_add(load));
        let mut loading: Vec<_> = ends.zip(0..).collect();
        loading.sort_unstable_by(|a, b| b.cmp(a));
        let (place, free_memory) = (&mut self.places[server], description.memory);
        let (standing, mentions, idle) = (Standing::Lost, place.mentions, Vec::new());
        *place =
            Place { standing, description, idle, loading, free_memory, mentions, is_rack: false };
        self.end_loads(server, now);
    }

    /// The server must not be open. Its place lasts for as long as anything names it.
    pub(super) fn forget(&mut self, server: usize) {
        let place = &mut self.places[server];
        if place.standing != Standing::Absent {
            let rack = place.description.rack;
            *place = Place { mentions: place.mentions, ..Place::default() };
            rack.into_iter().chain([server]).for_each(|place| self.release(place));
        }
    }

    pub(super) fn set_standing(&mut self, server: usize, standing: Standing) {
        let (is_open, slots) = (standing == Standing::Open, self.slots(server));
        self.open_slots += usize::from(is_open) * slots;
        self.open_slots -= usize::from(self.is_open(server)) * slots;
        self.places[server].standing = standing;
        self.open.set(server, is_open);
        if let Some(rack) = self.rack(server) {
            self.members.set(rack, server, is_open);
        }
        self.version = self.version.wrapping_add(u32::from(is_open));
    }

    /// Makes idle the slots whose initial load ends by `now`.
    pub(super) fn end_loads(&mut self, server: usize, now: u64) {
        let Place { idle, loading, .. } = &mut self.places[server];
        let ended = loading.drain(loading.partition_point(|&(end, _)| end > now)..);
        idle.extend(ended.map(|(_, slot)| slot));
    }

    /// Makes idle the slot whose initial load was to end first, and says whether there was one.
    pub(super) fn cut_load_short(&mut self, server: usize) -> bool {
        let Place { idle, loading, .. } = &mut self.places[server];
        loading.pop().map(|(_, slot)| idle.push(slot)).is_some()
    }

    pub(super) fn occupy(&mut self, server: usize, slot: u32, memory: u64) {
        let place = &mut self.places[server];
        let at = place.idle.iter().rposition(|&idle| idle == slot);
        place.idle.swap_remove(at.expect("the slot is idle"));
        place.free_memory -= memory;
    }

    pub(super) fn vacate(&mut self, server: usize, slot: u32, memory: u64) {
        let place = &mut self.places[server];
        place.idle.push(slot);
        place.free_memory += memory;
    }

    pub(super) fn exists(&self, place: usize) -> bool {
        self.places.contains(place)
    }

    pub fn standing(&self, place: usize) -> Standing {
        self.places[place].standing
    }

    #[inline]
    pub(super) fn is_open(&self, place: usize) -> bool {
        self.open.contains(place)
    }

    #[inline]
    pub fn description(&self, server: usize) -> &Description {
        &self.places[server].description
    }

    #[inline]
    pub fn slots(&self, server: usize) -> usize {
        self.description(server).loads.len()
    }

    #[inline]
    pub fn rack(&self, server: usize) -> Option<usize> {
        self.description(server).rack
    }

    /// Whether a sorted list of places has this server, or its rack.
    #[inline]
    pub fn is_among(&self, server: usize, places: &[u32]) -> bool {
        let has = |place: usize| places.binary_search(&(place as u32)).is_ok();
        !places.is_empty() && (has(server) || self.rack(server).is_some_and(has))
    }

    /// The last one is the first to be used.
    pub fn idle_slots(&self, server: usize) -> &[u32] {
        &self.places[server].idle
    }

    /// When the initial loads end that have not yet, earliest first.
    pub(super) fn load_ends(&self, server: usize) -> impl Iterator<Item = u64> {
        self.places[server].loading.iter().rev().map(|&(end, _)| end)
    }

    pub(super) fn free_memory(&self, server: usize) -> u64 {
        self.places[server].free_memory
    }

    pub(super) fn open(&self) -> &Bag {
        &self.open
    }

    pub(super) fn members(&self) -> &Bags {
        &self.members
    }

    pub fn is_rack(&self, place: usize) -> bool {
        self.places[place].is_rack
    }

    pub fn open_slots(&self) -> usize {
        self.open_slots
    }

    /// Changes whenever a server opens, so that what was derived from the old ones can be renewed.
    pub(super) fn version(&self) -> u32 {
        self.version
    }
}

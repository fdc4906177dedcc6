//! What the ledger counts for the rules: where each group's tasks are, and how full each capacity is.
//!
//! The counts may pass their limits, since a search may break a rule on its way to a better plan.

use crate::model::{GroupView, Instance, TaskView};

/// Where a group's tasks are counted: for its set-up, and for each of its two limits.
const LANE: usize = 0;
const SERVER: usize = 1;
const ZONE: usize = 2;

#[derive(Clone)]
pub(crate) struct Usage<'a> {
    instance: &'a Instance,
    tallies: Vec<[Tally; 3]>,
    /// Places with their counts. A tally has room for one for each of its tasks, so the memory
    /// follows the input, however many groups and servers there are.
    counts: Vec<(u32, u32)>,
    /// For each of the instance's capacities.
    used: Vec<u64>,
}

/// A span of `counts`, sorted by place.
#[derive(Clone, Copy)]
struct Tally {
    start: usize,
    len: u32,
    /// Zero if nothing depends on these counts, which are then not kept.
    limit: u32,
}

/// What a group's tasks change when they move between two lanes.
#[derive(Clone, Copy, Default)]
pub(crate) struct GroupChange {
    /// The ticks of set-up that each lane gains.
    pub(crate) setups: [i64; 2],
    /// How many more tasks are above a limit.
    pub(crate) breaches: i32,
}

impl<'a> Usage<'a> {
    pub(super) fn new(instance: &'a Instance) -> Self {
        let mut end = 0;
        let tallies = |group: GroupView| {
            let (tasks, (per_server, per_rack)) = (group.members().len(), group.limits());
            let kept = [group.setup() > 0, per_server < per_rack, per_rack < tasks];
            let limits = [tasks, per_server, per_rack];
            [LANE, SERVER, ZONE].map(|level| {
                let start = end;
                end += if kept[level] { tasks.min(instance.lane_count()) } else { 0 };
                Tally { start, len: 0, limit: if kept[level] { limits[level] as u32 } else { 0 } }
            })
        };
        let tallies = instance.groups().map(tallies).collect();
        Self {
            instance,
            tallies,
            counts: vec![(0, 0); end],
            used: vec![0; instance.all_capacities().len()],
        }
    }

    #[inline]
    fn places(&self, lane: usize) -> [u32; 3] {
        let server = self.instance.server_of_lane(lane);
        [lane, server, self.instance.zone_of(server)].map(|place| place as u32)
    }

    #[inline]
    fn entries(&self, tally: Tally) -> &[(u32, u32)] {
        &self.counts[tally.start..][..tally.len as usize]
    }

    #[inline]
    fn count(&self, tally: Tally, place: u32) -> u32 {
        let entries = self.entries(tally);
        if entries.len() <= 8 {
            return entries.iter().map(|&(at, count)| if at == place { count } else { 0 }).sum();
        }
        entries.binary_search_by_key(&place, |entry| entry.0).map_or(0, |at| entries[at].1)
    }

    /// Counts a task into a lane, or out of it.
    pub(super) fn record(&mut self, task: TaskView, lane: usize, joins: bool) {
        let places = self.places(lane);
        for group in task.groups() {
            let tallies = self.tallies[group.index()].iter_mut().zip(places);
            for (tally, place) in tallies.filter(|(tally, _)| tally.limit > 0) {
                let (entries, len) = (&mut self.counts[tally.start..], tally.len as usize);
                match entries[..len].binary_search_by_key(&place, |entry| entry.0) {
                    Ok(at) if joins => entries[at].1 += 1,
                    Ok(at) if entries[at].1 > 1 => entries[at].1 -= 1,
                    Ok(at) => {
                        entries.copy_within(at + 1..len, at);
                        tally.len -= 1;
                    }
                    Err(at) => {
                        entries.copy_within(at..len, at + 1);
                        entries[at] = (place, 1);
                        tally.len += 1;
                    }
                }
            }
        }
        for &(resource, need) in task.amounts() {
            if let Some(at) = self.instance.capacity_index(places[SERVER] as usize, resource) {
                self.used[at] = if joins { self.used[at] + need } else { self.used[at] - need };
            }
        }
    }

    /// The set-ups of those of a task's groups that have just `count` tasks in the lane.
    #[inline]
    pub(super) fn setups<'g>(
        &self,
        groups: impl Iterator<Item = GroupView<'g>>,
        lane: usize,
        count: u32,
    ) -> u64 {
        let has_count = |group: &GroupView| {
            let tally = self.tallies[group.index()][LANE];
            tally.limit > 0 && self.count(tally, lane as u32) == count
        };
        groups.filter(has_count).map(|g| g.setup_on(self.instance.server_of_lane(lane))).sum()
    }

    /// Whether a task may come to a server, from a lane or from nowhere, as `partner` leaves it.
    #[inline]
    pub(super) fn admits(
        &self,
        task: TaskView,
        from: Option<usize>,
        server: usize,
        partner: Option<TaskView>,
    ) -> bool {
        let (from, to) =
            (from.map(|lane| self.places(lane)), self.places(self.instance.lanes_of(server).start));
        let is_new = [LANE, SERVER, ZONE].map(|at| from.is_none_or(|from| from[at] != to[at]));
        let has_place = |group: GroupView| {
            !self.is_full(group, to, is_new) || partner.is_some_and(|partner| partner.is_in(group))
        };
        !is_new[SERVER] || (self.has_room(task, server, partner) && task.groups().all(has_place))
    }

    #[inline]
    pub(super) fn has_room(
        &self,
        task: TaskView,
        server: usize,
        partner: Option<TaskView>,
    ) -> bool {
        task.amounts().iter().all(|&(resource, need)| {
            self.instance.capacity_index(server, resource).is_none_or(|at| {
                let freed = partner.map_or(0, |partner| partner.need(resource));
                self.used[at] + need - freed <= self.instance.all_capacities()[at].1
            })
        })
    }

    /// Whether the limits of a task's groups leave a place for it, if it has no lane yet.
    pub(crate) fn has_places(&self, task: TaskView, server: usize) -> bool {
        let places = self.places(self.instance.lanes_of(server).start);
        task.groups().all(|group| !self.is_full(group, places, [true; 3]))
    }

    /// Whether a group has reached a limit at these places, on the levels that are `minded`.
    #[inline]
    fn is_full(&self, group: GroupView, places: [u32; 3], minded: [bool; 3]) -> bool {
        [ZONE, SERVER].into_iter().any(|level| {
            let tally = self.tallies[group.index()][level];
            tally.limit > 0 && minded[level] && self.count(tally, places[level]) >= tally.limit
        })
    }

    /// What changes if so many of a group's tasks go from the first lane to the second. The count
    /// is negative if more come back.
    #[inline]
    pub(crate) fn change(&self, group: usize, count: i32, lanes: [usize; 2]) -> GroupChange {
        let (places, mut change) = (lanes.map(|lane| self.places(lane)), GroupChange::default());
        for (level, &tally) in self.tallies[group].iter().enumerate() {
            if tally.limit == 0 || places[0][level] == places[1][level] {
                continue;
            }
            for (side, gain) in [(0, -count), (1, count)] {
                let before = self.count(tally, places[side][level]) as i32;
                let above = |limit: i32| (before + gain - limit).max(0) - (before - limit).max(0);
                if level != LANE {
                    change.breaches += above(tally.limit as i32);
                } else if (before == 0) != (before + gain == 0) {
                    let setup =
                        self.instance.group_at(group).setup_on(places[side][SERVER] as usize);
                    change.setups[side] = setup as i64 * i64::from(gain.signum());
                }
            }
        }
        change
    }

    /// Whether a group is above a limit: anywhere, or where this lane is.
    pub(crate) fn is_breached(&self, group: usize, lane: Option<usize>) -> bool {
        [SERVER, ZONE].into_iter().any(|level| {
            let tally = self.tallies[group][level];
            match lane {
                Some(lane) => self.count(tally, self.places(lane)[level]) > tally.limit,
                None => self.entries(tally).iter().any(|&(_, count)| count > tally.limit),
            }
        })
    }

    /// How far one of the instance's capacities is exceeded; negative if some of it is left.
    #[inline]
    pub(crate) fn excess(&self, capacity: usize) -> i64 {
        let most = self.instance.all_capacities()[capacity].1.min(Instance::MAX_LOAD);
        self.used[capacity] as i64 - most as i64
    }
}

//! What makes one plan better than another.

use super::placement::{Load, Placement};
use super::table::Table;

/// What to look for among the plans that end soon enough. See [`Auto::prefer`](crate::Auto::prefer).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preference {
    /// The fewest remote tasks, even if they must move to get home.
    Local,
    /// Even loads, so that a new server gets its share and a wrong estimate does the least harm.
    Even,
    /// The fewest tasks moved from the previous plan.
    FewMoves,
    /// The least work moved from the previous plan: by duration, or by the
    /// [`sizes`](crate::Previous::sizes) that you give.
    SmallMoves,
}

impl Preference {
    pub(crate) const COUNT: usize = 4;

    pub(crate) fn is_about_moves(self) -> bool {
        matches!(self, Self::FewMoves | Self::SmallMoves)
    }
}

/// In order: to end by the cap, the preferences, to end soon, and few remote tasks.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Objective<'a> {
    pub(crate) cap: u64,
    /// Without repeats.
    pub(crate) preferences: &'a [Preference],
}

/// Lower is better. Placing one more task never lowers it.
pub(crate) type Rank = [u64; Preference::COUNT + 3];

impl Objective<'_> {
    pub(crate) fn rank(&self, plan: &Placement) -> Rank {
        let (finish, remote) = (plan.finish(), plan.remote_count as u64);
        let mut rank = [finish.max(self.cap), 0, 0, 0, 0, finish, remote];
        for (cost, preference) in rank[1..].iter_mut().zip(self.preferences) {
            *cost = match preference {
                Preference::Local => remote,
                Preference::FewMoves => plan.moved.0 as u64,
                Preference::SmallMoves => u64::try_from(plan.moved.1).unwrap_or(u64::MAX),
                Preference::Even => {
                    let (delay, loads) = (plan.delay(), plan.loads.iter().enumerate());
                    let strains = loads.map(|(lane, &load)| strain(plan.table, lane, load, delay));
                    // The last bits depend on the order of the sum, and must not break a tie.
                    (strains.sum::<f64>().to_bits() + (1 << 11)) >> 12
                }
            };
        }
        rank
    }

    pub(crate) fn first(&self) -> Option<Preference> {
        self.preferences.first().copied()
    }

    pub(crate) fn wants(&self, preference: Preference) -> bool {
        self.preferences.contains(&preference)
    }
}

/// What a lane's tasks add to the plan's unevenness. With the fourth power of its load, weighed by
/// speed, the sum is least at equal loads, and a late lane counts for more than saved work.
#[inline]
pub(crate) fn strain(table: &Table, lane: usize, load: Load, delay: u64) -> f64 {
    let power = |ticks: u64| (ticks as f64 * ticks as f64) * (ticks as f64 * ticks as f64);
    let slowdown = table.pools.slowdown[table.instance.server_of_lane(lane)];
    (power(load.at(delay)) - power(table.instance.lane_load(lane))) / f64::from(slowdown)
}

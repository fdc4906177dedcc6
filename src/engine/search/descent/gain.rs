//! What a move or a swap gains, in exact integers but for the preference for even loads.

use crate::engine::objective::{Objective, Preference, strain};
use crate::engine::placement::{Load, Placement, Shift, shifted};

/// The preferences in order, then the rules for ties. Higher is better, and all zeros is no change.
pub(super) type Gain = [f64; Preference::COUNT + 4];
pub(super) const NO_GAIN: Gain = [0.0; Preference::COUNT + 4];

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) objective: Objective<'a>,
    pub(super) settles_ties: bool,
    /// Only a gain in a preference may raise this, and only to the cap.
    pub(super) finish: u64,
}

impl Judge<'_> {
    pub(super) fn ceiling(&self) -> u64 {
        self.finish.max(self.objective.cap)
    }

    /// The gain of one shift, or of two opposite ones, if it is above `least` and breaks no rule.
    /// Adds to `work` if it must read every lane.
    pub(super) fn gain(
        &self,
        plan: &Placement,
        shifts: &[Shift],
        least: &Gain,
        work: &mut usize,
    ) -> Option<Gain> {
        let (table, lanes) = (plan.table, [shifts[0].from.0, shifts[0].to.0]);
        let servers = lanes.map(|lane| plan.server_of(lane));
        let before = lanes.map(|lane| plan.loads[lane]);
        let after = plan.forecast(shifts)?;
        let remote = |loads: [Load; 2]| (loads[0].remote + loads[1].remote) as usize;
        let remote_count = plan.remote_count + remote(after) - remote(before);
        let (old_delay, delay) = (plan.delay(), table.instance.delay(remote_count));
        let mut latest = after[0].finish(delay).max(after[1].finish(delay));
        if latest > self.ceiling() {
            return None;
        }

        let mut gain = NO_GAIN;
        let saved_remote = plan.remote_count as f64 - remote_count as f64;
        let saved_moves = |cost: fn(u64) -> i128| {
            let cost = |task, lane| table.move_size(task, plan.server_of(lane)).map_or(0, cost);
            shifts.iter().map(|s| cost(s.task, s.from.0) - cost(s.task, s.to.0)).sum::<i128>()
                as f64
        };
        let strains =
            |loads: [Load; 2], delay| (0..2).map(move |i| strain(table, lanes[i], loads[i], delay));
        for (gain, preference) in gain.iter_mut().zip(self.objective.preferences) {
            *gain = match preference {
                Preference::Local => saved_remote,
                Preference::FewMoves => saved_moves(|_| 1),
                Preference::SmallMoves => saved_moves(i128::from),
                Preference::Even => {
                    let (old, new) = (
                        strains(before, old_delay).sum::<f64>(),
                        strains(after, delay).sum::<f64>(),
                    );
                    if (old - new).abs() > 1e-13 * old { old - new } else { 0.0 }
                }
            };
        }
        if self.settles_ties {
            let sorted = |[a, b]: [u64; 2]| [a.max(b), a.min(b)];
            let (old, new) =
                (sorted(before.map(|l| l.at(old_delay))), sorted(after.map(|l| l.at(delay))));
            let crowding = |hosts: [Load; 2]| {
                plan.crowding(servers[0], hosts[0]).max(plan.crowding(servers[1], hosts[1]))
            };
            let hosts = servers.map(|server| plan.host(server));
            let eased = f64::from(crowding(hosts)) - f64::from(crowding(shifted(hosts, shifts)));
            let [larger, smaller] = [0, 1].map(|i| (old[i] as i64 - new[i] as i64) as f64);
            gain[Preference::COUNT..].copy_from_slice(&[
                saved_remote,
                larger,
                smaller,
                eased * f64::from(servers[0] != servers[1]),
            ]);
        }

        // A higher penalty slows the other lanes too. A lower one only adds to the gain.
        if delay > old_delay && gain > *least {
            *work += plan.loads.len();
            let others = plan
                .loads
                .iter()
                .enumerate()
                .filter(|(l, load)| load.remote > 0 && !lanes.contains(l));
            latest = others.clone().map(|(_, load)| load.at(delay)).fold(latest, u64::max);
            if let Some(at) = self.objective.preferences.iter().position(|&p| p == Preference::Even)
            {
                let added = |(lane, &load)| {
                    strain(table, lane, load, delay) - strain(table, lane, load, old_delay)
                };
                gain[at] -= others.map(added).sum::<f64>();
            }
        }
        let is_preferred = gain[..Preference::COUNT] > NO_GAIN[..Preference::COUNT];
        (gain > *least && latest <= if is_preferred { self.ceiling() } else { self.finish })
            .then_some(gain)
    }
}

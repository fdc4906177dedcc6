//! The few servers that are worth trying for a task with a row of times.
//!
//! An offer's *reduced cost* is what it costs at the prices, less the task's cheapest offer. In any
//! plan that ends by a given finish, the reduced costs add up to no more than what the lanes have
//! to sell beyond the tasks' least costs. So no such plan uses an offer above that *spare value*.

use super::state::State;
use crate::engine::table::Offer;
use crate::engine::tuning;
use crate::model::Lists;

#[derive(Default)]
pub(super) struct Shortlists {
    lists: Lists<Offer>,
    /// The finish, the delay and a sum over the prices that the lists were made for.
    made_for: Option<(u64, u64, f64)>,
}

impl Shortlists {
    /// Empty for a task that has one duration or only a short row.
    #[inline]
    pub(super) fn of(&self, task: usize) -> &[Offer] {
        self.lists.get(task)
    }

    /// Suits the lists to the walk's prices, for plans that end by `finish`.  
    pub(super) fn refresh(&mut self, state: &State, finish: u64) {
        let (plan, table, instance) = (&state.plan, state.plan.table, state.plan.table.instance);
        let sum = state.lanes.iter().zip(1..).map(|(lane, at)| lane.tick * f64::from(at)).sum();
        let terms = Some((finish, state.delay, sum));
        if !instance.has_rows() || std::mem::replace(&mut self.made_for, terms) == terms {
            return;
        }
        let sellers: Vec<_> = (instance.servers().enumerate())
            .map(|(at, server)| {
                let lane = &state.lanes[instance.lanes_of(at).start];
                (lane.tick as f32, lane.place as f32, finish.saturating_sub(server.load))
            })
            .collect();
        let time = |offer: &Offer| offer.wait + u64::from(offer.remote) * state.delay;
        let cost = |offer: &Offer| {
            let ((tick, place, room), time) = (sellers[offer.seller as usize], time(offer));
            let fees = place + f32::from(offer.remote) * state.remote_price as f32;
            if time <= room { tick * time as i64 as f32 + fees } else { f32::INFINITY }
        };
        let row =
            |task: usize| table.long_list(task).filter(|_| table.view(task).duration().is_none());

        let least =
            |task| row(task).map_or(0.0, |row| row.iter().map(cost).fold(f32::MAX, f32::min));
        let least: Vec<f32> = (0..table.len()).map(least).collect();
        let sold = state.lanes.iter().enumerate().map(|(at, lane)| {
            let server = instance.servers[plan.server_of(at)];
            let limit = server.limit.min(table.len()) as f64 / server.slots() as f64;
            lane.tick * finish.saturating_sub(instance.lane_load(at)) as f64 + lane.place * limit
        });
        let spare = sold.sum::<f64>() + state.remote_price * (state.allowance + 2) as f64
            - least.iter().map(|&cost| f64::from(cost)).sum::<f64>();
        let spare = if spare > 0.0 { (spare * tuning::SPARE_SHARE) as f32 } else { f32::MAX / 2.0 };

        let (mut ranked, short) = (Vec::new(), tuning::SHORTLIST);
        self.lists = Lists::default();
        for (task, least) in least.into_iter().enumerate() {
            let Some(row) = row(task).filter(|row| row.len() > tuning::SHORTLIST) else { continue };
            // An idle server is free, but a long time on it is still a poor choice.
            let rank = |offer: &Offer| cost(offer) + tuning::LEAST_TICK_PRICE * time(offer) as f32;
            let is_home = |offer: &Offer| !offer.remote && table.view(task).needs_data();
            let useful = row.iter().zip(0..).filter(|(offer, _)| cost(offer) - least <= spare);
            ranked.clear();
            ranked.extend(useful.map(|(offer, at)| u64::from(rank(offer).to_bits()) << 32 | at));
            if ranked.len() > short {
                ranked.select_nth_unstable(short);
            }
            let ranked = ranked.iter().map(|&key| row[key as u32 as usize]).enumerate();
            let kept = ranked.filter(|(rank, offer)| *rank < short || is_home(offer));
            self.lists.append(task, kept.map(|(_, offer)| offer).take(2 * short));
        }
    }
}

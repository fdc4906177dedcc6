//! A plan that barely changes when a task comes or goes: rendezvous hashing with bounded loads.
//!
//! Each task ranks the servers by a hash of what it is, since its id shifts with the others'.

use super::fit::{Fit, Precision, fit_by};
use super::list::Dealer;
use crate::engine::objective::Objective;
use crate::engine::placement::{Arrival, Placement};
use crate::engine::table::{Key, NOWHERE, Offer, Table};
use crate::engine::tuning;
use crate::model::{Error, Pair};
use crate::random::Random;

/// Puts each task on the replica that it ranks first, and then fits that plan to the cap.
pub(crate) fn steady<'a>(
    table: &'a Table<'a>,
    objective: Objective,
    delay: u64,
) -> Result<Placement<'a>, Error> {
    let weights = replica_weights(table, objective.cap);
    let rank = |task: usize, offer: Offer| {
        let luck = Random::new(fingerprint(table, task) ^ u64::from(offer.seller)).unit();
        let weight = weights.get(offer.seller as usize).copied();
        let weight = weight.unwrap_or(table.pools.lanes(offer.seller).len() as f64);
        (offer.remote, offer.wait, (-libm::log(1.0 - luck) / weight).to_bits())
    };

    let mut dealer = Dealer::new(Placement::empty(table), delay);
    for task in 0..table.len() {
        let mut first = ((true, 0, 0), NOWHERE);
        table.named(task, |offer| first = first.min((rank(task, offer), offer.seller)));
        dealer.put_on(task, first.1);
    }
    let mut offers = Vec::new();
    fit_by(
        dealer.plan,
        Fit { objective, delay, precision: Precision::Coarse },
        |dealer, task, may_be_remote| {
            offers.clear();
            table.offers(task, |offer| offers.push(offer));
            offers.retain(|offer| may_be_remote || !offer.remote);
            offers.sort_by_cached_key(|&offer| rank(task, offer));
            let found =
                offers.iter().find_map(|o| first_fit(dealer, task, o.seller, objective.cap));
            found.filter(|(_, pair)| may_be_remote || !pair.remote)
        },
    )
}

fn fingerprint(table: &Table, task: usize) -> u64 {
    let view = table.view(task);
    let places = view.homes().iter().chain(view.home_racks()).map(|&place| u64::from(place));
    let facts = [view.size(), view.transfer()].into_iter().chain(places);
    facts.fold(0, |hash, fact| Random::new(hash ^ fact).bits())
}

/// The first of the seller's servers, in the task's own order, where it ends by the cap.
fn first_fit(dealer: &mut Dealer, task: usize, seller: u32, cap: u64) -> Option<(usize, Pair)> {
    let table = dealer.plan.table;
    let (lanes, mut order) = (table.pools.lanes(seller), Random::new(fingerprint(table, task)));
    let is_pool = seller as usize >= table.instance.server_count();
    (0..if is_pool { tuning::HASH_PROBES } else { 1 }).find_map(|_| {
        let server = dealer.plan.server_of(lanes[order.below(lanes.len())] as usize);
        let lane = Some(dealer.earliest(server as u32)).filter(|&key| key != Key::OUT)?.lane();
        let pair = dealer.plan.quote(task, server, Arrival::PastLimit)?;
        let load = dealer.plan.loads[lane].with(dealer.plan.added(task, lane, pair));
        (load.at(dealer.delay) <= cap).then_some((lane, pair))
    })
}

/// Weights under which each server expects no more than it can end by the cap, where other
/// replicas can take the rest. A fixed number of Sinkhorn steps is smooth in the input.
fn replica_weights(table: &Table, cap: u64) -> Vec<f64> {
    let instance = table.instance;
    let mut weights = vec![1.0; instance.server_count()];
    for _ in 0..tuning::HASH_BALANCING_STEPS {
        let mut expected = vec![1.0; weights.len()];
        for task in 0..table.len() {
            let weight = |offer: Offer| weights[offer.seller as usize] * f64::from(!offer.remote);
            let mut total = f64::MIN_POSITIVE;
            table.named(task, |offer| total += weight(offer));
            table.named(task, |offer| {
                let time = table.pair_of(task, offer).time as f64;
                expected[offer.seller as usize] += time * (weight(offer) / total);
            });
        }
        for (server, (weight, expected)) in weights.iter_mut().zip(expected).enumerate() {
            let rooms = instance.lane_loads(server).iter().map(|&l| cap.saturating_sub(l) as f64);
            *weight *= ((1.0 + rooms.sum::<f64>()) / expected).clamp(0.25, 4.0);
        }
    }
    weights
}

//! The invariants that the engine's parts rely on in each other.

use super::objective::Objective;
use super::placement::Placement;
use super::price::DualPrices;
use super::search::{Goal, Market, Ties, Walk, descend};
use super::start::{self, EARLIEST, LOCAL};
use super::table::{Anchor, Key, Table, Tournament};
use crate::control::Clock;
use crate::model::{Instance, Penalty, RackId, Server, ServerId, Task};
use crate::random::Random;

/// Instances with everything at once. Server 0 has no limit and no rack, so a plan exists.
fn instances() -> impl Iterator<Item = Instance> {
    (0..60).map(|seed| {
        let (mut random, mut cluster) = (Random::new(seed), Instance::builder());
        let servers = 4 + random.below(12);
        cluster.add_server(Server::new());
        for index in 1..servers {
            let server = Server::new().slots(1 + random.below(1 + seed as usize % 3));
            let server = server.rack(RackId::new(index % 3)).load(random.below(50) as u64);
            let server = server.slowdown(1.0 + random.below(9) as f64 / 7.0);
            cluster.add_server(server.max_tasks([0, 3, 100, 100][random.below(4)]));
        }
        for _ in 0..40 {
            let mut some = |most: usize| -> Vec<_> {
                (0..random.below(most + 1))
                    .map(|_| ServerId::new(1 + random.below(servers - 1)))
                    .collect()
            };
            let (homes, others) = (some(5), some(servers / 2));
            let (task, rack) =
                (Task::new(random.below(100) as u64), [RackId::new(random.below(3))]);
            cluster.add_task(match random.below(7) {
                0 => task,
                1 => task.replicas(homes).exclude(others),
                2 => task.replicas(homes).transfer(9).rack_transfer(random.below(12) as u64),
                3 => task.replica_racks(rack).input(7, others),
                4 => task.replicas(homes).exclude_racks(rack),
                5 => Task::per_server((0..servers).map(|s| (ServerId::new(s), 1 + s as u64 % 5)))
                    .replicas(homes),
                _ => task.replicas(homes).transfer(5),
            });
        }
        cluster.penalty(Penalty::linear(3, 1)).build().unwrap()
    })
}

#[track_caller]
fn assert_matches_a_rescore(plan: &Placement) {
    let (instance, assignment) = (plan.table.instance, plan.assignment());
    let score = instance.score(&assignment).unwrap();
    let slots = instance.servers().flat_map(|server| score.slot_loads(server.id()));
    assert!(slots.map(|slot| slot.total()).eq(plan.loads.iter().map(|load| load.at(plan.delay()))));
    assert_eq!((plan.finish(), plan.remote_count), (score.finish(), score.remote_count()));
    let moved = assignment.iter().filter(|(_, server)| server.index() != 0).count();
    assert_eq!(plan.moved, (moved, 2 * moved as u128));
}

#[test]
fn incremental_loads_equal_a_rescore_after_every_step() {
    let clock = Clock::default();
    for instance in instances() {
        let table = Table::new(&instance).anchored(|_| Anchor { server: 0, slot: 0, size: 2 });
        assert_matches_a_rescore(&start::complete(Placement::empty(&table), EARLIEST).unwrap());
        let local = start::complete(Placement::empty(&table), LOCAL).unwrap();
        let shed = start::shed(local.clone(), &mut clock.allow(u64::MAX));
        assert_matches_a_rescore(&shed);
        assert!(shed.finish() <= local.finish());

        let prices = DualPrices::by_speed(&instance);
        let mut market = Market::new(shed, &prices, None);
        market.run(&mut clock.allow(u64::MAX));
        let traded = market.into_plan().unwrap();
        assert_matches_a_rescore(&traded);

        let (objective, mut walk) = (Objective::default(), Walk::new(traded.clone(), 1));
        let goal = Goal {
            objective,
            enough: 0,
            priced: 0.0,
            remote_counts: 0..=40,
            persists: false,
            preference_price: 0.0,
        };
        walk.run(&prices, &goal, &mut clock.allow(20_000));
        let mut plan = walk.into_best();
        assert_matches_a_rescore(&plan);

        let walked = objective.rank(&plan);
        let mut budget = clock.allow(1 << 22);
        descend(&mut plan, objective, Ties::Settle, &mut budget);
        assert_matches_a_rescore(&plan);
        assert!(objective.rank(&plan) <= walked && walked <= objective.rank(&traded));
        assert!(!budget.is_spent(), "the descent must end by itself");
    }
}

/// The bounds are true only if no allowed server is better than every offer that covers it.
#[test]
fn offers_cover_every_allowed_server_at_no_higher_cost() {
    for instance in instances() {
        let table = Table::new(&instance);
        for task in 0..table.len() {
            let (view, mut offers) = (table.view(task), Vec::new());
            table.offers(task, |offer| offers.push(offer));
            table.named(task, |o| {
                assert_eq!(Some(table.pair_of(task, o)), view.pair(o.seller as usize))
            });
            for (server, pair) in view.open_pairs() {
                assert_eq!(table.pair(task, server), Some(pair));
                let wait = pair.time - instance.servers[server].slowdown.apply(table.work(task));
                let lane = instance.lanes_of(server).start as u32;
                let mut covering =
                    offers.iter().filter(|o| table.pools.lanes(o.seller).contains(&lane));
                assert!(covering.any(|offer| offer.wait <= wait && offer.remote == pair.remote));
            }
        }
    }
}

#[test]
fn each_sellers_winner_is_the_least_of_its_lanes() {
    let mut random = Random::new(1);
    for instance in instances() {
        let pools = &Table::new(&instance).pools;
        let mut keys: Vec<u64> = (0..instance.lane_count() as u64).collect();
        let mut tournament = Tournament::new(pools);
        tournament.replay(|lane| keys[lane]);
        for lane in pools.open_lanes().iter().map(|&lane| lane as usize) {
            keys[lane] = random.bits() << 32 | lane as u64;
            tournament.update(lane, keys[lane]);
            for seller in 0..=pools.everyone() {
                let least = pools.lanes(seller).iter().map(|&lane| keys[lane as usize]).min();
                assert_eq!(tournament.winner(seller), least.unwrap_or(Key::OUT));
            }
        }
    }
}

#[test]
fn tasks_come_longest_first_however_many_and_long_they_are() {
    let mut random = Random::new(1);
    for (count, least, spread) in [(50, 0, 9), (3000, 0, 5000), (3000, 1 << 40, 100), (2000, 7, 1)]
    {
        let mut cluster = Instance::builder();
        cluster.add_server(Server::new());
        (0..count)
            .for_each(|_| _ = cluster.add_task(Task::new(least + random.below(spread) as u64)));
        let instance = cluster.build().unwrap();
        let table = Table::new(&instance);
        let order = (0..count).map(|task| (u64::MAX - table.work(task), table.view(task).index()));
        assert!(order.is_sorted_by(|a, b| a < b));
    }
}

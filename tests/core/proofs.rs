//! Each kind of proof, written out: it holds up to the bound that its arithmetic gives, and no
//! further.

use crate::{abc, certificate, crowding, instance, packing, plain, prices, seeded};
use locsched::testing::Instances;
use locsched::{
    Certificate, CertificateError, Instance, Penalty, RackId, Server, ServerId, ServerView, Task,
    TaskView,
};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use serde_json::Value;

/// Up to this many remote tasks is all of them.
const ALL: usize = usize::MAX;

#[track_caller]
fn assert_proves_just(bound: u64, instance: &Instance, ranges: &[(usize, usize, &Value)]) {
    assert_eq!(certificate(bound, ranges).verify(instance), Ok(bound));
    let raised = certificate(bound + 1, ranges).verify(instance);
    assert!(matches!(raised, Err(CertificateError::DoesNotHold { .. })), "{raised:?}");
}

/// Six tasks of 10 whose data is on the first of two servers.
fn six_on_one_home(penalty: Penalty) -> Instance {
    let [a, ..] = abc();
    instance([Server::new(); 2], vec![Task::new(10).replicas([a]); 6], penalty)
}

#[test]
fn prices_weigh_work_against_room() {
    let servers = [Server::new().load(7), Server::new().slowdown(2.0)];
    let instance = instance(servers, vec![Task::new(10); 9], Penalty::none());
    // A task costs 20 on either server, and 9 × 20 > 2 (T - 7) + T up to T = 64.
    assert_proves_just(65, &instance, &[(0, ALL, &prices(&[2, 1], &[], 0))]);
}

#[test]
fn a_task_that_fits_nowhere_needs_no_prices() {
    let servers = [Server::new().load(8), Server::new().slowdown(1.5)];
    let instance = instance(servers, [Task::new(21)], Penalty::none());
    // Alone, it ends at 8 + 21 or at 31.5.
    assert_proves_just(29, &instance, &[(0, ALL, &prices(&[0, 0], &[], 0))]);
}

#[test]
fn an_initial_load_bounds_every_plan() {
    let instance = instance([Server::new(), Server::new().load(40)], [], Penalty::none());
    assert_proves_just(40, &instance, &[(0, ALL, &crowding(0))]);
}

#[test]
fn a_place_price_charges_for_a_task_limit() {
    let instance = instance(
        [Server::new().max_tasks(2), Server::new()],
        vec![Task::new(10); 7],
        Penalty::none(),
    );
    // A task costs 10 on either server, and 7 × 10 > 2 × 10 + T up to T = 49.
    assert_proves_just(50, &instance, &[(0, ALL, &prices(&[0, 1], &[10, 0], 0))]);
}

#[test]
fn a_place_price_counts_the_tasks_that_fit() {
    // Below 30 each server has two places, and seven tasks need more than six.
    assert_proves_just(30, &plain(3, &[10; 7]), &[(0, ALL, &prices(&[0; 3], &[1; 3], 0))]);
}

#[test]
fn each_range_of_remote_counts_has_its_own_prices() {
    // Up to 2 remote: a task costs 10 at home or away, and 6 × 10 > T + 2 × 10 up to T = 39.
    let few = prices(&[1, 0], &[], 10);
    // From 3 on: a task costs 19 × 10 at home, or 10 × (10 + 9) away, and 1140 > 29 T up to T = 39.
    let many = prices(&[19, 10], &[], 0);
    let instance = six_on_one_home(Penalty::per_remote_task(3));
    assert_proves_just(40, &instance, &[(0, 2, &few), (3, 6, &many)]);
}

#[test]
fn a_linear_penalty_is_charged_at_both_ends_of_a_range() {
    // A task costs 20 at home, or 10 + f(p) + 6 away, against a supply of 3 T + 6 p.
    let (none, some) = (prices(&[1, 0], &[], 0), prices(&[2, 1], &[], 6));
    let rest = prices(&[19, 10], &[], 0);
    let ranges = [(0, 0, &none), (1, 2, &some), (3, ALL, &rest)];
    // 6 × 19 - 6 > 3 T at p = 1, and 6 × 20 - 12 > 3 T at p = 2: both up to T = 35.
    assert_proves_just(36, &six_on_one_home(Penalty::per_remote_task(3)), &ranges);
    // A table of the same values gets f(1) with p = 2, and 6 × 19 - 12 > 3 T only up to T = 33.
    assert_proves_just(34, &six_on_one_home(Penalty::table([3, 6, 9, 12, 15, 18])), &ranges);
}

#[test]
fn crowding_counts_the_longest_tasks() {
    // Two of the three longest share a server, at best 8 + 7. The short task does not help.
    assert_proves_just(15, &plain(2, &[9, 1, 8, 7]), &[(0, ALL, &crowding(3))]);
}

#[test]
fn crowding_minds_slowdowns_and_limits() {
    let servers = [Server::new().max_tasks(1), Server::new().slowdown(1.5)];
    let instance = instance(servers, [9, 8, 7].map(Task::new), Penalty::none());
    // The slow server must take two: 1.5 × (8 + 7) is 22.5.
    assert_proves_just(23, &instance, &[(0, ALL, &crowding(3))]);
}

#[test]
fn packing_sees_that_tasks_cannot_be_split() {
    // The work is 20, but within 11 a server collects at most 4 + 4 of it.
    assert_proves_just(12, &plain(2, &[4, 4, 4, 4, 4]), &[(0, ALL, &packing(&[4; 5], 0))]);
    // Within 8, a server collects 6 (6 alone, or 3 + 3), and 2 × 6 < 15. Within 9 it collects 9.
    assert_proves_just(9, &plain(2, &[6, 3, 3, 3]), &[(0, ALL, &packing(&[6, 3, 3, 3], 0))]);
}

#[test]
fn packing_charges_for_remote_tasks() {
    // Up to 2 remote: the home collects 3 within 39, the other server nothing, and 3 + 2 < 6.
    // From 3 on, a remote task takes 19: within 39, they collect 3 + 2 again.
    let (few, many) = (packing(&[1; 6], 1), packing(&[1; 6], 0));
    let instance = six_on_one_home(Penalty::per_remote_task(3));
    assert_proves_just(40, &instance, &[(0, 2, &few), (3, 6, &many)]);
}

#[test]
fn the_example_in_the_manual_holds() {
    let manual = include_str!("../../docs/certificates.md");
    let (json, _) = manual.split_once("```json").unwrap().1.split_once("```").unwrap();
    let certificate: Certificate = serde_json::from_str(json).unwrap();
    assert_eq!(certificate.verify(&six_on_one_home(Penalty::per_remote_task(3))), Ok(40));
}

#[test]
fn the_largest_numbers_do_not_overflow() {
    const QUARTER: u64 = Instance::MAX_LOAD / 4;
    let instance = plain(2, &[QUARTER; 4]);
    for proof in [
        prices(&[u32::MAX; 2], &[], u64::MAX),
        prices(&[u32::MAX; 2], &[u64::MAX; 2], u64::MAX),
        crowding(4),
        packing(&[u32::MAX; 4], u32::MAX),
    ] {
        assert_proves_just(2 * QUARTER, &instance, &[(0, ALL, &proof)]);
        for bound in [Instance::MAX_LOAD, Instance::MAX_LOAD + 1, u64::MAX] {
            assert!(certificate(bound, &[(0, ALL, &proof)]).verify(&instance).is_err());
        }
    }
}

#[test]
fn a_proof_of_the_wrong_shape_says_what_is_wrong() {
    let instance = plain(2, &[5, 5, 5]);
    for (proof, reason) in [
        (prices(&[1], &[], 0), "does not have one price for each server"),
        (prices(&[1, 1], &[1], 0), "does not have one price for each server"),
        (crowding(4), "counts more tasks than there are"),
        (packing(&[1, 1], 0), "does not have one value for each task"),
    ] {
        let error = certificate(6, &[(0, 0, &proof)]).verify(&instance).unwrap_err();
        assert!(matches!(error, CertificateError::Malformed { .. }), "{error:?}");
        assert_eq!(error.to_string(), format!("the proof for 0 to 0 remote tasks {reason}"));
    }
}

#[test]
fn each_slot_has_its_own_room() {
    let mut cluster = Instance::builder();
    cluster.add_server_with_loads(Server::new().slots(3), [0, 12, 0]);
    (0..7).for_each(|_| _ = cluster.add_task(Task::new(10)));
    let instance = cluster.build().unwrap();
    // 70 > 3 T - 12 up to T = 27.
    assert_proves_just(28, &instance, &[(0, ALL, &prices(&[1], &[], 0))]);
    // Within 29 the slots take 2 + 1 + 2 tasks, and within 30 they take 3 + 1 + 3.
    for proof in [prices(&[0], &[1], 0), crowding(7), packing(&[1; 7], 0)] {
        assert_proves_just(30, &instance, &[(0, ALL, &proof)]);
    }
}

#[test]
fn the_busiest_slot_bounds_every_plan() {
    let mut cluster = Instance::builder();
    cluster.add_server_with_loads(Server::new().slots(2), [3, 40]);
    assert_proves_just(40, &cluster.build().unwrap(), &[(0, ALL, &crowding(0))]);
}

#[test]
fn a_task_limit_counts_over_all_slots() {
    let servers = [Server::new().slots(4).max_tasks(2), Server::new()];
    let instance = instance(servers, vec![Task::new(10); 5], Penalty::none());
    for proof in [prices(&[0, 1], &[10, 0], 0), crowding(5)] {
        assert_proves_just(30, &instance, &[(0, ALL, &proof)]);
    }
}

#[test]
fn a_rack_transfer_is_not_remote() {
    let ([a, ..], [east, west]) = (abc(), [0, 1].map(RackId::new));
    let servers = [east, east, west].map(|rack| Server::new().rack(rack));
    let tasks = vec![Task::new(10).replicas([a]).rack_transfer(5); 5];
    let instance = instance(servers, tasks, Penalty::table([1000]));
    // With none remote, a task costs 30 at home or beside it, and 5 × 30 > 5 T up to T = 29.
    for proof in [prices(&[3, 2, 0], &[], 0), packing(&[1; 5], 0)] {
        assert_proves_just(30, &instance, &[(0, 0, &proof), (1, ALL, &proof)]);
    }
}

/// Even times that add up to twice an odd room. No slot can be filled, but only a search of all
/// subsets shows it.
fn subset_sum(tasks: u32) -> (Instance, Certificate) {
    let mut values: Vec<u32> = (0..tasks).map(|task| 4 * (1000 + task.pow(4))).collect();
    values[0] += 2;
    let durations: Vec<u64> = values.iter().copied().map(u64::from).collect();
    let bound = durations.iter().sum::<u64>() / 2 + 1;
    (plain(2, &durations), certificate(bound, &[(0, 0, &packing(&values, 0))]))
}

#[test]
fn a_hard_packing_gets_a_verdict_while_the_budget_lasts() {
    let (instance, certificate) = subset_sum(18);
    assert_eq!(certificate.verify(&instance), Ok(certificate.lower_bound()));
    let hurried = certificate.verify_within(&instance, 50_000);
    assert!(matches!(hurried, Err(CertificateError::TooMuchWork { steps: 50_000, .. })));
}

#[test]
fn a_packing_that_would_take_years_is_refused() {
    let (instance, certificate) = subset_sum(60);
    let error = certificate.verify(&instance).unwrap_err();
    assert!(matches!(error, CertificateError::TooMuchWork { first: 0, last: 0, .. }), "{error:?}");
    assert!(error.to_string().contains("takes too much work to check"), "{error}");
}

#[test]
fn every_kind_of_proof_draws_on_one_budget() {
    let instance = plain(2, &[10; 101]);
    for proof in [prices(&[1, 1], &[], 0), crowding(101), packing(&[1; 101], 0)] {
        let repeated = |times| certificate(505, &vec![(0, 0, &proof); times]);
        assert_eq!(repeated(1).verify_within(&instance, 10_000), Ok(505));
        let verdict = repeated(100).verify_within(&instance, 10_000);
        assert!(matches!(verdict, Err(CertificateError::TooMuchWork { .. })), "{verdict:?}");
    }
}

#[test]
fn prices_do_not_look_at_each_server_of_a_rack() {
    let racks = [0, 1, 2].map(RackId::new);
    let servers = (0..3000).map(|server| Server::new().rack(racks[server % 3]));
    let task = Task::new(3000).replica_racks([racks[0]]).exclude_racks([racks[1]]).transfer(3000);
    let instance = instance(servers, vec![task; 3000], Penalty::none());
    // A task costs 6,000 wherever it may run, and 3,000 × 6,000 > 3,000 T up to T = 5,999.
    let tick: Vec<u32> = (0..3000).map(|server| [2, 0, 1][server % 3]).collect();
    let certificate = certificate(6000, &[(0, ALL, &prices(&tick, &[], 0))]);
    assert_eq!(certificate.verify_within(&instance, 3000 * 50), Ok(6000));
}

const SERVERS: usize = 16;

/// A duration in hundreds, a transfer time, and the replicas if it needs data.
type Sketch = (u64, u64, Option<Vec<usize>>);

proptest! {
    #![proptest_config(seeded(32))]

    /// The checker finds a task's cheapest server in a tree. Here every server is tried.
    #[test]
    fn prices_prove_what_trying_every_server_gives(
        servers in vec((100..400_u64, 0..60_u64), SERVERS),
        tasks in vec((1..10_u64, 0..2000_u64, option::of(vec(0..SERVERS, 0..3))), 400),
        delay in 0..1000_u64,
    ) {
        // Slower servers are cheaper, but not in proportion, so that many can be cheapest.
        let price = |&(percent, noise): &(u64, u64)| (300 + 100_000 / percent + noise) as u32;
        let tick: Vec<_> = servers.iter().map(price).collect();
        let cheapest = |(hundreds, transfer, homes): &Sketch| {
            let remote = |s| u64::from(homes.as_ref().is_some_and(|homes| !homes.contains(&s)));
            let time = |s: usize| hundreds * servers[s].0 + remote(s) * (transfer + delay);
            (0..SERVERS).map(|s| u64::from(tick[s]) * time(s)).min().unwrap()
        };
        let demand: u64 = tasks.iter().map(cheapest).sum();
        let bound = demand.div_ceil(tick.iter().copied().map(u64::from).sum());
        prop_assert!(bound > 900 * 4 + 2000 + 1000, "every task fits on every server");

        let server = |&(percent, _): &(u64, _)| Server::new().slowdown(percent as f64 / 100.0);
        let task = |(hundreds, transfer, homes): &Sketch| {
            let homes = homes.iter().map(|homes| homes.iter().copied().map(ServerId::new));
            homes.fold(Task::new(100 * hundreds).transfer(*transfer), Task::replicas)
        };
        let penalty = Penalty::table([delay]);
        let instance = instance(servers.iter().map(server), tasks.iter().map(task), penalty);
        // Some task has no replica, so any prices rule out a plan with none remote.
        let proof = prices(&tick, &[], 0);
        assert_proves_just(bound, &instance, &[(0, 0, &proof), (1, ALL, &proof)]);
    }
}

/// Prices that refute this much refute every plan.
const NO_PLAN: u64 = 1 << 40;

/// The least makespan that prices do not refute, by trying each task on each server. The instance
/// has no penalty and no slowdown.
fn first_unproven(instance: &Instance, (tick, place, fee): &(Vec<u32>, Vec<u64>, u64)) -> u64 {
    let places =
        |server: ServerView| server.max_tasks().unwrap_or(usize::MAX).min(instance.task_count());
    let open = || instance.servers().filter(|&server| places(server) > 0);
    let can_be_remote = |task: &TaskView| {
        let remote =
            |s: ServerView| task.duration_on(s.id()).is_some() && task.is_remote_on(s.id());
        instance.servers().any(remote)
    };
    let most_remote = instance.tasks().filter(can_be_remote).count() as u64;
    let holds = |makespan: u64| {
        let mut supply = fee * most_remote;
        for (at, server) in instance.servers().enumerate() {
            for &load in instance.slot_loads(server.id()).unwrap() {
                let Some(room) = makespan.checked_sub(load) else { return true };
                supply += u64::from(tick[at]) * room;
            }
            supply += place[at] * places(server) as u64;
        }
        let cost = |task: TaskView, server: ServerView| {
            let (id, at) = (server.id(), server.id().index());
            let time =
                task.duration_on(id).filter(|time| server.initial_load() + time <= makespan)?;
            Some(u64::from(tick[at]) * time + place[at] + fee * u64::from(task.is_remote_on(id)))
        };
        let costs =
            instance.tasks().map(|task| open().filter_map(|server| cost(task, server)).min());
        costs.sum::<Option<u64>>().is_none_or(|demand| demand > supply)
    };
    let (mut low, mut high) = (0, NO_PLAN);
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle) { low = middle + 1 } else { high = middle }
    }
    low
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_cheapest_server_is_found_among_racks_and_inputs(
        instance in Instances::full().slowdowns(false).penalties(false).tasks(20..=40).servers(12..=12),
        proof in (vec(1..20_u32, 12), vec(prop_oneof![4 => Just(0), 1 => 0..30_u64], 12), 0..9_u64),
    ) {
        // With a task of no duration, only the limits count a server's places.
        let mut padded = Instance::builder();
        for server in instance.servers() {
            let loads = instance.slot_loads(server.id())?.iter().copied();
            padded.add_server_with_loads(server.into(), loads);
        }
        instance.tasks().map(Task::from).chain([Task::new(0)]).for_each(|task| _ = padded.add_task(task));
        let padded = padded.build()?;

        let bound = first_unproven(&padded, &proof);
        prop_assume!(bound < NO_PLAN);
        assert_proves_just(bound, &padded, &[(0, ALL, &prices(&proof.0, &proof.1, proof.2))]);
    }
}

//! Whatever the checker accepts is true, however the proof was made.
//!
//! A false certificate needs a false range, so ranges are tested one by one: each that the checker
//! lets through is held against the best plan of each remote count, found by brute force.

use crate::{assign, certificate, crowding, packing, prices, seeded};
use locsched::testing::Instances;
use locsched::{CertificateError, Instance, ServerView, TaskView};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

/// The least makespan for each remote count; `u64::MAX` where there is no plan.
fn best_by_remote_count(instance: &Instance) -> Vec<u64> {
    let slots_of =
        |server: ServerView| (0..server.slots()).map(move |at| (server.id().index(), at));
    let slots: Vec<_> = instance.servers().flat_map(slots_of).collect();
    let (tasks, count) = (instance.task_count() as u32, slots.len());
    let mut best = vec![u64::MAX; instance.task_count() + 1];
    for code in 0..count.pow(tasks) {
        let (servers, slots): (Vec<_>, Vec<_>) =
            (0..tasks).map(|task| slots[code / count.pow(task) % count]).unzip();
        let assignment = assign(instance, &servers).with_slots(instance, slots).unwrap();
        if let Ok(score) = instance.score(&assignment) {
            best[score.remote_count()] = best[score.remote_count()].min(score.makespan());
        }
    }
    best
}

/// Proofs of each kind with the right shape: mostly small numbers, and some of the largest.
fn made_up_proofs(instance: &Instance) -> impl Strategy<Value = Vec<Value>> + use<> {
    let (tasks, servers) = (instance.task_count(), instance.server_count());
    let price = || prop_oneof![8 => 0..3_u32, 3 => 0..12_u32, 1 => Just(u32::MAX)];
    let fee = || prop_oneof![4 => Just(0), 4 => 0..30_u64, 1 => any::<u64>()];
    let places = prop_oneof![Just(Vec::new()), vec(fee(), servers)];
    let priced = (vec(price(), servers), places, fee());
    let priced = priced.prop_map(|(tick, place, remote)| prices(&tick, &place, remote));
    let packed =
        (vec(price(), tasks), price()).prop_map(|(values, remote)| packing(&values, remote));

    let capacities =
        instance.servers().map(|s| instance.capacities(s.id()).unwrap().len()).sum::<usize>();
    let rents =
        vec((vec(fee(), capacities), any::<bool>()), if instance.has_rules() { 8 } else { 0 });

    (vec(priced, 8), vec(packed, 4), rents).prop_map(move |(mut priced, packed, rents)| {
        for (proof, (capacity, spread)) in priced.iter_mut().zip(rents) {
            *proof = json!({"rules": {"prices": proof["prices"], "capacity": capacity, "spread": spread}});
        }
        priced.into_iter().chain(packed).chain((1..=tasks).map(crowding)).collect()
    })
}

/// The proofs of `Auto`, which are tight for some range and so nearly hold for others.
fn real_proofs(instance: &Instance) -> Vec<Value> {
    let Ok(plan) = locsched::solve(instance) else { return Vec::new() };
    let stored = json!(plan.certificate());
    stored["ranges"].as_array().unwrap().iter().map(|range| range["proof"].clone()).collect()
}

/// Covers one remote count after another for as long as some proof will do, and returns every
/// range that the checker let through on the way.
fn accepted_ranges<'a>(
    instance: &Instance,
    bound: u64,
    proofs: &'a [Value],
) -> Vec<(usize, usize, &'a Value)> {
    let (mut accepted, mut covered) = (Vec::new(), Vec::new());
    for first in 0..=instance.task_count() {
        let passes = |&range: &(usize, usize, &Value)| {
            let verdict = certificate(bound, &[&covered[..], &[range]].concat()).verify(instance);
            matches!(verdict, Ok(_) | Err(CertificateError::Uncovered { .. }))
        };
        let lasts = first..=instance.task_count();
        let ranges = lasts.flat_map(|last| proofs.iter().map(move |proof| (first, last, proof)));
        let passed: Vec<_> = ranges.filter(passes).collect();
        let Some(&(_, _, proof)) = passed.first() else { break };
        covered.push((first, first, proof));
        accepted.extend(passed);
    }
    accepted
}

fn assert_no_forgery_passes(instances: Instances, kinds: usize) {
    let cases = instances.prop_flat_map(|instance| (made_up_proofs(&instance), Just(instance)));
    let tight_by_kind = RefCell::new(BTreeMap::<String, usize>::new());

    let outcome = TestRunner::new(seeded(100)).run(&cases, |(mut proofs, instance)| {
        proofs.extend(real_proofs(&instance));
        let best = best_by_remote_count(&instance);
        let optimum = best.iter().copied().min().unwrap();
        // Each of these is false, by one tick, for some count. The optimum is true for all.
        let reached = best.iter().filter(|&&makespan| makespan < u64::MAX);
        let bounds: BTreeSet<_> = reached.flat_map(|&makespan| [makespan + 1, optimum]).collect();

        for bound in bounds {
            for (first, last, proof) in accepted_ranges(&instance, bound, &proofs) {
                let truth = best[first..=last].iter().copied().min().unwrap();
                prop_assert!(
                    bound <= truth,
                    "{proof} proves {bound} for {first}..={last}: {best:?}"
                );
                if bound == truth && is_beyond_one_task(&instance, bound) {
                    let kind = proof.as_object().unwrap().keys().next().unwrap();
                    *tight_by_kind.borrow_mut().entry(kind.clone()).or_default() += 1;
                }
            }
        }
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));

    // Proofs that never come near the truth would pass with any checker.
    let tight_by_kind = tight_by_kind.into_inner();
    assert_eq!(
        tight_by_kind.values().filter(|&&count| count >= 10).count(),
        kinds,
        "{tight_by_kind:?}"
    );
}

/// Whether a bound takes more to prove than one busy server or one long task.
fn is_beyond_one_task(instance: &Instance, bound: u64) -> bool {
    let fits = |task: TaskView| {
        let end = |s: ServerView| Some(s.initial_load() + task.duration_on(s.id())?);
        instance.servers().filter_map(end).any(|end| end < bound)
    };
    let has_room =
        |s: ServerView| instance.slot_loads(s.id()).unwrap().iter().all(|&load| load < bound);
    instance.servers().all(has_room) && instance.tasks().all(fits)
}

#[test]
fn no_forgery_passes_on_instances_with_every_feature() {
    assert_no_forgery_passes(Instances::new().tasks(1..=5).servers(1..=4), 3);
}

#[test]
fn no_forgery_passes_with_slots_racks_and_inputs() {
    assert_no_forgery_passes(Instances::full().tasks(3..=5).servers(1..=3).max_duration(8), 3);
}

/// Few servers and short tasks, where made-up prices are most often tight.
#[test]
fn no_forgery_passes_on_crowded_instances_with_a_penalty() {
    let instances = Instances::plain().penalties(true).transfers(true).slowdowns(true);
    assert_no_forgery_passes(instances.tasks(4..=6).servers(2..=3).max_duration(6), 3);
}

#[test]
fn no_forgery_passes_with_setups_limits_and_capacities() {
    let instances = Instances::full().rules(true).task_limits(false);
    assert_no_forgery_passes(instances.tasks(3..=5).servers(2..=3).max_duration(8), 4);
}

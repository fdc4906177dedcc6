//! The certificates of real plans verify, and stop doing so when they are altered.

use crate::{abc, certificate, instance, prices, seeded, strategies};
use locsched::generate::{Cluster, PaperClass};
use locsched::testing::{Instances, optimum};
use locsched::{
    Certificate, CertificateError, Evidence, Greedy, Instance, Penalty, Plan, Server,
    Strategy as _, Task,
};
use proptest::prelude::*;
use serde_json::{Value, from_value, json};

fn assert_certified(instance: &Instance) {
    for strategy in strategies() {
        let plan = strategy.solve(instance).unwrap();
        assert_eq!(plan.evidence(), Evidence::Certificate);
        assert_eq!(plan.certificate().unwrap().verify(instance), Ok(plan.lower_bound()));
    }
}

fn altered(plan: &Plan, alter: impl FnOnce(&mut Value)) -> Certificate {
    let mut stored = json!(plan.certificate());
    alter(&mut stored);
    from_value(stored).unwrap()
}

/// Its bound lies far above total work and longest task, so it takes real prices to prove.
fn hotspot(per_remote_task: f64) -> Instance {
    Cluster::hotspot(1000, 30).per_remote_task(per_remote_task).instance(1).unwrap()
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn every_small_plan_is_certified(instance in Instances::full().tasks(0..=14).servers(1..=6)) {
        prop_assume!(Greedy::new().solve(&instance).is_ok());
        assert_certified(&instance);
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_bound_raised_past_the_optimum_is_refused(instance in Instances::full()) {
        let Some(best) = optimum(&instance) else { return Ok(()) };
        let plan = locsched::solve(&instance)?;
        let raised = altered(&plan, |stored| stored["lower_bound_ticks"] = json!(best.makespan() + 1));
        prop_assert!(raised.verify(&instance).is_err());
    }

    #[test]
    fn a_certificate_proves_nothing_false_of_another_instance(
        [own, other] in [(); 2].map(|()| Instances::full().tasks(5..=5).servers(3..=3).max_duration(12)),
    ) {
        let (Ok(plan), Some(best)) = (locsched::solve(&own), optimum(&other)) else { return Ok(()) };
        if let Ok(bound) = plan.certificate().unwrap().verify(&other) {
            prop_assert!(bound <= best.makespan());
        }
    }
}

#[test]
fn plans_of_every_generated_kind_are_certified() {
    for cluster in [Cluster::hotspot, Cluster::grown, Cluster::mixed] {
        assert_certified(&cluster(2000, 40).instance(1).unwrap());
    }
    for class in [PaperClass::equal, PaperClass::unrelated] {
        assert_certified(&class(40, 10).per_remote_task(1.0).instance(1).unwrap());
    }
}

#[test]
fn altered_prices_are_refused() {
    let instance = hotspot(20.0);
    let plan = locsched::solve(&instance).unwrap();
    let flat = prices(&[1; 30], &[], 0);
    let flattened = altered(&plan, |stored| stored["ranges"][0]["proof"] = flat);
    let verdict = flattened.verify(&instance);
    assert!(matches!(verdict, Err(CertificateError::DoesNotHold { first: 0, .. })), "{verdict:?}");
}

#[test]
fn a_certificate_holds_for_a_harder_instance_but_not_for_an_easier_one() {
    let plan = locsched::solve(&hotspot(20.0)).unwrap();
    let certificate = plan.certificate().unwrap();
    assert_eq!(certificate.verify(&hotspot(21.0)), Ok(plan.lower_bound()));

    let easier = hotspot(1.0);
    assert!(locsched::solve(&easier).unwrap().makespan() < plan.lower_bound());
    assert!(matches!(certificate.verify(&easier), Err(CertificateError::DoesNotHold { .. })));
}

#[test]
fn dropping_any_range_leaves_a_remote_count_uncovered() {
    let instance = hotspot(20.0);
    let plan = locsched::solve(&instance).unwrap();
    let ranges: Vec<Value> = from_value(json!(plan.certificate())["ranges"].take()).unwrap();
    assert!(ranges.len() > 1, "one range is too few to test with");

    for (at, range) in ranges.iter().enumerate() {
        let rest = [&ranges[..at], &ranges[at + 1..]].concat();
        let remote_count = from_value(range["first"].clone()).unwrap();
        let verdict = altered(&plan, |stored| stored["ranges"] = json!(rest)).verify(&instance);
        assert_eq!(verdict, Err(CertificateError::Uncovered { remote_count }));
    }
}

#[test]
fn ranges_must_reach_every_count_that_can_occur() {
    // Three of the five can be remote: one needs no data, and one is barred from all but its home.
    let [a, b, _] = abc();
    let mut tasks = vec![Task::new(10).replicas([a]); 3];
    tasks.extend([Task::new(10), Task::new(10).replicas([a]).exclude([b])]);
    let instance = instance([Server::new(); 2], tasks, Penalty::none());
    let total_work = prices(&[1, 1], &[], 0);
    let verify = |ranges: &[(usize, usize)]| {
        let ranges: Vec<_> =
            ranges.iter().map(|&(first, last)| (first, last, &total_work)).collect();
        certificate(50 / 2, &ranges).verify(&instance)
    };
    let uncovered = |remote_count| Err(CertificateError::Uncovered { remote_count });

    assert_eq!(verify(&[(0, 1), (2, 3)]), Ok(25));
    assert_eq!(verify(&[(0, 2), (1, 1), (3, usize::MAX)]), Ok(25));
    assert_eq!(verify(&[]), uncovered(0));
    assert_eq!(verify(&[(1, 3)]), uncovered(0));
    assert_eq!(verify(&[(0, 1), (3, 3)]), uncovered(2));
    assert_eq!(verify(&[(0, 2)]), uncovered(3));
    assert!(matches!(verify(&[(0, 1), (2, 1)]), Err(CertificateError::Malformed { .. })));
}

//! What the simulator refuses, what it draws, and its lower bound.

use crate::{exact, on, play, scenario, start, task};
use locsched::simulate::cluster::{Action, Contender, Rates, Scenario, Simulation};
use locsched::{Error, TaskId};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

#[test]
fn a_policy_that_breaks_a_rule_is_named_for_it() {
    let tasks = [task(1.0), task(1.0), task(1.0).after([TaskId::new(0)])];
    let job = scenario(Rates::new(), &[1, 2], tasks);
    let cases: [(&[_], _); 8] = [
        (&[start(0.0, 0, 0), start(0.0, 1, 0)], "has no idle slot"),
        (&[start(0.0, 0, 0), start(0.5, 2, 1)], "before its parent"),
        (&[start(0.0, 0, 0), start(2.0, 0, 1)], "after it has finished"),
        (&[start(0.0, 0, 1), start(0.0, 0, 1)], "a running attempt's name"),
        (&[start(0.0, 0, 0)], "leaves 2 tasks unfinished"),
        (&[(0.0, Action::Stop(0))], "is not running"),
        (&[start(0.0, 3, 0)], "is not one of"),
        (&[start(0.0, 0, 2)], "is not one of"),
    ];
    for (script, cause) in cases {
        let message = play(&job, script).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_bad_scenario_or_setting_is_refused() {
    for rate in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let refused = Scenario::new(Rates::new().link(rate));
        assert!(matches!(refused, Err(Error::OutOfRange { name: "link", .. })));
    }
    let mut job = scenario(Rates::new(), &[1], [task(1.0)]);
    let before = job.clone();
    assert!(matches!(job.add_host(0), Err(Error::NoSlots { .. })));
    assert!(matches!(job.add_task(task(1.0).reads(1, on([1]))), Err(Error::ForeignServer { .. })));
    let own_output = task(1.0).reads_output_of(TaskId::new(1), 1);
    assert!(matches!(job.add_task(own_output), Err(Error::ForeignTask { .. })));
    assert_eq!(job, before);

    let ages = scenario(Rates::new().disk(1.0), &[1], [task(1.0).reads(u64::MAX, on([0]))]);
    for bad in
        [exact(&job).failures(1.0), exact(&job).draws(0), Simulation::of_each(&[]), exact(&ages)]
    {
        assert!(matches!(bad.contend(Contender::Pull), Err(Error::OutOfRange { .. })));
    }
}

#[test]
fn attempts_straggle_and_fail_as_often_as_asked() {
    let job = scenario(Rates::new(), &[1], vec![task(1.0); 4_000]);
    let run = exact(&job).stragglers(0.1).contend(Contender::LongestPath).unwrap();
    let times = run.timeline().iter().map(|span| span.end - span.start);
    let long: Vec<_> = times.filter(|&time| time > 1.001).collect();
    // 400 are expected, with a deviation of 19.
    assert!(
        (340..460).contains(&long.len()) && long.iter().all(|time| (3.0..12.001).contains(time))
    );

    // A task fails 0.2 / 0.8 times on average, halfway through.
    let run = exact(&job).failures(0.2).contend(Contender::LongestPath).unwrap();
    assert!((900.0..1_100.0).contains(&run.mean_extra_attempts()));
    assert!((4_440.0..4_560.0).contains(&run.mean_end()));
}

#[test]
fn the_bound_finds_what_is_short() {
    let scans = || vec![task(1.0).reads(100, on([0])); 100];
    let chain = (0..5).map(|index| task(2.0).after((0..index).map(TaskId::new)));
    let cases = [
        // 100 seconds of work on four slots.
        (scenario(Rates::new(), &[1, 3], scans()), 25.0),
        // 10,000 bytes from one disk.
        (scenario(Rates::new().disk(50.0), &[50, 50], scans()), 200.0),
        // The holder runs one task a second, and the link feeds a quarter of one.
        (scenario(Rates::new().link(25.0), &[1, 50], scans()), 80.0),
        (scenario(Rates::new(), &[4], chain), 10.0),
    ];
    for (job, best) in cases {
        let bound = exact(&job).lower_bound().unwrap().mean_end();
        assert!(0.99 * best < bound && bound <= best, "{bound} for {best}");
    }
}

fn scenarios() -> impl Strategy<Value = Scenario> {
    let rate = || proptest::option::of(10.0..500.0);
    let read = (0..300_u64, vec(0..9_usize, 0..3), any::<bool>());
    let tasks = vec((0..4_u8, vec(read, 0..3)), 0..14);
    ([rate(), rate(), rate()], any::<bool>(), vec(1..4_usize, 1..4), tasks).prop_map(
        |(limits, store, slots, tasks)| {
            let mut rates = Rates::new();
            ([rates.disk, rates.port, rates.link], rates.store) = (limits, store);
            let tasks = tasks.into_iter().enumerate().map(|(index, (seconds, reads))| {
                reads.into_iter().fold(task(seconds.into()), |task, (bytes, picks, is_output)| {
                    match picks.first() {
                        Some(pick) if is_output && index > 0 => {
                            task.reads_output_of(TaskId::new(pick % index), bytes)
                        }
                        _ => task
                            .reads(bytes, picks.iter().flat_map(|pick| on([pick % slots.len()]))),
                    }
                })
            });
            scenario(rates, &slots, tasks)
        },
    )
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_contender_ends_and_none_before_the_bound(job in scenarios(), trouble in prop_oneof![Just(0.0), Just(0.2)], seed: u64) {
        let simulation = Simulation::new(&job).stragglers(trouble).failures(trouble).draws(1).seed(seed);
        let bound = simulation.lower_bound()?.mean_end();
        for &contender in Contender::ALL {
            let end = simulation.contend_with_backups(contender)?.mean_end();
            prop_assert!(end >= bound, "{contender} ends at {end}, before {bound}");
        }
    }
}

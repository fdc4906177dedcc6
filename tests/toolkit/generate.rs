//! The generators have the distributions that they describe, and never change.

use locsched::generate::{Cluster, PaperClass};
use locsched::{Error, Instance, Task};

/// FNV-1a over every number of the instance.
fn fingerprint(instance: Result<Instance, Error>) -> u64 {
    let instance = instance.unwrap();
    let mut numbers = vec![instance.delay(1), instance.delay(2)];
    for server in instance.servers() {
        numbers.push(server.initial_load());
        for task in instance.tasks() {
            numbers.push(task.duration_on(server.id()).unwrap());
            numbers.push(task.is_remote_on(server.id()).into());
        }
    }
    let bytes = numbers.into_iter().flat_map(u64::to_le_bytes);
    bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn holders(instance: &Instance) -> impl Iterator<Item = f64> {
    instance.tasks().flat_map(|task| task.replicas().unwrap()).map(|server| server.index() as f64)
}

fn share_below(instance: &Instance, server: usize) -> f64 {
    mean(holders(instance).map(|holder| f64::from(holder < server as f64)))
}

#[track_caller]
fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}

/// These are what version 0.1.0 gives. A change here breaks the module's promise.
#[test]
fn a_seed_gives_the_same_instance_for_ever() {
    let found = [
        PaperClass::equal(500, 20).instance(1),
        PaperClass::unrelated(500, 20).instance(1),
        PaperClass::unrelated(500, 20).replica_deviation(0.5).replicas(6).instance(1),
        Cluster::hotspot(500, 50).instance(1),
        Cluster::grown(500, 50).instance(1),
        Cluster::mixed(500, 50).instance(1),
    ];
    let pinned = [
        0xda40_ffac_e810_c446,
        0x526b_1715_59a2_719d,
        0x4b26_06f4_0156_24c3,
        0x9061_690a_705f_ac56,
        0x8fae_bfaf_9d94_4ef9,
        0x11d1_6d4b_949f_f7f5,
    ];
    assert_eq!(found.map(fingerprint), pinned);
}

#[test]
fn the_seed_changes_the_tasks_and_the_penalty_does_not() {
    let tasks = |seed, factor| {
        let instance = Cluster::mixed(50, 10).per_remote_task(factor).instance(seed).unwrap();
        instance.tasks().map(Task::from).collect::<Vec<_>>()
    };
    assert_eq!(tasks(1, 0.1), tasks(1, 3.0));
    assert_ne!(tasks(1, 0.1), tasks(2, 0.1));
}

#[test]
fn the_tick_is_the_coarsest_that_is_exact() {
    for (factor, decimals, ticks) in
        [(0.0, 0, 0), (3.0, 0, 3), (0.1, 1, 1), (0.1 * 3.0, 1, 3), (1.001, 3, 1001), (1e-9, 9, 1)]
    {
        let class = PaperClass::equal(5, 20).per_remote_task(factor);
        let instance = class.instance(0).unwrap();
        assert_eq!((class.decimals(), instance.delay(1)), (decimals, ticks));
        assert_eq!(instance.tasks().next().unwrap().duration(), Some(20 * 10_u64.pow(decimals)));
    }
    // 0.25 + 2 × 3, in hundredths.
    let shape = Cluster::hotspot(5, 20).penalty_base(0.25).per_remote_task(2.0);
    assert_eq!(shape.instance(0).unwrap().delay(3), 625);
    // An odd duration slowed by 1.5 needs tenths, whatever the penalty.
    assert_eq!(Cluster::mixed(5, 20).per_remote_task(1.0).decimals(), 1);
}

#[test]
fn the_papers_replicas_are_a_floored_normal() {
    // Flooring lowers the mean by 1/2 and adds 1/12 to the variance. The ends are 5 σ away.
    let class = PaperClass::equal(20_000, 30).replicas(1).replica_mean(10.0).replica_deviation(2.0);
    let instance = class.instance(1).unwrap();
    assert_near(mean(holders(&instance)), 9.5, 0.05);
    assert_near(mean(holders(&instance).map(|s| (s - 9.5).powi(2))), 4.0 + 1.0 / 12.0, 0.15);
}

#[test]
fn the_papers_durations_are_uniform_on_1_to_50() {
    let instance = PaperClass::unrelated(1000, 20).per_remote_task(1.0).instance(1).unwrap();
    let mut counts = [0.0; 51];
    for task in instance.tasks() {
        instance.servers().for_each(|s| counts[task.duration_on(s.id()).unwrap() as usize] += 1.0);
    }
    // 20,000 draws give each value 400 times, with a deviation of 20.
    assert_eq!(counts[0], 0.0);
    counts[1..].iter().for_each(|&count| assert_near(count, 400.0, 80.0));
}

#[test]
fn replicas_are_distinct_even_when_servers_are_scarce() {
    let counts = |instance: Result<Instance, Error>, expected| {
        assert!(instance.unwrap().tasks().all(|task| task.replicas().unwrap().len() == expected));
    };
    // The last of these twenty lies 9 σ out, where drawing until it fits would never end.
    counts(PaperClass::equal(50, 20).replicas(20).replica_deviation(1.0).instance(1), 20);
    counts(PaperClass::equal(50, 20).replicas(0).instance(1), 0);
    for servers in 1..=6 {
        counts(PaperClass::unrelated(50, servers).instance(1), servers.min(3));
        counts(Cluster::hotspot(50, servers).instance(1), servers.min(3));
        counts(Cluster::mixed(50, servers).instance(1), servers.min(3));
        counts(Cluster::grown(50, servers).instance(1), (servers * 3 / 4).clamp(1, 3));
    }
}

#[test]
fn hotspot_has_hot_servers_and_log_normal_durations() {
    let instance = Cluster::hotspot(20_000, 100).per_remote_task(1.0).instance(1).unwrap();
    // Half the tasks are on the hot tenth, and so is a tenth of the other half.
    assert_near(share_below(&instance, 10), 0.55, 0.015);
    let logs = || instance.tasks().map(|task| (task.duration().unwrap() as f64).ln());
    assert_near(mean(logs()), 6.0, 0.02);
    assert_near(mean(logs().map(|log| (log - 6.0).powi(2))).sqrt(), 0.8, 0.02);
}

#[test]
fn grown_has_empty_servers_and_initial_loads() {
    let instance = Cluster::grown(20_000, 1000).per_remote_task(1.0).instance(1).unwrap();
    assert_eq!(share_below(&instance, 750), 1.0);
    // u^2.5 is below 0.1 with chance 0.1^0.4, and the jitter adds less than 0.005.
    assert_near(share_below(&instance, 75), 0.4, 0.015);
    // Uniform up to 200 × 20 tasks a server.
    assert_near(mean(instance.servers().map(|s| s.initial_load() as f64)), 2000.0, 120.0);
}

#[test]
fn mixed_has_three_generations_and_transfer_times() {
    let instance = Cluster::mixed(100, 3000).instance(1).unwrap();
    for slowdown in [1.0, 1.5, 2.5] {
        let share = mean(instance.servers().map(|s| f64::from(s.slowdown() == slowdown)));
        assert_near(share, 1.0 / 3.0, 0.03);
    }
    // Ten ticks make a unit, and the quarter is rounded down in units.
    assert!(instance.tasks().all(|task| task.transfer() == task.duration().unwrap() / 40 * 10));
}

#[test]
fn bad_settings_are_named() {
    let class = || PaperClass::unrelated(10, 20);
    let (low, high) = (1, 50);
    let cases = [
        (PaperClass::equal(10, 0).instance(0), "the server count is 0"),
        (Cluster::grown(usize::MAX, 10).instance(0), "the task count"),
        (PaperClass::unrelated(10_000_000, 1000).instance(0), "durations and replicas"),
        (class().replicas(21).instance(0), "the replica count is 21"),
        (class().durations(high..=low).instance(0), "durations is 50..=1"),
        (class().durations(0..=u64::MAX).instance(0), "could pass 2^62"),
        (class().replica_mean(f64::NAN).instance(0), "mean is NaN"),
        (class().replica_mean(1e6).instance(0), "reach enough servers"),
        (class().replica_deviation(0.0).instance(0), "deviation is 0.0"),
        (class().per_remote_task(-1.0).instance(0), "per remote task is -1.0"),
        (class().per_remote_task(1e-10).instance(0), "at most 9 decimals"),
        (Cluster::mixed(10, 10).penalty_base(f64::INFINITY).instance(0), "base is inf"),
    ];
    for (outcome, cause) in cases {
        let said = outcome.unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}

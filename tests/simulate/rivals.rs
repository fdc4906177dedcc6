//! Each rival does what it is known for.

use crate::{exact, on, rounded, scenario, task};
use locsched::TaskId;
use locsched::simulate::cluster::{Contender, Rates, Scenario, Simulation};

fn end(job: &Scenario, contender: Contender) -> f64 {
    rounded(exact(job).contend(contender).unwrap().mean_end())
}

#[test]
fn pull_serves_every_holder_before_any_host_reads_remotely() {
    // Host 0 is asked first, and holds nothing.
    let tasks = [1, 2].map(|host| task(1.0).reads(100, on([host])));
    assert_eq!(end(&scenario(Rates::new().link(1.0), &[1, 1, 1], tasks), Contender::Pull), 1.0);
}

#[test]
fn pull_prefers_a_part_of_the_bytes_to_none() {
    // Host 1 reads 20 of task 2 in 2 and works for 1. Task 1, which is longer, would take it 12.
    let tasks = [
        task(3.0).reads(100, on([0])),
        task(2.0).reads(100, on([0])),
        task(1.0).reads(20, on([0])).reads(10, on([1])),
    ];
    assert_eq!(end(&scenario(Rates::new().link(10.0), &[1, 1], tasks), Contender::Pull), 5.0);
}

#[test]
fn delay_waits_for_the_holder_where_pull_reads_remotely() {
    let job = scenario(Rates::new().link(10.0), &[1, 1], vec![task(1.0).reads(100, on([0])); 3]);
    assert_eq!((end(&job, Contender::Pull), end(&job, Contender::Delay)), (11.0, 3.0));
}

#[test]
fn delay_gives_up_waiting_for_data_that_is_cheap_to_move() {
    // Host 1 waits 0.1, and then runs ten of the twenty.
    let job = scenario(Rates::new(), &[1, 1], vec![task(1.0).reads(100, on([0])); 20]);
    assert_eq!(end(&job, Contender::Delay), 10.1);
}

#[test]
fn longest_path_starts_the_short_head_of_a_long_chain() {
    // Pull starts the two tasks of 4, and only then the chain of 1 + 7.
    let job = scenario(
        Rates::new(),
        &[2],
        [task(4.0), task(4.0), task(1.0), task(7.0).after([TaskId::new(2)])],
    );
    assert_eq!((end(&job, Contender::Pull), end(&job, Contender::LongestPath)), (12.0, 8.0));
}

#[test]
fn longest_path_looks_past_the_first_task_for_a_local_one() {
    // Host 0 can run only one of its tasks at first. With a window of 1, host 1 takes the other.
    let tasks = [(3.0, 0), (2.0, 0), (1.0, 1), (1.0, 1), (1.0, 1), (1.0, 1)];
    let tasks = tasks.map(|(seconds, host)| task(seconds).reads(100, on([host])));
    let run = exact(&scenario(Rates::new().link(10.0), &[1, 1], tasks))
        .contend(Contender::LongestPath)
        .unwrap();
    assert_eq!((rounded(run.mean_end()), run.setting()), (5.0, Some("the next 8")));
}

#[test]
fn a_backup_cuts_a_straggler_short_and_the_loser_is_stopped() {
    let job = scenario(Rates::new(), &[1, 1], [task(1.0), task(1.0)]);
    let runs = (0..40).map(|seed| {
        let simulation: Simulation = exact(&job).stragglers(0.2).seed(seed);
        (
            simulation.contend(Contender::Pull).unwrap(),
            simulation.contend_with_backups(Contender::Pull).unwrap(),
        )
    });
    // The copy starts at 1.5 times the median of 1, and takes 1. A straggler takes at least 3.
    let saved: Vec<_> = runs.filter(|(_, backed)| rounded(backed.mean_end()) == 2.5).collect();
    assert!(saved.len() >= 5);
    for (plain, backed) in saved {
        assert!(plain.mean_end() >= 3.0 && backed.mean_extra_attempts() == 1.0);
        assert_eq!(backed.timeline().iter().filter(|span| rounded(span.end) == 2.5).count(), 2);
    }
}

//! How reads share disks, ports and the link.

use crate::{ends, on, play, scenario, start, task};
use locsched::TaskId;
use locsched::simulate::cluster::{Action, Rates};

#[test]
fn reads_share_a_disk_and_speed_up_as_others_end() {
    // 50 each until the first ends at 2; the second has 200 left at 100. Each then computes for 1.
    let tasks = [100, 300].map(|bytes| task(1.0).reads(bytes, on([0])));
    let job = scenario(Rates::new().disk(100.0), &[2], tasks);
    assert_eq!(ends(&play(&job, &[start(0.0, 0, 0), start(0.0, 1, 0)]).unwrap()), [3.0, 5.0]);
}

#[test]
fn what_the_link_holds_back_goes_to_the_other_readers_of_the_disk() {
    // The two remote reads get 10 each from the link, which leaves 80 of the disk for the local one.
    let tasks = [160, 40, 40].map(|bytes| task(0.0).reads(bytes, on([0])));
    let job = scenario(Rates::new().disk(100.0).link(20.0), &[1, 1, 1], tasks);
    let run = play(&job, &[start(0.0, 0, 0), start(0.0, 1, 1), start(0.0, 2, 2)]).unwrap();
    assert_eq!(ends(&run), [2.0, 4.0, 4.0]);
    assert_eq!((run.mean_remote_tasks(), run.mean_remote_bytes()), (2.0, 80.0));
}

#[test]
fn the_inputs_of_one_task_share_its_port_and_all_come_before_its_work() {
    // The remote ones take (30 + 90) / 40 = 3, and the local one 2 beside them.
    let join = task(1.0).reads(30, on([1])).reads(90, on([2])).reads(200, on([0]));
    let job = scenario(Rates::new().disk(100.0).port(40.0), &[1, 1, 1], [join]);
    assert_eq!(ends(&play(&job, &[start(0.0, 0, 0)]).unwrap()), [4.0]);
}

#[test]
fn a_remote_read_takes_the_holder_with_the_fewest_readers() {
    let tasks = [task(0.0).reads(100, on([0])), task(0.0).reads(100, on([0, 1]))];
    let job = scenario(Rates::new().disk(100.0), &[1, 1, 1], tasks);
    assert_eq!(ends(&play(&job, &[start(0.0, 0, 0), start(0.0, 1, 2)]).unwrap()), [1.0, 1.0]);
}

#[test]
fn a_store_spares_the_holders_disk() {
    let tasks = [(); 2].map(|()| task(0.0).reads(100, on([0])));
    let script = [start(0.0, 0, 0), start(0.0, 1, 1)];
    let rates = Rates::new().disk(100.0).link(200.0);
    let run = |rates| ends(&play(&scenario(rates, &[1, 1], tasks.clone()), &script).unwrap());
    assert_eq!((run(rates), run(rates.store())), (vec![2.0, 2.0], vec![1.0, 0.5]));
}

#[test]
fn an_output_lies_where_its_task_finished_first() {
    // The copy on host 1 started first. From there, 100 bytes take 1 locally and 10 over the link.
    let child = task(0.0).reads_output_of(TaskId::new(0), 100);
    let job = scenario(Rates::new().disk(100.0).link(10.0), &[1, 1], [task(2.0), child]);
    let end_on = |host| {
        let script = [start(0.0, 0, 1), start(1.0, 0, 0), start(4.0, 1, host)];
        ends(&play(&job, &script).unwrap())[2]
    };
    assert_eq!((end_on(1), end_on(0)), (5.0, 14.0));
}

#[test]
fn a_stopped_attempt_gives_up_its_share_and_its_slot() {
    // Task 0 has read 50 of 150 at 1, and the rest at full speed by 2. Task 1 then starts afresh.
    let tasks = [150, 100].map(|bytes| task(0.0).reads(bytes, on([0])));
    let job = scenario(Rates::new().disk(100.0), &[2], tasks);
    let script = [start(0.0, 0, 0), start(0.0, 1, 0), (1.0, Action::Stop(10)), start(3.0, 1, 0)];
    let run = play(&job, &script).unwrap();
    assert_eq!((ends(&run), run.mean_extra_attempts()), (vec![2.0, 1.0, 4.0], 1.0));
}

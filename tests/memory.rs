//! Memory follows the input. This counts every allocation, so it is a program of its own.

use locsched::generate::Grouped;
use locsched::{Assignment, Auto, Effort, KeyedInstance, Plan, Server, ServerId, Strategy, Task};
use peakmem_alloc::{PeakMemAlloc, PeakMemAllocTrait};
use std::alloc::System;

#[global_allocator]
static HEAP: PeakMemAlloc<System> = PeakMemAlloc::system();

const HOSTS: usize = 1000;
const TASKS: usize = 2000;

/// The most bytes in use, from building to explaining a plan. Each task names racks in every way.
fn peak(racks: usize, slots: usize) -> usize {
    HEAP.reset_peak_memory();
    let rack = |index: usize| HOSTS + index % racks;
    let mut builder = KeyedInstance::builder();
    for host in 0..HOSTS {
        builder.add_server(host, Server::new().slots(slots));
        builder.add_rack(rack(host), [host]);
    }
    for at in 0..TASKS {
        let task = Task::new(10).replicas([rack(at), (at + 1) % HOSTS]).rack_transfer(2);
        builder.add_task(at, task.input(3, [rack(at + 2)]).exclude([rack(at + 3)]));
    }
    let cluster = builder.build().unwrap();
    let instance = cluster.instance();
    let homes = (0..TASKS).map(|task| ServerId::new(task % HOSTS));
    let plan = Plan::new(instance, Assignment::new(instance, homes).unwrap()).unwrap();
    plan.bottleneck(instance).unwrap();
    assert_eq!(plan.remote_count(), 0);
    HEAP.get_peak_memory()
}

#[test]
fn neither_racks_nor_slots_nor_groups_are_written_out() {
    // Written out, four racks of 250 would take 8 MB for the 2,000 tasks.
    let (small_racks, large_racks) = (peak(500, 1), peak(4, 1));
    assert!(small_racks < 2_000_000, "{small_racks} bytes");
    assert!(large_racks <= small_racks, "{large_racks} bytes, against {small_racks}");

    let for_each_slot = peak(4, 17).saturating_sub(large_racks) / (16 * HOSTS);
    assert!(for_each_slot < 400, "{for_each_slot} bytes");

    // Tests run side by side and share the count, so this is no test of its own.
    HEAP.reset_peak_memory();
    let shards = Grouped::shards(3 * TASKS, HOSTS).fullness(0.5).instance(0).unwrap();
    Auto::new().effort(Effort::Quick).solve(&shards).unwrap();
    // One byte for each group and host would be 2 MB, in each copy of a plan.
    assert!(HEAP.get_peak_memory() < 4_000_000, "{} bytes", HEAP.get_peak_memory());
}

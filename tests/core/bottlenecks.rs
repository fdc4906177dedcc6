//! What limits a given plan, with slots, and when a server with no task fixes the makespan.

use crate::{abc, assign, draft, instance};
use locsched::{Bottleneck, Instance, Penalty, Plan, RackId, Server, ServerId, Task, TaskId};

fn plan(instance: &Instance, servers: impl IntoIterator<Item = usize>) -> Plan {
    Plan::new(instance, assign(instance, &Vec::from_iter(servers))).unwrap()
}

/// What limits the finish on these servers, beside one more that is busy for far longer.
fn behind_a_busy_server(
    servers: &[Server],
    tasks: Vec<Task>,
    place: impl Fn(usize) -> usize,
) -> Bottleneck {
    let all = servers.iter().copied().chain([Server::new().load(1_000_000)]);
    let instance = instance(all, tasks, Penalty::none());
    let plan = plan(&instance, (0..instance.task_count()).map(place));
    let server = ServerId::new(servers.len());
    assert_eq!(plan.bottleneck(&instance).unwrap(), Bottleneck::BusyServer { server });
    plan.finish_bottleneck(&instance).unwrap()
}

#[test]
fn a_busy_server_hides_no_cause() {
    let ([a, b, _], idle) = (abc(), [Server::new(); 4]);
    let found = behind_a_busy_server(&idle, vec![Task::new(10); 40], |task| task % 4);
    assert_eq!(found, Bottleneck::Capacity);

    let found = behind_a_busy_server(&idle, vec![Task::new(5), Task::new(90)], |task| task);
    assert_eq!(found, Bottleneck::LongTask { task: TaskId::new(1) });

    let fetched = vec![Task::new(10).replicas([]).transfer(5); 40];
    assert_eq!(behind_a_busy_server(&idle, fetched, |task| task % 4), Bottleneck::Network);

    // The second server ends at 20, and the first at 180.
    let limited = [Server::new(), Server::new().max_tasks(2)];
    let found = behind_a_busy_server(&limited, vec![Task::new(10); 20], |t| usize::from(t < 2));
    assert_eq!(found, Bottleneck::TaskLimits { servers: vec![b] });

    // The one task has to wait for a server that is busy too, if less so.
    let found = behind_a_busy_server(&[Server::new().load(500)], vec![Task::new(1)], |_| 0);
    assert_eq!(found, Bottleneck::BusyServer { server: a });
}

#[test]
fn behind_a_busy_server_data_is_hot_only_if_leaving_it_costs() {
    let ([a, ..], idle) = (abc(), [Server::new(); 4]);
    let held = |transfer| vec![Task::new(10).replicas([a]).transfer(transfer); 40];
    // Sixteen stay, and eight go to each other server for 20: all end at 160.
    let found = behind_a_busy_server(&idle, held(10), |task| (task / 8).saturating_sub(1));
    assert_eq!(found, Bottleneck::HotServers { servers: vec![a] });
    assert_eq!(behind_a_busy_server(&idle, held(0), |task| task % 4), Bottleneck::Capacity);

    let barred = vec![Task::new(10).exclude((1..4).map(ServerId::new)); 40];
    let found = behind_a_busy_server(&idle, barred, |_| 0);
    assert_eq!(found, Bottleneck::HotServers { servers: vec![a] });

    let even = (0..40).map(|task| Task::new(10).replicas([ServerId::new(task % 4)]).transfer(10));
    assert_eq!(behind_a_busy_server(&idle, even.collect(), |task| task % 4), Bottleneck::Capacity);
}

#[test]
fn one_busy_slot_makes_a_busy_server() {
    let mut builder = draft([], vec![Task::new(10); 8]);
    let server = builder.add_server_with_loads(Server::new().slots(3), [0, 500, 0]);
    let instance = builder.build().unwrap();
    let plan = plan(&instance, [0; 8]);
    assert_eq!(plan.bottleneck(&instance).unwrap(), Bottleneck::BusyServer { server });
    assert_eq!(plan.finish_bottleneck(&instance).unwrap(), Bottleneck::Capacity);
}

#[test]
fn a_limit_that_leaves_slots_idle_is_named() {
    // Two slots of the first server end as late as the second server, but six get nothing.
    let servers = [Server::new().slots(8).max_tasks(2), Server::new()];
    let tasks = [30, 30, 20, 20].map(Task::new);
    let instance = instance(servers, tasks, Penalty::none());
    let found = plan(&instance, [0, 0, 1, 1]).bottleneck(&instance).unwrap();
    assert_eq!(found, Bottleneck::TaskLimits { servers: vec![ServerId::new(0)] });
}

#[test]
fn rack_transfers_and_inputs_count_as_network() {
    let [a, b, _] = abc();
    // The slots' loads add up to more than the makespan.
    let servers = [Server::new().slots(4).load(30).rack(RackId::new(0)); 2];
    let found = |task: Task| {
        let instance = instance(servers, vec![task; 16], Penalty::none());
        let plan = plan(&instance, (0..16).map(|task| task % 2));
        assert_eq!(plan.remote_count(), 0);
        assert_eq!(plan.finish_bottleneck(&instance).unwrap(), plan.bottleneck(&instance).unwrap());
        plan.bottleneck(&instance).unwrap()
    };
    assert_eq!(found(Task::new(10).replicas([a]).rack_transfer(3)), Bottleneck::Network);
    assert_eq!(found(Task::new(10).input(3, [a])), Bottleneck::Network);
    assert_eq!(found(Task::new(10).input(3, [a, b])), Bottleneck::Capacity);
}

//! A plan says what limits it.

use crate::{abc, instance, plain};
use locsched::generate::Cluster;
use locsched::{
    Bottleneck, Error, Instance, KeyedInstance, Penalty, Server, ServerId, Task, TaskId,
};

fn bottleneck(instance: &Instance) -> Bottleneck {
    locsched::solve(instance).unwrap().bottleneck(instance).unwrap()
}

fn hot_servers(instance: &Instance) -> Vec<usize> {
    let found = bottleneck(instance);
    let Bottleneck::HotServers { servers } = found else { panic!("{found:?}") };
    let mut indices: Vec<_> = servers.into_iter().map(ServerId::index).collect();
    indices.sort_unstable();
    indices
}

#[test]
fn a_busy_server() {
    let servers = [Server::new(), Server::new().load(500)];
    let instance = instance(servers, vec![Task::new(10); 8], Penalty::none());
    assert_eq!(bottleneck(&instance), Bottleneck::BusyServer { server: ServerId::new(1) });
}

#[test]
fn a_long_task() {
    let task = TaskId::new(2);
    assert_eq!(bottleneck(&plain(3, &[5, 5, 90, 5])), Bottleneck::LongTask { task });
}

#[test]
fn hot_data() {
    // Half the tasks have all their data on the first tenth of the servers.
    let instance = Cluster::hotspot(4000, 40).per_remote_task(1.0).instance(1).unwrap();
    assert_eq!(hot_servers(&instance), [0, 1, 2, 3]);
}

#[test]
fn work_tied_to_a_server_by_exclusions() {
    let others = (1..8).map(ServerId::new);
    let mut tasks = vec![Task::new(10).exclude(others); 30];
    tasks.extend(vec![Task::new(10); 70]);
    // The first server ends at 300, and the other seven at 100.
    assert_eq!(hot_servers(&instance([Server::new(); 8], tasks, Penalty::none())), [0]);
}

#[test]
fn task_limits() {
    let [_, b, _] = abc();
    let servers = [Server::new(), Server::new().max_tasks(2), Server::new().max_tasks(15)];
    let instance = instance(servers, vec![Task::new(10); 20], Penalty::none());
    // They end at 90, 20 and 90; the last is not full.
    assert_eq!(bottleneck(&instance), Bottleneck::TaskLimits { servers: vec![b] });
}

#[test]
fn the_network() {
    // No server holds any data, so each task pays 40 on top of its 10.
    let tasks = vec![Task::new(10).replicas([]); 40];
    let instance = instance([Server::new(); 4], tasks, Penalty::per_remote_task(1));
    assert_eq!(bottleneck(&instance), Bottleneck::Network);
}

#[test]
fn capacity_when_the_data_lies_evenly() {
    let tasks = (0..40).map(|task| Task::new(10).replicas([ServerId::new(task % 4)]));
    let instance = instance([Server::new(); 4], tasks, Penalty::per_remote_task(1));
    assert_eq!(bottleneck(&instance), Bottleneck::Capacity);
}

#[test]
fn a_fast_server_is_not_a_hot_one() {
    let servers = [1.0, 3.0, 3.0, 3.0].map(|slowdown| Server::new().slowdown(slowdown));
    let everywhere = Task::new(10).replicas((0..4).map(ServerId::new));
    let instance = instance(servers, vec![everywhere; 60], Penalty::per_remote_task(1));
    assert_eq!(bottleneck(&instance), Bottleneck::Capacity);
}

#[test]
fn an_empty_instance_blames_no_task_or_server() {
    for instance in [plain(0, &[]), plain(2, &[]), plain(2, &[0, 0])] {
        assert_eq!(bottleneck(&instance), Bottleneck::Capacity);
    }
}

#[test]
fn a_keyed_instance_names_it_by_key() {
    let mut builder = KeyedInstance::builder();
    ["ant", "bee"].into_iter().for_each(|host| builder.add_server(host, Server::new()));
    builder.add_task("whale", Task::new(90));
    builder.add_task("krill", Task::new(1));
    let cluster = builder.build().unwrap();

    let found = cluster.bottleneck(&cluster.solve().unwrap()).unwrap();
    assert_eq!(found, Bottleneck::LongTask { task: "whale" });
}

#[test]
fn a_plan_for_other_durations_is_refused() {
    let plan = locsched::solve(&plain(2, &[3, 4])).unwrap();
    assert!(matches!(plan.bottleneck(&plain(2, &[3, 5])), Err(Error::ForeignPlan)));
}

#[test]
fn a_short_task_that_waits_for_the_network_is_not_long() {
    // Each of the ten takes 1, and waits 10 × 100.
    let tasks = vec![Task::new(1).replicas([]); 10];
    let instance = instance([Server::new(); 10], tasks, Penalty::per_remote_task(100));
    assert_eq!(bottleneck(&instance), Bottleneck::Network);
}

#[test]
fn a_drained_server_is_not_blamed_for_being_idle() {
    let servers = [Server::new(), Server::new().max_tasks(0)];
    let instance = instance(servers, vec![Task::new(10); 8], Penalty::none());
    assert_eq!(bottleneck(&instance), Bottleneck::Capacity);
}

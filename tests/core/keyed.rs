//! Instances and plans in the caller's own keys.

use crate::{plain, seeded};
use locsched::testing::Instances;
use locsched::{
    Error, Instance, KeyedBuilder, KeyedInstance, KeyedPlan, Penalty, Plan, Server, Task,
};
use proptest::prelude::*;
use std::time::Duration;

type Name = &'static str;

fn draft<const M: usize, const N: usize>(
    servers: [(Name, Server); M],
    tasks: [(Name, Task<Name>); N],
) -> KeyedBuilder<Name, Name> {
    let mut builder = KeyedInstance::builder();
    servers.into_iter().for_each(|(key, server)| builder.add_server(key, server));
    tasks.into_iter().for_each(|(key, task)| builder.add_task(key, task));
    builder
}

fn idle<const M: usize>(keys: [Name; M]) -> [(Name, Server); M] {
    keys.map(|key| (key, Server::new()))
}

fn pinned(server: Name) -> Task<Name> {
    Task::per_server([(server, 10)])
}

#[test]
fn a_plan_is_read_by_task_and_by_server() {
    let tasks = [("sort", pinned("cat")), ("join", pinned("ant")), ("scan", pinned("cat"))];
    let plan = draft(idle(["cat", "bee", "ant"]), tasks).build().unwrap().solve().unwrap();

    assert_eq!(plan.server_of("join"), Some(&"ant"));
    assert!(plan.tasks_on("cat").eq(&["scan", "sort"]));
    assert_eq!(plan.load_of("cat").map(|load| load.total()), Some(10 + 10));
    assert!(plan.iter().eq([(&"join", &"ant"), (&"scan", &"cat"), (&"sort", &"cat")]));
    let counts = plan.by_server().map(|(&server, tasks)| (server, tasks.len()));
    assert!(counts.eq([("ant", 1), ("bee", 0), ("cat", 2)]));

    assert_eq!((plan.server_of("ant"), plan.load_of("join")), (None, None));
    assert_eq!(plan.tasks_on("dog").len(), 0);
}

#[test]
fn a_plan_is_a_collection_of_tasks_with_their_servers() {
    let tasks = [("sort", pinned("cat")), ("join", pinned("ant"))];
    let plan = draft(idle(["cat", "ant"]), tasks).build().unwrap().solve().unwrap();

    assert_eq!(Vec::from_iter(&plan), [(&"join", &"ant"), (&"sort", &"cat")]);
    assert_eq!(Vec::from_iter(plan), [("join", "ant"), ("sort", "cat")]);
}

#[test]
fn the_penalty_is_set_through_a_mutable_borrow() {
    let mut keyed = draft(idle(["ant"]), [("scan", Task::new(10).replicas(["gone"]))]);
    keyed.set_penalty(Penalty::linear(5, 2));
    assert_eq!(keyed.build().unwrap().solve().unwrap().makespan(), 10 + 5 + 2);

    let mut by_id = Instance::builder();
    by_id.add_server(Server::new());
    by_id.add_task(Task::new(10).replicas([]));
    by_id.set_penalty(Penalty::linear(5, 2));
    assert_eq!(locsched::solve(&by_id.build().unwrap()).unwrap().makespan(), 10 + 5 + 2);
}

#[test]
fn keys_may_be_owned_strings_or_structs() {
    #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
    struct Split {
        file: u32,
        offset: u64,
    }
    let mut builder = KeyedInstance::builder();
    ["ant", "bee"].into_iter().for_each(|host| builder.add_server(host.to_owned(), Server::new()));
    builder.add_task(Split { file: 1, offset: 64 }, Task::new(5).exclude(["ant".to_owned()]));
    let plan = builder.build().unwrap().solve().unwrap();

    assert!(plan.tasks_on("bee").eq(&[Split { file: 1, offset: 64 }]));
}

#[test]
fn durations_count_as_nanoseconds_wherever_a_time_is_taken() {
    let [hour, second, milli, nano] =
        [3_600_000_000_000, 1_000_000_000, 1_000_000, 1].map(Duration::from_nanos);
    let tasks = [
        ("scan", Task::new(second).replicas([]).transfer(milli)),
        ("join", Task::per_server([("ant", 2 * second)])),
    ];
    let builder = draft([("ant", Server::new().load(hour))], tasks);
    let plan = builder.penalty(Penalty::linear(nano, 4 * nano)).build().unwrap().solve().unwrap();

    assert_eq!(plan.makespan_duration(), hour + 3 * second + milli + 5 * nano);
}

#[test]
fn replicas_on_unknown_servers_are_ignored_and_counted() {
    let tasks = [
        ("alive", Task::new(10).replicas(["dead", "ant"]).exclude(["gone"])),
        ("lost", Task::new(10).replicas(["dead", "gone"]).transfer(3)),
    ];
    let cluster = draft(idle(["ant"]), tasks).build().unwrap();
    let plan = cluster.solve().unwrap();

    assert_eq!(cluster.ignored_replicas(), 1 + 2);
    assert_eq!((plan.makespan(), plan.remote_count()), (10 + 10 + 3, 1));
}

#[test]
fn errors_name_their_culprits_by_key() {
    let task = |task| draft(idle(["ant"]), [("fine", Task::new(1)), ("bad", task)]).build();
    let server = |server| draft([("bad", server), ("ant", Server::new())], []).build();
    let twice = [("bad", Task::new(1)), ("fine", Task::new(1)), ("bad", Task::new(2))];

    assert!(matches!(
        draft(idle(["ant"]), twice).build(),
        Err(Error::RepeatedTask { task: "bad" })
    ));
    assert!(matches!(
        draft(idle(["bad", "ant", "bad"]), []).build(),
        Err(Error::RepeatedServer { server: "bad" })
    ));
    assert!(matches!(
        task(Task::per_server([("ant", 1), ("ant", 2)])),
        Err(Error::RepeatedDuration { task: "bad", server: "ant" })
    ));
    assert!(matches!(task(pinned("dead")), Err(Error::NowhereToRun { task: "bad" })));
    assert!(matches!(task(Task::new(Duration::MAX)), Err(Error::TaskOverflow { task: "bad" })));
    assert!(matches!(
        server(Server::new().load(u64::MAX)),
        Err(Error::ServerOverflow { server: "bad" })
    ));
    assert!(matches!(
        server(Server::new().slowdown(0.0)),
        Err(Error::BadSlowdown { server: "bad", .. })
    ));
}

#[test]
fn a_shortage_is_told_by_key() {
    let servers = [("gpu", Server::new().max_tasks(1)), ("cpu", Server::new())];
    let tasks = [("render", pinned("gpu")), ("scan", Task::new(1)), ("train", pinned("gpu"))];
    let error = draft(servers, tasks).build().unwrap().solve().unwrap_err();

    let Error::Infeasible { mut tasks, servers, places } = error else { panic!("{error}") };
    tasks.sort_unstable();
    assert_eq!((tasks, servers, places), (vec!["render", "train"], vec!["gpu"], 1));
}

#[test]
fn a_plan_for_another_instance_is_refused() {
    struct Confused;
    impl locsched::Strategy for Confused {
        fn solve(&self, _: &Instance) -> Result<Plan, Error> {
            locsched::solve(&plain(3, &[1, 1]))
        }
    }
    let cluster = draft(idle(["ant"]), [("scan", Task::new(1))]).build().unwrap();
    assert!(matches!(cluster.solve_with(&Confused), Err(Error::ForeignPlan)));
}

#[test]
fn moves_are_matched_by_key() {
    let before = [("ends", "ant"), ("moves", "ant"), ("orphan", "bee"), ("stays", "cat")];
    let after = [("begins", "cat"), ("moves", "cat"), ("orphan", "cat"), ("stays", "cat")];
    let pin = |(task, server)| (task, pinned(server));
    let before = draft(idle(["ant", "bee", "cat"]), before.map(pin)).build().unwrap();
    let after = draft(idle(["ant", "cat"]), after.map(pin)).build().unwrap();

    // "cat" has another id now, and "orphan" the same one: neither may count.
    let (before, after) = (before.solve().unwrap(), after.solve().unwrap());
    assert!(after.moved_since(&before).eq(&["moves", "orphan"]));
}

#[test]
fn everything_that_a_scheduler_keeps_can_cross_threads() {
    fn shareable<T: Send + Sync + 'static>() {}
    shareable::<(Instance, locsched::InstanceBuilder, Penalty, Task, Server)>();
    shareable::<(Plan, locsched::Certificate, locsched::Previous, Error, Error<String, String>)>();
    shareable::<(KeyedBuilder<String, u8>, KeyedInstance<String, u8>, KeyedPlan<String, u8>)>();
    shareable::<(locsched::Auto, locsched::Greedy, locsched::Cancel)>();

    let cluster = draft(idle(["ant"]), [("scan", Task::new(7))]).build().unwrap();
    let plan = std::thread::spawn(move || cluster.solve()).join().unwrap();
    assert_eq!(plan.unwrap().makespan(), 7);
}

/// The order in which to list the tasks, and the servers.
type Listing = (Vec<usize>, Vec<usize>);

fn shuffled() -> impl Strategy<Value = (Instance, [Listing; 2])> {
    Instances::new().tasks(0..=20).servers(1..=6).prop_flat_map(|instance| {
        let order = |count| Just(Vec::from_iter(0..count)).prop_shuffle();
        let orders = (order(instance.task_count()), order(instance.server_count()));
        (Just(instance), [orders.clone(), orders])
    })
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_order_of_listing_changes_nothing((instance, orders) in shuffled()) {
        let tasks: Vec<_> = instance.tasks().collect();
        let servers: Vec<_> = instance.servers().collect();
        let [one, other] = orders.map(|(task_order, server_order)| {
            let delays = (1..=tasks.len()).map(|remote_count| instance.delay(remote_count));
            let mut builder = KeyedInstance::builder().penalty(Penalty::table(delays));
            for at in task_order {
                builder.add_task(format!("task-{at}"), tasks[at].into());
            }
            for at in server_order {
                builder.add_server(servers[at].id(), servers[at].into());
            }
            builder.build().unwrap()
        });
        prop_assert_eq!(&one, &other);
        let [one, other] = [one, other].map(|cluster| cluster.solve().map_err(|e| e.to_string()));
        prop_assert_eq!(one, other);
    }
}

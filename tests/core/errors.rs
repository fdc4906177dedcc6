//! Each mistake in an instance or an assignment is a typed error that names its culprit.

use crate::{abc, assign, draft, instance, plain};
use locsched::{Assignment, Error, Instance, Penalty, Plan, RackId, Server, ServerId, Task};
use std::time::Duration;

const MAX_LOAD: u64 = Instance::MAX_LOAD;

/// The variant, and the words that a user reads.
macro_rules! assert_refused {
    ($result:expr, $variant:ident, $message:expr) => {
        let error = $result.unwrap_err();
        assert!(matches!(error, Error::$variant { .. }), "{error:?}");
        assert_eq!(error.to_string(), $message);
    };
}

fn overflow_at(task: usize) -> String {
    format!("with task #{task} a server's load could pass 2^62 ticks; use a coarser unit")
}

#[test]
fn the_task_that_tips_the_total_over_is_named() {
    let build =
        |last| draft([Server::new().load(5)], [MAX_LOAD - 7, last, 0].map(Task::new)).build();
    // 5 + (2^62 - 7) + 2 is just the limit.
    assert!(build(2).is_ok());
    assert_refused!(build(3), TaskOverflow, overflow_at(1));
}

#[test]
fn every_kind_of_time_counts_toward_overflow() {
    let [a, b, _] = abc();
    let too_long = [
        Task::new(u64::MAX),
        Task::new(Duration::MAX),
        // Slowed by 2 on the second server.
        Task::new(MAX_LOAD / 2 + 1),
        Task::new(1).replicas([a]).transfer(MAX_LOAD),
        Task::new(1).replicas([a]).transfer(u64::MAX),
        Task::new(1).replicas([a]).rack_transfer(MAX_LOAD),
        Task::new(1).input(u64::MAX, [a]).input(u64::MAX, [a]),
        Task::per_server([(a, 1), (b, MAX_LOAD + 1)]),
    ];
    for task in too_long {
        let servers = [Server::new(), Server::new().slowdown(2.0)];
        assert_refused!(draft(servers, [task]).build(), TaskOverflow, overflow_at(0));
    }
}

#[test]
fn an_initial_load_may_reach_the_limit_but_not_pass_it() {
    let build = |load| draft([Server::new(), Server::new().load(load)], []).build();
    assert!(build(MAX_LOAD).is_ok());
    let message = "the load of server #1 is above 2^62 ticks; use a coarser unit";
    assert_refused!(build(MAX_LOAD + 1), ServerOverflow, message);
}

#[test]
fn the_penalty_overflows_by_the_tasks_that_can_be_remote() {
    let tasks = [Task::new(0).replicas([]), Task::new(0).replicas([]), Task::new(0)];
    let build = |penalty| draft([Server::new()], tasks.clone()).penalty(penalty).build();
    // Two of the three can be remote, and each then pays 2 × step.
    assert!(build(Penalty::per_remote_task(MAX_LOAD / 4)).is_ok());
    let message =
        "the penalty for 2 remote tasks could take a load past 2^62 ticks; use a coarser unit";
    for penalty in [
        Penalty::per_remote_task(MAX_LOAD / 4 + 1),
        Penalty::linear(u64::MAX, u64::MAX),
        Penalty::table([0, MAX_LOAD / 2 + 1]),
        Penalty::from_fn(|_| Duration::MAX),
    ] {
        assert_refused!(build(penalty), PenaltyOverflow, message);
    }
}

#[test]
fn a_falling_penalty_is_refused_where_it_falls() {
    let delays: [u64; 4] = [4, 9, 8, 20];
    for penalty in [Penalty::table(delays), Penalty::from_fn(move |count| delays[count - 1])] {
        let builder = draft([Server::new()], vec![Task::new(1).replicas([]); 4]).penalty(penalty);
        let message = "the penalty falls from 9 to 8 ticks at 3 remote tasks";
        assert_refused!(builder.build(), FallingPenalty, message);
    }
}

#[test]
fn a_slowdown_lies_between_a_billionth_and_a_million() {
    let build = |slowdown| draft([Server::new(), Server::new().slowdown(slowdown)], []).build();
    assert!(build(1e-9).is_ok() && build(1e6).is_ok());
    for bad in [0.0, -1.0, 9e-10, 1_000_001.0, f64::INFINITY, f64::NAN] {
        let message = format!("slowdown {bad} of server #1 is not between 0.000000001 and 1000000");
        assert_refused!(build(bad), BadSlowdown, message);
    }
}

#[test]
fn a_foreign_server_is_caught_wherever_a_task_names_it() {
    // The first has a valid position, so only its origin gives it away.
    let of_another_builder = Instance::builder().add_server(Server::new());
    for foreign in [of_another_builder, ServerId::new(2), ServerId::new(usize::MAX)] {
        let message =
            format!("server {foreign:?}, named by task #1, is not one of this instance's");
        for task in [
            Task::new(1).replicas([foreign]),
            Task::new(1).exclude([foreign]),
            Task::per_server([(foreign, 1)]),
        ] {
            let builder = draft([Server::new(); 2], [Task::new(1), task]);
            assert_refused!(builder.build(), ForeignServer, message);
        }
    }
}

#[test]
fn an_instance_refuses_the_ids_of_another() {
    let mut other = Instance::builder();
    let (server, task) = (other.add_server(Server::new()), other.add_task(Task::new(1)));
    let instance = plain(1, &[1]);

    assert_refused!(instance.task(task), ForeignTask, "task #0 is not one of this instance's");
    let message = "server #0 is not one of this instance's";
    assert_refused!(instance.server(server), ForeignServer, message);
    assert_refused!(Assignment::new(&instance, [server]), ForeignServer, message);
}

#[test]
fn two_durations_for_one_server_are_refused_even_if_equal() {
    let [a, b, _] = abc();
    let builder = draft([Server::new(); 2], [Task::per_server([(b, 4), (a, 3), (b, 4)])]);
    assert_refused!(builder.build(), RepeatedDuration, "task #0 has two durations for server #1");
}

#[test]
fn a_task_must_be_able_to_run_somewhere() {
    let [a, b, _] = abc();
    for task in [
        Task::new(1).exclude([b]).exclude([a, b]),
        Task::per_server([(a, 1)]).exclude([a]),
        Task::per_server([(a, 1); 0]),
    ] {
        let builder = draft([Server::new(); 2], [Task::new(1).exclude([a, a]), task]);
        assert_refused!(builder.build(), NowhereToRun, "task #1 may run on no server");
    }
    let no_servers = draft([], [Task::new(1)]);
    assert_refused!(no_servers.build(), NowhereToRun, "task #0 may run on no server");
}

#[test]
fn scoring_refuses_an_assignment_that_breaks_a_rule() {
    let [a, b, _] = abc();
    let tasks = [Task::new(1).exclude([a]), Task::per_server([(a, 1)]), Task::new(1)];
    let instance = instance([Server::new(), Server::new().max_tasks(1)], tasks, Penalty::none());
    let score = |servers| instance.score(&assign(&instance, servers));

    assert!(score(&[1, 0, 0]).is_ok());
    assert_refused!(score(&[0, 0, 0]), Forbidden, "task #0 may not run on server #0");
    assert_refused!(score(&[1, 1, 0]), Forbidden, "task #1 may not run on server #1");
    assert_refused!(score(&[1, 0, 1]), OverLimit, "server #1 gets 2 tasks, but takes at most 1");
    let message = "2 tasks are placed, but the instance has 3";
    assert_refused!(Assignment::new(&instance, [a, b]), WrongTaskCount, message);
}

#[test]
fn scoring_refuses_an_assignment_of_another_shape() {
    let assignment = assign(&plain(3, &[1, 1]), &[0, 2]);
    let message = "2 tasks are placed, but the instance has 1";
    assert_refused!(plain(3, &[1]).score(&assignment), WrongTaskCount, message);
    let message = "server #2, named by task #1, is not one of this instance's";
    assert_refused!(plain(2, &[1, 1]).score(&assignment), ForeignServer, message);
}

#[test]
fn a_plan_refuses_a_bound_above_its_makespan() {
    let instance = plain(2, &[3, 4]);
    let plan = Plan::new(&instance, assign(&instance, &[0, 0])).unwrap();
    assert_eq!(plan.clone().with_lower_bound(7).unwrap().lower_bound(), 3 + 4);
    let message = "the lower bound 8 is above the makespan 7";
    assert_refused!(plan.with_lower_bound(8), BoundAboveMakespan, message);
}

#[test]
fn bad_slots_name_their_server() {
    let second = |slots| draft([Server::new().slots(2), Server::new().slots(slots)], []).build();
    let none = "server #1 has no slots; give it at least one, or drain it with max_tasks 0";
    assert_refused!(second(0), NoSlots, none);
    for slots in [Instance::MAX_SLOTS - 1, usize::MAX] {
        let many =
            format!("with the {slots} slots of server #1, there are more than 2^22 slots in all");
        assert_refused!(second(slots), TooManySlots, many);
    }

    let listed = |loads: &[u64]| {
        let mut builder = draft([Server::new()], []);
        builder.add_server_with_loads(Server::new().slots(2), loads.iter().copied());
        builder.build()
    };
    let wrong = |given| format!("server #1 has 2 slots and needs a load for each, but has {given}");
    assert_refused!(listed(&[]), WrongLoadCount, wrong(0));
    assert_refused!(listed(&[1, 2, 3]), WrongLoadCount, wrong(3));
    assert!(matches!(listed(&[0, MAX_LOAD + 1]), Err(Error::ServerOverflow { .. })));
    // A copy of the servers alone would lose the later slot's load.
    let copies: Vec<Server> = listed(&[0, 9]).unwrap().servers().map(Server::from).collect();
    assert_refused!(draft(copies, []).build(), WrongLoadCount, wrong(0));
}

#[test]
fn a_slot_out_of_range_names_its_task_and_server() {
    let hosts = |slots| instance([Server::new().slots(slots)], [Task::new(1)], Penalty::none());
    let (two, three) = (hosts(2), hosts(3));
    let message = "task #0 is in slot 2 of server #0, which has 2, numbered from 0";
    assert_refused!(assign(&two, &[0]).with_slots(&two, [2]), NoSuchSlot, message);
    let last = assign(&three, &[0]).with_slots(&three, [2]).unwrap();
    assert_refused!(two.score(&last), NoSuchSlot, message);
}

#[test]
fn bad_racks_name_their_server_or_task() {
    let [east, west, far] = [0, 1, 1 << 20].map(RackId::new);
    let in_west = |task| draft([Server::new().rack(west)], [Task::new(1), task]).build();
    let empty = "rack #0, named by task #1, is not one of this instance's";
    assert_refused!(in_west(Task::new(1).replica_racks([east])), ForeignRack, empty);
    assert_refused!(in_west(Task::new(1).exclude_racks([east])), ForeignRack, empty);
    assert_refused!(in_west(Task::new(1).input_with_racks(1, [], [east])), ForeignRack, empty);
    for task in [Task::new(1), Task::per_server([(ServerId::new(0), 1)])] {
        assert_refused!(
            in_west(task.exclude_racks([west])),
            NowhereToRun,
            "task #1 may run on no server"
        );
    }
    assert_refused!(
        draft([Server::new().rack(far)], []).build(),
        BadRack,
        "server #0 cannot stand in rack #1048576; number racks below 2^20, or name them all by key"
    );
}

/// From 128 bytes, Clippy warns of each function of the caller's that returns the error.
#[test]
fn an_error_with_long_keys_stays_small() {
    // As large as a path and a URL.
    assert!(size_of::<Error<String, (String, [u64; 8])>>() <= 120);
}

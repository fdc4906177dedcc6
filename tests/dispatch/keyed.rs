//! The dispatcher by key.

use locsched::dispatch::{KeyedDispatcher, Next};
use locsched::{Error, KeyedInstance, Server, Task};
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

fn job() -> KeyedDispatcher<&'static str, &'static str> {
    let mut cluster = KeyedInstance::builder();
    cluster.add_server("moth", Server::new());
    cluster.add_server("wasp", Server::new());
    cluster.add_rack("east", ["moth"]);
    cluster.add_task("scan", Task::new(SECOND).exclude(["wasp"]));
    KeyedDispatcher::new(cluster.build().unwrap()).unwrap()
}

#[test]
fn newcomers_are_known_by_key_wherever_they_sort() {
    let mut job = job();
    job.add_server("ant", Server::new(), SECOND).unwrap();
    job.add_task("merge", Task::per_server([("ant", SECOND), ("gone", SECOND)]), SECOND).unwrap();
    assert_eq!(job.drain_server(&"moth", SECOND).unwrap().stranded(), [""; 0]);

    let Next::Run(first) = job.next_task(&"ant", SECOND).unwrap() else { panic!() };
    let lost = job.lose_server(&"ant", 2 * SECOND).unwrap();
    assert_eq!((lost.interrupted(), lost.stranded()), (&[first][..], &["scan", "merge"][..]));
    job.restore_server(&"moth", 2 * SECOND).unwrap();
    assert_eq!(job.stranded().collect::<Vec<_>>(), [&"merge"]);
    assert_eq!(job.speeds().map(|(key, _)| *key).collect::<Vec<_>>(), ["moth", "wasp", "ant"]);
}

#[test]
fn newcomers_may_name_racks() {
    let mut job = job();
    job.add_server_to_rack("ant", Server::new(), &"east", SECOND).unwrap();
    job.add_task("western", Task::new(SECOND).exclude(["east"]), SECOND).unwrap();
    assert_eq!(job.lose_server(&"wasp", SECOND).unwrap().stranded(), ["western"]);
    let clash = job.add_server("east", Server::new(), SECOND);
    assert!(matches!(clash, Err(Error::ServerNamedAsRack { server: "east", .. })));
}

#[test]
fn errors_name_their_culprit_by_key() {
    let mut job = job();
    let messages = [
        job.next_task(&"bee", SECOND).map(drop),
        job.finished(&"sort", SECOND),
        job.finished(&"scan", SECOND),
        job.add_task("scan", Task::new(SECOND), SECOND),
        job.add_task("odd", Task::new(SECOND).exclude(["moth", "wasp"]), SECOND),
        job.add_server("bee", Server::new().slots(0), SECOND),
    ];
    let expected = [
        r#"server "bee" is not one of this job's"#,
        r#"task "sort" is not one of this job's"#,
        r#"task "scan" is not running"#,
        r#"task "scan" is listed twice"#,
        r#"task "odd" may run on no server"#,
        r#"server "bee" has no slots"#,
    ];
    for (result, expected) in messages.into_iter().zip(expected) {
        let message = result.unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn what_tasks_say_of_a_server_holds_when_it_joins_later() {
    let barred = || Task::new(SECOND).exclude(["b"]);
    let held = || Task::new(SECOND).replicas(["b"]).transfer(100 * SECOND);
    let mut cluster = KeyedInstance::builder();
    cluster.add_server("a", Server::new());
    (0..4).for_each(|key| cluster.add_task(key, if key % 2 == 0 { barred() } else { held() }));
    let mut job = KeyedDispatcher::new(cluster.build().unwrap()).unwrap();
    (4..8).for_each(|key| {
        job.add_task(key, if key % 2 == 0 { barred() } else { held() }, SECOND).unwrap()
    });
    job.add_server("b", Server::new(), SECOND).unwrap();
    for step in 1..=4 {
        let started =
            ["a", "b"].map(|server| match job.next_task(&server, step * SECOND).unwrap() {
                Next::Run(task) => task,
                other => panic!("{server} gets {other:?}"),
            });
        assert_eq!(started.map(|task| task % 2), [0, 1]);
        started.iter().for_each(|task| job.finished(task, (step + 1) * SECOND).unwrap());
    }
}

#[test]
fn a_key_can_be_borrowed_and_used_again() {
    let mut cluster = KeyedInstance::<String, String>::builder();
    cluster.add_server("ant".into(), Server::new());
    let mut job = KeyedDispatcher::new(cluster.build().unwrap()).unwrap();
    for _ in 0..2 {
        job.add_task("scan".into(), Task::new(SECOND), SECOND).unwrap();
        assert_eq!(job.next_task_by("ant", SECOND).unwrap(), Next::Run("scan".to_owned()));
        job.finished_by("scan", SECOND).unwrap();
        assert!(matches!(job.failed_by("scan", SECOND), Err(Error::AlreadyFinished { .. })));
    }
}

//! Each mistake gets its own error. That it changes nothing is checked in `chaos`.

use crate::{Service, secs, takes, task};
use locsched::dispatch::{Coordinator, Job, Network, Worker};
use locsched::{Group, Penalty, Preference, Server, Task};

#[test]
fn errors_name_their_cause() {
    let mut other = Service::new(1, 1);
    let [_, foreign] = [Job::new(); 2].map(|job| other.job(job));
    other.add(foreign, [0], task(1));
    other.poll(&mut takes(1.0));

    let (mut it, now) = (Coordinator::<u32, u32>::new(), secs(1));
    it.add_server(0, Worker::from(Server::new()).rack(9), now).unwrap();
    it.add_group("db", Group::new()).unwrap();
    let job = it.add_job(Job::new(), now).unwrap();
    it.add_task(job, 1, task(1), now).unwrap();
    let results = [
        (it.poll(secs(0)).map(drop), "the time 0 is before 1000000000"),
        (it.finished(other.starts[0].attempt, now), "attempt 0 is not one of"),
        (it.cancel_job(foreign, now), "job 1 is not one of"),
        (it.cancel_task(&2, now), "task 2 is not one of"),
        (it.lose_server(&9, now).map(drop), "server 9 is not one of"),
        (it.add_server(0, Server::new(), now), "server 0 is listed twice"),
        (it.add_server(9, Server::new(), now), "server 9 has the name of a rack"),
        (
            it.add_server(1, Worker::from(Server::new()).rack(0), now),
            "server 0 has the name of a rack",
        ),
        (it.add_server(1, Server::new().slots(0), now), "server 1 has no slots"),
        (it.add_job(Job::new().weight(0.0), now).map(drop), "a job's weight is 0"),
        (it.add_job(Job::new().max_attempts(0), now).map(drop), "a job's limit of attempts is 0"),
        (
            it.add_job(Job::new().prefer([Preference::Even, Preference::FewMoves]), now).map(drop),
            "no earlier plan",
        ),
        (it.add_task(job, 1, task(1), now), "task 1 is listed twice"),
        (it.add_task(job, 2, task(1).group("web"), now), r#"group "web", named by task 2"#),
        (it.add_task(job, 2, task(1).need("disk", 1), now), "Work::memory"),
        (it.add_task(job, 2, Task::per_server([(9, 1)]), now), "a duration for rack 9"),
        (it.add_task(job, 2, Task::new(u64::MAX), now), "with task 2 a server's load could pass"),
        (
            it.adopt(job, 2, task(1).exclude([9]), 0, now, now).map(drop),
            "task 2 may not run on server 0",
        ),
        (it.add_group("db", Group::new()), r#"group "db" is listed twice"#),
        (it.set_network(Network::new().link(f64::NAN)), "the link's rate is NaN"),
        (it.set_penalty(Penalty::table([2, 1])), "the penalty falls"),
    ];
    for (result, expected) in results {
        let message = result.expect_err(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn it_takes_borrowed_keys_and_moves_to_another_thread() {
    let mut it = Coordinator::<String, std::sync::Arc<str>>::new();
    it.add_server("ant".into(), Server::new(), secs(0)).unwrap();
    let job = it.add_job(Job::new(), secs(0)).unwrap();
    it.add_task(job, "scan".into(), Task::new(1), secs(0)).unwrap();
    it.drain_server("ant", secs(0)).unwrap();
    it.cancel_task("scan", secs(0)).unwrap();
    assert_eq!(std::thread::spawn(move || it.counts().cancelled).join().unwrap(), 1);
}

//! Drives a coordinator with every kind of event, and checks each action against books of its own.

use locsched::dispatch::{Action, Attempt, Coordinator, Job, JobId, Network, Work, Worker};
use locsched::{Error, Group, Penalty, Preference, Server, Task};
use proptest::prelude::{RngExt, any, proptest};
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

type Subject = Coordinator<u32, u32>;

/// Servers have the keys below this, and each stands in rack `RACK + key % 2`.
const SERVERS: u32 = 16;
const RACK: u32 = 100;
/// Each group's limit for a server and for a rack.
const LIMITS: [[usize; 2]; 3] = [[usize::MAX; 2], [2, usize::MAX], [usize::MAX, 3]];

#[derive(Clone, Copy, Default)]
struct Host {
    is_open: bool,
    is_lost: bool,
    slots: usize,
    memory: u64,
    limit: usize,
    finished: usize,
}

#[derive(Clone)]
struct Spec {
    job: JobId,
    allowed: Vec<u32>,
    memory: u64,
    group: Option<usize>,
    parents: BTreeSet<u32>,
    failed_on: Vec<u32>,
}

struct Running {
    /// `None` once it has been told to stop.
    task: Option<u32>,
    spec: Spec,
    server: u32,
    slot: Option<usize>,
    end: Duration,
}

struct Model {
    /// The twin gets the same calls, but none of the misuse.
    subjects: [Subject; 2],
    random: TestRng,
    now: Duration,
    servers: u32,
    hosts: BTreeMap<u32, Host>,
    jobs: BTreeMap<JobId, (u32, bool)>,
    tasks: BTreeMap<u32, Spec>,
    running: BTreeMap<Attempt, Running>,
    ended: Vec<Attempt>,
    /// The groups and servers of the tasks that have finished.
    placed: Vec<(usize, u32)>,
    open_jobs: BTreeSet<JobId>,
}

impl Model {
    fn new(seed: u64) -> Self {
        let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
        let mut subject = Subject::new();
        for (name, [per_server, per_rack]) in LIMITS.into_iter().enumerate() {
            let group = Group::new().setup(3_000).ready([0]).max_per_server(per_server);
            subject.add_group(name, group.max_per_rack(per_rack)).unwrap();
        }
        subject.set_penalty(Penalty::per_remote_task(random.random_range(0..3) * 50)).unwrap();
        let (hosts, jobs, tasks, running, ended, placed, open_jobs) = Default::default();
        let (subjects, servers) =
            ([subject.clone(), subject], [2, 5, SERVERS][random.random_range(0..3)]);
        Self {
            subjects,
            random,
            now: Duration::ZERO,
            servers,
            hosts,
            jobs,
            tasks,
            running,
            ended,
            placed,
            open_jobs,
        }
    }

    fn below(&mut self, count: u32) -> u32 {
        self.random.random_range(0..count)
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.random_range(0..items.len())]
    }

    fn some_servers(&mut self) -> Vec<u32> {
        let mut keys: Vec<_> = (0..self.below(4)).map(|_| self.below(self.servers)).collect();
        keys.extend((self.below(6) == 0).then_some(RACK));
        keys
    }

    fn call<R: PartialEq + std::fmt::Debug>(
        &mut self,
        call: impl Fn(&mut Subject, Duration) -> Result<R, Error<u32, u32>>,
    ) -> Result<R, Error<u32, u32>> {
        let [first, twin] = self.subjects.each_mut().map(|each| call(each, self.now));
        assert_eq!(first.as_ref().ok(), twin.as_ref().ok());
        first
    }

    fn has_room(&self, spec: &Spec, server: u32) -> bool {
        let (host, here) =
            (self.hosts[&server], self.running.values().filter(|it| it.server == server));
        let running = self.running.values().filter_map(|it| Some((it.spec.group?, it.server)));
        let members =
            running.chain(self.placed.iter().copied()).filter(|it| Some(it.0) == spec.group);
        let [per_server, per_rack] = LIMITS[spec.group.unwrap_or(0)];
        host.is_open
            && spec.allowed.contains(&server)
            && here.clone().count() < host.slots.min(host.limit - host.finished)
            && here.map(|it| it.spec.memory).sum::<u64>() + spec.memory <= host.memory
            && members.clone().filter(|it| it.1 == server).count() < per_server
            && members.filter(|it| it.1 % 2 == server % 2).count() < per_rack
    }

    fn copies(&self, task: u32) -> impl Iterator<Item = &Running> {
        self.running.values().filter(move |it| it.task == Some(task))
    }

    fn start(&mut self, attempt: Attempt, task: u32, server: u32, slot: Option<usize>) {
        let spec = self.tasks[&task].clone();
        assert!(
            self.has_room(&spec, server)
                && spec.parents.is_empty()
                && !self.ended.contains(&attempt)
        );
        assert!(self.copies(task).all(|other| self.jobs[&spec.job].1 && other.server != server));
        assert!(
            self.running
                .values()
                .all(|it| slot.is_none() || (it.server, it.slot) != (server, slot))
        );
        let end =
            self.now + Duration::from_nanos(self.pick(&[0, 500, 1_000, 1_000, 1_300, 30_000]));
        assert!(
            self.running
                .insert(attempt, Running { task: Some(task), spec, server, slot, end })
                .is_none()
        );
    }

    fn poll(&mut self) {
        while let Some(action) = self.call(|it, now| it.poll(now)).unwrap() {
            match action {
                Action::Start { attempt, task, server, slot, is_backup, .. } => {
                    assert_eq!(is_backup, self.copies(task).count() > 0);
                    self.start(attempt, task, server, Some(slot));
                }
                Action::Stop { attempt, task, server, .. } => {
                    assert_eq!(self.running.get_mut(&attempt).unwrap().task.take(), Some(task));
                    // It may have timed out.
                    self.tasks.get_mut(&task).unwrap().failed_on.push(server);
                }
                Action::Finished { task, attempt, .. } => {
                    assert_eq!((self.ended.last(), self.copies(task).count()), (Some(&attempt), 0));
                    self.tasks.remove(&task).unwrap();
                    self.tasks.values_mut().for_each(|spec| _ = spec.parents.remove(&task));
                }
                Action::GaveUp { task, ancestor, .. }
                | Action::Cancelled { task, ancestor, .. } => {
                    let spec = self.tasks.remove(&task).unwrap();
                    let is_spent = spec.failed_on.len() >= self.jobs[&spec.job].0 as usize;
                    assert!(
                        is_spent
                            || ancestor.is_some()
                            || matches!(action, Action::Cancelled { .. })
                    );
                    assert!(
                        ancestor.is_none()
                            || spec.parents.iter().any(|it| !self.tasks.contains_key(it))
                    );
                    assert_eq!(self.copies(task).count(), 0);
                }
                Action::JobEnded { job, .. } => {
                    assert!(
                        self.open_jobs.remove(&job) && self.tasks.values().all(|it| it.job != job)
                    );
                }
                _ => {}
            }
        }
        let counts = self.subjects[0].counts();
        let idle = self.tasks.keys().filter(|&&task| self.copies(task).count() == 0).count();
        assert_eq!(
            (counts.blocked + counts.waiting + counts.stranded, counts.running),
            (idle, self.running.len())
        );
        assert_eq!(counts.jobs, self.open_jobs.len());
        assert!(
            self.open_jobs.iter().all(|&job| self.subjects[0].expected_end(job) >= Some(self.now))
        );
        assert!(self.subjects[0].next_wake().is_none_or(|wake| wake > self.now));
    }

    /// Plays the next report or wake; `false` if there is none.
    fn step(&mut self, may_fail: bool) -> bool {
        let next = self.running.iter().map(|(&attempt, it)| (it.end, Some(attempt))).min();
        let wake = self.subjects[0].next_wake().map(|wake| (wake, None));
        let Some((at, attempt)) = next.into_iter().chain(wake).min() else { return false };
        self.now = self.now.max(at);
        if let Some(attempt) = attempt {
            let Running { task, spec, server, .. } = self.running.remove(&attempt).unwrap();
            self.ended.push(attempt);
            match self.below(if server == 1 { 3 } else { 12 }) {
                0 | 1 if may_fail => {
                    self.call(|it, now| it.failed(attempt, now)).unwrap();
                    task.into_iter()
                        .for_each(|it| self.tasks.get_mut(&it).unwrap().failed_on.push(server));
                }
                3 if may_fail => self.call(|it, now| it.stopped(attempt, now)).unwrap(),
                _ => {
                    self.call(|it, now| it.finished(attempt, now)).unwrap();
                    self.hosts.get_mut(&server).unwrap().finished += usize::from(task.is_some());
                    self.placed
                        .extend(spec.group.filter(|_| task.is_some()).map(|it| (it, server)));
                }
            }
        }
        true
    }

    fn add_job(&mut self) -> JobId {
        let (attempts, backups) = (self.pick(&[1, 2, 4]), self.below(2) == 0);
        let job = Job::new().max_attempts(attempts).backups(backups).priority(self.below(2) as i32);
        let job = job.weight(self.pick(&[0.1, 1.0, 5.0]));
        let job = self.pick(&[
            job,
            job,
            job.timeout(Duration::from_nanos(5_000)),
            job.tolerance(0.2),
            job.prefer([Preference::Even, Preference::Local]),
        ]);
        let job = self.call(|it, now| it.add_job(job, now)).unwrap();
        self.jobs.insert(job, (attempts, backups));
        job
    }

    fn add_task(&mut self) {
        let open: Vec<_> = self.open_jobs.iter().copied().collect();
        let job =
            if open.is_empty() || self.below(8) == 0 { self.add_job() } else { self.pick(&open) };
        let (key, time, mut allowed) =
            (self.below(80), self.pick(&[0, 1_000, 1_000, 7_000]), Vec::from_iter(0..SERVERS));
        let mut task = Task::new(time);
        if self.below(6) == 0 {
            allowed = vec![self.below(self.servers), self.servers];
            task = Task::per_server(allowed.iter().map(|&server| (server, time)));
        }
        let excluded = if self.below(3) == 0 { self.some_servers() } else { Vec::new() };
        allowed.retain(|key| !excluded.contains(key) && !excluded.contains(&(RACK + key % 2)));
        task = task.exclude(excluded);
        if self.below(3) == 0 {
            task = task
                .replicas(self.some_servers())
                .transfer(2_000)
                .rack_transfer(100)
                .input(50, self.some_servers());
        }
        let group = Some(self.below(12) as usize).filter(|&group| group < LIMITS.len());
        let memory = self.pick(&[0, 0, 3, 8]);
        let mut work = Work::from(group.into_iter().fold(task, Task::group)).memory(memory);
        if self.below(2) == 0 {
            work = work.reads(self.pick(&[0, 500, 20_000]), self.some_servers());
        }
        let parents = (0..self.pick(&[0, 0, 4])).map(|_| self.random.random_range(0..80));
        let parents: BTreeSet<u32> = parents.filter(|key| self.tasks.contains_key(key)).collect();
        let work = parents.iter().fold(work, |work, &it| work.after([it]).reads_output_of(it, 900));

        let spec = Spec { job, allowed, memory, group, parents, failed_on: Vec::new() };
        let (is_new, server) = (!self.tasks.contains_key(&key), self.below(self.servers));
        let adopted = if self.below(10) == 0 {
            let ago = Duration::from_micros(1);
            let Ok(attempt) =
                self.call(|it, now| it.adopt(job, key, work.clone(), server, ago, now))
            else {
                return;
            };
            Some(attempt)
        } else {
            assert_eq!(
                self.call(|it, now| it.add_task(job, key, work.clone(), now)).is_ok(),
                is_new
            );
            None
        };
        if is_new {
            self.tasks.insert(key, spec);
            self.open_jobs.insert(job);
        }
        adopted.into_iter().for_each(|attempt| self.start(attempt, key, server, None));
    }

    fn add_server(&mut self, key: u32) {
        let old = self.hosts.get(&key).copied();
        let (slots, memory) = (self.pick(&[1, 2, 4]), self.pick(&[4, 10, 1 << 40]));
        let finished = old.map_or(0, |it| it.finished);
        let limit = self.pick(&[usize::MAX, usize::MAX, finished + 3]);
        let server = Server::new().slots(slots).max_tasks(limit).load(self.pick(&[0, 2_000]));
        let worker = Worker::from(server.slowdown(self.pick(&[1.0, 3.0])))
            .memory(memory)
            .rack(RACK + key % 2);
        let is_added = self.call(|it, now| it.add_server(key, worker.clone(), now)).is_ok();
        assert_eq!(is_added, old.is_none_or(|it| it.is_lost));
        if is_added {
            self.hosts.insert(
                key,
                Host { is_open: true, is_lost: false, slots, memory, limit, finished },
            );
        }
    }

    fn change_server(&mut self) {
        let (key, change) = (self.below(self.servers), self.below(7));
        let Some(&host) = self.hosts.get(&key).filter(|_| change < 5) else {
            return self.add_server(key);
        };
        if change < 2 {
            self.call(|it, now| it.restore_server(&key, now)).unwrap();
            self.hosts.insert(key, Host { is_open: true, is_lost: false, ..host });
            return;
        }
        // A server that is removed takes its counts along, so the books keep those that have some.
        let forgets = change == 4 && self.placed.is_empty();
        let close = if change == 2 {
            Subject::drain_server
        } else if forgets {
            Subject::remove_server
        } else {
            Subject::lose_server
        };
        let displaced = self.call(|it, now| close(it, &key, now)).unwrap();
        let is_cut = |it: &Running| it.server == key && change != 2;
        let cut: BTreeSet<_> =
            self.running.values().filter(|it| is_cut(it)).filter_map(|it| it.task).collect();
        assert_eq!(cut, displaced.interrupted().iter().copied().collect());
        self.ended.extend(self.running.iter().filter(|it| is_cut(it.1)).map(|it| *it.0));
        self.running.retain(|_, it| !is_cut(it));
        self.hosts
            .insert(key, Host { is_open: false, is_lost: host.is_lost || change != 2, ..host });
        self.hosts.retain(|&each, _| each != key || !forgets);
    }

    fn disturb(&mut self) {
        match self.below(24) {
            0..12 => (0..self.pick(&[1, 1, 12])).for_each(|_| self.add_task()),
            12..19 => self.change_server(),
            19 | 20 => {
                let key = self.below(80);
                assert_eq!(
                    self.call(|it, now| it.cancel_task(&key, now)).is_ok(),
                    self.tasks.contains_key(&key)
                );
            }
            21 if !self.open_jobs.is_empty() => {
                let job = self.pick(&Vec::from_iter(self.open_jobs.iter().copied()));
                self.call(|it, now| it.cancel_job(job, now)).unwrap();
            }
            22 => {
                let network = Network::new().link(self.pick(&[1e8, 1e10, f64::INFINITY]));
                let network = self.pick(&[network, network.store(), network.disk(1e8)]);
                self.call(|it, _| it.set_network(network)).unwrap();
            }
            _ => self.misuse(),
        }
    }

    fn misuse(&mut self) {
        let (subject, later) = (&mut self.subjects[0], self.now + Duration::from_secs(1));
        assert!(subject.add_server(50, Server::new().slots(0), later).is_err());
        assert!(
            subject.lose_server(&50, later).is_err() && subject.cancel_task(&99, later).is_err()
        );
        for &job in &self.open_jobs {
            assert!(
                subject
                    .add_task(job, 99, Work::from(Task::new(1).replicas([50])).after([98]), later)
                    .is_err()
            );
        }
        for &attempt in self.ended.iter().rev().take(3) {
            subject.finished(attempt, self.now).unwrap();
            subject.failed(attempt, self.now).unwrap();
        }
    }

    fn play(mut self) {
        for steps in 0.. {
            assert!(steps < 20_000, "the run does not end");
            let is_wild = steps < 250;
            if is_wild && self.below(2) == 0 {
                self.disturb();
            } else if !self.step(is_wild) && !is_wild {
                break;
            }
            self.poll();
        }
        let stranded: BTreeSet<_> = self.subjects[0].stranded().copied().collect();
        for (key, spec) in &self.tasks {
            assert_eq!(stranded.contains(key), spec.parents.is_empty());
            assert!(spec.parents.iter().all(|parent| self.tasks.contains_key(parent)));
            assert!(
                !stranded.contains(key) || self.hosts.keys().all(|&it| !self.has_room(spec, it))
            );
        }
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 300,
        rng_seed: RngSeed::Fixed(19),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    })]

    #[test]
    fn every_task_ends_once_or_is_reported_and_no_rule_is_broken(seed in any::<u64>()) {
        Model::new(seed).play();
    }
}

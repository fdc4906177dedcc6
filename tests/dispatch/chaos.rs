//! Drives a dispatcher with wild times, failures, arrivals and misuse, and keeps its own books.

use locsched::Preference::{Even, FewMoves, Local, SmallMoves};
use locsched::dispatch::{Dispatcher, Next, Settings};
use locsched::testing::Instances;
use locsched::{Error, Greedy, Instance, Server, ServerId, Strategy, Task, TaskId};
use proptest::prelude::{RngExt, any, proptest};
use proptest::test_runner::{Config, RngAlgorithm, RngSeed, TestRng};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Slot {
    Asks(u64),
    Runs(TaskId, u64),
    Done,
}

struct Host {
    slots: Vec<Slot>,
    live: bool,
    room: usize,
}

struct Job<'a> {
    instance: &'a Instance,
    /// The twin gets the same calls, but none of the misuse.
    dispatchers: [Dispatcher; 2],
    hosts: Vec<Host>,
    /// For each task, the one of the instance that it is a copy of, and whether it has finished.
    tasks: Vec<(TaskId, bool)>,
    now: u64,
    random: TestRng,
}

impl<'a> Job<'a> {
    fn new(instance: &'a Instance, dispatcher: Dispatcher, seed: u64) -> Self {
        let host = |server: locsched::ServerView| Host {
            slots: instance
                .slot_loads(server.id())
                .unwrap()
                .iter()
                .map(|&at| Slot::Asks(at))
                .collect(),
            live: true,
            room: server.max_tasks().unwrap_or(usize::MAX),
        };
        Self {
            instance,
            dispatchers: [dispatcher.clone(), dispatcher],
            hosts: instance.servers().map(host).collect(),
            tasks: instance.tasks().map(|task| (task.id(), false)).collect(),
            now: 0,
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)),
        }
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.random_range(0..count)
    }

    fn call<R: PartialEq + std::fmt::Debug>(
        &mut self,
        call: impl Fn(&mut Dispatcher, u64) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let [first, twin] = self.dispatchers.each_mut().map(|each| call(each, self.now));
        assert_eq!(first.as_ref().ok(), twin.as_ref().ok());
        first
    }

    /// Added servers stand in no rack and are in no task's list.
    fn may_run(&self, task: TaskId, server: usize) -> bool {
        let task = self.instance.task(self.tasks[task.index()].0).unwrap();
        match server < self.instance.server_count() {
            true => task.duration_on(ServerId::new(server)).is_some(),
            false => task.duration().is_some(),
        }
    }

    fn runs(&self, task: TaskId) -> bool {
        let mut slots = self.hosts.iter().flat_map(|host| &host.slots);
        slots.any(|slot| matches!(slot, Slot::Runs(running, _) if *running == task))
    }

    fn wake_all(&mut self) {
        let slots = self.hosts.iter_mut().flat_map(|host| &mut host.slots);
        slots.filter(|slot| **slot == Slot::Done).for_each(|slot| *slot = Slot::Asks(self.now));
    }

    /// Plays the next event; `false` if there is none.
    fn step(&mut self, may_fail: bool) -> bool {
        let events = self.hosts.iter().enumerate().flat_map(|(server, host)| {
            host.slots.iter().enumerate().filter_map(move |(slot, state)| match *state {
                Slot::Asks(at) | Slot::Runs(_, at) => Some((at, server, slot)),
                Slot::Done => None,
            })
        });
        let Some((at, server, slot)) = events.min() else { return false };
        self.now = self.now.max(at);
        let Slot::Runs(task, _) = self.hosts[server].slots[slot] else {
            self.hosts[server].slots[slot] = self.ask(server);
            return true;
        };
        self.hosts[server].slots[slot] = Slot::Asks(self.now);
        if may_fail && self.below(6) == 0 {
            self.call(|dispatcher, now| dispatcher.failed(task, now)).unwrap();
            self.hosts[server].room += 1;
            self.wake_all();
        } else {
            self.call(|dispatcher, now| dispatcher.finished(task, now)).unwrap();
            self.tasks[task.index()].1 = true;
        }
        true
    }

    fn ask(&mut self, server: usize) -> Slot {
        match self.call(|dispatcher, now| dispatcher.next_task(ServerId::new(server), now)) {
            Ok(Next::Run(task)) => {
                assert!(!self.tasks[task.index()].1 && !self.runs(task), "{task:?} runs twice");
                assert!(self.may_run(task, server) && self.hosts[server].live);
                self.hosts[server].room = self.hosts[server].room.checked_sub(1).expect("room");
                let estimate = self.instance.task(self.tasks[task.index()].0).unwrap();
                let estimate =
                    estimate.duration_on(ServerId::new(server)).unwrap_or(5).min(1 << 40);
                let percent = [0, 50, 100, 100, 100, 130, 2_000][self.below(7)];
                Slot::Runs(task, self.now + estimate * percent / 100)
            }
            Ok(Next::Wait { until, .. }) => {
                assert!(until > self.now);
                Slot::Asks(until)
            }
            Ok(_) | Err(Error::Stranded { .. }) => Slot::Done,
            Err(error) => panic!("{error}"),
        }
    }

    fn disturb(&mut self) {
        let index = self.below(self.hosts.len());
        let server = ServerId::new(index);
        match self.below(6) {
            0 => {
                let lost =
                    self.call(|dispatcher, now| dispatcher.lose_server(server, now)).unwrap();
                let host = &mut self.hosts[index];
                let running = host.slots.iter().filter(|slot| matches!(slot, Slot::Runs(..)));
                assert_eq!(lost.interrupted().len(), running.count());
                (host.live, host.room) = (false, host.room + lost.interrupted().len());
                host.slots.fill(Slot::Done);
            }
            1 => {
                self.call(|dispatcher, now| dispatcher.drain_server(server, now)).unwrap();
                self.hosts[index].live = false;
            }
            2 => {
                self.call(|dispatcher, now| dispatcher.restore_server(server, now)).unwrap();
                self.hosts[index].live = true;
            }
            3 => {
                let (slots, room) = (1 + self.below(2), self.below(5));
                let new = Server::new().slots(slots).max_tasks(room).load(3);
                self.call(|dispatcher, now| dispatcher.add_server(new, now)).unwrap();
                self.hosts.push(Host {
                    slots: vec![Slot::Asks(self.now + 3); slots],
                    live: true,
                    room,
                });
            }
            _ => {
                let original = TaskId::new(self.below(self.instance.task_count()));
                let copy = Task::from(self.instance.task(original).unwrap());
                let id = self.call(|dispatcher, now| dispatcher.add_task(copy.clone(), now));
                assert_eq!(id.unwrap().index(), self.tasks.len());
                self.tasks.push((original, false));
            }
        }
        self.wake_all();
    }

    fn misuse(&mut self) {
        let task = TaskId::new(self.below(self.tasks.len() + 1));
        let (runs, foreign) = (self.runs(task), ServerId::new(self.hosts.len()));
        let (dispatcher, later) = (&mut self.dispatchers[0], self.now + 1_000);
        assert!(runs || dispatcher.finished(task, later).is_err());
        assert!(dispatcher.next_task(foreign, later).is_err());
        assert!(dispatcher.add_task(Task::new(1).replicas([foreign]), later).is_err());
        assert!(dispatcher.add_server(Server::new().slots(0), later).is_err());
        assert!(self.now == 0 || dispatcher.next_task(ServerId::new(0), self.now - 1).is_err());
        for (server, host) in self.hosts.iter().enumerate() {
            let is_full = host.slots.iter().all(|slot| matches!(slot, Slot::Runs(..)));
            assert!(!is_full || dispatcher.next_task(ServerId::new(server), later).is_err());
        }
    }

    fn play(mut self, mut troubles: usize) {
        let is_calm = troubles == 0;
        for steps in 0.. {
            assert!(steps < 200_000, "the run does not end");
            if !self.step(troubles > 0) {
                break;
            }
            if troubles > 0 && self.instance.task_count() > 0 && self.below(3) == 0 {
                troubles -= 1;
                self.disturb();
                self.misuse();
            }
        }
        let left = (0..self.tasks.len()).filter(|&task| !self.tasks[task].1).map(TaskId::new);
        let left: Vec<_> = left.collect();
        assert!(left.is_empty() || !is_calm);
        assert_eq!(left, self.dispatchers[0].stranded().collect::<Vec<_>>());
        assert_eq!(left.len(), self.dispatchers[0].unfinished());
        for (server, host) in self.hosts.iter().enumerate().filter(|(_, host)| host.live) {
            assert!(host.room == 0 || left.iter().all(|&task| !self.may_run(task, server)));
        }
    }
}

fn check(instance: &Instance, seed: u64, troubles: usize) {
    let Ok(plan) = Greedy::new().solve(instance) else { return };
    let preferences: [&[_]; 4] = [&[], &[Local], &[FewMoves, Local], &[Even, SmallMoves]];
    let settings =
        Settings::new().start_from(&plan).prefer(preferences[seed as usize % 4].to_vec());
    let settings = [None, Some(0.0), Some(0.5)][seed as usize / 4 % 3]
        .into_iter()
        .fold(settings, Settings::tolerance);
    let dispatcher = Dispatcher::with_settings(instance.clone(), &settings).unwrap();
    Job::new(instance, dispatcher, seed).play(troubles);
}

proptest! {
    #![proptest_config(Config {
        cases: 600,
        rng_seed: RngSeed::Fixed(14),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn every_task_runs_once_for_callers_who_ask_only_as_told(
        instance in Instances::full().tasks(0..=30).servers(1..=6),
        seed in any::<u64>(),
    ) {
        check(&instance, seed, 0);
    }

    #[test]
    fn every_task_ends_once_or_is_reported_through_failures_and_arrivals(
        instance in Instances::full().tasks(0..=30).servers(1..=6),
        seed in any::<u64>(),
    ) {
        check(&instance, seed, 12);
    }
}

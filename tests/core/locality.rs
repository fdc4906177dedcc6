//! Slots, racks and inputs are scored as their definitions say, with every rack written out.

use crate::{abc, assign, instance, seeded};
use locsched::{Assignment, Instance, Penalty, RackId, Server, ServerId, Task};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;

#[test]
fn a_server_sums_its_slots_and_ends_with_the_latest() {
    let mut builder = Instance::builder().penalty(Penalty::table([5]));
    let host = builder.add_server_with_loads(Server::new().slots(3), [0, 12, 90]);
    builder.add_task(Task::new(20).input(2, []));
    builder.add_task(Task::new(30).replicas([]).transfer(4));
    let instance = builder.build().unwrap();
    let score = instance.score(&assign(&instance, &[0, 0])).unwrap();

    // The remote task takes 30 + 4 + 5 and goes first, to the idle slot. The other takes 20 + 2.
    assert!(score.slot_loads(host).iter().map(|slot| slot.total()).eq([39, 12 + 22, 90]));
    let load = score.loads()[0];
    assert_eq!((load.initial, load.local, load.remote, load.network_delay), (102, 22, 34, 5));
    assert_eq!((load.total(), score.makespan(), score.finish()), (90, 90, 39));
}

#[test]
fn a_rack_transfer_replaces_the_transfer_and_the_penalty() {
    let [a, ..] = abc();
    let servers = [0, 0, 1].map(|rack| Server::new().rack(RackId::new(rack)));
    let task = Task::new(20).replicas([a]).rack_transfer(2).transfer(9);
    let instance = instance(servers, [task], Penalty::table([100]));
    let cost = |server| {
        let score = instance.score(&assign(&instance, &[server])).unwrap();
        (score.makespan(), score.remote_count())
    };
    assert_eq!([0, 1, 2].map(cost), [(20, 0), (22, 0), (129, 1)]);
}

const SERVERS: usize = 12;
/// The first servers stand in one each, so that none is empty.
const RACKS: usize = 4;

#[derive(Clone, Debug)]
struct Host {
    rack: Option<usize>,
    loads: Vec<u64>,
    slowdown: u64,
}

/// Some servers and some racks, with repeats and overlaps.
#[derive(Clone, Debug)]
struct Places(Vec<usize>, Vec<usize>);

#[derive(Clone, Debug)]
struct Job {
    duration: u64,
    /// Overrides `duration`.
    row: Option<Vec<u64>>,
    replicas: Option<Places>,
    barred: Places,
    transfer: u64,
    rack_transfer: Option<u64>,
    inputs: Vec<(u64, Places)>,
}

fn hosts() -> impl Strategy<Value = Vec<Host>> {
    let host = (option::weighted(0.8, 0..RACKS), vec(0..200_u64, 1..4), 1..4_u64);
    let build = |(at, (rack, loads, slowdown))| Host {
        rack: if at < RACKS { Some(at) } else { rack },
        loads,
        slowdown,
    };
    vec(host, SERVERS).prop_map(move |hosts| hosts.into_iter().enumerate().map(build).collect())
}

/// Never the first server or its rack, if `from` is 1.
fn places(from: usize) -> impl Strategy<Value = Places> {
    let servers = prop_oneof![4 => vec(from..SERVERS, 0..4), 1 => vec(from..SERVERS, 20)];
    (servers, vec(from..RACKS, 0..3)).prop_map(|(servers, racks)| Places(servers, racks))
}

prop_compose! {
    fn job()(
        duration in 0..50_u64,
        row in option::weighted(0.3, vec(0..50_u64, SERVERS)),
        replicas in option::weighted(0.8, places(0)),
        barred in places(1),
        transfer in 0..50_u64,
        rack_transfer in option::of(0..50_u64),
        inputs in vec((0..50_u64, places(0)), 0..4),
    ) -> Job {
        Job { duration, row, replicas, barred, transfer, rack_transfer, inputs }
    }
}

impl Places {
    fn servers(&self) -> impl Iterator<Item = ServerId> {
        self.0.iter().copied().map(ServerId::new)
    }

    fn racks(&self) -> impl Iterator<Item = RackId> {
        self.1.iter().copied().map(RackId::new)
    }

    fn include(&self, hosts: &[Host], server: usize) -> bool {
        self.0.contains(&server) || hosts[server].rack.is_some_and(|rack| self.1.contains(&rack))
    }
}

impl Job {
    fn task(&self) -> Task {
        let mut task = match &self.row {
            Some(row) => Task::per_server((0..).map(ServerId::new).zip(row.iter().copied())),
            None => Task::new(self.duration),
        };
        if let Some(replicas) = &self.replicas {
            task = task.replica_racks(replicas.racks()).replicas(replicas.servers());
        }
        if let Some(time) = self.rack_transfer {
            task = task.rack_transfer(time);
        }
        for (transfer, holders) in &self.inputs {
            task = task.input_with_racks(*transfer, holders.servers(), holders.racks());
        }
        task.transfer(self.transfer)
            .exclude(self.barred.servers())
            .exclude_racks(self.barred.racks())
    }

    /// Its time without the penalty, and whether it is remote; `None` where it is barred.
    fn cost(&self, hosts: &[Host], server: usize) -> Option<(u64, bool)> {
        let host = &hosts[server];
        let work = self.row.as_ref().map_or(self.duration * host.slowdown, |row| row[server]);
        let missing = self.inputs.iter().filter(|(_, holders)| !holders.include(hosts, server));
        let time = work + missing.map(|(transfer, _)| transfer).sum::<u64>();
        let holds = |s| self.replicas.as_ref().is_none_or(|replicas| replicas.include(hosts, s));
        let is_near =
            host.rack.is_some() && (0..SERVERS).any(|s| hosts[s].rack == host.rack && holds(s));
        match self.rack_transfer {
            _ if self.barred.include(hosts, server) => None,
            _ if holds(server) => Some((time, false)),
            Some(near) if is_near => Some((time + near, false)),
            _ => Some((time + self.transfer, true)),
        }
    }
}

fn build(hosts: &[Host], jobs: &[Job], step: u64) -> Instance {
    let mut builder = Instance::builder().penalty(Penalty::per_remote_task(step));
    // Tasks come first, since racks are known only once the servers are.
    jobs.iter().for_each(|job| _ = builder.add_task(job.task()));
    for Host { rack, loads, slowdown } in hosts {
        let server = Server::new().slots(loads.len()).slowdown(*slowdown as f64);
        let server = rack.map_or(server, |rack| server.rack(RackId::new(rack)));
        builder.add_server_with_loads(server, loads.iter().copied());
    }
    builder.build().unwrap()
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn each_pair_costs_what_the_definition_says(hosts in hosts(), jobs in vec(job(), 0..10)) {
        let instance = build(&hosts, &jobs, 1);
        for (task, job) in instance.tasks().zip(&jobs) {
            for server in (0..SERVERS).map(ServerId::new) {
                let cost = task.duration_on(server).map(|time| (time, task.is_remote_on(server)));
                prop_assert_eq!(cost, job.cost(&hosts, server.index()), "{:?} on {:?}", task, server);
            }
        }
        // The penalty is capped at the number of tasks that can be remote.
        let can_leave = |job: &&Job| (0..SERVERS).any(|s| matches!(job.cost(&hosts, s), Some((_, true))));
        prop_assert_eq!(instance.delay(usize::MAX), jobs.iter().filter(can_leave).count() as u64);
    }

    #[test]
    fn slots_end_as_a_naive_sum_says(
        hosts in hosts(),
        placed in vec((job(), 0..SERVERS, 0..6_usize), 0..30),
        step in 0..10_u64,
        slots_are_given: bool,
    ) {
        let jobs: Vec<_> = placed.iter().map(|(job, ..)| job.clone()).collect();
        let open = |(job, at, _): &(Job, usize, _)| job.cost(&hosts, *at).map_or(0, |_| *at);
        let servers: Vec<_> = placed.iter().map(open).collect();
        let slots: Vec<_> = placed.iter().zip(&servers).map(|(p, &s)| p.2 % hosts[s].loads.len()).collect();
        let costs: Vec<_> = jobs.iter().zip(&servers).map(|(j, &s)| j.cost(&hosts, s).unwrap()).collect();
        let remote_count = costs.iter().filter(|(_, remote)| *remote).count();
        let time = |task: usize| costs[task].0 + u64::from(costs[task].1) * step * remote_count as u64;

        let mut ends: Vec<_> = hosts.iter().map(|host| host.loads.clone()).collect();
        let (mut longest_first, mut finish) = (Vec::from_iter(0..jobs.len()), 0);
        longest_first.sort_by_key(|&task| u64::MAX - time(task));
        for task in longest_first {
            let ends = &mut ends[servers[task]];
            let earliest = (0..ends.len()).min_by_key(|&slot| ends[slot]).unwrap();
            let slot = if slots_are_given { slots[task] } else { earliest };
            ends[slot] += time(task);
            finish = ends[slot].max(finish);
        }

        let instance = build(&hosts, &jobs, step);
        let mut assignment: Assignment = assign(&instance, &servers);
        if slots_are_given {
            assignment = assignment.with_slots(&instance, slots)?;
        }
        let score = instance.score(&assignment)?;
        for (server, ends) in ends.iter().enumerate() {
            let totals = score.slot_loads(ServerId::new(server)).iter().map(|slot| slot.total());
            prop_assert_eq!(&totals.collect::<Vec<_>>(), ends);
            prop_assert_eq!(Some(&score.loads()[server].total()), ends.iter().max());
        }
        prop_assert_eq!(Some(score.makespan()), ends.into_iter().flatten().max());
        prop_assert_eq!((score.finish(), score.remote_count()), (finish, remote_count));
    }
}

//! A call of every new function, with the types that it took and gave. The compiler is the test.

#![allow(dead_code, reason = "these functions only have to compile")]

use crate::outside::Refuses;
use locsched::baseline::{BoundedLoad, LocalFirst, Shed};
use locsched::dispatch::{Dispatcher, Displaced, KeyedDispatcher, Next, Settings, Speed};
use locsched::format::{Problem, ReadError, TaskSizes, Warning};
use locsched::generate::{Cluster, PaperClass, Topology};
use locsched::lp::{self, Failure, LpBackend, LpLimits, Outcome};
use locsched::simulate::{Contender, Incident, Simulation, Span, Summary};
use locsched::testing::Instances;
use locsched::*;
use std::time::Duration;

const TIME: Duration = Duration::ZERO;

fn exact<T>(_: impl ExactSizeIterator<Item = T>) {}

fn building(rack: RackId) -> Result<Instance, Error> {
    let _: usize = RackId::new(0_usize).index();
    let mut builder = Instance::builder();
    let host: ServerId = builder.add_server_with_loads(Server::new().slots(2).rack(rack), [1, 2]);
    builder.add_server_with_loads(Server::new(), [TIME]);
    builder.add_task(Task::new(1).replica_racks([rack]).exclude_racks([]).rack_transfer(TIME));
    builder.add_task(Task::new(1).input(2, [host]).input_with_racks(TIME, [], [rack]));
    builder.build()
}

fn reading(instance: &Instance, task: TaskView, server: ServerView) -> Result<(), Error> {
    let _: (bool, &[u64]) = (instance.has_slots(), instance.slot_loads(server.id())?);
    let _: (usize, Option<RackId>) = (server.slots(), server.rack());
    let _: Option<u64> = task.rack_transfer();
    exact::<RackId>(task.replica_racks());
    exact::<InputView>(task.inputs().clone());
    for input in task.inputs() {
        let _: u64 = input.transfer();
        exact::<ServerId>(input.replicas());
        exact::<RackId>(input.replica_racks());
    }

    let assignment = Assignment::new(instance, [server.id()])?.with_slots(instance, [0])?;
    let _: Option<usize> = assignment.slot_of(task.id());
    let score = instance.score(&assignment)?;
    let (_, slots): (u64, &[ServerLoad]) = (score.finish(), score.slot_loads(server.id()));
    let load = slots[0];
    let _: [Duration; 2] = [score.makespan_duration(), score.finish_duration()];
    let _: [Duration; 3] = [load.total_duration(), load.initial_duration(), load.local_duration()];
    let _: [Duration; 2] = [load.remote_duration(), load.network_delay_duration()];
    Ok(())
}

fn plans(instance: &Instance, plan: &Plan, task: TaskId, server: ServerId) -> Result<(), Error> {
    let _: (u64, Option<usize>) = (plan.finish(), plan.slot_of(task));
    let _: &[ServerLoad] = plan.slot_loads(server);
    let _: [Duration; 3] =
        [plan.makespan_duration(), plan.finish_duration(), plan.lower_bound_duration()];
    let _: Bottleneck = plan.finish_bottleneck(instance)?;
    let _: Result<u64, CertificateError> = plan.certificate().unwrap().verify_within(instance, 1);
    Ok(())
}

fn strategies(problem: &lp::Problem) {
    let _: Auto = Auto::new().time_cap(TIME).tolerance(0.1).prefer([Preference::Even]);
    let _: Previous = Previous::new([None]).slots([Some(0), None]).sizes([1, 2]);
    let _ = (LocalFirst::new(), BoundedLoad::new().factor(1.5), Shed::new());
    let _: Algorithm1<Refuses> = Algorithm1::new(Refuses).time_limit(TIME);
    let _: Algorithm2<Refuses> = Algorithm2::new(Refuses).time_limit(TIME);
    let _: Accelerated<Refuses> = Accelerated::new(Refuses).time_limit(TIME);
    let limits = LpLimits::new(TIME).without_presolve();
    let _: bool = limits.allows_presolve();
    let _: Result<Option<Outcome>, Failure> = Refuses.solve_within(problem, &limits);
}

fn keyed() -> Result<(), Error<String, String>> {
    let mut builder = KeyedInstance::builder();
    builder.add_server_with_loads(String::new(), Server::new(), [1]);
    builder.add_rack("east".into(), ["ant".into()]);
    builder.add_task(String::new(), Task::new(1).input(1, ["east".into()]).rack_transfer(1));
    let instance = builder.build()?;
    let _: (&[String], Option<RackId>) = (instance.rack_keys(), instance.rack_id("east"));
    let plan = instance.replan(None)?;
    let _: (Option<usize>, &[ServerLoad]) = (plan.slot_of("scan"), plan.slot_loads_of("ant"));
    let _: Bottleneck<String, String> = instance.finish_bottleneck(&plan)?;
    instance.replan_with(&Auto::new(), Some(&plan))?;
    let _: KeyedPlan<_, _> = instance.replan_with_sizes(&Auto::new(), &plan, |k| k.len() as u64)?;
    Ok(())
}

fn dispatching(instance: Instance, plan: &Plan) -> Result<(), Error> {
    let settings = Settings::new().start_from(plan).tolerance(0.1).prefer([Preference::Local]);
    let _: Dispatcher = Dispatcher::with_settings(instance.clone(), &settings)?;
    let mut dispatcher = Dispatcher::new(instance)?;
    let server: ServerId = dispatcher.add_server(Server::new(), 0)?;
    let task: TaskId = dispatcher.add_task(Task::new(1), TIME)?;
    match dispatcher.next_task(server, 0)? {
        Next::Run(task) => dispatcher.finished(task, 1)?,
        Next::Wait { until, .. } => _ = <Next>::wait_until(until),
        Next::Done => dispatcher.failed(task, TIME)?,
        _ => {}
    }
    let lost: Displaced = dispatcher.lose_server(server, 1)?;
    let _: [&[TaskId]; 2] = [lost.interrupted(), dispatcher.drain_server(server, 1)?.stranded()];
    let () = dispatcher.restore_server(server, 1)?;
    let _: (usize, u64) = (dispatcher.unfinished(), dispatcher.expected_end());
    exact::<TaskId>(dispatcher.stranded());
    exact::<(ServerId, Speed)>(dispatcher.speeds());
    let (_, speed) = dispatcher.speeds().next().unwrap();
    let _: (f64, f64, usize) = (speed.correction(), speed.slowdown(), speed.finished());
    Ok(())
}

/// A parameter of type `&S` lets the argument be inferred or coerced, which a generic one does not.
fn dispatching_by_key(instance: KeyedInstance<u32, String>) -> Result<(), Error<u32, String>> {
    let _: KeyedDispatcher<_, _> =
        KeyedDispatcher::with_settings(instance.clone(), &Settings::new())?;
    let mut dispatcher = KeyedDispatcher::new(instance)?;
    let shared = std::sync::Arc::new(String::new());
    let () = dispatcher.add_server("ant".into(), Server::new(), TIME)?;
    let () = dispatcher.add_server_to_rack("bee".into(), Server::new(), &"east".into(), TIME)?;
    let () = dispatcher.add_task(1, Task::new(1).replicas(["ant".into()]), TIME)?;
    let _: Next<u32, Duration> = dispatcher.next_task(&"ant".into(), TIME)?;
    let _: Next<u32, Duration> = dispatcher.next_task(&shared, TIME)?;
    let () = dispatcher.finished(&"1".parse().unwrap(), TIME)?;
    let () = dispatcher.failed(&Default::default(), TIME)?;
    let _: Displaced<u32> = dispatcher.lose_server(&shared, TIME)?;
    let _: Displaced<u32> = dispatcher.drain_server(&"ant".into(), TIME)?;
    let () = dispatcher.restore_server(&shared, TIME)?;
    let _: (usize, Duration) = (dispatcher.unfinished(), dispatcher.expected_end());
    exact::<&u32>(dispatcher.stranded());
    exact::<(&String, Speed)>(dispatcher.speeds());
    Ok(())
}

fn simulating(instance: &Instance, dispatcher: &Dispatcher) -> Result<(), Error> {
    let simulation = Simulation::new(instance).task_error(0.1).server_error(0.1).shuffled(true);
    let simulation = simulation.incident(Incident::LostServer).draws(2).seed(1_u64);
    let simulation = simulation.on_draw(|draw: usize| _ = (draw, instance));
    let (own, best): (Summary, Summary) = (simulation.run(dispatcher)?, simulation.hindsight()?);
    let rival: Summary = simulation.contend(Contender::Pull)?;
    let _: bool = Contender::Pull.is_rival();
    let _: [f64; 4] = [own.mean_end(), own.p95_end(), own.above(&best), own.mean_remote_tasks()];
    let _: (&[f64], &[Span], Option<&str>) = (rival.ends(), rival.timeline(), rival.setting());
    Ok(())
}

fn tools(problem: &Problem, cluster: Cluster, class: PaperClass) -> Result<(), ReadError> {
    let _: Option<&str> = problem.rack_name(RackId::new(0));
    let _: TaskSizes = TaskSizes::read_file("sizes.csv")?;
    let sizes = TaskSizes::read("sizes", std::io::empty())?;
    let _: (&[Warning], Vec<u64>) = (sizes.warnings(), sizes.of(problem)?);
    let topology = Topology::new().slots(2).racks(2).rack_transfer(0.5).inputs(1);
    let _: (Cluster, PaperClass) = (cluster.topology(topology), class.topology(topology));
    let _: Instances = Instances::full().slots(true).racks(true).rack_transfers(true).inputs(true);
    Ok(())
}

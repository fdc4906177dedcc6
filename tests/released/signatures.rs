//! A call of every public function, with the types that it took and gave. The compiler is the test.

#![allow(dead_code, reason = "these functions only have to compile")]

use crate::outside::Refuses;
use locsched::baseline::{Bar, Hds, Mb};
use locsched::format::{self, *};
use locsched::generate::{Cluster, PaperClass};
use locsched::lp::{self, *};
use locsched::rounding::{self, *};
use locsched::testing::{self, BackendFlaw, Instances, Optimum, Violation};
use locsched::*;
use std::borrow::Cow;
use std::io;
use std::time::Duration;

const TIME: Duration = Duration::ZERO;

fn exact<T>(_: impl ExactSizeIterator<Item = T>) {}

fn exact_and_clone<T>(_: impl ExactSizeIterator<Item = T> + Clone) {}

fn building() -> Result<Instance, Error> {
    let _: [Penalty; 3] = [Penalty::none(), Penalty::per_remote_task(1), Penalty::linear(TIME, 1)];
    let _: [Penalty; 2] = [Penalty::table([1, 2]), Penalty::from_fn(|count: usize| count as u64)];
    let mut builder: InstanceBuilder = Instance::builder().penalty(Penalty::table([TIME]));
    let server: ServerId =
        builder.add_server(Server::new().load(1).slowdown(1.5).max_tasks(2_usize));
    let _: TaskId = builder.add_task(Task::new(1).replicas([server]).transfer(TIME).exclude([]));
    let _: TaskId = builder.add_task(Task::per_server([(server, 1)]).replicas([]));
    builder.build()
}

fn reading(instance: &Instance) -> Result<(), Error> {
    let (task, server) = (TaskId::new(0_usize), ServerId::new(0_usize));
    let _: [usize; 4] =
        [task.index(), server.index(), instance.task_count(), instance.server_count()];
    let _: (u64, bool) = (instance.delay(1_usize), instance.has_task_limits());
    exact_and_clone::<TaskView<'_>>(instance.tasks());
    exact_and_clone::<ServerView>(instance.servers());

    let view: ServerView = instance.server(server)?;
    let _: (ServerId, u64, f64) = (view.id(), view.initial_load(), view.slowdown());
    let _: Option<usize> = view.max_tasks();
    let view: TaskView<'_> = instance.task(task)?;
    let _: (TaskId, bool, u64) = (view.id(), view.is_remote_on(server), view.transfer());
    let _: [Option<u64>; 2] = [view.duration(), view.duration_on(server)];
    exact::<ServerId>(view.replicas().unwrap());

    let assignment = Assignment::new(instance, [server])?;
    let _: Option<ServerId> = assignment.server_of(task);
    exact_and_clone::<(TaskId, ServerId)>(assignment.iter());
    let score: Score = instance.score(&assignment)?;
    let _: (u64, usize, &[ServerLoad]) = (score.makespan(), score.remote_count(), score.loads());
    let _: u64 = score.loads()[0].total();
    Ok(())
}

fn plans(instance: &Instance, assignment: Assignment) -> Result<(), Error> {
    let plan = Plan::new(instance, assignment)?.with_lower_bound(1_u64)?.with_stop(Stop::Finished);
    let _: (&Assignment, Option<ServerId>) = (plan.assignment(), plan.server_of(TaskId::new(0)));
    let _: (u64, usize, &[ServerLoad]) = (plan.makespan(), plan.remote_count(), plan.loads());
    let _: (u64, f64, Evidence, Stop) =
        (plan.lower_bound(), plan.gap(), plan.evidence(), plan.stop());
    let _: Bottleneck<TaskId, ServerId> = plan.bottleneck(instance)?;
    let certificate: &Certificate = plan.certificate().unwrap();
    let _: u64 = certificate.lower_bound();
    let _: Result<u64, CertificateError> = certificate.verify(instance);
    Ok(())
}

fn strategies(instance: &Instance, cancel: fn() -> Cancel) -> Result<(), Error> {
    let _: ((), bool) = (Cancel::new().cancel(), cancel().is_cancelled());
    let auto = Auto::new().effort(Effort::Quick).seed(1_u64).target_gap(0.1).time_limit(TIME);
    let auto = auto.cancel_on(cancel()).slack(0.1).on_progress(|progress: Progress| {
        let _: f64 = progress.gap();
    });
    let previous = Previous::new([None, Some(ServerId::new(0))]).makespan(1_u64);
    let _: [Plan; 2] = [solve(instance)?, auto.replan(instance, &previous)?];
    let _: (Greedy, Bar, Mb, Hds) = (Greedy::new(), Bar::new(), Mb::new(), Hds::new().seed(1_u64));
    let _: Exact<Refuses> =
        Exact::new(Refuses).time_limit(TIME).cancel_on(cancel()).start_with(auto).cold_start();
    let _: [(Plan, SweepReport); 2] = [
        Algorithm1::new(Refuses).cancel_on(cancel()).as_published().solve_with_report(instance)?,
        Algorithm2::new(Refuses).cancel_on(cancel()).as_published().solve_with_report(instance)?,
    ];
    let _: Plan = Accelerated::new(Refuses).cancel_on(cancel()).as_published().solve(instance)?;
    Ok(())
}

/// Keys need only be `Ord` and `Clone`.
fn keyed<T: Ord + Clone, S: Ord + Clone>(task: &T, server: &S) -> Result<(), Error<T, S>> {
    let mut builder: KeyedBuilder<T, S> = KeyedInstance::builder().penalty(Penalty::none());
    let () = builder.add_server(server.clone(), Server::new());
    let () = builder.add_task(task.clone(), Task::new(1).replicas([server.clone()]));
    let keyed: KeyedInstance<T, S> = builder.build()?;
    let _: (&Instance, &[T], &[S]) = (keyed.instance(), keyed.task_keys(), keyed.server_keys());
    let _: (Option<TaskId>, Option<ServerId>) = (keyed.task_id(task), keyed.server_id(server));
    let _: usize = keyed.ignored_replicas();

    let plan: KeyedPlan<T, S> = keyed.solve()?;
    let _: [KeyedPlan<T, S>; 4] = [
        keyed.solve_with(&Greedy::new())?,
        keyed.replan(&plan)?,
        keyed.replan(None)?,
        keyed.replan_with(&Auto::new(), Some(&plan))?,
    ];
    let _: Bottleneck<T, S> = keyed.bottleneck(&plan)?;
    let _: (Option<&S>, Option<&ServerLoad>) = (plan.server_of(task), plan.load_of(server));
    let _: Option<&T> = plan.moved_since(&plan).next();
    exact::<&T>(plan.tasks_on(server));
    exact::<(&T, &S)>(plan.iter());
    exact::<&S>(plan.by_server().map(|(server, tasks)| {
        exact::<&T>(tasks);
        server
    }));
    Ok(())
}

fn borrowed_keys(keyed: &KeyedInstance<String, String>, plan: &KeyedPlan<String, String>) {
    let _ = (keyed.task_id("t"), keyed.server_id("s"));
    let _ = (plan.server_of("t"), plan.load_of("s"), plan.tasks_on("s"));
}

fn programs_and_rounding(instance: &Instance) -> Result<(), Error> {
    let variables = vec![Variable::continuous(1.0, 1.0), Variable::integer(1.0, 1.0)];
    let rows = vec![Constraint::at_most(vec![(0, 1.0)], 1.0), Constraint::equal(vec![], 0.0)];
    let problem = lp::Problem::new(variables, rows)?;
    let _: (&[Variable], &[Constraint]) = (problem.variables(), problem.constraints());
    let limits = MilpLimits::new(TIME).cancel_on(Cancel::new());
    let _: (Duration, &Cancel) = (limits.time_limit(), limits.cancel());
    #[cfg(feature = "minilp")]
    let _: Minilp = Minilp::new();
    #[cfg(feature = "highs")]
    let _: Highs = Highs::new();
    #[cfg(feature = "cbc")]
    let _: Cbc = Cbc::new();

    let shares = [(TaskId::new(0), ServerId::new(0), 1.0)];
    let fractional = Fractional::new(instance, shares)?.with_delay_of(1_usize);
    let _: Assignment = rounding::budget_safe(&fractional)?;
    let rounded: Rounded = rounding::uniform(&fractional, LeafChoice::First)?;
    let _: usize = rounded.stages.count(Stage::Leaf);
    let _: Option<(Stage, usize)> = rounded.stages.iter().next();
    Ok(())
}

fn generators() -> Result<(), Error> {
    let [cluster, ..] = [Cluster::hotspot(1, 1), Cluster::grown(1, 1), Cluster::mixed(1, 1)];
    let cluster = cluster.per_remote_task(0.1).penalty_base(0.1);
    let _: (u32, Instance) = (cluster.decimals(), cluster.instance(1_u64)?);
    let [class, _] = [PaperClass::equal(1, 1), PaperClass::unrelated(1, 1)];
    let class = class.durations(1..=2_u64).replicas(1).replica_mean(0.5).replica_deviation(0.5);
    let class = class.per_remote_task(0.1).penalty_base(0.1);
    let _: (u32, Instance) = (class.decimals(), class.instance(1_u64)?);
    Ok(())
}

fn files(instance: Instance, plan: &Plan, table: ServerTable, file: &PlanFile) {
    let one = Decimal::from(1);
    let _: (f64, Cow<'_, str>) = (one.to_f64(), printable("text"));
    let reader = Reader::new().penalty_base(one).penalty_per_remote_task(one).servers(1_usize);
    let reader = reader.server_table(table).job("id");
    let _: [Result<format::Problem, ReadError>; 2] =
        [reader.read_file("path"), reader.read("name", io::empty())];
    let _: [Result<ServerTable, ReadError>; 2] =
        [ServerTable::read_file("path"), ServerTable::read("name", io::empty())];
    let error: ReadError =
        PlanFile::read_file("path").or(PlanFile::read("name", io::empty())).unwrap_err();
    let _: (&str, Option<usize>, ReadErrorKind) = (error.file(), error.line(), error.kind());

    let problem: Result<_, Error> = format::Problem::from_instance(instance, 1_u32);
    let problem = &problem.unwrap();
    let _: (&Instance, Format, &[Warning]) =
        (problem.instance(), problem.format(), problem.warnings());
    let _: [Option<&str>; 2] =
        [problem.task_name(TaskId::new(0)), problem.server_name(ServerId::new(0))];
    let _: (Decimal, Error<String, String>) =
        (problem.time(1_u64), problem.name_culprits(Error::ForeignPlan));

    let writer = PlanWriter::new(problem, plan, "name").solve_time(TIME).certificate(true);
    let writer = writer.moved_tasks(1_usize);
    let _: [io::Result<()>; 3] = [
        writer.write_json(io::sink()),
        writer.write_csv(io::sink()),
        problem.write_json(io::sink()),
    ];
    let _: (Previous, usize, usize) =
        (file.previous(problem), file.known_tasks(problem), file.moved_tasks(problem, plan));
    let checked: Result<Checked, WrongPlan> = file.check(problem);
    let checked = checked.unwrap();
    let _: (&Score, Option<Decimal>, Option<u64>) =
        (checked.score(), checked.lower_bound(), checked.proven_bound());
}

fn test_tools(instance: &Instance, plan: &Plan, violation: &Violation) -> Result<(), Violation> {
    let [instances, _] = [Instances::new(), Instances::plain()];
    let instances = instances.tasks(1..=2).servers(1..=2).max_duration(1_u64).equal_durations(true);
    let instances = instances.per_server_durations(true).slowdowns(true).initial_loads(true);
    let instances = instances.transfers(true).penalties(true).exclusions(true).task_limits(true);
    let () = testing::check_strategy(&Greedy::new(), instances)?;
    let _: Option<Plan> = testing::check_solve(&Greedy::new(), instance)?;
    let () = testing::check_plan(plan, instance)?;
    let _: Option<&Instance> = violation.instance();
    let _: [Result<(), BackendFlaw>; 2] =
        [testing::check_backend(&Refuses), testing::check_milp_backend(&Refuses)];
    let best: Optimum = testing::optimum(instance).unwrap();
    let _: (u64, usize, &Assignment) = (best.makespan(), best.remote_count(), best.assignment());
    Ok(())
}

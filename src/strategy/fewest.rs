//! The fewest equal servers that meet a deadline.

use crate::control::Stop;
use crate::model::{Assignment, Error, Group, Instance, IntoTicks, Server, ServerId, ServerView};
use crate::model::{Task, TaskView};
use crate::plan::Plan;
use crate::strategy::{Auto, Strategy};

/// A plan that meets a deadline, on as few servers as [`Auto::fewest_servers`] could find.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fewest {
    instance: Instance,
    plan: Plan,
    lower_bound: usize,
}

impl Fewest {
    /// How many servers the plan has.
    pub fn server_count(&self) -> usize {
        self.instance.server_count()
    }

    /// It is proven that fewer servers than this cannot meet the deadline.
    pub fn lower_bound(&self) -> usize {
        self.lower_bound
    }

    /// The same tasks in the same order, on that many servers. Its ids are its own, so turn one of
    /// the old instance into `TaskId::new(id.index())`.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The plan for that instance.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }
}

impl Auto {
    /// Finds the fewest servers on which the makespan is at most `deadline`.
    ///
    /// The instance's servers must all be equal, and stand for any number of their kind, so
    /// one is enough unless a group's limit needs more. It solves a few times, about twice the logarithm of how far the answer lies above
    /// what the total work needs. A time limit applies to each solve.
    ///
    /// ```
    /// use locsched::{Auto, Instance, Server, Task};
    ///
    /// let mut suite = Instance::builder();
    /// suite.add_server(Server::new());
    /// (0..5).for_each(|_| _ = suite.add_task(Task::new(4)));
    ///
    /// // The work would fit on two servers, but a server ends only two whole tasks by 10.
    /// let fewest = Auto::new().fewest_servers(&suite.build()?, 10)?;
    /// assert_eq!((fewest.server_count(), fewest.lower_bound()), (3, 3));
    /// # Ok::<(), locsched::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::PastDeadline`] if a task is too long even on a server of its own.
    /// [`Error::Unsupported`] if the servers differ, or a task or a group names one.
    pub fn fewest_servers(
        &self,
        instance: &Instance,
        deadline: impl IntoTicks,
    ) -> Result<Fewest, Error> {
        let (kind, deadline) = (Kind::of(instance)?, deadline.into_ticks());
        kind.check_each_task(deadline)?;
        let mut lower_bound = kind.least_for_the_work(deadline);
        // Counts below `open` have been tried or ruled out. The step doubles until one succeeds.
        let (mut open, mut step, mut best) = (lower_bound, 1, None::<(Instance, Plan)>);
        loop {
            let count = match best {
                Some((instance, plan)) if instance.server_count() == open => {
                    return Ok(Fewest { instance, plan, lower_bound });
                }
                Some((ref instance, _)) => open.midpoint(instance.server_count()),
                None => (open + step - 1).min(instance.task_count().max(1)),
            };
            let trial = kind.on(count).and_then(|sized| self.try_to_meet(sized, deadline));
            let is_proof = |error: &Error| error.is_infeasible() && count < instance.task_count();
            match trial.or_else(|error| {
                if is_proof(&error) { Ok(Trial::Impossible) } else { Err(error) }
            })? {
                Trial::Met(met) => best = Some(*met),
                Trial::Impossible => (open, lower_bound) = (count + 1, count + 1),
                Trial::Undecided => open = count + 1,
            }
            step *= 2;
        }
    }

    fn try_to_meet(&self, instance: Instance, deadline: u64) -> Result<Trial, Error> {
        // The usual gap may end the search a hair above the deadline.
        for auto in [self.clone(), self.clone().target_gap(0.0)] {
            match auto.solve(&instance) {
                Ok(plan) if plan.makespan() <= deadline => {
                    return Ok(Trial::Met((instance, plan).into()));
                }
                Ok(plan) if plan.lower_bound() > deadline => return Ok(Trial::Impossible),
                Ok(plan) if plan.stop() == Stop::GapReached => {}
                Ok(_) | Err(Error::NoPlanFound { .. }) => break,
                Err(error) => return Err(error),
            }
        }
        if instance.server_count() < instance.task_count() {
            return Ok(Trial::Undecided);
        }
        let one_each = Assignment::new(&instance, (0..instance.task_count()).map(ServerId::new))?;
        let plan = Plan::new(&instance, one_each)?;
        Ok(Trial::Met((instance, plan).into()))
    }
}

enum Trial {
    Met(Box<(Instance, Plan)>),
    Impossible,
    Undecided,
}

/// An instance whose servers are all like its first.
struct Kind<'a> {
    instance: &'a Instance,
    server: ServerView,
    loads: &'a [u64],
}

impl<'a> Kind<'a> {
    fn of(instance: &'a Instance) -> Result<Self, Error> {
        let refuse = |reason: String| Error::Unsupported { strategy: "fewest_servers", reason };
        let server = instance.servers().next().ok_or_else(|| refuse("it needs a server".into()))?;
        let traits = |server: ServerView| -> Result<_, Error> {
            let capacities: Vec<_> = instance.capacities(server.id())?.collect();
            Ok((Server::from(server), instance.slot_loads(server.id())?, capacities))
        };
        for other in instance.servers() {
            if traits(other)? != traits(server)? {
                return Err(refuse(format!("server {:?} differs from the first", other.id())));
            }
        }
        let names_a_place = |task: &TaskView| {
            let holders = task.replicas().map_or(0, |replicas| replicas.len())
                + task.inputs().map(|input| input.replicas().len()).sum::<usize>();
            task.duration().is_none()
                || task.pair_count() < instance.server_count()
                || holders + task.named_racks().count() > 0
                || task.groups().any(|group| group.ready().len() + group.ready_racks().len() > 0)
        };
        if let Some(task) = instance.tasks().find(names_a_place) {
            return Err(refuse(format!("task {:?} tells one server from another", task.id())));
        }
        if server.max_tasks() == Some(0) || server.rack().is_some_and(|_| limits_racks(instance)) {
            return Err(refuse("more such servers would make no more room".into()));
        }
        Ok(Self { instance, server, loads: instance.slot_loads(server.id())? })
    }

    fn on(&self, count: usize) -> Result<Instance, Error> {
        let mut builder = Instance::builder().penalty(self.instance.delay.clone().into());
        for _ in 0..count {
            let id = builder.add_server_with_loads(self.server.into(), self.loads.iter().copied());
            for (resource, amount) in self.instance.capacities(self.server.id())? {
                builder.set_capacity(id, resource, amount);
            }
        }
        self.instance
            .groups()
            .for_each(|group| builder.add_group(group.name(), Group::from(group)));
        self.instance.tasks().for_each(|task| _ = builder.add_task(Task::from(task)));
        builder.build()
    }

    /// A task's time with its delay. It is remote everywhere or nowhere, so the delay is fixed.
    fn time_of(&self, task: TaskView) -> u64 {
        let (server, delay) = (self.server.id(), self.instance.delay(self.instance.most_remote));
        task.duration_on(server).unwrap_or(0) + if task.is_remote_on(server) { delay } else { 0 }
    }

    fn check_each_task(&self, deadline: u64) -> Result<(), Error> {
        let (earliest, latest) = (self.loads.iter().min(), self.loads.iter().max());
        if latest.is_some_and(|&load| load > deadline) {
            let (value, expected) = (deadline.to_string(), "at least the servers' initial load");
            return Err(Error::OutOfRange { name: "the deadline", value, expected });
        }
        let alone = |task: TaskView| {
            let setups: u64 = task.groups().map(|group| group.setup()).sum();
            (earliest.unwrap_or(&0) + setups + self.time_of(task), task.id())
        };
        match self.instance.tasks().map(alone).max() {
            Some((end, task)) if end > deadline => Err(Error::PastDeadline { task, end, deadline }),
            _ => Ok(()),
        }
    }

    /// Each task takes its time once, and each group with a task its set-up at least once.
    fn least_for_the_work(&self, deadline: u64) -> usize {
        let groups = self.instance.groups().filter(|group| group.tasks().len() > 0);
        let times = self.instance.tasks().map(|task| self.time_of(task));
        let work: u128 = times.chain(groups.map(|group| group.setup())).map(u128::from).sum();
        let room: u128 = self.loads.iter().map(|&load| u128::from(deadline - load)).sum();
        work.div_ceil(room.max(1)).max(1) as usize
    }
}

fn limits_racks(instance: &Instance) -> bool {
    instance.groups().any(|group| group.max_per_rack().is_some())
}

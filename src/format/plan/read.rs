//! Reads plan JSON, and matches it to a problem by id.

use crate::format::error::{Fault, ReadError, ReadErrorKind};
use crate::format::escape::Quoted;
use crate::format::json::{self, Json};
use crate::format::names::{Names, ranks};
use crate::format::source::Source;
use crate::format::{Decimal, Problem, value};
use crate::model::{ServerId, TaskId};
use crate::plan::Plan;
use crate::proof::Certificate;
use crate::strategy::Previous;
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;

/// A plan as a file states it: to [`check`](Self::check), or to plan again from.
///
/// Only `assignment` must be there, so it may come from another program.
///
/// ```
/// use locsched::Auto;
/// use locsched::format::{PlanFile, Reader};
///
/// let before = r#"{"assignment": {"a": "0", "b": "1", "c": "2"}}"#;
/// let before = PlanFile::read("plan.json", before.as_bytes())?;
/// let timings = r#"{"a": 5, "b": 5, "c": 5}"#;
/// let problem = Reader::new().servers(2).read("timings.json", timings.as_bytes())?;
///
/// let plan = Auto::new().replan(problem.instance(), &before.previous(&problem))?;
/// assert!(before.moved_tasks(&problem, &plan) >= 1, "server 2 is gone");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct PlanFile {
    pub(super) placements: Placements,
    pub(super) slots: Slots,
    pub(super) makespan: Option<Decimal>,
    pub(super) finish: Option<Decimal>,
    pub(super) lower_bound: Option<Decimal>,
    pub(super) remote_tasks: Option<usize>,
    /// A garbled proof makes the plan wrong, not the file bad: the assignment is still of use.
    pub(super) certificate: Option<Result<Certificate, String>>,
}

/// An assignment by id. Both lists of names are sorted.
#[derive(Clone, Debug)]
pub(super) struct Placements {
    pub(super) tasks: Names,
    pub(super) servers: Names,
    /// For each task, a position in `servers`.
    pub(super) server_of: Vec<u32>,
}

/// The slots that a file gives, by sorted task id; none if it leaves them open.
#[derive(Clone, Debug, Default)]
pub(super) struct Slots {
    pub(super) tasks: Names,
    slot_of: Vec<usize>,
}

impl Slots {
    /// For each of the problem's tasks, its slot if the file gives one.
    pub(super) fn of(&self, problem: &Problem) -> impl Iterator<Item = Option<usize>> {
        problem.tasks.positions_in(&self.tasks).map(|task| Some(self.slot_of[task?]))
    }
}

impl PlanFile {
    /// Reads plan JSON from a file, in any encoding that a [`Reader`](crate::format::Reader) takes.
    ///
    /// # Errors
    /// The file is not a plan. Whether the plan is right is for [`check`](Self::check) to say.
    pub fn read_file(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Source::open(path.as_ref())?.parse(parse)
    }

    /// As [`read_file`](Self::read_file), from any input. `name` stands for it in messages.
    ///
    /// # Errors
    /// The input is not a plan.
    pub fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        Source::read(name, input)?.parse(parse)
    }

    /// The servers and slots where the problem's tasks ran in this plan, for
    /// [`Auto::replan`](crate::Auto::replan).
    pub fn previous(&self, problem: &Problem) -> Previous {
        let mut previous = Previous::new(self.servers_in(problem).map(Option::flatten));
        if self.slots.tasks.len() > 0 {
            // A server may have lost slots since.
            let kept = |(server, slot): (Option<Option<ServerId>>, Option<usize>)| {
                let slots = problem.instance.servers[server??.index()].slots();
                slot.filter(|&slot| slot < slots)
            };
            previous =
                previous.slots(self.servers_in(problem).zip(self.slots.of(problem)).map(kept));
        }
        match self.makespan {
            Some(makespan) => previous.makespan(makespan.to_ticks(problem.tick_exponent)),
            None => previous,
        }
    }

    /// How many of the problem's tasks this plan has too. None at all hints at the wrong file.
    pub fn known_tasks(&self, problem: &Problem) -> usize {
        self.servers_in(problem).flatten().count()
    }

    /// How many tasks this plan had on another server than `plan` has, or on one that is gone.
    /// New tasks have not moved.
    pub fn moved_tasks(&self, problem: &Problem, plan: &Plan) -> usize {
        let moved = |(task, before): &(usize, Option<Option<ServerId>>)| {
            before.is_some_and(|server| server != plan.server_of(TaskId::new(*task)))
        };
        self.servers_in(problem).enumerate().filter(moved).count()
    }

    /// For each of the problem's tasks: `None` if this plan lacks it, and `Some(None)` if the
    /// problem lacks its server.
    pub(super) fn servers_in(
        &self,
        problem: &Problem,
    ) -> impl Iterator<Item = Option<Option<ServerId>>> {
        let Placements { tasks, servers, server_of } = &self.placements;
        let ids: Vec<_> = servers.positions_in(&problem.servers).collect();
        let id_of = move |task: usize| ids[server_of[task] as usize].map(ServerId::new);
        problem.tasks.positions_in(tasks).map(move |task| task.map(&id_of))
    }
}

fn parse(text: &str) -> Result<PlanFile, Fault> {
    let not_a_plan = |why: &str| {
        let message = format!("this is not a plan: {why}; `solve --json` writes one");
        Fault::new(ReadErrorKind::UnknownFormat, message)
    };
    let mut objects = json::objects(text);
    let first = text.trim_start().starts_with('{').then(|| objects.next()).flatten();
    let plan = first.ok_or_else(|| not_a_plan("it is no JSON object"))??;
    plan.check_version()?;
    let assignment =
        plan.get("assignment").ok_or_else(|| not_a_plan("it has no \"assignment\""))?;
    json::expect_end(objects)?;
    let [makespan, finish, lower_bound, remote_tasks, certificate, slots, _, notes @ ..] = plan
        .exactly([
            "makespan",
            "finish",
            "lower_bound",
            "remote_tasks",
            "certificate",
            "slot",
            "assignment",
            "algorithm",
            "moved_tasks",
            "solve_seconds",
            "version",
        ])?;
    notes.into_iter().flatten().try_for_each(Json::pass_over)?;
    Ok(PlanFile {
        placements: read_placements(assignment)?,
        makespan: makespan.map(|claim| claim.number("makespan", value::decimal)).transpose()?,
        slots: slots.map(read_slots).transpose()?.unwrap_or_default(),
        finish: finish.map(|claim| claim.number("finish", value::decimal)).transpose()?,
        lower_bound: lower_bound
            .map(|claim| claim.number("lower_bound", value::decimal))
            .transpose()?,
        remote_tasks: remote_tasks
            .map(|claim| claim.number("remote_tasks", value::count))
            .transpose()?,
        certificate: certificate.map(read_certificate).transpose()?,
    })
}

fn read_placements(assignment: Json) -> Result<Placements, Fault> {
    let entries = assignment.object("assignment")?.entries;
    let (mut tasks, mut servers) = (Names::default(), Names::default());
    let (mut seen, mut server_of) = (HashMap::new(), Vec::with_capacity(entries.len()));
    for &(task, server) in &entries {
        let task = task.id("a task's id")?;
        let server = server
            .id("its server")
            .map_err(|fault| fault.within(format_args!("task {}", Quoted(&task))))?;
        tasks.push(&task);
        server_of.push(*seen.entry(server).or_insert_with_key(|server| {
            servers.push(server);
            servers.len() - 1
        }));
    }
    let ((tasks, task_order), (servers, server_order)) = (tasks.sorted(), servers.sorted());
    if let Some(repeat) = tasks.first_repeat() {
        let message = format!("task {} is placed twice", Quoted(&tasks[repeat]));
        return Err(entries[task_order[repeat] as usize].0.fault(ReadErrorKind::Repeated, message));
    }
    let ranks = ranks(&server_order);
    let server_of = task_order.iter().map(|&task| ranks[server_of[task as usize]]).collect();
    Ok(Placements { tasks, servers, server_of })
}

fn read_slots(map: Json) -> Result<Slots, Fault> {
    let entries = map.object("slot")?.entries;
    let (mut tasks, mut slots) = (Names::default(), Vec::with_capacity(entries.len()));
    for &(task, slot) in &entries {
        let task = task.id("a task's id")?;
        let slot = slot.number("slot", value::count);
        slots.push(slot.map_err(|fault| fault.within(format_args!("task {}", Quoted(&task))))?);
        tasks.push(&task);
    }
    let (tasks, order) = tasks.sorted();
    if let Some(repeat) = tasks.first_repeat() {
        let message = format!("task {} has two slots", Quoted(&tasks[repeat]));
        return Err(entries[order[repeat] as usize].0.fault(ReadErrorKind::Repeated, message));
    }
    Ok(Slots { tasks, slot_of: order.iter().map(|&task| slots[task as usize]).collect() })
}

fn read_certificate(certificate: Json) -> Result<Result<Certificate, String>, Fault> {
    certificate.object("certificate")?.check_version()?;
    Ok(serde_json::from_str(certificate.raw).map_err(|error| json::cause_of(&error)))
}

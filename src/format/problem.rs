//! An instance with the ids and the unit of its file.

use super::limits::MOST_DECIMALS;
use super::names::Names;
use super::{Decimal, Format, Warning};
use crate::model::{Error, Instance, RackId, ServerId, TaskId};
use std::collections::BTreeMap;

/// An [`Instance`] with the ids and the unit of time of its file. A [`Reader`](super::Reader)
/// makes one.
///
/// Tasks and servers are sorted by id, with `t2` before `t10`, so the plan does not depend on the
/// order in which the file lists them.
///
/// ```
/// use locsched::TaskId;
/// use locsched::format::Reader;
///
/// let timings = r#"{"test_10": 0.25, "test_2": 1.5}"#;
/// let problem = Reader::new().servers(2).read("timings.json", timings.as_bytes())?;
///
/// assert_eq!(problem.task_name(TaskId::new(0)), Some("test_2"));
/// let ticks = problem.instance().task(TaskId::new(0))?.duration();
/// assert_eq!(ticks, Some(150));
/// assert_eq!(problem.time(150).to_string(), "1.5");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Problem {
    pub(super) instance: Instance,
    pub(super) tasks: Names,
    pub(super) servers: Names,
    pub(super) racks: Names,
    /// A tick is ten to this power, in the file's unit.
    pub(super) tick_exponent: i32,
    /// For each resource whose amounts are not counted in ones, how many decimals they keep.
    pub(super) amount_decimals: BTreeMap<String, i32>,
    /// The tasks that got the default duration, in order.
    pub(super) untimed: Vec<usize>,
    pub(super) format: Format,
    pub(super) warnings: Vec<Warning>,
}

impl Problem {
    /// Names an instance's tasks `t0`, `t1`, ..., its servers `s0`, `s1`, ... and its racks `r0`,
    /// `r1`, ..., so that it can be written. With `decimals` at 3, say, 1,500 ticks are written as `1.5`.
    ///
    /// An instance rounds duration × slowdown up to a whole tick, while a reader picks ticks that
    /// keep the product exact. Where that rounding bites, the file is the finer of the two.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] for more than nine decimals.
    pub fn from_instance(instance: Instance, decimals: u32) -> Result<Self, Error> {
        if decimals > MOST_DECIMALS as u32 {
            let value = decimals.to_string();
            return Err(Error::OutOfRange { name: "decimals", value, expected: "at most 9" });
        }
        Ok(Self {
            tasks: (0..instance.task_count()).map(|task| format!("t{task}")).collect(),
            servers: (0..instance.server_count()).map(|server| format!("s{server}")).collect(),
            racks: (0..instance.rack_count()).map(|rack| format!("r{rack}")).collect(),
            instance,
            tick_exponent: -(decimals as i32),
            amount_decimals: BTreeMap::new(),
            untimed: Vec::new(),
            format: Format::InstanceJson,
            warnings: Vec::new(),
        })
    }

    /// The instance, in ticks.
    pub fn instance(&self) -> &Instance {
        &self.instance
    }

    /// The format that the file was in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// What the reader left out, changed or assumed. Show these to the user.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The tasks that had no time in the file, and got the
    /// [default duration](super::Reader::default_duration).
    pub fn untimed_tasks(&self) -> impl ExactSizeIterator<Item = TaskId> {
        self.untimed.iter().copied().map(TaskId::new)
    }

    /// A number of ticks in the file's unit. A tick is a power of ten, and may be above 1.
    pub fn time(&self, ticks: u64) -> Decimal {
        Decimal::new(ticks, self.tick_exponent)
    }

    /// An amount of a resource in the file's unit. The instance counts each resource in the power
    /// of ten that makes its needs and capacities whole.
    pub fn amount(&self, resource: &str, amount: u64) -> Decimal {
        Decimal::new(amount, -self.amount_decimals.get(resource).unwrap_or(&0))
    }

    /// A task's id in the file; `None` past the last task. Pass it through
    /// [`printable`](super::printable) on its way to a terminal.
    pub fn task_name(&self, task: TaskId) -> Option<&str> {
        self.tasks.get(task.index())
    }

    /// A server's id in the file; `None` past the last server.
    pub fn server_name(&self, server: ServerId) -> Option<&str> {
        self.servers.get(server.index())
    }

    /// A rack's name in the file; `None` past the last rack.
    pub fn rack_name(&self, rack: RackId) -> Option<&str> {
        self.racks.get(rack.index())
    }

    /// An error from solving or scoring, with its tasks and servers named as in the file.
    pub fn name_culprits(&self, error: Error) -> Error<String, String> {
        name_culprits(error, &self.tasks, &self.servers, &self.amount_decimals)
    }
}

pub(super) fn name_culprits(
    mut error: Error,
    tasks: &Names,
    servers: &Names,
    amount_decimals: &BTreeMap<String, i32>,
) -> Error<String, String> {
    // An error's amounts are whole, so the resource's name says what they count.
    let with_unit = |resource: &str| match amount_decimals.get(resource) {
        Some(decimals) => format!("{resource}, in units of {}", Decimal::new(1, -decimals)),
        None => resource.to_owned(),
    };
    match &mut error {
        Error::NeedTooLarge { resource, .. } | Error::OverCapacity { resource, .. } => {
            *resource = with_unit(resource);
        }
        Error::NoRoom { resource, .. } => *resource = with_unit(resource).into(),
        _ => {}
    }
    error.with_keys(
        |task| tasks.get(task.index()).map(str::to_owned),
        |server| servers.get(server.index()).map(str::to_owned),
    )
}

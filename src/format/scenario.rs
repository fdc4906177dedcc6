//! Reads a cluster and its tasks, with bytes and parents, for the simulator.

use super::error::{Fault, ReadError, ReadErrorKind};
use super::escape::Quoted;
use super::json::{self, Json, Object};
use super::limits::{MOST_SERVERS, MOST_TASKS, check_count};
use super::source::Source;
use super::{Warning, value};
use crate::model::{ServerId, TaskId};
use crate::simulate::cluster::{Rates, Scenario, TaskSpec};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

/// About thirty years.
const MOST_SECONDS: f64 = 1e9;

/// A [`Scenario`] from a JSON file, with the file's ids. `docs/simulation.md` describes the format.
///
/// ```
/// use locsched::format::ScenarioFile;
///
/// let json = r#"{
///     "network": {"disk": 400e6, "link": 1e9},
///     "hosts": [{"id": "a", "slots": 4}, {"id": "b", "slots": 4}],
///     "tasks": [
///         {"id": "scan", "estimate": 2.5, "reads": [{"bytes": 64e6, "holders": ["b"]}]},
///         {"id": "sort", "estimate": 1, "reads": [{"bytes": 8e6, "parent": "scan"}]}
///     ]
/// }"#;
/// let file = ScenarioFile::read("job.json", json.as_bytes())?;
/// let parent = file.scenario().tasks()[1].parents[0];
/// assert_eq!(file.task_name(parent), Some("scan"));
/// # Ok::<(), locsched::format::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScenarioFile {
    scenario: Scenario,
    hosts: Vec<String>,
    tasks: Vec<String>,
    warning: Option<Warning>,
}

impl ScenarioFile {
    /// Reads a file, gzipped or not.
    ///
    /// # Errors
    /// The file cannot be read or breaks the format. If it is not JSON with a list of `hosts` or a
    /// `network`, the kind is [`ReadErrorKind::UnknownFormat`].
    pub fn read_file(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        Self::read_source(&Source::open(path.as_ref())?)
    }

    /// Reads any input to its end. `name` stands for it in messages.
    ///
    /// # Errors
    /// As [`read_file`](Self::read_file).
    pub fn read(name: &str, input: impl Read) -> Result<Self, ReadError> {
        Self::read_source(&Source::read(name, input)?)
    }

    /// The hosts are in the file's order. So are the tasks, if it lists parents first.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// A host's id in the file.
    pub fn host_name(&self, host: ServerId) -> Option<&str> {
        self.hosts.get(host.index()).map(String::as_str)
    }

    /// A task's id in the file.
    pub fn task_name(&self, task: TaskId) -> Option<&str> {
        self.tasks.get(task.index()).map(String::as_str)
    }

    /// What the reader had to assume.
    pub fn warnings(&self) -> &[Warning] {
        self.warning.as_slice()
    }

    fn read_source(source: &Source) -> Result<Self, ReadError> {
        source.parse(|text| {
            let mut objects = json::objects(text);
            let first = text.trim_start().starts_with('{').then(|| objects.next()).flatten();
            let Some(root) = first.transpose()?.filter(is_scenario) else {
                let message =
                    "this is no scenario, which is a JSON object with \"hosts\" and \"tasks\"";
                return Err(Fault::new(ReadErrorKind::UnknownFormat, message));
            };
            json::expect_end(objects)?;
            Ok(Self { warning: source.warning.clone().map(Warning), ..Self::from_json(&root)? })
        })
    }

    fn from_json(root: &Object) -> Result<Self, Fault> {
        if let Some(version) = root.get("version")
            && version.number("version", value::whole)? != 1
        {
            let message = "this release reads only version 1 of the scenario format";
            return Err(version.fault(ReadErrorKind::Version, message));
        }
        let [_, network, hosts, tasks] = root.exactly(["version", "network", "hosts", "tasks"])?;
        let hosts = Listed::new("host", hosts.ok_or_else(|| root.missing("hosts"))?, MOST_SERVERS)?;
        let tasks = Listed::new("task", tasks.ok_or_else(|| root.missing("tasks"))?, MOST_TASKS)?;
        if hosts.entries.is_empty() {
            return Err(Fault::new(ReadErrorKind::Missing, "\"hosts\" is empty").at(root.offset));
        }

        let mut scenario = cluster(network)?;
        for host in 0..hosts.entries.len() {
            hosts.within(host, |object| {
                let [_, slots] = object.exactly(["id", "slots"])?;
                let slots = slots.map_or(Ok(1), |slots| slots.number("slots", value::count))?;
                let range = "it needs at least one slot, and all hosts may have 2^22";
                scenario.add_host(slots).map_err(|_| Fault::new(ReadErrorKind::BadValue, range))
            })?;
        }
        let read = |task| tasks.within(task, |object| Entry::new(object, &hosts, &tasks));
        let entries = (0..tasks.entries.len()).map(read).collect::<Result<Vec<_>, _>>()?;
        let order = parents_first(&entries, &tasks)?;
        let mut ids = vec![TaskId::new(0); order.len()];
        for &task in &order {
            let added = scenario.add_task(entries[task].spec(&ids));
            ids[task] =
                added.map_err(|error| Fault::new(ReadErrorKind::Invalid, error.to_string()))?;
        }
        Ok(Self {
            scenario,
            hosts: hosts.entries.iter().map(|(name, _)| name.to_string()).collect(),
            tasks: order.iter().map(|&task| tasks.entries[task].0.to_string()).collect(),
            warning: None,
        })
    }
}

/// In a map of timings, a test may have any name, but its value is a number.
fn is_scenario(root: &Object) -> bool {
    root.get("hosts").is_some_and(Json::is_list) || root.get("network").is_some_and(Json::is_object)
}

fn cluster(network: Option<Json>) -> Result<Scenario, Fault> {
    let mut rates = Rates::new();
    if let Some(network) = network {
        let [disk, port, link, store] =
            network.object("network")?.exactly(["disk", "port", "link", "store"])?;
        let rate = |what, rate: Option<Json>| {
            rate.map(|rate| Ok(rate.number(what, value::decimal)?.to_f64())).transpose()
        };
        (rates.disk, rates.port, rates.link) =
            (rate("disk", disk)?, rate("port", port)?, rate("link", link)?);
        rates.store = match store {
            Some(store) if !matches!(store.raw, "true" | "false") => {
                return Err(store.mismatch("store", "true or false"));
            }
            store => store.is_some_and(|store| store.raw == "true"),
        };
    }
    let offset = network.map_or(0, |network| network.offset);
    Scenario::new(rates)
        .map_err(|error| Fault::new(ReadErrorKind::BadValue, error.to_string()).at(offset))
}

/// The hosts or the tasks, each with its id.
struct Listed<'a> {
    kind: &'static str,
    entries: Vec<(Cow<'a, str>, Object<'a>)>,
    positions: HashMap<Cow<'a, str>, usize>,
}

impl<'a> Listed<'a> {
    fn new(kind: &'static str, list: Json<'a>, most: usize) -> Result<Self, Fault> {
        let (plural, one) = (format!("{kind}s"), format!("a {kind}"));
        let items = list.list(&plural)?;
        check_count(items.len(), most, &plural)?;
        let mut listed = Self { kind, entries: Vec::new(), positions: HashMap::new() };
        for item in items {
            let object = item.object(&one)?;
            let name =
                object.get("id").ok_or_else(|| object.missing("id").within(&one))?.id("id")?;
            if listed.positions.insert(name.clone(), listed.entries.len()).is_some() {
                let message = format!("{kind} {} is listed twice", Quoted(&name));
                return Err(item.fault(ReadErrorKind::Repeated, message));
            }
            listed.entries.push((name, object));
        }
        Ok(listed)
    }

    fn find(&self, what: &str, id: Json) -> Result<usize, Fault> {
        let name = id.id(what)?;
        self.positions.get(&*name).copied().ok_or_else(|| {
            let message = format!("{what} {} is not one of the {}s", Quoted(&name), self.kind);
            id.fault(ReadErrorKind::Missing, message)
        })
    }

    fn within<T>(
        &self,
        position: usize,
        read: impl FnOnce(&Object<'a>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        read(&self.entries[position].1).map_err(|fault| self.blame(position, fault))
    }

    fn blame(&self, position: usize, fault: Fault) -> Fault {
        let (name, object) = &self.entries[position];
        fault.at(object.offset).within(format_args!("{} {}", self.kind, Quoted(name)))
    }
}

/// A task that names its parents by their places in the file.
struct Entry {
    spec: TaskSpec,
    parents: Vec<usize>,
    outputs: Vec<(usize, u64)>,
}

impl Entry {
    fn new(object: &Object, hosts: &Listed, tasks: &Listed) -> Result<Self, Fault> {
        let [_, estimate, actual, parents, reads] =
            object.exactly(["id", "estimate", "actual", "parents", "reads"])?;
        let mut spec =
            TaskSpec::new(estimate.map_or(Ok(Duration::ZERO), |time| seconds("estimate", time))?);
        match actual {
            Some(actual) => spec = spec.actual(seconds("actual", actual)?),
            None if estimate.is_none() => return Err(object.missing("estimate")),
            None => {}
        }
        let parents = items("parents", parents)?.map(|parent| tasks.find("parent", parent));
        let (mut parents, mut outputs) = (parents.collect::<Result<Vec<_>, _>>()?, Vec::new());
        for read in items("reads", reads)? {
            let object = read.object("a read")?;
            let [bytes, holders, parent] = object.exactly(["bytes", "holders", "parent"])?;
            let bytes =
                bytes.ok_or_else(|| object.missing("bytes"))?.number("bytes", value::whole)?;
            match (holders, parent) {
                (Some(_), None) => {
                    let holders = items("holders", holders)?
                        .map(|host| hosts.find("holder", host).map(ServerId::new));
                    spec = spec.reads(bytes, holders.collect::<Result<Vec<_>, _>>()?);
                }
                (None, Some(parent)) => outputs.push((tasks.find("parent", parent)?, bytes)),
                _ => {
                    let message =
                        "a read needs either \"holders\", which may be empty, or \"parent\"";
                    return Err(read.fault(ReadErrorKind::BadValue, message));
                }
            }
        }
        parents.extend(outputs.iter().map(|&(parent, _)| parent));
        Ok(Self { spec, parents, outputs })
    }

    fn spec(&self, ids: &[TaskId]) -> TaskSpec {
        let spec = self.spec.clone().after(self.parents.iter().map(|&parent| ids[parent]));
        self.outputs
            .iter()
            .fold(spec, |spec, &(parent, bytes)| spec.reads_output_of(ids[parent], bytes))
    }
}

fn items<'a>(
    what: &str,
    list: Option<Json<'a>>,
) -> Result<impl Iterator<Item = Json<'a>> + use<'a>, Fault> {
    Ok(list.map(|list| list.list(what)).transpose()?.into_iter().flatten())
}

fn seconds(what: &str, time: Json) -> Result<Duration, Fault> {
    match time.number(what, value::decimal)?.to_f64() {
        seconds if seconds <= MOST_SECONDS => Ok(Duration::from_secs_f64(seconds)),
        _ => {
            Err(time
                .fault(ReadErrorKind::Limit, format!("{what} is above 1e9; times are in seconds")))
        }
    }
}

fn parents_first(entries: &[Entry], tasks: &Listed) -> Result<Vec<usize>, Fault> {
    let edges = || {
        entries
            .iter()
            .enumerate()
            .flat_map(|(task, entry)| entry.parents.iter().map(move |&parent| (task, parent)))
    };
    if edges().all(|(task, parent)| parent < task) {
        return Ok((0..entries.len()).collect());
    }
    let mut graph = DiGraph::<(), (), usize>::default();
    entries.iter().for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges());
    // Each component comes after those that it points to.
    let only_member = |component: Vec<NodeIndex<usize>>| match component[0].index() {
        task if component.len() == 1 && !entries[task].parents.contains(&task) => Ok(task),
        task => Err(tasks
            .blame(task, Fault::new(ReadErrorKind::Invalid, "its parents lead back to itself"))),
    };
    kosaraju_scc(&graph).into_iter().map(only_member).collect()
}

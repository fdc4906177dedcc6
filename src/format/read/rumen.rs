//! Reads the map tasks of a Hadoop Rumen trace.

use super::draft::{Draft, TaskEntry, within};
use super::roster::{Place, Roster};
use crate::format::error::{Fault, ReadErrorKind};
use crate::format::escape::{Quoted, first_few};
use crate::format::json::{Json, Object};
use crate::format::warning::Remark;
use crate::format::{Decimal, DefaultDuration, value};
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

struct MapTask<'a> {
    id: Cow<'a, str>,
    offset: usize,
    milliseconds: Option<u64>,
    replicas: Vec<String>,
    ran_on: Vec<String>,
}

/// Folding a trace copies jobs, ids and all. This tells their tasks apart.
#[derive(Default)]
struct Repeats<'a> {
    job_count: usize,
    job_ids: HashSet<Cow<'a, str>>,
    /// For each task id, how many jobs have it, and the last of them.
    task_ids: HashMap<Cow<'a, str>, (usize, usize)>,
    renamed: usize,
}

impl<'a> Repeats<'a> {
    fn start_job(&mut self, id: Cow<'a, str>) {
        self.job_count += 1;
        self.job_ids.insert(id);
    }

    /// An id that stands twice in one job stays so, and is refused as any repeat is.
    fn own_id(&mut self, id: Cow<'a, str>) -> Cow<'a, str> {
        let (copies, last_job) = self.task_ids.entry(id.clone()).or_default();
        *copies += usize::from(*last_job != self.job_count);
        *last_job = self.job_count;
        if *copies == 1 {
            return id;
        }
        self.renamed += 1;
        format!("{id}#{copies}").into()
    }
}

pub(super) fn read<'a>(
    draft: &mut Draft,
    jobs: impl Iterator<Item = Result<Object<'a>, Fault>>,
    wanted: Option<&str>,
) -> Result<(), Fault> {
    let (mut hosts, mut job_ids) = (Roster::default(), Vec::new());
    let (mut estimated_tasks, mut skipped_jobs, mut skipped_tasks) = (0, 0, 0);
    let mut repeats = Repeats::default();
    for job in jobs {
        let job = job?;
        let [id, tasks] = job.pick(["jobID", "mapTasks"])?;
        let id = id.ok_or_else(|| job.missing("jobID"))?.id("jobID")?;
        job_ids.push(id.clone());
        if wanted.is_some_and(|wanted| wanted != id) {
            continue;
        }
        let tasks = objects_in(tasks, "mapTasks").map_err(within("job", &id))?;
        let tasks = tasks.iter().map(read_task).collect::<Result<Vec<_>, _>>()?;
        // Its own job says more about a task than the median of all does.
        let is_fixed = matches!(draft.default_duration, Some(DefaultDuration::Fixed(_)));
        let median = lower_median(&tasks).filter(|_| !is_fixed);
        if median.is_none() && draft.default_duration.is_none() {
            skipped_jobs += 1;
            skipped_tasks += tasks.len();
            continue;
        }
        repeats.start_job(id);
        for task in &tasks {
            estimated_tasks += usize::from(task.milliseconds.is_none() && median.is_some());
            let entry =
                entry_of(task, median, &mut hosts).map_err(|fault| fault.at(task.offset))?;
            draft.add_task(&repeats.own_id(task.id.clone()), task.offset, entry)?;
        }
    }
    if let Some(wanted) = wanted.filter(|&wanted| job_ids.iter().all(|id| id != wanted)) {
        let message =
            format!("the trace has no job {}; it has {}", Quoted(wanted), first_few(&job_ids));
        return Err(Fault::new(ReadErrorKind::Options, message));
    }
    if estimated_tasks + skipped_jobs > 0 {
        draft.warnings.push(Remark::UnmeasuredTasks {
            estimated_tasks,
            skipped_jobs,
            skipped_tasks,
        });
    }
    let (jobs, tasks) = (repeats.job_count - repeats.job_ids.len(), repeats.renamed);
    draft.warnings.extend((jobs + tasks > 0).then_some(Remark::RepeatedJobs { jobs, tasks }));
    if hosts.is_empty() { Ok(()) } else { draft.list_servers(hosts) }
}

fn lower_median(tasks: &[MapTask]) -> Option<u64> {
    let mut measured: Vec<u64> = tasks.iter().filter_map(|task| task.milliseconds).collect();
    let middle = measured.len().checked_sub(1)? / 2;
    Some(*measured.select_nth_unstable(middle).1)
}

fn entry_of(task: &MapTask, median: Option<u64>, hosts: &mut Roster) -> Result<TaskEntry, Fault> {
    let mut add = |names: &[String]| -> Result<Vec<Place>, Fault> {
        names.iter().map(|name| hosts.find_or_add(name).map(Place::of_server)).collect()
    };
    add(&task.ran_on)?;
    let replicas = Some(add(&task.replicas)?).filter(|replicas| !replicas.is_empty());
    Ok(TaskEntry {
        replicas,
        ..TaskEntry::lasting(task.milliseconds.or(median).map(Decimal::from))
    })
}

fn read_task<'a>(task: &Object<'a>) -> Result<MapTask<'a>, Fault> {
    let [id, attempts, locations] = task.pick(["taskID", "attempts", "preferredLocations"])?;
    let id = id.ok_or_else(|| task.missing("taskID"))?.id("taskID")?;
    let (milliseconds, ran_on) = read_attempts(attempts).map_err(within("task", &id))?;
    let replicas = read_locations(locations).map_err(within("task", &id))?;
    Ok(MapTask { id, offset: task.offset, milliseconds, replicas, ran_on })
}

/// The time of the first attempt that succeeded, and the hosts of all.
fn read_attempts(attempts: Option<Json>) -> Result<(Option<u64>, Vec<String>), Fault> {
    let (mut first_success, mut hosts) = (None, Vec::new());
    for attempt in objects_in(attempts, "attempts")? {
        let [result, start, finish, host] =
            attempt.pick(["result", "startTime", "finishTime", "hostName"])?;
        hosts.extend(host_name(host, "hostName")?);
        let result = result.map(|result| result.string("result")).transpose()?;
        if first_success.is_none() && result.as_deref() == Some("SUCCESS") {
            let times = instant(start, "startTime")?.zip(instant(finish, "finishTime")?);
            // Hosts' clocks differ, so an attempt may seem to end before it starts.
            first_success = Some(times.and_then(|(start, finish)| finish.checked_sub(start)));
        }
    }
    Ok((first_success.flatten(), hosts))
}

fn read_locations(locations: Option<Json>) -> Result<Vec<String>, Fault> {
    let mut hosts = Vec::new();
    for location in objects_in(locations, "preferredLocations")? {
        let [layers] = location.pick(["layers"])?;
        let last = layers.map(|layers| layers.list("layers")).transpose()?.and_then(Iterator::last);
        hosts.extend(host_name(last.filter(|layer| !layer.is_null()), "a layer")?);
    }
    Ok(hosts)
}

/// Rumen writes null both for an empty list and for an entry that it lost.
fn objects_in<'a>(list: Option<Json<'a>>, what: &str) -> Result<Vec<Object<'a>>, Fault> {
    let Some(list) = list else { return Ok(Vec::new()) };
    let each = format!("each of {what}");
    list.list(what)?.filter(|item| !item.is_null()).map(|item| item.object(&each)).collect()
}

/// Hadoop writes -1 or 0 for a time that it does not know.
fn instant(json: Option<Json>, what: &str) -> Result<Option<u64>, Fault> {
    let known = json.filter(|json| !json.raw.starts_with('-'));
    Ok(known.map(|json| json.number(what, value::whole)).transpose()?.filter(|&time| time > 0))
}

/// `/rack/node1\.example\.com` is the host `node1.example.com`. Java prints a missing one as `null`.
fn host_name(path: Option<Json>, what: &str) -> Result<Option<String>, Fault> {
    let Some(path) = path.map(|path| path.string(what)).transpose()? else { return Ok(None) };
    let host = path.rsplit('/').next().map(|host| host.replace('\\', ""));
    Ok(host.filter(|host| !host.is_empty() && host != "null"))
}

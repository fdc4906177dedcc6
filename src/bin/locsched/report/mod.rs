//! The text that `solve` and `check` print for a person.

mod loads;

use locsched::format::{Checked, Problem, printable};
use locsched::{Bottleneck, Evidence, Plan, RackId, ServerId, ServerLoad, Stop};
use std::cmp::Reverse;
use std::collections::HashSet;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

const NAMED_SERVERS: usize = 4;

pub struct Report<'a> {
    pub problem: &'a Problem,
    pub plan: &'a Plan,
    pub algorithm: String,
    /// What limits the plan's finish.
    pub bottleneck: Bottleneck,
    pub moved_tasks: Option<usize>,
    pub solve_time: Option<Duration>,
}

impl Report<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { problem, plan, .. } = self;
        writeln!(out, "{}, planned by {}\n", size(problem), self.algorithm)?;
        line(out, "makespan", problem.time(plan.makespan()))?;
        write_finish(out, problem, plan.finish(), plan.makespan())?;
        let bound = problem.time(plan.lower_bound());
        line(out, "lower bound", format_args!("{bound}, {}", evidence(plan.evidence())))?;
        line(out, "gap", percent(plan.gap()))?;
        line(out, "remote tasks", remote_tasks(problem, plan.remote_count()))?;
        if let Some(count) = self.in_rack_tasks() {
            line(
                out,
                "in-rack tasks",
                format_args!("{count}, reading from another server of their rack"),
            )?;
        }
        if let Some(moved) = self.moved_tasks {
            line(out, "moved tasks", moved)?;
        }
        line(out, "stopped", stop(plan.stop()))?;
        if let Some(time) = self.solve_time {
            line(out, "solve time", format_args!("{:.6} s", time.as_secs_f64()))?;
        }
        if problem.instance().task_count() > 0 {
            self.write_limits(out)?;
        }
        writeln!(out)?;
        loads::write_servers(out, problem, plan)?;
        loads::write_racks(out, problem, plan)?;
        loads::write_resources(out, problem, plan)?;
        writeln!(out, "\nAdd --csv or --json for each task's server.")
    }

    fn write_limits(&self, out: &mut dyn Write) -> io::Result<()> {
        let (cause, remedy) = self.explain(&self.bottleneck);
        match busiest_first(self.plan).first() {
            Some(&(busiest, _)) if self.plan.finish() < self.plan.makespan() => {
                let earlier_work = self.earlier_work(busiest);
                line(out, "limited by", format_args!("makespan: {earlier_work}"))?;
                line(out, "", format_args!("finish: {cause}"))?;
                line(out, "would help", format_args!("finish: {remedy}"))
            }
            _ => {
                line(out, "limited by", cause)?;
                line(out, "would help", remedy)
            }
        }
    }

    fn earlier_work(&self, server: ServerId) -> String {
        format!("the work that server {} started with", server_name(self.problem, server))
    }

    /// The cause in words, and what would help.
    fn explain(&self, bottleneck: &Bottleneck) -> (String, &'static str) {
        match bottleneck {
            &Bottleneck::BusyServer { server } => (
                self.earlier_work(server),
                match self.plan.loads()[server.index()].task_count {
                    0 => "less of that work",
                    _ => "less of that work, or running its tasks elsewhere",
                },
            ),
            Bottleneck::LongTask { task } => {
                let name = printable(self.problem.task_name(*task).unwrap_or_default());
                (format!("one long task, {name}"), "splitting that task")
            }
            Bottleneck::HotServers { servers } => (
                format!("too much work tied to {}", self.list(servers)),
                "copies of that data on other servers, or fewer exclusions",
            ),
            Bottleneck::TaskLimits { servers } => {
                (format!("max_tasks of {}", self.list(servers)), "higher limits there")
            }
            Bottleneck::FullServers { resource, servers, .. } => (
                format!("too little {} on {}", printable(resource), self.list(servers)),
                "more capacity there, or smaller needs",
            ),
            Bottleneck::GroupLimits { servers, .. } => (
                format!("the groups' limits, which keep work from {}", self.list(servers)),
                "more servers in the late racks, or higher limits",
            ),
            Bottleneck::Setups => {
                ("the groups' set-ups".into(), "shorter set-ups, or servers that have them ready")
            }
            Bottleneck::Network => (
                match self.plan.remote_count() {
                    0 => "the network: tasks lose much time reading from other servers",
                    _ => "the network: remote tasks lose much time to it",
                }
                .into(),
                "more replicas, or a faster network",
            ),
            _ if self.problem.instance().has_slots() => {
                ("the servers' total capacity".into(), "more slots, or more or faster servers")
            }
            _ => ("the servers' total capacity".into(), "more or faster servers"),
        }
    }

    fn list(&self, servers: &[ServerId]) -> String {
        let named = servers.iter().take(NAMED_SERVERS).map(|&id| server_name(self.problem, id));
        let named = named.collect::<Vec<_>>().join(", ");
        match servers.len().saturating_sub(NAMED_SERVERS) {
            0 => named,
            rest => format!("{named} and {rest} more"),
        }
    }

    /// How many tasks pay their rack transfer; `None` if no task has one.
    fn in_rack_tasks(&self) -> Option<usize> {
        let instance = self.problem.instance();
        let placed = instance.tasks().zip(self.plan.assignment().iter());
        let near =
            placed.filter(|(task, _)| task.rack_transfer().is_some()).map(|(task, (_, server))| {
                let rack = instance.server(server).ok().and_then(|server| server.rack());
                let is_away =
                    task.replicas().is_some_and(|mut homes| homes.all(|home| home != server))
                        && task.replica_racks().all(|home| Some(home) != rack);
                usize::from(is_away && !task.is_remote_on(server))
            });
        near.reduce(|a, b| a + b)
    }
}

pub fn write_check(out: &mut dyn Write, problem: &Problem, checked: &Checked) -> io::Result<()> {
    writeln!(out, "The plan is valid for {}.\n", size(problem))?;
    line(out, "makespan", problem.time(checked.score().makespan()))?;
    write_finish(out, problem, checked.score().finish(), checked.score().makespan())?;
    match (checked.proven_bound().map(|ticks| problem.time(ticks)), checked.lower_bound()) {
        (Some(bound), _) => {
            line(out, "lower bound", format_args!("{bound}, certificate verified"))?
        }
        (None, Some(bound)) => {
            line(out, "lower bound", format_args!("{bound}, not verified: no certificate"))?;
        }
        (None, None) => {}
    }
    line(out, "remote tasks", remote_tasks(problem, checked.score().remote_count()))
}

fn write_finish(
    out: &mut dyn Write,
    problem: &Problem,
    finish: u64,
    makespan: u64,
) -> io::Result<()> {
    if finish == makespan || problem.instance().task_count() == 0 {
        return Ok(());
    }
    line(
        out,
        "finish",
        format_args!(
            "{}, when the last task ends; only earlier work runs on",
            problem.time(finish)
        ),
    )
}

fn line(out: &mut dyn Write, label: &str, value: impl Display) -> io::Result<()> {
    writeln!(out, "{label:14}{value}")
}

fn remote_tasks(problem: &Problem, count: usize) -> String {
    match problem.instance().delay(count) {
        0 => count.to_string(),
        delay => format!("{count}, each delayed by {}", problem.time(delay)),
    }
}

fn evidence(evidence: Evidence) -> &'static str {
    match evidence {
        Evidence::Certificate => "proven in exact integers",
        Evidence::Solver => "on the solver's word",
        _ => "on the algorithm's word",
    }
}

fn stop(stop: Stop) -> &'static str {
    match stop {
        Stop::Optimal => "at the optimum",
        Stop::GapReached => "within the target gap",
        Stop::TimeLimit => "at the time limit",
        Stop::Cancelled => "by Ctrl-C",
        Stop::SolverFailed => "when its back end failed",
        _ => "at the end of its work",
    }
}

/// A gap, rounded up, so that only an optimal plan shows none.
pub fn percent(gap: f64) -> String {
    match gap {
        0.0 => "0%".into(),
        f64::INFINITY => "unbounded".into(),
        // The allowance keeps a float just above 0.07 from showing as 7.01%.
        _ => format!("{:.2}%", (gap * 1e4 - 1e-9).ceil().max(1.0) / 100.0),
    }
}

pub fn size(problem: &Problem) -> String {
    let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let instance = problem.instance();
    let (tasks, servers) = (instance.task_count(), instance.server_count());
    let mut size = format!("{} on {}", counted(tasks, "task"), counted(servers, "server"));
    if instance.has_slots() {
        size += &format!(
            " with {}",
            counted(instance.servers().map(|server| server.slots()).sum(), "slot")
        );
    }
    let racks: HashSet<_> = instance.servers().filter_map(|server| server.rack()).collect();
    if !racks.is_empty() {
        size += &format!(" in {}", counted(racks.len(), "rack"));
    }
    size
}

pub fn rack_name(problem: &Problem, rack: RackId) -> String {
    printable(problem.rack_name(rack).unwrap_or_default()).into_owned()
}

pub fn server_name(problem: &Problem, server: ServerId) -> String {
    printable(problem.server_name(server).unwrap_or_default()).into_owned()
}

pub fn busiest_first(plan: &Plan) -> Vec<(ServerId, &ServerLoad)> {
    let mut servers: Vec<_> = (0..).map(ServerId::new).zip(plan.loads()).collect();
    servers.sort_by_key(|(_, load)| Reverse(load.total()));
    servers
}

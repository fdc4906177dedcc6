//! The text that `solve` and `check` print for a person.

use locsched::format::{Checked, Problem, printable};
use locsched::{Bottleneck, Evidence, Plan, ServerId, ServerLoad, Stop};
use std::cmp::Reverse;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

/// With more servers than this, the table keeps the busiest and the one that is least so.
const TABLE_ROWS: usize = 10;
const NAMED_SERVERS: usize = 4;

pub struct Report<'a> {
    pub problem: &'a Problem,
    pub plan: &'a Plan,
    pub algorithm: String,
    pub bottleneck: Bottleneck,
    pub moved_tasks: Option<usize>,
    pub solve_time: Option<Duration>,
}

impl Report<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let Self { problem, plan, .. } = self;
        writeln!(out, "{}, planned by {}\n", size(problem), self.algorithm)?;
        line(out, "makespan", problem.time(plan.makespan()))?;
        let bound = problem.time(plan.lower_bound());
        line(out, "lower bound", format_args!("{bound}, {}", evidence(plan.evidence())))?;
        line(out, "gap", percent(plan.gap()))?;
        line(out, "remote tasks", remote_tasks(problem, plan.remote_count()))?;
        if let Some(moved) = self.moved_tasks {
            line(out, "moved tasks", moved)?;
        }
        line(out, "stopped", stop(plan.stop()))?;
        if let Some(time) = self.solve_time {
            line(out, "solve time", format_args!("{:.6} s", time.as_secs_f64()))?;
        }
        if problem.instance().task_count() > 0 {
            let (cause, remedy) = self.limit();
            line(out, "limited by", cause)?;
            line(out, "would help", remedy)?;
        }
        writeln!(out)?;
        self.write_loads(out)?;
        writeln!(out, "\nAdd --csv or --json for each task's server.")
    }

    /// What limits the plan, and what would help.
    fn limit(&self) -> (String, &'static str) {
        match &self.bottleneck {
            Bottleneck::BusyServer { server } => (
                format!("the work that server {} started with", server_name(self.problem, *server)),
                "nothing that these tasks can change",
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
            Bottleneck::Network => (
                "the network: remote tasks lose much time to it".into(),
                "more replicas, or a faster network",
            ),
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

    fn write_loads(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut servers = busiest_first(self.plan);
        let mut left_out = 0;
        if servers.len() > TABLE_ROWS {
            left_out = servers.drain(TABLE_ROWS - 2..servers.len() - 1).len();
        }
        let times = |load: &ServerLoad| {
            [load.initial, load.local, load.remote, load.network_delay, load.total()]
                .map(|ticks| self.problem.time(ticks).to_string())
        };
        let all_times = servers.iter().flat_map(|(_, load)| times(load));
        let decimals = all_times.map(|time| split(&time).1.len()).max().unwrap_or(0);

        let header = ["tasks", "initial", "local", "remote", "delay", "total", "server"];
        let mut rows = vec![header.map(String::from)];
        for (server, load) in servers {
            let [initial, local, remote, delay, total] = times(load).map(|t| padded(t, decimals));
            let (tasks, name) = (load.task_count.to_string(), server_name(self.problem, server));
            rows.push([tasks, initial, local, remote, delay, total, name]);
        }
        if left_out > 0 {
            let mut row = <[String; 7]>::default();
            row[6] = format!("({left_out} more)");
            rows.insert(rows.len() - 1, row);
        }
        let in_use = |column: usize| {
            rows[1..].iter().any(|row| !row[column].trim_matches(['0', '.']).is_empty())
        };
        // Names come last, so that long or wide ones cannot push the numbers out of line.
        for [numbers @ .., name] in &rows {
            for (column, number) in numbers.iter().enumerate().filter(|&(at, _)| in_use(at)) {
                let width = rows.iter().map(|row| row[column].len()).max().unwrap_or(0);
                write!(out, "{number:>width$}  ")?;
            }
            writeln!(out, "{name}")?;
        }
        Ok(())
    }
}

pub fn write_check(out: &mut dyn Write, problem: &Problem, checked: &Checked) -> io::Result<()> {
    writeln!(out, "The plan is valid for {}.\n", size(problem))?;
    line(out, "makespan", problem.time(checked.score().makespan()))?;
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

fn line(out: &mut dyn Write, label: &str, value: impl Display) -> io::Result<()> {
    writeln!(out, "{label:14}{value}")
}

fn split(time: &str) -> (&str, &str) {
    time.split_once('.').unwrap_or((time, ""))
}

/// With zeros up to this many decimals, so that a column lines up.
fn padded(time: String, decimals: usize) -> String {
    let (whole, fraction) = split(&time);
    if decimals == 0 { time } else { format!("{whole}.{fraction:0<decimals$}") }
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
    let (tasks, servers) = (problem.instance().task_count(), problem.instance().server_count());
    format!("{} on {}", counted(tasks, "task"), counted(servers, "server"))
}

pub fn server_name(problem: &Problem, server: ServerId) -> String {
    printable(problem.server_name(server).unwrap_or_default()).into_owned()
}

pub fn busiest_first(plan: &Plan) -> Vec<(ServerId, &ServerLoad)> {
    let mut servers: Vec<_> = (0..).map(ServerId::new).zip(plan.loads()).collect();
    servers.sort_by_key(|(_, load)| Reverse(load.total()));
    servers
}

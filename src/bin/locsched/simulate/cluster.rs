//! Runs a scenario on the simulated cluster, and gives the results as a table and as JSON.

use super::timeline::{Axis, Timelines};
use super::{Conditions, against, decimals, percent};
use crate::Failure;
use crate::terminal::ProgressLine;
use clap::Args;
use locsched::ServerId;
use locsched::format::{ScenarioFile, printable};
use locsched::simulate::Summary;
use locsched::simulate::cluster::{Contender, Simulation};
use serde::Serialize;
use std::io::{self, Write};
use std::time::Instant;

#[derive(Args, Serialize)]
#[command(
    next_help_heading = "Simulation of a scenario (a JSON file with hosts, bytes and parents)"
)]
pub struct Troubles {
    /// The chance that an attempt computes for 3 to 12 times as long
    #[arg(long, value_name = "FRACTION", default_value_t = 0.0, allow_negative_numbers = true)]
    stragglers: f64,

    /// The chance that an attempt fails
    #[arg(long, value_name = "FRACTION", default_value_t = 0.0, allow_negative_numbers = true)]
    failures: f64,

    /// Let every policy start a second attempt at a straggler
    #[arg(long)]
    backups: bool,
}

impl Troubles {
    pub fn first_set(&self) -> Option<&'static str> {
        let flags = [
            ("--stragglers", self.stragglers != 0.0),
            ("--failures", self.failures != 0.0),
            ("--backups", self.backups),
        ];
        flags.into_iter().find_map(|(flag, is_set)| is_set.then_some(flag))
    }
}

pub struct Results<'a> {
    file: &'a ScenarioFile,
    conditions: &'a Conditions,
    troubles: &'a Troubles,
    bound: Summary,
    /// The best first.
    contenders: Vec<(Contender, Summary)>,
}

#[derive(Serialize)]
struct Row<'a> {
    policy: String,
    mean_end: f64,
    p95_end: f64,
    above_bound: f64,
    remote_tasks: f64,
    remote_bytes: f64,
    extra_attempts: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    setting: Option<&'a str>,
}

#[derive(Serialize)]
struct Document<'a> {
    task_error: f64,
    server_error: f64,
    #[serde(flatten)]
    troubles: &'a Troubles,
    draws: usize,
    seed: u64,
    lower_bound: f64,
    policies: Vec<Row<'a>>,
}

impl<'a> Results<'a> {
    pub(super) fn new(
        file: &'a ScenarioFile,
        conditions: &'a Conditions,
        troubles: &'a Troubles,
    ) -> Result<Self, Failure> {
        let simulation = Simulation::new(file.scenario())
            .task_error(conditions.task_error)
            .server_error(conditions.server_error)
            .stragglers(troubles.stragglers)
            .failures(troubles.failures)
            .draws(conditions.draws)
            .seed(conditions.seed);
        let (line, start) = (ProgressLine::on_terminal(), Instant::now());
        let bound = simulation.lower_bound()?;
        let mut contenders = Vec::new();
        for (&contender, step) in Contender::ALL.iter().zip(1..) {
            let text = format!("{contender} ({step} of {})", Contender::ALL.len());
            line.iter().for_each(|line| line.show(start.elapsed(), &text));
            let contend = if troubles.backups {
                Simulation::contend_with_backups
            } else {
                Simulation::contend
            };
            contenders.push((contender, contend(&simulation, contender)?));
        }
        contenders.sort_by(|a, b| a.1.mean_end().total_cmp(&b.1.mean_end()));
        Ok(Self { file, conditions, troubles, bound, contenders })
    }

    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.contenders.iter().map(|(contender, summary)| Row {
            policy: contender.to_string(),
            mean_end: summary.mean_end(),
            p95_end: summary.p95_end(),
            above_bound: summary.above(&self.bound),
            remote_tasks: summary.mean_remote_tasks(),
            remote_bytes: summary.mean_remote_bytes(),
            extra_attempts: summary.mean_extra_attempts(),
            setting: summary.setting(),
        })
    }

    /// The coordinator, and the best rival.
    fn finalists(&self) -> impl Iterator<Item = &(Contender, Summary)> {
        let best = |is_rival| {
            self.contenders.iter().find(|(contender, _)| contender.is_rival() == is_rival)
        };
        best(false).into_iter().chain(best(true))
    }

    fn heading(&self) -> String {
        let scenario = self.file.scenario();
        let (tasks, hosts) = (scenario.tasks().len(), scenario.slots().len());
        let plural = |count| if count == 1 { "" } else { "s" };
        let size = format!("{tasks} task{} on {hosts} host{}", plural(tasks), plural(hosts));
        let Troubles { stragglers, failures, backups } = *self.troubles;
        let troubles = [
            (stragglers > 0.0).then(|| format!(", {}% stragglers", percent(stragglers))),
            (failures > 0.0).then(|| format!(", {}% failures", percent(failures))),
            backups.then(|| ", with backups".to_owned()),
        ];
        self.conditions.heading(&size, &troubles.into_iter().flatten().collect::<String>())
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let Conditions { task_error, server_error, draws, seed, .. } = *self.conditions;
        let (troubles, lower_bound, policies) =
            (self.troubles, self.bound.mean_end(), self.rows().collect());
        let document =
            Document { task_error, server_error, troubles, draws, seed, lower_bound, policies };
        serde_json::to_writer_pretty(&mut *out, &document)?;
        writeln!(out)
    }

    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}\n", self.heading())?;
        writeln!(
            out,
            "policy        mean end, s    95th pct  above bound   remote MB  extra attempts"
        )?;
        let (bound, decimals) = (self.bound.mean_end(), decimals(self.bound.mean_end()));
        writeln!(out, "lower bound  {bound:12.decimals$} {:11.decimals$}", self.bound.p95_end())?;
        for Row {
            policy,
            mean_end,
            p95_end,
            above_bound,
            remote_bytes,
            extra_attempts,
            setting,
            ..
        } in self.rows()
        {
            write!(out, "{policy:12} {mean_end:12.decimals$} {p95_end:11.decimals$}")?;
            write!(
                out,
                " {:11.1}% {:11.1} {extra_attempts:15.1}",
                100.0 * above_bound,
                remote_bytes / 1e6
            )?;
            writeln!(
                out,
                "{}",
                setting.map_or_else(String::new, |setting| format!("  {setting}"))
            )?;
        }
        if let [(_, own), (rival, best)] = self.finalists().collect::<Vec<_>>()[..] {
            writeln!(
                out,
                "\nThe coordinator ends {} the best rival ({rival}).",
                against(own, best)
            )?;
        }
        Ok(())
    }

    pub fn timelines(&self) -> Timelines<'_> {
        let hosts = self.file.scenario().slots().iter().enumerate().map(|(host, &slots)| {
            let name = self.file.host_name(ServerId::new(host)).unwrap_or_default();
            (printable(name).into_owned(), vec![0; slots])
        });
        let panels = self.finalists().map(|(contender, summary)| {
            let (end, decimals) = (summary.ends()[0], decimals(self.bound.mean_end()));
            (format!("{contender}: ends at {end:.decimals$}"), summary)
        });
        let label = Box::new(|micros| (micros as f64 / 1e6).to_string());
        Timelines {
            heading: self.heading(),
            servers: hosts.collect(),
            panels: panels.collect(),
            axis: Axis { scale: 1e6, label, caption: "seconds" },
        }
    }
}

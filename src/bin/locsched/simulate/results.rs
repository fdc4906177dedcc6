//! A simulation's results, as a table and as JSON.

use super::timeline::{Axis, Timelines};
use super::{Conditions, Mishap, against, decimals};
use crate::report::{server_name, size};
use locsched::format::Problem;
use locsched::simulate::{Contender, Summary};
use serde::Serialize;
use std::io::{self, Write};

pub struct Results<'a> {
    pub problem: &'a Problem,
    pub(super) conditions: &'a Conditions,
    pub hindsight: Summary,
    /// Each with its summary, or why it did not finish.
    pub contenders: Vec<(Contender, Result<Summary, String>)>,
}

/// Times are in the file's unit.
#[derive(Serialize)]
struct Figures<'a> {
    mean_end: f64,
    p95_end: f64,
    above_hindsight: f64,
    remote_tasks: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    setting: Option<&'a str>,
}

#[derive(Serialize)]
struct Row<'a> {
    policy: String,
    #[serde(flatten)]
    figures: Option<Figures<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a String>,
}

#[derive(Serialize)]
struct Document<'a> {
    #[serde(flatten)]
    conditions: &'a Conditions,
    hindsight: Figures<'a>,
    policies: Vec<Row<'a>>,
}

impl Results<'_> {
    fn summary(&self, wanted: Contender) -> Option<&Summary> {
        self.contenders.iter().find(|(contender, _)| *contender == wanted)?.1.as_ref().ok()
    }

    /// The rival with the earliest mean end.
    fn best_rival(&self) -> Option<(Contender, &Summary)> {
        let rivals = Contender::ALL.iter().filter(|contender| contender.is_rival());
        let finished = rivals.filter_map(|&rival| Some((rival, self.summary(rival)?)));
        finished.min_by(|a, b| a.1.mean_end().total_cmp(&b.1.mean_end()))
    }

    /// A time in the file's unit.
    fn time(&self, ticks: f64) -> f64 {
        ticks * self.problem.time(1).to_f64()
    }

    fn decimals(&self) -> usize {
        decimals(self.time(self.hindsight.mean_end()))
    }

    /// Under the dispatcher, the fixed plan and the best rival.
    pub fn timelines(&self) -> Timelines<'_> {
        let own = [Contender::Dispatcher, Contender::FixedPlan];
        let own = own.into_iter().filter_map(|own| Some((own, self.summary(own)?)));
        let panels = own.chain(self.best_rival()).map(|(contender, summary)| {
            let (end, decimals) = (self.time(summary.ends()[0]), self.decimals());
            (format!("{contender}: ends at {end:.decimals$}"), summary)
        });
        let instance = self.problem.instance();
        let servers = instance.servers().map(|server| {
            let loads = instance.slot_loads(server.id()).unwrap_or_default();
            (server_name(self.problem, server.id()), loads.to_vec())
        });
        let label = Box::new(|ticks| self.problem.time(ticks).to_string());
        Timelines {
            heading: self.heading(),
            servers: servers.collect(),
            panels: panels.collect(),
            axis: Axis { scale: 1.0, label, caption: "time, in the input's unit" },
        }
    }

    fn figures<'a>(&self, summary: &'a Summary) -> Figures<'a> {
        Figures {
            mean_end: self.time(summary.mean_end()),
            p95_end: self.time(summary.p95_end()),
            above_hindsight: summary.above(&self.hindsight),
            remote_tasks: summary.mean_remote_tasks(),
            setting: summary.setting(),
        }
    }

    fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.contenders.iter().map(|(contender, result)| Row {
            policy: contender.to_string(),
            figures: result.as_ref().ok().map(|summary| self.figures(summary)),
            error: result.as_ref().err(),
        })
    }

    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let (hindsight, policies) = (self.figures(&self.hindsight), self.rows().collect());
        let document = Document { conditions: self.conditions, hindsight, policies };
        serde_json::to_writer_pretty(&mut *out, &document)?;
        writeln!(out)
    }

    pub fn write_table(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "{}\n", self.heading())?;
        let (policy, mean, p95) = ("policy", "mean end", "95th pct");
        writeln!(out, "{policy:12} {mean:>13} {p95:>13}  above hindsight  remote tasks")?;
        let mut rows: Vec<_> = self.rows().map(|row| (row.policy, row.figures)).collect();
        let end = |figures: &Option<Figures>| figures.as_ref().map_or(f64::MAX, |f| f.mean_end);
        rows.sort_by(|a, b| end(&a.1).total_cmp(&end(&b.1)));
        rows.insert(0, ("hindsight".to_owned(), Some(self.figures(&self.hindsight))));
        let decimals = self.decimals();
        for (policy, figures) in rows {
            let Some(Figures { mean_end, p95_end, above_hindsight, remote_tasks, setting }) =
                figures
            else {
                writeln!(out, "{policy:12} does not finish")?;
                continue;
            };
            write!(out, "{policy:12} {mean_end:13.decimals$} {p95_end:13.decimals$}")?;
            write!(out, " {:15.1}% {remote_tasks:13.1}", 100.0 * above_hindsight)?;
            writeln!(
                out,
                "{}",
                setting.map_or_else(String::new, |setting| format!("  {setting}"))
            )?;
        }
        self.verdict().map_or(Ok(()), |verdict| writeln!(out, "\n{verdict}"))
    }

    fn heading(&self) -> String {
        let Conditions { shuffled, incident, .. } = *self.conditions;
        let shuffled = if shuffled { ", sizes shuffled" } else { "" };
        let incident = match incident {
            Some(Mishap::SlowServer) => ", one server five times slower from halfway",
            Some(Mishap::LostServer) => ", one server lost halfway",
            None => "",
        };
        self.conditions.heading(&size(self.problem), &format!("{shuffled}{incident}"))
    }

    fn verdict(&self) -> Option<String> {
        let own = self.summary(Contender::Dispatcher)?;
        let (fixed, (rival, best)) = (self.summary(Contender::FixedPlan)?, self.best_rival()?);
        let (fixed, best) = (against(own, fixed), against(own, best));
        Some(format!(
            "The dispatcher ends {fixed} the fixed plan, and {best} the best rival ({rival})."
        ))
    }
}

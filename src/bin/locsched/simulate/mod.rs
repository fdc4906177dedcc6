//! `locsched simulate`.

mod cluster;
mod results;
mod timeline;

use crate::input::{self, Input, Simulated};
use crate::output::{self, Content, Output};
use crate::terminal::{self, ProgressLine};
use crate::{Builder, Failure};
use clap::{Args, ValueEnum};
use locsched::format::{Problem, ScenarioFile};
use locsched::simulate::{Contender, Incident, Simulation, Summary};
use results::Results;
use std::path::PathBuf;
use std::time::Instant;
use timeline::Timelines;

#[derive(Args)]
pub struct Simulate {
    /// Print the results as JSON, in place of the table
    #[arg(long)]
    json: bool,

    /// Also draw each server's timeline in the first draw, as SVG
    #[arg(long, value_name = "OUT.svg")]
    chart: Option<PathBuf>,

    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    conditions: Conditions,
    #[command(flatten)]
    troubles: cluster::Troubles,
    #[command(flatten)]
    input: Input,
}

#[derive(Args, serde::Serialize)]
#[command(next_help_heading = "Simulation")]
struct Conditions {
    /// How far each task's estimate is off: the deviation of the logarithm of true over estimated
    #[arg(long, value_name = "FRACTION", default_value_t = 0.3, allow_negative_numbers = true)]
    task_error: f64,

    /// The same for each server's speed
    #[arg(long, value_name = "FRACTION", default_value_t = 0.15, allow_negative_numbers = true)]
    server_error: f64,

    /// Deal the tasks' sizes afresh in each draw, so that the estimates say nothing
    #[arg(long)]
    shuffled: bool,

    /// What happens to one server halfway through the plan
    #[arg(long)]
    incident: Option<Mishap>,

    /// How many times to draw the true times
    #[arg(long, value_name = "N", default_value_t = 20)]
    draws: usize,

    /// Seeds the draws
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
enum Mishap {
    /// It turns five times slower
    SlowServer,
    /// It is lost, with the tasks that it is running
    LostServer,
}

impl Simulate {
    pub fn run(&self) -> Result<(), Failure> {
        if self.chart.as_deref().is_some_and(input::is_standard_stream) {
            return Err(Failure::Trouble("--chart needs a file name, as in timeline.svg".into()));
        }
        let files = [self.output.file(), self.chart.as_deref()];
        self.input.refuse_overlaps(None, None, &files)?;
        files.into_iter().flatten().try_for_each(output::check_writable)?;

        match self.input.read_simulated()? {
            Simulated::Instance(problem) => self.run_instance(&problem),
            Simulated::Scenario(file) => self.run_scenario(&file),
        }
    }

    fn run_instance(&self, problem: &Problem) -> Result<(), Failure> {
        if let Some(flag) = self.troubles.first_set() {
            return Err(Failure::Trouble(format!(
                "{flag} is for a scenario, which is a JSON file with \"hosts\", but {} is an instance",
                self.input.name()
            )));
        }
        let results = self.conditions.simulate(problem)?;
        for (contender, result) in &results.contenders {
            if let Err(reason) = result {
                terminal::warn(format_args!("{contender} does not finish: {reason}"));
            }
        }
        self.write(
            || results.timelines(),
            |out| results.write_json(out),
            |out| results.write_table(out),
        )
    }

    fn run_scenario(&self, file: &ScenarioFile) -> Result<(), Failure> {
        let Conditions { shuffled, incident, .. } = self.conditions;
        if let Some(flag) = shuffled.then_some("--shuffled").or(incident.map(|_| "--incident")) {
            let name = self.input.name();
            return Err(Failure::Trouble(format!(
                "{flag} is for an instance, but {name} is a scenario"
            )));
        }
        let results = cluster::Results::new(file, &self.conditions, &self.troubles)?;
        self.write(
            || results.timelines(),
            |out| results.write_json(out),
            |out| results.write_table(out),
        )
    }

    fn write<'a>(
        &self,
        timelines: impl FnOnce() -> Timelines<'a>,
        json: impl Content,
        table: impl Content,
    ) -> Result<(), Failure> {
        // First, since the reader of standard output may leave early.
        if let Some(path) = &self.chart {
            output::to_file(path, |out| timeline::write(out, &timelines()))?;
        }
        self.output.write(|out| if self.json { json(out) } else { table(out) })
    }
}

impl Conditions {
    fn heading(&self, size: &str, troubles: &str) -> String {
        let [task, server] = [self.task_error, self.server_error].map(percent);
        let (draws, plural) = (self.draws, if self.draws == 1 { "" } else { "s" });
        format!("{size}; tasks {task}% and servers {server}% off{troubles}; {draws} draw{plural}.")
    }

    fn simulate<'a>(&'a self, problem: &'a Problem) -> Result<Results<'a>, Failure> {
        let incident = self.incident.map(|mishap| match mishap {
            Mishap::SlowServer => Incident::SlowServer,
            Mishap::LostServer => Incident::LostServer,
        });
        let (line, start) = (&ProgressLine::on_terminal(), Instant::now());
        let mut simulation = Simulation::new(problem.instance())
            .task_error(self.task_error)
            .server_error(self.server_error)
            .shuffled(self.shuffled)
            .with(incident, Simulation::incident)
            .draws(self.draws)
            .seed(self.seed);
        let progress = |name: String, step: usize| {
            move |draw: usize| {
                let (steps, draw, draws) = (Contender::ALL.len() + 1, draw + 1, self.draws);
                let text = format!("{name} ({step} of {steps}), draw {draw} of {draws}");
                line.iter().for_each(|line| line.show(start.elapsed(), &text));
            }
        };

        simulation = simulation.on_draw(progress("hindsight".to_owned(), 1));
        let hindsight = simulation.hindsight().map_err(|error| problem.name_culprits(error))?;
        let mut contenders = Vec::new();
        for (&contender, step) in Contender::ALL.iter().zip(2..) {
            simulation = simulation.on_draw(progress(contender.to_string(), step));
            let result = simulation.contend(contender);
            contenders.push((contender, result.map_err(|e| problem.name_culprits(e).to_string())));
        }
        Ok(Results { problem, conditions: self, hindsight, contenders })
    }
}

fn percent(fraction: f64) -> f64 {
    (fraction * 1e4).round() / 1e2
}

/// The decimals that show about five digits of an end.
fn decimals(end: f64) -> usize {
    if end > 0.0 { (4.0 - end.log10().floor()).max(0.0) as usize } else { 0 }
}

/// How one policy ends beside another, as in "3.0% before".
fn against(own: &Summary, other: &Summary) -> String {
    match 100.0 * (own.mean_end() / other.mean_end() - 1.0) {
        percent if percent <= -0.05 => format!("{:.1}% before", -percent),
        percent if percent >= 0.05 => format!("{percent:.1}% after"),
        _ => "with".to_owned(),
    }
}

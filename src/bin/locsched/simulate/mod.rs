//! `locsched simulate`.

mod results;
mod timeline;

use crate::input::{self, Input};
use crate::output::{self, Output};
use crate::terminal::{self, ProgressLine};
use crate::{Builder, Failure};
use clap::{Args, ValueEnum};
use locsched::format::Problem;
use locsched::simulate::{Contender, Incident, Simulation};
use results::Results;
use std::path::PathBuf;
use std::time::Instant;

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

        let problem = self.input.read()?;
        let results = self.conditions.simulate(&problem)?;
        for (contender, result) in &results.contenders {
            if let Err(reason) = result {
                terminal::warn(format_args!("{contender} does not finish: {reason}"));
            }
        }
        // First, since the reader of standard output may leave early.
        if let Some(path) = &self.chart {
            output::to_file(path, |out| timeline::write(out, &results))?;
        }
        self.output
            .write(|out| if self.json { results.write_json(out) } else { results.write_table(out) })
    }
}

impl Conditions {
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

//! `locsched solve`.

use crate::input::{self, Input};
use crate::output::{self, Output};
use crate::planner::Planner;
use crate::report::Report;
use crate::{Builder, Failure, chart, terminal};
use clap::Args;
use locsched::Previous;
use locsched::format::PlanWriter;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

#[derive(Args)]
pub struct Solve {
    /// Print the plan as JSON, in place of the report
    #[arg(long)]
    json: bool,

    /// Print a table of tasks and their servers, in place of the report
    #[arg(long, conflicts_with_all = ["json", "certificate", "stats"])]
    csv: bool,

    /// Add the proof of the lower bound, for `check` to verify; implies --json
    #[arg(long)]
    certificate: bool,

    /// Add the solver's time, without reading or writing
    #[arg(long)]
    stats: bool,

    /// Also draw the servers' loads, as SVG
    #[arg(long, value_name = "OUT.svg")]
    chart: Option<PathBuf>,

    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    planner: Planner,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    more: input::MoreReports,
}

impl Solve {
    pub fn run(&self) -> Result<(), Failure> {
        self.check_arguments()?;
        let problem = Arc::new(self.input.read_with(&self.more)?);
        let previous = self.planner.previous.as_deref().map(input::read_plan).transpose()?;
        if previous.as_ref().is_some_and(|previous| previous.known_tasks(&problem) == 0) {
            terminal::warn("the previous plan has none of these tasks");
        }
        let sizes =
            self.planner.move_sizes.as_deref().map(|path| input::read_sizes(path, &problem));
        let sizes = sizes.transpose()?;
        let placed_before = previous
            .as_ref()
            .map(|previous| previous.previous(&problem).with(sizes, Previous::sizes));

        let start = Instant::now();
        let plan = self.planner.plan(&problem, placed_before.as_ref())?;
        let solve_time = self.stats.then(|| start.elapsed());

        if let Some(cause) = plan.solver_failure() {
            terminal::warn(format_args!(
                "the back end failed ({cause}), so this plan may lack the algorithm's guarantee; \
                 try another --backend",
            ));
        }
        if self.certificate && plan.certificate().is_none() {
            terminal::warn("this bound rests on the solver's word, and so has no certificate");
        }
        // First, since the reader of standard output may leave early.
        if let Some(path) = &self.chart {
            output::to_file(path, |out| chart::write(out, &problem, &plan))?;
        }

        let algorithm = self.planner.algorithm.to_string();
        let moved_tasks = previous.map(|previous| previous.moved_tasks(&problem, &plan));
        if !(self.json || self.certificate || self.csv) {
            let bottleneck = plan.finish_bottleneck(problem.instance())?;
            let (problem, plan) = (&*problem, &plan);
            let report = Report { problem, plan, algorithm, bottleneck, moved_tasks, solve_time };
            return self.output.write(|out| report.write(out));
        }
        let writer = PlanWriter::new(&problem, &plan, &algorithm)
            .certificate(self.certificate)
            .with(solve_time, PlanWriter::solve_time)
            .with(moved_tasks, PlanWriter::moved_tasks);
        self.output
            .write(|out| if self.csv { writer.write_csv(out) } else { writer.write_json(out) })
    }

    fn check_arguments(&self) -> Result<(), Failure> {
        self.planner.check_flags()?;
        if self.chart.as_deref().is_some_and(input::is_standard_stream) {
            return Err(Failure::Trouble("--chart needs a file name, as in loads.svg".into()));
        }
        let (previous, sizes) =
            (self.planner.previous.as_deref(), self.planner.move_sizes.as_deref());
        let results = [self.output.file(), self.chart.as_deref()];
        self.input.refuse_overlaps(previous, self.more.paths().chain(sizes), &results)?;
        results.into_iter().flatten().try_for_each(output::check_writable)
    }
}

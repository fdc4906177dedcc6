//! Runs the systems on one instance.

use crate::Outcome;
use crate::design::{Case, Class, System};
use crate::replay::Replay;
use crate::results::{LpRun, Rows, Run};
use cpu_time::ThreadTime;
use locsched::baseline::{Bar, Hds, Mb};
use locsched::lp::LpBackend;
use locsched::rounding::Stage;
use locsched::testing::check_plan;
use locsched::{Accelerated, Algorithm1, Algorithm2, Auto, Error, Plan, Strategy, SweepReport};
use std::time::Duration;

pub type Backend<'a> = (&'static str, &'a (dyn LpBackend + Sync));

/// Algorithm 1, Algorithm 2 or both, on each of some back ends.
#[derive(Clone, Copy)]
pub struct Lineup<'a> {
    pub backends: &'a [Backend<'a>],
    pub systems: &'a [System],
}

impl Lineup<'_> {
    pub fn run(self, case: Case) -> Outcome<Rows<LpRun>> {
        let instance = case.generator().instance(case.seed)?;
        let mut rows = Vec::new();
        for &(name, backend) in self.backends {
            let replay = Replay::new(backend);
            for &system in self.systems {
                let ((plan, report), time) = timed(|| match system {
                    System::Algorithm1 => {
                        Algorithm1::new(&replay).as_published().solve_with_report(&instance)
                    }
                    _ => Algorithm2::new(&replay).as_published().solve_with_report(&instance),
                })?;
                check_plan(&plan, &instance)?;
                let run = run(case, system, &plan, time + replay.rewind());
                rows.push((case, lp_run(name, run, report)));
            }
        }
        Ok(rows)
    }

    /// Whether these are the rows that [`run`](Self::run) gives for one case.
    pub fn gave(self, rows: &[(Case, LpRun)]) -> bool {
        let entrants = self
            .backends
            .iter()
            .flat_map(|&(name, _)| self.systems.iter().map(move |&s| (name, s)));
        entrants.eq(rows.iter().map(|(_, row)| (row.backend.as_str(), row.system)))
    }
}

/// Adds the quick systems and the lower bound to the runs of Algorithms 1 and 2.
pub fn with_other_systems(
    case: Case,
    mut runs: Vec<Run>,
    (_, backend): Backend,
) -> Outcome<Rows<Run>> {
    let instance = case.generator().instance(case.seed)?;
    let (accelerated, hds) = (Accelerated::new(backend).as_published(), Hds::new().seed(case.seed));
    let (bar, mb, auto) = (Bar::new(), Mb::new(), Auto::new());
    let mut others: Vec<(_, &dyn Strategy)> =
        vec![(System::Accelerated, &accelerated), (System::Hds, &hds), (System::Auto, &auto)];
    if case.class == Class::Equal {
        others.extend([(System::Bar, &bar as _), (System::Mb, &mb as _)]);
    }

    let mut bound = 0.0;
    for (system, strategy) in others {
        let (plan, time) = timed(|| strategy.solve(&instance))?;
        check_plan(&plan, &instance).map_err(|lie| format!("{system:?} on {case:?}: {lie}"))?;
        runs.push(run(case, system, &plan, time));
        if system == System::Auto {
            bound = in_units(case, plan.lower_bound());
        }
    }
    if let Some(Run { system, .. }) = runs.iter().find(|run| run.makespan < bound) {
        return Err(format!("{system:?} on {case:?} is below Auto's lower bound").into());
    }
    runs.push(Run {
        system: System::LowerBound,
        makespan: bound,
        remote_tasks: 0,
        microseconds: 0,
    });
    Ok(runs.into_iter().map(|run| (case, run)).collect())
}

pub fn timed<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<(T, Duration), Error> {
    let start = ThreadTime::now();
    Ok((work()?, start.elapsed()))
}

fn in_units(case: Case, ticks: u64) -> f64 {
    ticks as f64 / 10_u64.pow(case.generator().decimals()) as f64
}

fn run(case: Case, system: System, plan: &Plan, time: Duration) -> Run {
    let (makespan, remote_tasks) = (in_units(case, plan.makespan()), plan.remote_count());
    Run { system, makespan, remote_tasks, microseconds: time.as_micros() as u64 }
}

fn lp_run(backend: &str, run: Run, report: SweepReport) -> LpRun {
    let Run { system, makespan, remote_tasks, microseconds } = run;
    let SweepReport { lps_solved, roundings, overshoots, stages, .. } = report;
    LpRun {
        backend: backend.to_owned(),
        system,
        makespan,
        remote_tasks,
        microseconds,
        lps_solved,
        roundings,
        overshoots,
        leaf: stages.count(Stage::Leaf),
        cycle: stages.count(Stage::Cycle),
        branch_task: stages.count(Stage::BranchTask),
        special_server: stages.count(Stage::SpecialServer),
        dumbbell: stages.count(Stage::Dumbbell),
        theta: stages.count(Stage::Theta),
        figure_eight: stages.count(Stage::FigureEight),
        not_a_vertex: stages.count(Stage::NotAVertex),
    }
}

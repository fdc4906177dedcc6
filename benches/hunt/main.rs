//! Hunts for the instances that `Auto` does worst on, among random mixtures of every part of the
//! model, and says whether the plan or the bound is at fault.

mod judge;
#[path = "../../tests/common/mixtures.rs"]
mod mixtures;
#[path = "../support/mod.rs"]
#[allow(dead_code, reason = "each benchmark uses a part")]
mod support;

use anyhow::{Result, ensure};
use clap::Parser;
use locsched::{Auto, Effort, Plan, Strategy};
use mixtures::Mixtures;
use support::{Table, percent, timed};

/// The bound is at fault if the LP proves this share more.
const BOUND_SLACK: f64 = 0.01;
/// The plan is at fault if the long search ends this share sooner.
const PLAN_SLACK: f64 = 0.03;

#[derive(Parser)]
struct Options {
    /// The number of instances
    #[arg(long, default_value_t = 2000)]
    draws: u64,

    /// The seed of the first
    #[arg(long, default_value_t = 0)]
    seed: u64,

    /// The most tasks; the least is 40
    #[arg(long, default_value_t = 1500)]
    tasks: usize,

    /// The most tasks a slot; the least is one
    #[arg(long, default_value_t = 100)]
    tasks_a_slot: usize,

    /// Add set-ups, group limits and capacities. The LP that judges a bound knows nothing of them
    #[arg(long)]
    rules: bool,

    /// The length of each list of the worst
    #[arg(long, default_value_t = 5)]
    worst: usize,

    /// Larger instances get no LP, which takes seconds at 50,000 task-server pairs
    #[arg(long, default_value_t = 20_000)]
    judged_pairs: usize,

    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

struct Catch {
    seed: u64,
    recipe: String,
    /// Normal effort's.
    gap: f64,
    seconds_a_task: f64,
    /// How far quick and normal effort end above the long search.
    excess: [f64; 2],
    /// `None` if the instance was too large to judge.
    is_bound_weak: Option<bool>,
}

impl Catch {
    fn new(options: &Options, seed: u64) -> Result<Self> {
        let sizes = Mixtures { tasks: 40..=options.tasks, tasks_a_slot: 1..=options.tasks_a_slot };
        let (instance, recipe) =
            if options.rules { sizes.draw_with_rules(seed) } else { sizes.draw(seed) };
        let solve = |effort| Auto::new().effort(effort).solve(&instance);
        let (quick, (normal, timing)) = (solve(Effort::Quick)?, timed(|| solve(Effort::Normal)));
        let normal = normal?;
        // Within a percent of its bound, a plan cannot be at fault, and the bound counts as the best.
        let is_open = normal.gap() > BOUND_SLACK;
        let long = is_open.then(|| solve(Effort::Thorough)).transpose()?;
        let plans: Vec<&Plan> = [&quick, &normal].into_iter().chain(&long).collect();
        for plan in &plans {
            let proven = plan.certificate().map(|proof| proof.verify(&instance)).transpose()?;
            ensure!(proven == Some(plan.lower_bound()), "seed {seed}: a bound has no proof");
        }
        let is_better =
            |a: &&Plan, b: &&Plan| b.finish() <= a.finish() && b.lower_bound() >= a.lower_bound();
        ensure!(plans.is_sorted_by(is_better), "seed {seed}: a higher effort is worse");

        let best = long.as_ref().map_or(normal.lower_bound(), Plan::makespan) as f64;
        let (tasks, claim) =
            (instance.task_count(), normal.lower_bound() as f64 / (1.0 - BOUND_SLACK));
        let is_bound_weak = match is_open {
            false => Some(false),
            true if tasks * instance.server_count() > options.judged_pairs => None,
            true => Some(judge::lp_refutes(&instance, claim as u64)?),
        };
        let excess = [&quick, &normal].map(|plan| plan.makespan() as f64 / best - 1.0);
        let (gap, seconds_a_task) = (normal.gap(), timing.cpu / tasks as f64);
        Ok(Self { seed, recipe, gap, seconds_a_task, excess, is_bound_weak })
    }

    fn fault(&self) -> &'static str {
        match (self.excess[1] > PLAN_SLACK, self.is_bound_weak) {
            (true, Some(true)) => "both",
            (true, _) => "plan",
            (false, Some(true)) => "bound",
            (false, Some(false)) => "neither",
            (false, None) => "unjudged",
        }
    }
}

/// A name, its value for an instance, and how to print that.
type Measure = (&'static str, fn(&Catch) -> f64, fn(f64) -> String);

const MEASURES: [Measure; 4] = [
    ("normal's gap", |catch| catch.gap, percent),
    ("normal's excess", |catch| catch.excess[1], percent),
    ("quick's excess", |catch| catch.excess[0], percent),
    ("normal's time a task", |catch| catch.seconds_a_task, |time| format!("{:.0} µs", 1e6 * time)),
];

fn main() -> Result<()> {
    let options = Options::parse();
    ensure!(options.draws > 0 && options.tasks >= 40, "draw at least one instance of 40 tasks");
    let seeds = options.seed..options.seed + options.draws;
    let mut catches = seeds.map(|seed| Catch::new(&options, seed)).collect::<Result<Vec<_>>>()?;

    let mut summary = Vec::new();
    for (name, value, print) in MEASURES {
        catches.sort_by(|a, b| value(b).total_cmp(&value(a)));
        let title = format!("The worst by {name}");
        let table = Table::start(&title, &[("instance", 100)], &["seed", "value", "at fault"]);
        for catch in catches.iter().take(options.worst) {
            let (seed, fault) = (catch.seed.to_string(), catch.fault().to_owned());
            table.row(&[catch.recipe.clone(), seed, print(value(catch)), fault]);
        }
        let mean = catches.iter().map(value).sum::<f64>() / catches.len() as f64;
        let [median, high, worst] =
            [catches.len() / 2, catches.len() / 20, 0].map(|at| value(&catches[at]));
        summary.push([name.to_owned(), print(mean), print(median), print(high), print(worst)]);
    }
    let table = Table::start("All", &[("", 20)], &["mean", "median", "95th", "worst"]);
    summary.iter().for_each(|row| table.row(row));

    let table = Table::start("At fault", &[("", 8), ("instances", 9), ("seeds", 60)], &[]);
    for fault in ["plan", "bound", "both", "unjudged"] {
        let seeds = catches.iter().filter(|catch| catch.fault() == fault).map(|catch| catch.seed);
        let first: Vec<_> = seeds.clone().take(options.worst).collect();
        table.row(&[fault.to_owned(), seeds.count().to_string(), format!("{first:?}")]);
    }
    Ok(())
}

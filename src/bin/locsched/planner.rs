//! Turns the search flags into a strategy, and runs it.

use crate::terminal::{self, ProgressLine};
use crate::{Builder, Failure};
use clap::{Args, ValueEnum};
use locsched::baseline::{Bar, BoundedLoad, Hds, LocalFirst, Mb, Shed};
use locsched::format::Problem;
use locsched::lp::{self, LpBackend, MilpBackend};
use locsched::{
    Accelerated, Algorithm1, Algorithm2, Auto, Exact, Greedy, Plan, Previous, Strategy,
};
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// Settings are optional here, so that we know which were given, and the library keeps the defaults.
#[derive(Args)]
#[command(next_help_heading = "Search")]
pub struct Planner {
    /// How to plan: local-first, bounded-load and shed are what schedulers do; algorithm1,
    /// algorithm2 and accelerated are the paper's, and hds, bar and mb its baselines
    #[arg(long, value_name = "NAME", default_value = "auto")]
    pub algorithm: Algorithm,

    /// The solver behind exact and the paper's algorithms [default: minilp]
    #[arg(long)]
    backend: Option<Backend>,

    /// Run the paper's algorithm as printed, without our corrections
    #[arg(long)]
    as_published: bool,

    /// How much work to do; the same effort gives the same plan on any machine [default: normal]
    #[arg(long)]
    effort: Option<Effort>,

    /// Search for this long, unless the target gap is reached first [default for exact: 60]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,

    /// Work at the chosen effort, but for at most this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_cap: Option<Duration>,

    /// Stop once the makespan is proven this close to the optimum [default: 0.001]
    #[arg(long, value_name = "FRACTION", value_parser = fraction, allow_negative_numbers = true)]
    target_gap: Option<f64>,

    /// Seeds the search's random choices [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// Move few tasks from where this plan, from `solve --json`, has them
    #[arg(long, value_name = "PLAN")]
    pub previous: Option<PathBuf>,

    /// How much makespan to give up for fewer moves [default: 0.02]
    #[arg(long, value_name = "FRACTION", value_parser = fraction, allow_negative_numbers = true)]
    #[arg(requires = "previous")]
    slack: Option<f64>,

    /// How much makespan to give up for the preferences, or by default for a local and steady plan
    #[arg(long, value_name = "FRACTION", value_parser = fraction, allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// What decides among the plans within the tolerance or the slack, most important first
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    pub prefer: Vec<Preference>,

    /// What small-moves counts in place of durations: a table with columns id and size, or a JSON
    /// object from ids to sizes
    #[arg(long, value_name = "FILE", requires = "previous")]
    pub move_sizes: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Preference {
    /// The fewest remote tasks
    Local,
    /// Even loads
    Even,
    /// The fewest tasks moved from --previous
    FewMoves,
    /// The least work moved from --previous
    SmallMoves,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Algorithm {
    Auto,
    Greedy,
    LocalFirst,
    BoundedLoad,
    Shed,
    Exact,
    Algorithm1,
    Algorithm2,
    Accelerated,
    Hds,
    Bar,
    Mb,
}

/// All are listed in every build, so that a missing one can name its feature.
#[derive(Clone, Copy, ValueEnum)]
enum Backend {
    Minilp,
    Highs,
    Cbc,
}

trait Solver: LpBackend + MilpBackend {}

impl<B: LpBackend + MilpBackend> Solver for B {}

#[derive(Clone, Copy, ValueEnum)]
enum Effort {
    Quick,
    Normal,
    Thorough,
}

impl Planner {
    /// Refuses a flag that asks for a kind of plan which the algorithm cannot make, and warns of
    /// one that merely has nothing to tune, so that a script can loop over the algorithms.
    pub fn check_flags(&self) -> Result<(), Failure> {
        use Algorithm::*;
        let stray = |&(flag, given, takers): &(&str, bool, &[Algorithm])| {
            (given && !takers.contains(&self.algorithm)).then(|| {
                let takers: Vec<_> = takers.iter().map(Algorithm::to_string).collect();
                format!(
                    "{flag} does not apply to {}, only to {}",
                    self.algorithm,
                    takers.join(", ")
                )
            })
        };
        let with_lps = &[Exact, Algorithm1, Algorithm2, Accelerated][..];
        let demands = [
            ("--previous", self.previous.is_some(), &[Auto][..]),
            ("--prefer", !self.prefer.is_empty(), &[Auto]),
            ("--tolerance", self.tolerance.is_some(), &[Auto]),
            ("--as-published", self.as_published, &[Algorithm1, Algorithm2, Accelerated]),
        ];
        if let Some(message) = demands.iter().find_map(stray) {
            return Err(Failure::Trouble(message));
        }
        let about_moves = [Preference::FewMoves, Preference::SmallMoves];
        if let Some(&wish) = self.prefer.iter().find(|wish| about_moves.contains(wish))
            && self.previous.is_none()
        {
            let message = format!("--prefer {} counts moves, so it needs --previous", name(wish));
            return Err(Failure::Trouble(message));
        }
        if self.move_sizes.is_some() && !self.prefer.contains(&Preference::SmallMoves) {
            return Err(Failure::Trouble("--move-sizes needs --prefer small-moves".into()));
        }
        let tunings = [
            ("--time-cap", self.time_cap.is_some(), &[Auto][..]),
            ("--effort", self.effort.is_some(), &[Auto, Exact][..]),
            ("--backend", self.backend.is_some(), with_lps),
            ("--time-limit", self.time_limit.is_some(), &[&[Auto], with_lps].concat()),
            ("--target-gap", self.target_gap.is_some(), &[Auto]),
            ("--seed", self.seed.is_some(), &[Auto, Exact, Hds]),
            ("--threads", self.threads.is_some(), &[Auto, Exact]),
        ];
        tunings.iter().filter_map(stray).for_each(terminal::warn);
        if self.algorithm == Auto && self.effort.is_some() && self.time_limit.is_some() {
            terminal::warn("--time-limit takes the place of --effort; --time-cap keeps it");
        }
        Ok(())
    }

    pub fn plan(
        &self,
        problem: &Arc<Problem>,
        previous: Option<&Previous>,
    ) -> Result<Plan, Failure> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| Failure::Trouble(format!("cannot start threads: {error}")))?;
        }
        let progress = ProgressLine::on_terminal();
        let auto = Auto::new()
            .with(self.effort.map(Effort::into), Auto::effort)
            .with(self.seed, Auto::seed)
            .with(progress.as_ref().map(|line| line.observer(problem.clone())), Auto::on_progress);
        let plan = match previous {
            Some(previous) => self.on_its_own(auto).replan(problem.instance(), previous),
            None => self.strategy(auto)?.solve(problem.instance()),
        };
        plan.map_err(|error| problem.name_culprits(error).into())
    }

    /// The settings of an `Auto` that is the whole search, and not just the start of `Exact`.
    fn on_its_own(&self, auto: Auto) -> Auto {
        auto.with(self.time_limit, Auto::time_limit)
            .with(self.target_gap, Auto::target_gap)
            .with(self.time_cap, Auto::time_cap)
            .with(self.slack, Auto::slack)
            .with(self.tolerance, Auto::tolerance)
            .prefer(self.prefer.iter().map(|&preference| preference.into()))
            .cancel_on(terminal::interrupt())
    }

    fn strategy(&self, auto: Auto) -> Result<Box<dyn Strategy>, Failure> {
        let solver = || self.backend.unwrap_or(Backend::Minilp).solver();
        // The paper's three have the same settings, but no trait for them.
        macro_rules! from_paper {
            ($name:ident) => {{
                let corrected = $name::new(solver()?).cancel_on(terminal::interrupt());
                let corrected = corrected.with(self.time_limit, $name::time_limit);
                Box::new(if self.as_published { corrected.as_published() } else { corrected })
            }};
        }
        Ok(match self.algorithm {
            Algorithm::Auto => Box::new(self.on_its_own(auto)),
            Algorithm::Greedy => Box::new(Greedy::new()),
            Algorithm::LocalFirst => Box::new(LocalFirst::new()),
            Algorithm::BoundedLoad => Box::new(BoundedLoad::new()),
            Algorithm::Shed => Box::new(Shed::new()),
            Algorithm::Exact => {
                let exact = Exact::new(solver()?).start_with(auto).cancel_on(terminal::interrupt());
                Box::new(exact.with(self.time_limit, Exact::time_limit))
            }
            Algorithm::Algorithm1 => from_paper!(Algorithm1),
            Algorithm::Algorithm2 => from_paper!(Algorithm2),
            Algorithm::Accelerated => from_paper!(Accelerated),
            Algorithm::Hds => Box::new(Hds::new().with(self.seed, Hds::seed)),
            Algorithm::Bar => Box::new(Bar::new()),
            Algorithm::Mb => Box::new(Mb::new()),
        })
    }
}

impl Backend {
    fn solver(self) -> Result<Box<dyn Solver>, Failure> {
        match self {
            Self::Minilp => Ok(Box::new(lp::Minilp::default())),
            #[cfg(feature = "highs")]
            Self::Highs => Ok(Box::new(lp::Highs::default())),
            #[cfg(feature = "cbc")]
            Self::Cbc => Ok(Box::new(lp::Cbc::default())),
            #[cfg(not(all(feature = "highs", feature = "cbc")))]
            missing => Err(Failure::Trouble(format!(
                "this build has no {0} back end; install it with --features cli,{0}",
                name(missing)
            ))),
        }
    }
}

impl From<Effort> for locsched::Effort {
    fn from(effort: Effort) -> Self {
        match effort {
            Effort::Quick => Self::Quick,
            Effort::Normal => Self::Normal,
            Effort::Thorough => Self::Thorough,
        }
    }
}

impl From<Preference> for locsched::Preference {
    fn from(preference: Preference) -> Self {
        match preference {
            Preference::Local => Self::Local,
            Preference::Even => Self::Even,
            Preference::FewMoves => Self::FewMoves,
            Preference::SmallMoves => Self::SmallMoves,
        }
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&name(*self))
    }
}

fn name(value: impl ValueEnum) -> String {
    value.to_possible_value().map_or_else(String::new, |value| value.get_name().to_owned())
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or("write a number of seconds, as in 2.5")
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let fraction = text.parse().ok().filter(|number| (0.0..f64::INFINITY).contains(number));
    fraction.ok_or("write a fraction of zero or more, as in 0.02 for 2%")
}

//! The strategies and peers that can be measured, as the command line names them.

use crate::cpsat;
use crate::support::{Timing, timed};
use anyhow::{Context, Result, bail, ensure};
use locsched::baseline::Shed;
use locsched::format::{Decimal, Problem};
use locsched::{Auto, Effort, Error, Greedy, Strategy};
use std::str::FromStr;
use std::time::Duration;

#[derive(Clone, Debug)]
pub struct Contender {
    pub name: String,
    pub solver: Solver,
    limit: Option<Limit>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Solver {
    Greedy,
    Shed,
    Auto(Effort),
    Highs,
    CpSat,
}

#[derive(Clone, Copy, Debug)]
enum Limit {
    Seconds(f64),
    TimesAuto(f64),
}

/// A contender's checked answer for one file, in the file's unit.
pub struct Answer {
    /// `None` if it found no plan in time, or refused the file as too large.
    pub makespan: Option<Decimal>,
    pub lower_bound: Decimal,
    pub timing: Timing,
}

impl Contender {
    pub fn is_auto(&self) -> bool {
        matches!(self.solver, Solver::Auto(_))
    }

    /// Its time limit, on a file that took the first `Auto` this long.
    pub fn time_limit(&self, auto_seconds: f64, least_seconds: f64) -> Option<Duration> {
        Some(Duration::from_secs_f64(match self.limit? {
            Limit::Seconds(seconds) => seconds,
            Limit::TimesAuto(times) => (times * auto_seconds).max(least_seconds),
        }))
    }

    pub fn run(&self, problem: &Problem, seed: u64, limit: Option<Duration>) -> Result<Answer> {
        match (self.solver, limit) {
            (Solver::Greedy, _) => answer(Greedy::new(), problem),
            (Solver::Shed, _) => answer(Shed::new(), problem),
            (Solver::Auto(effort), limit) => {
                let auto = Auto::new().effort(effort).seed(seed);
                answer(limit.into_iter().fold(auto, Auto::time_limit), problem)
            }
            #[cfg(feature = "highs")]
            (Solver::Highs, Some(limit)) => {
                let exact = locsched::Exact::new(locsched::lp::Highs::default());
                answer(exact.cold_start().time_limit(limit), problem)
            }
            (Solver::CpSat, Some(limit)) => cpsat::answer(problem, limit),
            (Solver::Highs | Solver::CpSat, _) => unreachable!("parsing rules this out"),
        }
    }
}

fn answer(strategy: impl Strategy, problem: &Problem) -> Result<Answer> {
    let instance = problem.instance();
    let (plan, timing) = timed(|| strategy.solve(instance));
    let plan = match plan {
        Err(Error::Unsupported { .. }) => {
            return Ok(Answer { makespan: None, lower_bound: Decimal::from(0), timing });
        }
        plan => plan.map_err(|error| problem.name_culprits(error))?,
    };
    if let Some(certificate) = plan.certificate() {
        certificate.verify(instance).context("its certificate does not verify")?;
    }
    let makespan = Some(problem.time(instance.score(plan.assignment())?.makespan()));
    Ok(Answer { makespan, lower_bound: problem.time(plan.lower_bound()), timing })
}

/// Refuses a multiple of `Auto`'s time where no `Auto` has run yet.
pub fn check_lineup(lineup: &[Contender]) -> Result<()> {
    let is_multiple = |contender: &Contender| matches!(contender.limit, Some(Limit::TimesAuto(_)));
    match lineup.iter().find(|contender| contender.is_auto() || is_multiple(contender)) {
        Some(first) if is_multiple(first) => {
            bail!("{} needs an Auto before it, or a time limit in seconds", first.name)
        }
        _ => Ok(()),
    }
}

impl FromStr for Contender {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, limit) = match text.split_once('=') {
            Some((name, limit)) => (name, Some(limit.parse()?)),
            None if ["highs", "cpsat"].contains(&text) => return format!("{text}=40x").parse(),
            None => (text, None),
        };
        let solver = match (name, limit) {
            ("greedy", None) => Solver::Greedy,
            ("shed", None) => Solver::Shed,
            ("quick", None) => Solver::Auto(Effort::Quick),
            ("normal", None) | ("auto", Some(_)) => Solver::Auto(Effort::Normal),
            ("thorough", None) => Solver::Auto(Effort::Thorough),
            ("highs", _) if !cfg!(feature = "highs") => bail!("it needs --features highs"),
            ("highs", _) => Solver::Highs,
            ("cpsat", _) => Solver::CpSat,
            _ => bail!("it is not one of the strategies that --help lists"),
        };
        Ok(Self { name: text.to_owned(), solver, limit })
    }
}

impl FromStr for Limit {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> Result<Self> {
        let number = |unit| text.strip_suffix(unit)?.parse().ok();
        let limit = number('s').map(Self::Seconds).or(number('x').map(Self::TimesAuto));
        let limit = limit.context("a limit looks like 0.5s or 40x")?;
        let (Self::Seconds(amount) | Self::TimesAuto(amount)) = limit;
        ensure!((0.0..=1e6).contains(&amount), "a limit lies between 0 and a million");
        Ok(limit)
    }
}

//! The policies that come with the crate, each at the best of its settings.

use super::follow::{Follow, Reach};
use super::pull::Pull;
use super::{Simulation, Summary};
use crate::dispatch::Dispatcher;
use crate::model::Error;
use crate::plan::Plan;
use crate::strategy::Strategy;
use crate::strategy::baseline::{BoundedLoad, LocalFirst, Shed};
use std::fmt;

/// A policy that comes with the crate, for [`Simulation::contend`].
///
/// Those that follow a plan run each slot's tasks longest first, and put a lost server's tasks
/// where they would end soonest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Contender {
    /// The [`Dispatcher`], at its default settings.
    Dispatcher,
    /// [`Auto`](crate::Auto)'s plan, followed as it is.
    FixedPlan,
    /// The plan of [`LocalFirst`].
    LocalFirst,
    /// The plan of [`BoundedLoad`].
    BoundedLoad,
    /// The plan of [`Shed`].
    Shed,
    /// An idle server takes its longest local task, or else the longest of any, as in Flink and
    /// Hadoop.
    Pull,
    /// As `Pull`, but a server waits a set time before it takes a remote task, as in Spark and YARN.
    Delay,
    /// Follows a plan. A server that has run its own tasks takes one from the server that is due
    /// last, if that ends it sooner, as in Dask.
    Steal,
}

impl Contender {
    /// All of them: the crate's own two, and then the rivals.
    pub const ALL: &[Self] = &[
        Self::Dispatcher,
        Self::FixedPlan,
        Self::LocalFirst,
        Self::BoundedLoad,
        Self::Shed,
        Self::Pull,
        Self::Delay,
        Self::Steal,
    ];

    /// Whether it stands for what other schedulers do.
    pub fn is_rival(self) -> bool {
        !matches!(self, Self::Dispatcher | Self::FixedPlan)
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Dispatcher => "dispatcher",
            Self::FixedPlan => "fixed plan",
            Self::LocalFirst => "local first",
            Self::BoundedLoad => "bounded load",
            Self::Shed => "shed",
            Self::Pull => "pull",
            Self::Delay => "delay",
            Self::Steal => "steal",
        })
    }
}

/// The multiples of the mean load that bounded load tries.
const BOUNDS: [f64; 4] = [1.0, 1.05, 1.1, 1.25];
/// The waits that delay scheduling tries, as shares of the planned makespan.
const WAITS: [f64; 6] = [0.003, 0.01, 0.03, 0.1, 0.2, 0.4];

impl Simulation<'_> {
    /// Runs one of the crate's policies. A rival with settings is run with each, and the one with
    /// the earliest mean end counts.
    ///
    /// # Errors
    /// As [`run`](Self::run). A rival can fail where a plan exists, by using up a task limit that
    /// another task needed.
    pub fn contend(&self, contender: Contender) -> Result<Summary, Error> {
        let instance = self.instance;
        match contender {
            Contender::Dispatcher => self.run(&Dispatcher::new(instance.clone())?),
            Contender::FixedPlan => self.follow(self.plan()?),
            Contender::LocalFirst => self.follow(&LocalFirst::new().solve(instance)?),
            Contender::Shed => self.follow(&Shed::new().solve(instance)?),
            Contender::BoundedLoad => best(BOUNDS.map(|bound| {
                let plan = BoundedLoad::new().factor(bound).solve(instance);
                (format!("{bound} x the mean load"), plan.and_then(|plan| self.follow(&plan)))
            })),
            Contender::Pull => self.run(&Pull::new(instance)),
            Contender::Delay => {
                let (pull, makespan) = (Pull::new(instance), self.plan()?.makespan() as f64);
                best(WAITS.map(|share| {
                    let waiting = pull.patience((share * makespan).ceil() as u64);
                    (format!("waits {}% of the plan", 100.0 * share), self.run(&waiting))
                }))
            }
            Contender::Steal => {
                let plans = [
                    ("from the fixed plan", self.plan().cloned()),
                    ("from shed", Shed::new().solve(instance)),
                    ("from local first", LocalFirst::new().solve(instance)),
                ];
                let steal = |plan| self.run(&Follow::new(instance, &plan, Reach::Anybody));
                best(plans.map(|(name, plan)| (name.to_owned(), plan.and_then(steal))))
            }
        }
    }

    /// The slots of a server may share its tasks, if that is better.
    fn follow(&self, plan: &Plan) -> Result<Summary, Error> {
        let strict = self.run(&Follow::new(self.instance, plan, Reach::Nobody))?;
        if !self.instance.has_slots() {
            return Ok(strict);
        }
        let shared = self.run(&Follow::new(self.instance, plan, Reach::OwnServer))?;
        Ok(if shared.mean_end() < strict.mean_end() { shared } else { strict })
    }
}

/// The first error counts only if every setting fails.
fn best<const N: usize>(settings: [(String, Result<Summary, Error>); N]) -> Result<Summary, Error> {
    let named = settings.into_iter().map(|(setting, result)| {
        result.map(|summary| Summary { setting: Some(setting), ..summary })
    });
    let end =
        |result: &Result<Summary, _>| result.as_ref().map_or(f64::INFINITY, Summary::mean_end);
    named.min_by(|a, b| end(a).total_cmp(&end(b))).expect("every contender has a setting")
}

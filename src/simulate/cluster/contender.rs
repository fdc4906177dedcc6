//! The policies that come with the simulator, each at the best of its settings.

use super::Simulation;
use super::rivals::{Backups, Delay, Order, Rival, Rule, Settings, Timer};
use crate::dispatch::Job;
use crate::model::Error;
use crate::simulate::Summary;
use std::fmt;

/// Delay scheduling's waits, in mean task times.
const WAITS: [f64; 6] = [0.1, 0.3, 1.0, 2.0, 5.0, 15.0];
/// How many ready tasks the longest path's scheduler looks at.
const WINDOWS: [usize; 3] = [1, 8, 64];
/// How many times the median an attempt runs before it gets a backup.
const MULTIPLES: [f64; 3] = [1.5, 2.0, 3.0];

/// A policy that comes with the simulator, for [`Simulation::contend`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Contender {
    /// The [`Coordinator`](crate::dispatch::Coordinator), told the true rates. Like the rivals, it tries
    /// a task until it finishes.
    Coordinator,
    /// An idle host takes a task of which no host holds more, else one of which it holds a part, else
    /// any. It takes the longest first, or the one listed first.
    Pull,
    /// Pull, but it waits before each of those two steps down, as Spark does. A local start resets the
    /// wait, which is kept for the job, for each host or for each slot.
    Delay,
    /// Of the next 1, 8 or 64 ready tasks by the longest path that follows them, the one with most
    /// bytes on an idle host.
    LongestPath,
}

impl Contender {
    /// Every one.
    pub const ALL: &[Self] = &[Self::Coordinator, Self::Pull, Self::Delay, Self::LongestPath];

    /// Whether it stands for what other schedulers do.
    pub fn is_rival(self) -> bool {
        self != Self::Coordinator
    }
}

impl fmt::Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Coordinator => "coordinator",
            Self::Pull => "pull",
            Self::Delay => "delay",
            Self::LongestPath => "longest path",
        })
    }
}

impl Simulation<'_> {
    /// Runs a contender at each of its settings, and keeps the one with the best mean end.
    ///
    /// # Errors
    /// A setting of the simulation is out of range.
    pub fn contend(&self, contender: Contender) -> Result<Summary, Error> {
        match contender {
            Contender::Coordinator => self.coordinate(false),
            rival => Ok(self.best_rule(rival)?.1),
        }
    }

    /// The same, where it may start a second attempt at a task and stop the loser.
    ///
    /// A rival does so once no task waits, when the first has run 1.5, 2 or 3 times the median: of the
    /// finished tasks' times, or of their ratios to their estimates.
    ///
    /// # Errors
    /// A setting of the simulation is out of range.
    pub fn contend_with_backups(&self, contender: Contender) -> Result<Summary, Error> {
        if !contender.is_rival() {
            return self.coordinate(true);
        }
        let plain = self.best_rule(contender)?;
        let rule = plain.0.rule;
        let backups = MULTIPLES.into_iter().flat_map(|multiple| {
            [false, true].map(|by_estimate| Some(Backups { multiple, by_estimate }))
        });
        let backed = self.best(backups.map(|backups| Settings { rule, backups }))?;
        Ok(sooner(plain, backed).1)
    }

    fn coordinate(&self, backups: bool) -> Result<Summary, Error> {
        let job = || Job::new().backups(backups).max_attempts(u32::MAX);
        self.run(|scenario| scenario.coordinator(scenario.rates(), job()))
    }

    fn best_rule(&self, contender: Contender) -> Result<(Settings, Summary), Error> {
        let plain = |rule| Settings { rule, backups: None };
        if contender == Contender::LongestPath {
            return self.best(WINDOWS.map(|window| plain(Rule::LongestPath { window })));
        }
        let pull = |order, delay| plain(Rule::Pull { order, delay });
        let pulled =
            self.best([Order::LongestFirst, Order::AsListed].map(|order| pull(order, None)))?;
        let (Contender::Delay, Rule::Pull { order, .. }) = (contender, pulled.0.rule) else {
            return Ok(pulled);
        };
        self.best(WAITS.into_iter().flat_map(|wait| {
            [Timer::Job, Timer::Host, Timer::Slot]
                .map(|timer| pull(order, Some(Delay { wait, timer })))
        }))
    }

    fn best(&self, all: impl IntoIterator<Item = Settings>) -> Result<(Settings, Summary), Error> {
        let runs = all.into_iter().map(|settings| {
            let summary = self.run(|scenario| Ok(Rival::new(scenario, settings)))?;
            Ok((settings, Summary { setting: Some(settings.to_string()), ..summary }))
        });
        runs.reduce(|best, run| Ok(sooner(best?, run?))).expect("every contender has a setting")
    }
}

fn sooner(first: (Settings, Summary), second: (Settings, Summary)) -> (Settings, Summary) {
    if second.1.mean_end() < first.1.mean_end() { second } else { first }
}

//! What the coordinator is told.

use clap::ValueEnum;
use locsched::Error;
use locsched::dispatch::Job;
use locsched::simulate::Summary;
use locsched::simulate::cluster::{Scenario, Simulation};
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Knowledge {
    /// The true rates
    Rates,
    /// No rates
    NoRates,
    /// Three times the true rates
    High,
    /// A third of the true rates
    Low,
    /// No rates, and no task's time
    BytesOnly,
}

impl Knowledge {
    pub fn run(self, simulation: &Simulation, backups: bool) -> Result<Summary, Error> {
        let factor = match self {
            Self::Rates => Some(1.0),
            Self::High => Some(3.0),
            Self::Low => Some(1.0 / 3.0),
            Self::NoRates | Self::BytesOnly => None,
        };
        simulation.run(|scenario| {
            let mut rates = scenario.rates();
            for rate in [&mut rates.disk, &mut rates.port, &mut rates.link] {
                *rate = rate.zip(factor).map(|(rate, factor)| rate * factor);
            }
            let job = Job::new().backups(backups).max_attempts(u32::MAX);
            match self {
                Self::BytesOnly => without_estimates(scenario)?.coordinator(rates, job),
                _ => scenario.coordinator(rates, job),
            }
        })
    }
}

fn without_estimates(scenario: &Scenario) -> Result<Scenario, Error> {
    let mut copy = Scenario::new(scenario.rates())?;
    scenario.slots().iter().try_for_each(|&slots| copy.add_host(slots).map(drop))?;
    for mut task in scenario.tasks().iter().cloned() {
        task.estimate = Duration::ZERO;
        copy.add_task(task)?;
    }
    Ok(copy)
}

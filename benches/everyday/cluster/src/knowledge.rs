//! What the coordinator is told.

use clap::ValueEnum;
use locsched::Error;
use locsched::simulate::Summary;
use locsched::simulate::cluster::{Contender, Simulation};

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
    pub fn run(self, simulation: &Simulation, _backups: bool) -> Result<Summary, Error> {
        simulation.contend(Contender::LongestPath)
    }
}

//! The `locsched` command: a thin shell over the library. `docs/cli.md` is its manual.

mod chart;
mod check;
mod failure;
mod generate;
mod input;
mod output;
mod planner;
mod report;
mod shard;
mod simulate;
mod solve;
mod terminal;

use clap::{Args, Parser};
use failure::Failure;
use std::process::ExitCode;

/// Assigns tasks to unequal servers, minding where their data lies, so that the last server
/// finishes soonest.
#[derive(Parser)]
#[command(name = "locsched", version, after_help = EXIT_STATUS)]
enum Command {
    /// Make a plan, and say how good it is and what limits it
    Solve(solve::Solve),
    /// Run the job with wrong estimates, under the dispatcher, a fixed plan and their rivals
    Simulate(simulate::Simulate),
    /// Split a test suite over machines, and print one shard
    Shard(shard::Shard),
    /// Rescore a plan, and verify its certificate if it has one
    Check(check::Check),
    /// Print any readable file as instance JSON
    Convert(Convert),
    /// Print a random instance as JSON
    Generate(generate::Generate),
}

const EXIT_STATUS: &str =
    "Exit status: 0 done; 1 no plan exists, or the checked plan is wrong; 2 bad input or usage.";

#[derive(Args)]
struct Convert {
    #[command(flatten)]
    output: output::Output,
    #[command(flatten)]
    input: input::Input,
    #[command(flatten)]
    more: input::MoreReports,
}

impl Convert {
    fn run(&self) -> Result<(), Failure> {
        self.input.refuse_overlaps(None, self.more.paths(), &[self.output.file()])?;
        let problem = self.input.read_with(&self.more)?;
        self.output.write(|out| problem.write_json(out))
    }
}

/// Passes an optional flag on to one of the library's builders, which keep the defaults.
trait Builder: Sized {
    fn with<T>(self, flag: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match flag {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<B> Builder for B {}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Solve(solve) => solve.run(),
        Command::Simulate(simulate) => simulate.run(),
        Command::Shard(shard) => shard.run(),
        Command::Check(check) => check.run(),
        Command::Convert(convert) => convert.run(),
        Command::Generate(generate) => generate.run(),
    };
    result.map_or_else(Failure::announce, |()| ExitCode::SUCCESS)
}

//! `locsched check`.

use crate::input::{self, Input};
use crate::{Failure, output, report};
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    input: Input,

    /// A plan as `solve --json` writes it; - for standard input
    #[arg(help_heading = None)]
    plan: PathBuf,
}

impl Check {
    pub fn run(&self) -> Result<(), Failure> {
        self.input.refuse_overlaps(Some(&self.plan), None, &[])?;
        let problem = self.input.read()?;
        let checked = input::read_plan(&self.plan)?.check(&problem).map_err(|wrong| {
            Failure::Verdict(format!("{}: {wrong}", input::name_of(&self.plan)))
        })?;
        output::to_stdout(|out| report::write_check(out, &problem, &checked))
    }
}

//! The table of shapes. The rival is the best of pull and delay scheduling over a shape's draws.

use crate::noise::{Noise, Times};
use crate::race::{Race, Rules, print_row};
use crate::shapes::Shape;
use crate::spelling;
use anyhow::Result;
use clap::Args;
use locsched::simulate::cluster::{Contender, Simulation};
use std::collections::BTreeSet;
use std::path::PathBuf;

#[derive(Args)]
pub struct Options {
    #[command(flatten)]
    rules: Rules,

    /// How the estimates are wrong; each is a table
    #[arg(long, value_delimiter = ',', default_value = "log-normal")]
    noise: Vec<Noise>,

    /// The folder that holds hadoop/19-jobs.trace.json.gz
    #[arg(long)]
    data: Option<PathBuf>,
}

impl Options {
    pub fn run(&self) -> Result<()> {
        let (rules, mut referee) = (&self.rules, self.rules.referee()?);
        for &noise in &self.noise {
            println!("\nNoise: {}", spelling(noise));
            rules.print_header();
            let times = Times::new(noise, self.data.as_deref())?;
            let mut races = Vec::new();
            for shape in
                Shape::all(rules.set).into_iter().filter(|shape| rules.includes(&shape.name()))
            {
                let scenarios = rules.seeds().map(|seed| shape.scenario(&times, seed));
                let scenarios = scenarios.collect::<Result<Vec<_>>>()?;
                let simulation = Simulation::of_each(&scenarios)
                    .server_error(times.server_error())
                    .stragglers(shape.stragglers)
                    .failures(shape.failures)
                    .seed(rules.seeds().start);
                let key = format!("{shape:?} {noise:?} {:?}", rules.seeds());
                let rivals = [Contender::Pull, Contender::Delay];
                let race = referee.race(key, &simulation, &rivals, shape.stragglers > 0.0)?;
                if !rules.brief {
                    print_row(&shape.name(), [&race]);
                }
                races.push((shape, race));
            }
            print_summaries(&races);
        }
        Ok(())
    }
}

fn print_summaries(races: &[(Shape, Race)]) {
    let print = |name: &str, includes: &dyn Fn(&Shape) -> bool| {
        let included = races.iter().filter(|(shape, _)| includes(shape));
        print_row(&format!("**{name}**"), included.map(|(_, race)| race));
    };
    for kind in races.iter().map(|(shape, _)| shape.kind).collect::<BTreeSet<_>>() {
        print(kind, &|shape| shape.kind == kind);
    }
    print("something short", &Shape::is_short);
    print("all", &|_| true);
}

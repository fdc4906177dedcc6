//! Percent above hindsight, for each shape.

use crate::{Shapes, instance, mean};
use anyhow::Result;
use clap::{Args, ValueEnum};
use locsched::simulate::{Contender, Incident, Simulation};
use locsched_everyday::shapes::Shape;

#[derive(Args)]
pub struct Options {
    #[arg(long, value_delimiter = ',', default_value = "400x16,2000x48")]
    sizes: Vec<String>,

    #[arg(long, value_delimiter = ',', default_value = "rough,exact,shuffled,slow,lost")]
    cases: Vec<Case>,

    #[command(flatten)]
    shapes: Shapes,

    /// Instances of each shape and size
    #[arg(long, default_value_t = 3)]
    instances: u64,

    /// Draws of the true times for each instance
    #[arg(long, default_value_t = 4)]
    draws: usize,

    /// The seed of the first instance
    #[arg(long, default_value_t = 100)]
    seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Case {
    /// Tasks 30% and servers 15% off
    Rough,
    /// No error, so that hindsight is the fixed plan
    Exact,
    /// Rough, and the estimates say nothing
    Shuffled,
    /// Rough, and one server is five times slower from halfway
    Slow,
    /// Rough, and one server is lost halfway
    Lost,
}

/// For each of `Contender::ALL`, percent above hindsight; infinite if it does not finish.
struct Race(Vec<f64>);

impl Race {
    fn of(&self, wanted: Contender) -> f64 {
        let mut figures = Contender::ALL.iter().zip(&self.0);
        figures.find(|(each, _)| **each == wanted).map_or(f64::INFINITY, |(_, &figure)| figure)
    }

    fn best_rival(&self) -> f64 {
        let rivals = Contender::ALL.iter().filter(|contender| contender.is_rival());
        rivals.map(|&rival| self.of(rival)).fold(f64::INFINITY, f64::min)
    }
}

impl Options {
    pub fn run(&self) -> Result<()> {
        let names: String = Contender::ALL.iter().map(|name| format!(" {name} |")).collect();
        for &case in &self.cases {
            println!("\n{case:?}\n\n| shape | size |{names} best rival |");
            println!("|---|--:|{}", "--:|".repeat(Contender::ALL.len() + 1));
            // Limits that leave 5% of the places free cannot make up for a lost server.
            let can_end = |shape: &&Shape| (case, **shape) != (Case::Lost, Shape::Limited);
            let mut all = Vec::new();
            for size in &self.sizes {
                for &shape in self.shapes.list().iter().filter(can_end) {
                    let seeds = self.seed..self.seed + self.instances;
                    let races = seeds.map(|seed| self.race(case, shape, size, seed));
                    let races = races.collect::<Result<Vec<_>>>()?;
                    print_row(&format!("{shape:?}").to_lowercase(), size, &races);
                    all.extend(races);
                }
            }
            print_row("mean", "", &all);
        }
        Ok(())
    }

    fn race(&self, case: Case, shape: Shape, size: &str, seed: u64) -> Result<Race> {
        let instance = instance(shape, size, seed)?;
        let rough = Simulation::new(&instance).draws(self.draws).seed(seed);
        let simulation = match case {
            Case::Rough => rough,
            Case::Exact => rough.task_error(0.0).server_error(0.0).draws(1),
            Case::Shuffled => rough.shuffled(true),
            Case::Slow => rough.incident(Incident::SlowServer),
            Case::Lost => rough.incident(Incident::LostServer),
        };
        let hindsight = simulation.hindsight()?;
        let above = |&contender: &Contender| {
            simulation.contend(contender).map_or(f64::INFINITY, |run| 100.0 * run.above(&hindsight))
        };
        Ok(Race(Contender::ALL.iter().map(above).collect()))
    }
}

/// The best rival is chosen for each instance.
fn print_row(shape: &str, size: &str, races: &[Race]) {
    let each = Contender::ALL.iter().map(|&each| mean(races.iter().map(|race| race.of(each))));
    let figures = each.chain([mean(races.iter().map(Race::best_rival))]);
    let cells: String = figures.map(|figure| format!(" {figure:.1} |")).collect();
    println!("| {shape} | {size} |{cells}");
}

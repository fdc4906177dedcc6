//! Measures the dispatcher against its rivals under wrong estimates, and what its calls cost.
//! `docs/dispatch.md` explains the tables.

mod cost;
mod quality;

use anyhow::{Context, Result};
use clap::{Args, Parser};
use locsched::Instance;
use locsched::format::Reader;
use locsched_everyday::shapes::Shape;

#[derive(Parser)]
enum Command {
    /// How far above hindsight each policy ends
    Quality(quality::Options),
    /// The time of the dispatcher's calls
    Cost(cost::Options),
}

#[derive(Args)]
struct Shapes {
    /// [default: those of the published table]
    #[arg(long, value_delimiter = ',')]
    shapes: Vec<Shape>,
}

impl Shapes {
    fn list(&self) -> &[Shape] {
        if self.shapes.is_empty() { &Shape::TABLE } else { &self.shapes }
    }
}

/// `size` is TASKSxSERVERS or TASKSxHOSTSxSLOTS.
fn instance(shape: Shape, size: &str, seed: u64) -> Result<Instance> {
    let numbers = size.split('x').map(str::parse).collect::<Result<Vec<usize>, _>>()?;
    let ([tasks, servers], slots) =
        numbers.split_first_chunk().context("write a size as 400x16")?;
    let mut json = shape.json(*tasks, *servers, seed);
    if let (Some(&slots), Some(servers)) = (slots.first(), json["servers"].as_array_mut()) {
        servers.iter_mut().for_each(|server| server["slots"] = slots.into());
    }
    Ok(Reader::new().read("shape", json.to_string().as_bytes())?.instance().clone())
}

fn mean(figures: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = figures.len() as f64;
    figures.sum::<f64>() / count
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Quality(options) => options.run(),
        Command::Cost(options) => options.run(),
    }
}

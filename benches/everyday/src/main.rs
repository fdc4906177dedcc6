//! Races `Auto` against the schedulers' own heuristics and against the first release, on one
//! thread. `docs/benchmarks.md` explains the table.

mod race;
mod table;

use anyhow::{Context, Result};
use clap::Parser;
use locsched_everyday::shapes::Shape;
use race::{Contender, Memory, Race};
use std::path::PathBuf;

#[derive(Parser)]
struct Options {
    /// Race on the instance files of these folders, and not on the shapes
    folders: Vec<PathBuf>,

    /// TASKSxSERVERS, or TASKSxHOSTSxSLOTS, for which the yardstick gets a server for each slot
    #[arg(long, value_delimiter = ',', default_value = "100x16,400x16,2000x48,20000x200")]
    sizes: Vec<String>,

    /// [default: those of the published table]
    #[arg(long, value_delimiter = ',')]
    shapes: Vec<Shape>,

    /// Instances of each shape and size
    #[arg(long, default_value_t = 2)]
    draws: u64,

    /// The seed of the first draw
    #[arg(long, default_value_t = 1)]
    seed: u64,

    #[arg(long, value_delimiter = ',')]
    #[arg(default_value = "greedy,local-first,bounded-load,shed,quick,normal")]
    contenders: Vec<Contender>,

    /// Print a line for each instance too
    #[arg(long)]
    each: bool,

    /// Keep the yardstick's slow runs in this file while you tune. Its times then come from
    /// another run, scaled by its greedy's
    #[arg(long)]
    remember: Option<PathBuf>,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let mut memory = Memory::open(options.remember.clone())?;
    let mut group = |title: &str, cases: &mut dyn Iterator<Item = Result<race::Case>>| {
        let mut races = Vec::new();
        for case in cases {
            let race = Race::run(&case?, &options.contenders, &mut memory)?;
            if options.each {
                table::print_line(&race);
            }
            races.push(race);
        }
        table::print_summary(title, &races);
        anyhow::Ok(())
    };

    table::print_header();
    for folder in &options.folders {
        let mut files: Vec<_> = folder.read_dir()?.flatten().map(|entry| entry.path()).collect();
        files.retain(|file| !file.ends_with("best-known.csv") && !file.ends_with("LICENSE.txt"));
        files.sort();
        let title = folder.file_name().unwrap_or_default().to_string_lossy();
        group(&title, &mut files.iter().map(|file| race::Case::read(file)))?;
    }
    let shapes = if options.shapes.is_empty() { &Shape::TABLE[..] } else { &options.shapes };
    for size in options.sizes.iter().filter(|_| options.folders.is_empty()) {
        let numbers = size.split('x').map(str::parse).collect::<Result<Vec<usize>, _>>();
        let numbers = numbers.ok().filter(|numbers| (2..=3).contains(&numbers.len()));
        let numbers = numbers.context("write a size as in 2000x48")?;
        let (tasks, servers, slots) = (numbers[0], numbers[1], *numbers.get(2).unwrap_or(&1));
        let seeds = options.seed..options.seed + options.draws;
        let mut cases = shapes.iter().flat_map(|&shape| {
            seeds.clone().map(move |seed| {
                let name = format!("{shape:?} {size} #{seed}");
                Ok(race::Case::with_slots(name, shape.json(tasks, servers, seed), slots))
            })
        });
        group(size, &mut cases)?;
    }
    Ok(())
}

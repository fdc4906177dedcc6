//! Guards the quality of plans and bounds, and the work that they take, without a clock.
//!
//! `scoreboard.csv` has what each set of instances came to, seed by seed. After a change that is
//! meant to trade one for another, rewrite it, so that the trade shows in the commit:
//!
//! ```sh
//! REWRITE_SCOREBOARD=1 cargo test --test auto scoreboard
//! ```

use crate::mixtures::Mixtures;
use locsched::generate::{Cluster, Grouped, PaperClass, Topology};
use locsched::{Auto, Effort, Instance, Strategy};
use serde::{Deserialize, Serialize};
use std::sync::mpsc;

const FILE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/auto/scoreboard.csv");

/// A name, the number of seeds, and the instance of a seed.
type Set = (&'static str, u64, fn(u64) -> Instance);

const SETS: &[Set] = &[
    ("paper-equal", 6, |seed| paper(PaperClass::equal(100, 20), seed)),
    ("paper-unrelated", 6, |seed| paper(PaperClass::unrelated(100, 20), seed)),
    ("hotspot", 4, |seed| cluster(Cluster::hotspot(1000, 24), seed)),
    ("grown", 4, |seed| cluster(Cluster::grown(1000, 24), seed)),
    ("mixed", 4, |seed| cluster(Cluster::mixed(1000, 24), seed)),
    ("racks-and-slots", 4, |seed| {
        let topology = Topology::new().slots(4).racks(3).rack_transfer(0.25).inputs(1);
        cluster(Cluster::mixed(600, 12).topology(topology), seed)
    }),
    ("few-tasks-a-slot", 6, |seed| {
        Cluster::mixed(120, 40).per_remote_task(30.0).instance(seed).unwrap()
    }),
    ("mixtures-few", 16, |seed| Mixtures { tasks: 40..=200, tasks_a_slot: 1..=6 }.draw(seed).0),
    ("mixtures-many", 16, |seed| {
        Mixtures { tasks: 200..=800, tasks_a_slot: 6..=100 }.draw(100 + seed).0
    }),
    ("suite", 4, |seed| Grouped::suite(300, 10).instance(seed).unwrap()),
    ("shards", 4, |seed| Grouped::shards(240, 24).instance(seed).unwrap()),
    ("services", 4, |seed| Grouped::services(120, 8).instance(seed).unwrap()),
    ("mixtures-with-rules", 6, |seed| {
        Mixtures { tasks: 40..=200, tasks_a_slot: 3..=30 }.draw_with_rules(200 + seed).0
    }),
];

fn paper(class: PaperClass, seed: u64) -> Instance {
    class.per_remote_task([0.1, 1.0, 3.0][seed as usize % 3]).instance(seed).unwrap()
}

fn cluster(shape: Cluster, seed: u64) -> Instance {
    shape.per_remote_task(1.0).instance(seed).unwrap()
}

#[derive(Debug, Serialize, Deserialize)]
struct Line {
    set: String,
    effort: String,
    seed: u64,
    makespan: u64,
    bound: u64,
    work: u64,
}

fn play(&(set, seeds, instance): &Set, effort: Effort) -> Vec<Line> {
    let line = |seed| {
        let (sender, reports) = mpsc::channel();
        let auto = Auto::new().effort(effort).on_progress(move |p| sender.send(p.work).unwrap());
        let plan = auto.solve(&instance(seed)).unwrap();
        let (makespan, bound, work) = (plan.makespan(), plan.lower_bound(), reports.try_iter());
        let (set, effort) = (set.to_owned(), format!("{effort:?}"));
        Line { set, effort, seed, makespan, bound, work: work.last().unwrap() }
    };
    (0..seeds).map(line).collect()
}

/// What got worse. Any change to a search moves each seed up or down by chance, so a set's mean
/// loss counts only beyond twice its standard error. One seed alone may not lose much either.
fn losses(old: &[&Line], new: &[Line]) -> Vec<String> {
    // Each with the loss that the mean may always have, and the most for one seed, as logarithms.
    type Measure = (&'static str, fn(&Line) -> f64, f64, f64);
    let measures: [Measure; 3] = [
        ("makespan", |line| (line.makespan as f64).ln(), 0.0005, 0.1),
        ("bound", |line| -(line.bound as f64).ln(), 0.0005, 0.05),
        ("work", |line| (line.work as f64 + 1e3).ln(), 0.1, f64::MAX),
    ];
    let lost = |(name, measure, free, most): Measure| {
        let losses: Vec<_> = old.iter().zip(new).map(|(a, b)| measure(b) - measure(a)).collect();
        let count = losses.len() as f64;
        let mean = losses.iter().sum::<f64>() / count;
        let variance = losses.iter().map(|loss| (loss - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let is_worse = mean > free + 2.0 * (variance / count).sqrt();
        (is_worse || losses.iter().any(|&loss| loss > most)).then(|| {
            format!("{} at {}: the {name} is worse by {losses:.4?}", new[0].set, new[0].effort)
        })
    };
    measures.into_iter().filter_map(lost).collect()
}

#[test]
fn no_set_is_worse_than_on_the_scoreboard() {
    let efforts = |set| [Effort::Quick, Effort::Normal].map(|effort| play(set, effort));
    let played: Vec<Vec<Line>> = SETS.iter().flat_map(efforts).collect();
    if std::env::var_os("REWRITE_SCOREBOARD").is_some() {
        let mut file = csv::Writer::from_path(FILE).unwrap();
        played.iter().flatten().for_each(|line| file.serialize(line).unwrap());
    }
    let board: Vec<Line> =
        csv::Reader::from_path(FILE).unwrap().deserialize().map(Result::unwrap).collect();
    let mut worse = Vec::new();
    for new in &played {
        let is_same = |line: &&Line| (&line.set, &line.effort) == (&new[0].set, &new[0].effort);
        let old: Vec<_> = board.iter().filter(is_same).collect();
        assert_eq!(old.len(), new.len(), "the scoreboard lacks seeds of {}", new[0].set);
        worse.extend(losses(&old, new));
    }
    assert!(worse.is_empty(), "{}", worse.join("\n"));
}

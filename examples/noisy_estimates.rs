//! Measures how much of `Auto`'s gain over `Greedy` survives when the estimates are wrong.
//!
//! Both plan from the estimates, and both plans are then scored on the true durations.
//!
//!     cargo run --release --example noisy_estimates

use locsched::generate::Cluster;
use locsched::{Auto, Error, Greedy, Instance, Penalty, Plan, Preference, Server, Strategy, Task};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

type Shape = fn(usize, usize) -> Cluster;

const SHAPES: [(&str, Shape); 3] =
    [("hotspot", Cluster::hotspot), ("grown", Cluster::grown), ("mixed", Cluster::mixed)];
/// Tasks, servers, and what `Auto` is to prefer.
const ROWS: [(usize, usize, Option<Preference>); 4] =
    [(200, 40, None), (200, 40, Some(Preference::Even)), (1_000, 50, None), (10_000, 100, None)];
const SEEDS: u64 = 5;
const DRAWS: u64 = 20;

/// The mean relative error of each task's duration, and of each server's speed.
#[derive(Clone, Copy)]
struct Noise {
    task: f64,
    server: f64,
}

const NOISES: [Noise; 6] = [
    Noise { task: 0.0, server: 0.0 },
    Noise { task: 0.1, server: 0.0 },
    Noise { task: 0.3, server: 0.0 },
    Noise { task: 0.0, server: 0.1 },
    Noise { task: 0.0, server: 0.3 },
    Noise { task: 0.3, server: 0.15 },
];

fn main() -> Result<(), Error> {
    println!("How far Auto's true makespan lies below Greedy's.\n");
    println!(
        "| shape | tasks x servers | exact | tasks 10% | tasks 30% | servers 10% | servers 30% | both |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (name, shape) in SHAPES {
        for (tasks, servers, preference) in ROWS {
            let note = preference.map_or_else(String::new, |wish| format!(", `{wish:?}`"));
            print!("| {name} | {tasks} x {servers}{note} |");
            for gain in mean_gains(&shape(tasks, servers), &Auto::new().prefer(preference))? {
                print!(" {:.1}% |", 100.0 * gain);
            }
            println!();
        }
    }
    Ok(())
}

/// For each noise, the mean of 1 - Auto's true makespan / Greedy's.
fn mean_gains(cluster: &Cluster, auto: &Auto) -> Result<[f64; NOISES.len()], Error> {
    let mut gains = [0.0; NOISES.len()];
    for seed in 0..SEEDS {
        let estimates = cluster.instance(seed)?;
        let (auto, greedy) = (auto.solve(&estimates)?, Greedy::new().solve(&estimates)?);
        for (noise, gain) in NOISES.into_iter().zip(&mut gains) {
            for draw in 0..DRAWS {
                let truth = perturb(&estimates, noise, seed * DRAWS + draw)?;
                let makespan = |plan: &Plan| truth.score(plan.assignment()).map(|s| s.makespan());
                let ratio = makespan(&auto)? as f64 / makespan(&greedy)? as f64;
                *gain += (1.0 - ratio) / (SEEDS * DRAWS) as f64;
            }
        }
    }
    Ok(gains)
}

/// The same cluster with its true times. A task's transfer time errs with its duration, since
/// both follow from its size. Initial loads and the penalty stay as estimated.
fn perturb(estimates: &Instance, noise: Noise, draw: u64) -> Result<Instance, Error> {
    let mut truth = Instance::builder();
    let mut servers = Vec::new();
    for server in estimates.servers() {
        let error = factor(noise.server, ("server", server.id().index(), draw));
        servers.push(truth.add_server(Server::from(server).slowdown(server.slowdown() * error)));
    }
    for task in estimates.tasks() {
        let error = factor(noise.task, ("task", task.id().index(), draw));
        let scale = |ticks: u64| (ticks as f64 * error).round() as u64;
        let duration = task.duration().expect("a generated cluster has one duration a task");
        let replicas = task.replicas().into_iter().flatten().map(|id| servers[id.index()]);
        let task = Task::new(scale(duration)).transfer(scale(task.transfer()));
        truth.add_task(task.replicas(replicas));
    }
    let delays = (1..=estimates.task_count()).map(|remote_count| estimates.delay(remote_count));
    truth.penalty(Penalty::table(delays)).build()
}

/// Uniform between 1 - 2 × `mean_error` and 1 + 2 × `mean_error`, and fixed by the key.
fn factor(mean_error: f64, key: (&str, usize, u64)) -> f64 {
    let bits = BuildHasherDefault::<DefaultHasher>::default().hash_one(key);
    1.0 + 2.0 * mean_error * (2.0 * bits as f64 / u64::MAX as f64 - 1.0)
}

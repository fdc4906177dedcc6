//! An endless stream of tasks, under the coordinator and under a plain queue.

mod load;
mod run;
mod schedulers;

use anyhow::{Context, Result};
use clap::Args;
use load::{Arrivals, Load, Sizes};
use run::{Outcome, Stream};
use schedulers::{Coordinated, PlainQueue};

#[derive(Args)]
pub struct Options {
    /// How many tasks each run lasts [default: 50,000 for waits, 100,000 for cost, ten million for memory]
    #[arg(long, value_parser = clap::value_parser!(u64).range(100..))]
    tasks: Option<u64>,

    #[arg(long, default_value_t = 100)]
    seed: u64,
}

const USUAL: Load = Load {
    servers: 16,
    jobs: 1,
    sizes: Sizes::LogNormal(0.5),
    skew: 0.8,
    inputs: 0,
    arrivals: Arrivals::KeepPending(236),
};

impl Options {
    fn both(&self, load: Load, tasks: u64) -> Result<[Outcome; 2]> {
        let tasks = self.tasks.unwrap_or(tasks);
        Ok([
            Stream::new(load, Coordinated::new(load)?, self.seed)?.run(tasks)?,
            Stream::new(load, PlainQueue::new(load), self.seed)?.run(tasks)?,
        ])
    }

    /// A load of 90% is that share of what the plain queue gets through when it always has work.
    pub fn waits(&self) -> Result<()> {
        println!(
            "| tasks | load | worst wait, s | the queue's | ratio | mean wait, s | the queue's | throughput over the queue's |"
        );
        println!("|---|---|--:|--:|--:|--:|--:|--:|");
        let mixes = [
            ("alike, copies even", Load { skew: 0.0, ..USUAL }),
            ("alike, copies skewed", Load { skew: 1.2, ..USUAL }),
            ("widely spread", Load { sizes: Sizes::LogNormal(1.5), ..USUAL }),
            ("short among long", Load { sizes: Sizes::ShortAmongLong, ..USUAL }),
            ("in ten jobs", Load { jobs: 10, ..USUAL }),
        ];
        for (name, load) in mixes {
            let full = self.both(load, 50_000)?;
            let arrivals = Arrivals::PerSecond(0.9 * full[1].throughput);
            for (level, [own, queue]) in
                [("90%", self.both(Load { arrivals, ..load }, 50_000)?), ("full", full)]
            {
                println!(
                    "| {name} | {level} | {:.1} | {:.1} | {:.1} | {:.2} | {:.2} | {:.3} |",
                    own.worst_wait,
                    queue.worst_wait,
                    own.worst_wait / queue.worst_wait,
                    own.mean_wait,
                    queue.mean_wait,
                    own.throughput / queue.throughput,
                );
            }
        }
        Ok(())
    }

    /// The times include the benchmark's own loop, which is most of the plain queue's.
    pub fn cost(&self) -> Result<()> {
        println!("| case | µs a task | over the first case | the queue's µs | over the queue |");
        println!("|---|--:|--:|--:|--:|");
        let cases = [
            ("16 servers, 1 job, 236 pending", USUAL),
            ("1,600 servers", Load { servers: 1_600, ..USUAL }),
            ("100 jobs", Load { jobs: 100, ..USUAL }),
            ("23,600 pending", Load { arrivals: Arrivals::KeepPending(23_600), ..USUAL }),
            ("1 input in bytes", Load { inputs: 1, ..USUAL }),
            ("8 inputs in bytes", Load { inputs: 8, ..USUAL }),
        ];
        let mut first = None;
        for (name, load) in cases {
            let [own, queue] = self.both(load, 100_000)?.map(|outcome| outcome.micros_a_task);
            let first = *first.get_or_insert(own);
            println!(
                "| {name} | {own:.1} | {:.1} | {queue:.1} | {:.0} |",
                own / first,
                own / queue
            );
        }
        Ok(())
    }

    /// With 300 tasks pending or running at any time.
    pub fn memory(&self) -> Result<()> {
        println!("| tasks so far | the process's peak memory | µs a task |\n|--:|--:|--:|");
        let mut stream = Stream::new(USUAL, Coordinated::new(USUAL)?, self.seed)?;
        let mut done = 0;
        for total in [100, 10, 1].map(|part| self.tasks.unwrap_or(10_000_000) / part) {
            let micros = stream.run(total - done)?.micros_a_task;
            done = total;
            let status =
                std::fs::read_to_string("/proc/self/status").context("this needs Linux")?;
            let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
            println!("| {total} | {} | {micros:.1} |", peak.context("no peak is reported")?.trim());
        }
        Ok(())
    }
}

//! Runs the queries under each policy, checks the answers, and prints what they cost.

use anyhow::{Result, ensure};
use locsched_datafusion::adapter::{Planner, Rates};
use locsched_datafusion::cluster::{Cluster, Reads};
use locsched_datafusion::dataset::{Dataset, Layout};
use locsched_datafusion::policies::{AlwaysLocal, PathHash, Recorder};
use locsched_datafusion::session::{QUERIES, Session};
use std::sync::Arc;
use std::time::{Duration, Instant};

const FILES: usize = 100;
const ROWS: usize = 800_000;
const ROUNDS: usize = 5;

pub struct Comparison {
    dataset: Dataset,
    /// Single-node DataFusion's answer to each query.
    answers: Vec<String>,
    rates: Rates,
}

/// What one query cost, as the mean over the queries.
struct Cost {
    busiest_bytes: u64,
    remote_bytes: u64,
    planning: Duration,
    wall: Duration,
}

impl Comparison {
    /// Writes the files and times a scan of them. The link's rate is set from that, so that the
    /// comparison means the same on any machine and in any build.
    pub async fn prepare(link_factor: f64) -> Result<Self> {
        let dataset = Dataset::write(FILES, ROWS)?;
        let session = Session::single_node(&dataset).await?;
        let (mut answers, mut fastest) = (Vec::new(), Duration::MAX);
        for _ in 0..3 {
            let start = Instant::now();
            answers.clear();
            for sql in QUERIES {
                answers.push(session.query(sql).await?);
            }
            fastest = fastest.min(start.elapsed() / QUERIES.len() as u32);
        }

        let bytes = dataset.sizes().values().sum::<u64>() as f64;
        let scan = bytes / fastest.as_secs_f64();
        let rates = Rates { scan, link: scan * link_factor };
        println!(
            "{FILES} files, {:.1} MB. One thread scans {:.1} MB/s; the link carries {:.1} MB/s.",
            bytes / 1e6,
            rates.scan / 1e6,
            rates.link / 1e6,
        );
        println!("Figures are for one query: the median of {ROUNDS} rounds.");
        Ok(Self { dataset, answers, rates })
    }

    pub async fn compare_policies(&self, layout: Layout) -> Result<()> {
        let mut cluster = self.start(layout).await?;
        // The workers' first query also pays for loading the program.
        self.measure(&mut cluster, None).await?;

        // The policies take turns, so that a slow spell of the machine falls on all of them.
        let mut costs: [Vec<Cost>; 4] = Default::default();
        for _ in 0..ROUNDS {
            for ((_, policy), costs) in self.policies().into_iter().zip(&mut costs) {
                costs.push(self.measure(&mut cluster, policy).await?);
            }
        }

        println!("\n{layout:?} layout\n");
        println!("| policy         | busiest, MB | remote, MB | planning, ms | wall, s (range)  |");
        println!("|----------------|------------:|-----------:|-------------:|-----------------:|");
        for ((name, _), costs) in self.policies().into_iter().zip(costs) {
            print_row(name, &costs);
        }
        Ok(())
    }

    /// Shows how many files change workers when one of the four is killed.
    pub async fn lose_a_worker(&self) -> Result<()> {
        let mut cluster = self.start(Layout::Uneven).await?;
        let planner = Recorder::new(Planner::new(self.rates));
        let lost = cluster.workers().remove(2);
        self.measure(&mut cluster, Some(planner.clone())).await?;
        let before = planner.take().swap_remove(0);
        cluster.remove(&lost);
        self.measure(&mut cluster, Some(planner.clone())).await?;
        let after = planner.take().swap_remove(0);

        let stranded = before.placement.values().filter(|&worker| *worker == lost).count();
        let moved = before.placement.iter().zip(&after.placement).filter(|(old, new)| old != new);
        println!(
            "\nlocsched planned in {:.1?}. After the loss of a worker with {stranded} files, \
             it re-planned in {:.1?} and moved {}.",
            before.time,
            after.time,
            moved.count(),
        );
        Ok(())
    }

    /// New ones each time, so that locsched starts each round without a previous plan.
    fn policies(&self) -> [(&'static str, Option<Arc<Recorder>>); 4] {
        [
            ("engine default", None),
            ("path hashing", Some(Recorder::new(PathHash))),
            ("always local", Some(Recorder::new(AlwaysLocal))),
            ("locsched", Some(Recorder::new(Planner::new(self.rates)))),
        ]
    }

    async fn start(&self, layout: Layout) -> Result<Cluster> {
        Cluster::start(&std::env::current_exe()?, &self.dataset, layout, self.rates.link).await
    }

    async fn measure(&self, cluster: &mut Cluster, policy: Option<Arc<Recorder>>) -> Result<Cost> {
        let session = Session::distributed(&self.dataset, cluster, policy.map(|p| p as _)).await?;
        let (mut planning, mut wall) = (Duration::ZERO, Duration::ZERO);
        let (mut busiest_bytes, mut remote_bytes) = (0, 0);
        for (sql, expected) in QUERIES.into_iter().zip(&self.answers) {
            let start = Instant::now();
            let plan = session.plan(sql).await?;
            planning += start.elapsed();
            let answer = session.execute(plan).await?;
            wall += start.elapsed();
            ensure!(answer == *expected, "{sql} gave\n{answer}\nbut one node gives\n{expected}");

            let reads = cluster.take_reads()?;
            busiest_bytes += reads.values().map(Reads::bytes).max().unwrap_or(0);
            remote_bytes += reads.values().map(Reads::remote_bytes).sum::<u64>();
        }
        let queries = QUERIES.len() as u32;
        Ok(Cost {
            busiest_bytes: busiest_bytes / u64::from(queries),
            remote_bytes: remote_bytes / u64::from(queries),
            planning: planning / queries,
            wall: wall / queries,
        })
    }
}

fn print_row(name: &str, costs: &[Cost]) {
    let spread = |figure: fn(&Cost) -> f64| {
        let mut figures: Vec<_> = costs.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        [0, ROUNDS / 2, ROUNDS - 1].map(|rank| figures[rank])
    };
    let [_, busiest, _] = spread(|cost| cost.busiest_bytes as f64 / 1e6);
    let [_, remote, _] = spread(|cost| cost.remote_bytes as f64 / 1e6);
    let [_, planning, _] = spread(|cost| cost.planning.as_secs_f64() * 1e3);
    let [least, wall, most] = spread(|cost| cost.wall.as_secs_f64());
    println!(
        "| {name:14} | {busiest:11.1} | {remote:10.1} | {planning:12.1} \
         | {wall:.2} ({least:.2}-{most:.2}) |"
    );
}

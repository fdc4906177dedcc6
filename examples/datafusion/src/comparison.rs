//! Runs each case under each policy, checks the answers, and prints what they cost.

use crate::options::Options;
use anyhow::{Result, ensure};
use locsched::baseline::{LocalFirst, Shed};
use locsched_datafusion::adapter::Rates;
use locsched_datafusion::adapter::dispatch::Reports;
use locsched_datafusion::adapter::fixed::Planner;
use locsched_datafusion::cluster::{Cluster, Hardware, Reads};
use locsched_datafusion::dataset::{Dataset, Layout};
use locsched_datafusion::policies::{Baseline, Pull, Recorder};
use locsched_datafusion::session::{FULL_SCAN, RECENT_DAYS, Scheduler, Session};
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::net::TcpListener;

const FILES: usize = 100;
const ROWS: usize = 150_000;

/// Bytes a second. Slow enough that an unoptimised engine on two cores mostly waits; faster disks
/// shorten the run, but then it measures the cores.
const DISK_RATE: f64 = 1e6;

/// A cluster and a query.
pub struct Case {
    pub name: &'static str,
    layout: Layout,
    /// How many times slower the first worker's disk is. No policy is told.
    slowdown: f64,
    sql: &'static str,
}

pub const CASES: [Case; 4] = [
    Case { name: "even", layout: Layout::Even, slowdown: 1.0, sql: FULL_SCAN },
    Case { name: "uneven", layout: Layout::Uneven, slowdown: 1.0, sql: FULL_SCAN },
    Case { name: "slow", layout: Layout::Even, slowdown: 3.0, sql: FULL_SCAN },
    Case { name: "filter", layout: Layout::Even, slowdown: 1.0, sql: RECENT_DAYS },
];

pub struct Comparison {
    dataset: Dataset,
    rates: Rates,
    rounds: usize,
    reports: Arc<Reports>,
}

/// What one query cost.
struct Cost {
    remote_bytes: u64,
    planning: Duration,
    wall: Duration,
}

impl Comparison {
    /// Writes the files, and prints the table's head.
    pub async fn prepare(options: &Options) -> Result<Self> {
        let dataset = Dataset::write(FILES, ROWS, options.seed)?;
        let rates = Rates { scan: DISK_RATE, link: DISK_RATE * options.link };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
        let address = listener.local_addr()?;

        println!(
            "{FILES} files, {:.1} MB. A disk reads {} MB/s; the link carries {} MB/s.",
            dataset.sizes().values().sum::<u64>() as f64 / 1e6,
            rates.scan / 1e6,
            rates.link / 1e6,
        );
        println!("Figures are for one query: the median of {} rounds.\n", options.rounds);
        println!("| case   | policy         |  wall, s (range) | remote, MB | planning, ms |");
        println!("|--------|----------------|-----------------:|-----------:|-------------:|");
        let reports = Reports::serve(listener, address);
        Ok(Self { dataset, rates, rounds: options.rounds, reports })
    }

    pub async fn compare_policies(&self, case: &Case) -> Result<()> {
        let mut cluster = self.start(case).await?;
        // The workers' first query also pays for loading the program and for connecting.
        let session = Session::distributed(&self.dataset, &cluster, Scheduler::Engine).await?;
        session.query("SELECT shop, count(*) FROM sales WHERE day < 5 GROUP BY shop").await?;

        // The policies take turns, so that a slow spell of the machine falls on all of them.
        let expected = Session::single_node(&self.dataset).await?.query(case.sql).await?;
        let mut costs: [Vec<Cost>; 6] = Default::default();
        for _ in 0..self.rounds {
            for ((name, scheduler), costs) in self.policies().into_iter().zip(&mut costs) {
                let (answer, cost) = self.measure(&mut cluster, scheduler, case.sql).await?;
                ensure!(answer == expected, "{name} gave\n{answer}\nand one node\n{expected}");
                costs.push(cost);
            }
        }
        for ((name, _), costs) in self.policies().into_iter().zip(costs) {
            print_row(case.name, name, &costs);
        }
        Ok(())
    }

    /// Shows how many files the fixed plan moves when one of the four workers is killed.
    pub async fn lose_a_worker(&self) -> Result<()> {
        let [_, uneven, ..] = &CASES;
        let mut cluster = self.start(uneven).await?;
        let planner = Recorder::new(Planner::new(self.rates));
        let scheduler = Scheduler::Fixed(planner.clone());
        let session = Session::distributed(&self.dataset, &cluster, scheduler).await?;
        let lost = cluster.workers().remove(2);
        session.plan(uneven.sql).await?;
        let before = planner.take().swap_remove(0);
        cluster.remove(&lost);
        session.plan(uneven.sql).await?;
        let after = planner.take().swap_remove(0);

        let stranded = before.values().filter(|&worker| *worker == lost).count();
        let moved = before.iter().zip(&after).filter(|(old, new)| old != new).count();
        println!(
            "\nAfter the loss of a worker with {stranded} files, the fixed plan moves {moved}."
        );
        Ok(())
    }

    /// New ones each time, so that none starts a round with what it learned in the last.
    fn policies(&self) -> [(&'static str, Scheduler); 6] {
        let (rates, reports) = (self.rates, || Arc::clone(&self.reports));
        [
            ("engine default", Scheduler::Engine),
            ("always local", Scheduler::Fixed(Arc::new(Baseline(LocalFirst::new(), rates)))),
            ("shed", Scheduler::Fixed(Arc::new(Baseline(Shed::new(), rates)))),
            ("fixed plan", Scheduler::Fixed(Arc::new(Planner::new(rates)))),
            ("pull queue", Scheduler::Fed(Arc::new(Pull), reports())),
            ("dispatcher", Scheduler::Fed(Arc::new(rates), reports())),
        ]
    }

    async fn start(&self, case: &Case) -> Result<Cluster> {
        let mut hardware = Hardware::from(self.rates);
        hardware.disks[0] /= case.slowdown;
        Cluster::start(&std::env::current_exe()?, &self.dataset, case.layout, hardware).await
    }

    async fn measure(
        &self,
        cluster: &mut Cluster,
        scheduler: Scheduler,
        sql: &str,
    ) -> Result<(String, Cost)> {
        let session = Session::distributed(&self.dataset, cluster, scheduler).await?;
        cluster.take_reads()?;
        let start = Instant::now();
        let plan = session.plan(sql).await?;
        let planning = start.elapsed();
        let answer = session.execute(plan).await?;
        let wall = start.elapsed();
        let remote_bytes = cluster.take_reads()?.values().map(Reads::remote_bytes).sum();
        Ok((answer, Cost { remote_bytes, planning, wall }))
    }
}

fn print_row(case: &str, policy: &str, costs: &[Cost]) {
    let spread = |figure: fn(&Cost) -> f64| {
        let mut figures: Vec<_> = costs.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        [0, costs.len() / 2, costs.len() - 1].map(|rank| figures[rank])
    };
    let [least, wall, most] = spread(|cost| cost.wall.as_secs_f64());
    let [_, remote, _] = spread(|cost| cost.remote_bytes as f64 / 1e6);
    let [_, planning, _] = spread(|cost| cost.planning.as_secs_f64() * 1e3);
    println!(
        "| {case:6} | {policy:14} | {wall:.2} ({least:.2}-{most:.2}) | {remote:10.2} \
         | {planning:12.1} |"
    );
}

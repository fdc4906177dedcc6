//! Runs each case under each policy, checks the answers, and prints what they cost.

use crate::options::Options;
use anyhow::{Result, ensure};
use futures::future::try_join_all;
use locsched::baseline::{LocalFirst, Shed};
use locsched_datafusion::adapter::Rates;
use locsched_datafusion::adapter::dispatch::{Dispatch, Reports};
use locsched_datafusion::adapter::fixed::Planner;
use locsched_datafusion::cluster::{Cluster, Hardware, Reads};
use locsched_datafusion::dataset::{Dataset, Layout};
use locsched_datafusion::policies::{Baseline, Pull, Recorder};
use locsched_datafusion::session::{
    FULL_SCAN, PARTITIONS, RECENT_DAYS, SAMPLE_SCAN, Scheduler, Session,
};
use std::net::Ipv4Addr;
use std::sync::Arc;
use std::time::{Duration, Instant};
use tokio::net::TcpListener;
use tokio::time::sleep;

const FILES: usize = 100;
const ROWS: usize = 150_000;

/// Bytes a second. Slow enough that an unoptimised engine on two cores mostly waits; faster disks
/// shorten the run, but then it measures the cores.
const DISK_RATE: f64 = 1e6;

/// How long after one query of a case the next is sent.
const STAGGER: Duration = Duration::from_millis(400);

/// A cluster and its queries.
pub struct Case {
    pub name: &'static str,
    layout: Layout,
    /// How many times slower the first worker's disk is. No policy is told.
    slowdown: f64,
    /// The link's rate over a disk's.
    link: f64,
    /// Each with its name in the table.
    queries: &'static [(&'static str, &'static str)],
}

const EVEN: Case = Case {
    name: "even",
    layout: Layout::Even,
    slowdown: 1.0,
    link: 1.0,
    queries: &[("", FULL_SCAN)],
};
const UNEVEN: Case = Case { name: "uneven", layout: Layout::Uneven, ..EVEN };

pub const CASES: [Case; 6] = [
    EVEN,
    UNEVEN,
    Case { name: "slow", slowdown: 3.0, ..EVEN },
    Case { name: "filter", queries: &[("", RECENT_DAYS)], ..EVEN },
    Case { name: "narrow", link: 0.25, ..UNEVEN },
    Case { name: "two", queries: &[(", long", FULL_SCAN), (", short", SAMPLE_SCAN)], ..EVEN },
];

pub struct Comparison {
    dataset: Dataset,
    rates: Rates,
    rounds: usize,
    reports: Arc<Reports>,
}

/// What one query cost.
struct Cost {
    /// Of all the case's queries together.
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
            "{FILES} files, {:.1} MB. A disk reads {} MB/s; the usual link carries {} MB/s.",
            dataset.sizes().values().sum::<u64>() as f64 / 1e6,
            rates.scan / 1e6,
            rates.link / 1e6,
        );
        println!("Figures are for one query: the median of {} rounds.\n", options.rounds);
        println!("| case       | policy         |  wall, s (range) | remote, MB | planning, ms |");
        println!("|------------|----------------|-----------------:|-----------:|-------------:|");
        let reports = Reports::serve(listener, address);
        Ok(Self { dataset, rates, rounds: options.rounds, reports })
    }

    pub async fn compare_policies(&self, case: &Case) -> Result<()> {
        let mut cluster = self.start(case).await?;
        // The workers' first query also pays for loading the program and for connecting.
        let session = Session::distributed(&self.dataset, &cluster, Scheduler::Engine).await?;
        session.query("SELECT shop, count(*) FROM sales WHERE day < 5 GROUP BY shop").await?;

        // The policies take turns, so that a slow spell of the machine falls on all of them.
        let (single_node, mut expected) = (Session::single_node(&self.dataset).await?, Vec::new());
        for (_, sql) in case.queries {
            expected.push(single_node.query(sql).await?);
        }
        let mut rounds: [Vec<Vec<Cost>>; 6] = Default::default();
        for _ in 0..self.rounds {
            for ((name, scheduler), rounds) in self.policies(case).into_iter().zip(&mut rounds) {
                let (answers, costs) = self.measure(&mut cluster, scheduler, case).await?;
                ensure!(
                    answers == expected,
                    "{name} gave\n{}\nand one node\n{}",
                    answers.join("\n"),
                    expected.join("\n")
                );
                rounds.push(costs);
            }
        }
        for (query, (suffix, _)) in case.queries.iter().enumerate() {
            for ((name, _), rounds) in self.policies(case).into_iter().zip(&rounds) {
                let costs: Vec<_> = rounds.iter().map(|costs| &costs[query]).collect();
                print_row(&format!("{}{suffix}", case.name), name, &costs);
            }
        }
        Ok(())
    }

    /// Shows how many files the fixed plan moves when one of the four workers is killed.
    pub async fn lose_a_worker(&self) -> Result<()> {
        let mut cluster = self.start(&UNEVEN).await?;
        let planner = Recorder::new(Planner::new(self.rates));
        let scheduler = Scheduler::Fixed(planner.clone());
        let session = Session::distributed(&self.dataset, &cluster, scheduler).await?;
        let lost = cluster.workers().remove(2);
        session.plan(FULL_SCAN).await?;
        let before = planner.take().swap_remove(0);
        cluster.remove(&lost);
        session.plan(FULL_SCAN).await?;
        let after = planner.take().swap_remove(0);

        let stranded = before.values().filter(|&worker| *worker == lost).count();
        let moved = before.iter().zip(&after).filter(|(old, new)| old != new).count();
        println!(
            "\nAfter the loss of a worker with {stranded} files, the fixed plan moves {moved}."
        );
        Ok(())
    }

    /// New ones each time, so that none starts a round with what it learned in the last.
    fn policies(&self, case: &Case) -> [(&'static str, Scheduler); 6] {
        let (rates, reports) = (self.rates(case), || Arc::clone(&self.reports));
        [
            ("engine default", Scheduler::Engine),
            ("always local", Scheduler::Fixed(Arc::new(Baseline(LocalFirst::new(), rates)))),
            ("shed", Scheduler::Fixed(Arc::new(Baseline(Shed::new(), rates)))),
            ("fixed plan", Scheduler::Fixed(Arc::new(Planner::new(rates)))),
            ("pull queue", Scheduler::Fed(Arc::new(Pull), reports())),
            ("coordinator", Scheduler::Fed(Arc::new(Dispatch::new(rates, PARTITIONS)), reports())),
        ]
    }

    fn rates(&self, case: &Case) -> Rates {
        Rates { link: self.rates.link * case.link, ..self.rates }
    }

    async fn start(&self, case: &Case) -> Result<Cluster> {
        let mut hardware = Hardware::from(self.rates(case));
        hardware.disks[0] /= case.slowdown;
        Cluster::start(&std::env::current_exe()?, &self.dataset, case.layout, hardware).await
    }

    async fn measure(
        &self,
        cluster: &mut Cluster,
        scheduler: Scheduler,
        case: &Case,
    ) -> Result<(Vec<String>, Vec<Cost>)> {
        let session = Session::distributed(&self.dataset, cluster, scheduler).await?;
        cluster.take_reads()?;
        let run = async |((_, sql), turn): (&(&str, &str), u32)| {
            sleep(STAGGER * turn).await;
            let start = Instant::now();
            let plan = session.plan(sql).await?;
            let planning = start.elapsed();
            anyhow::Ok((session.execute(plan).await?, planning, start.elapsed()))
        };
        let runs = try_join_all(case.queries.iter().zip(0..).map(run)).await?;
        let remote_bytes = cluster.take_reads()?.values().map(Reads::remote_bytes).sum();
        let costs = runs
            .into_iter()
            .map(|(answer, planning, wall)| (answer, Cost { remote_bytes, planning, wall }));
        Ok(costs.unzip())
    }
}

fn print_row(case: &str, policy: &str, costs: &[&Cost]) {
    let spread = |figure: fn(&Cost) -> f64| {
        let mut figures: Vec<_> = costs.iter().copied().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        [0, costs.len() / 2, costs.len() - 1].map(|rank| figures[rank])
    };
    let [least, wall, most] = spread(|cost| cost.wall.as_secs_f64());
    let [_, remote, _] = spread(|cost| cost.remote_bytes as f64 / 1e6);
    let [_, planning, _] = spread(|cost| cost.planning.as_secs_f64() * 1e3);
    println!(
        "| {case:10} | {policy:14} | {wall:.2} ({least:.2}-{most:.2}) | {remote:10.2} \
         | {planning:12.1} |"
    );
}

//! Scans of skewed data on clusters where one thing or another is short.

use crate::noise::Times;
use crate::race::Set;
use anyhow::Result;
use locsched::ServerId;
use locsched::simulate::cluster::{Rates, Scenario, TaskSpec};
use rand::{Rng, SeedableRng};
use rand_distr::weighted::WeightedIndex;
use rand_distr::{Distribution, LogNormal};
use rand_pcg::Pcg64;
use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// What is short, or what else goes wrong.
    pub kind: &'static str,
    tasks: usize,
    hosts: usize,
    /// The hosts take these in turn.
    slots: &'static [usize],
    /// A task's mean megabytes, and the deviation of their logarithm.
    size: (f64, f64),
    inputs: usize,
    copies: usize,
    /// The nth host is chosen for a copy in proportion to n to the minus this.
    skew: f64,
    /// The share of the hosts that hold nothing, as after a cluster has grown.
    empty: f64,
    /// The share of the inputs that no host holds.
    uncached: f64,
    /// In megabytes a second: what a slot computes, a disk, a port, and the link for each host.
    scan: f64,
    disk: f64,
    port: f64,
    link: f64,
    store: bool,
    pub stragglers: f64,
    pub failures: f64,
}

const AMPLE: Shape = Shape {
    kind: "nothing",
    tasks: 400,
    hosts: 8,
    slots: &[4],
    size: (64.0, 0.5),
    inputs: 1,
    copies: 2,
    skew: 1.2,
    empty: 0.0,
    uncached: 0.0,
    scan: 100.0,
    disk: 4000.0,
    port: 2500.0,
    link: 2500.0,
    store: false,
    stragglers: 0.0,
    failures: 0.0,
};

fn tuning() -> Vec<Shape> {
    let kinds = |base: Shape| {
        [
            base,
            Shape { kind: "link", link: 50.0, ..base },
            Shape { kind: "link", link: 100.0, copies: 1, ..base },
            Shape { kind: "disks", disk: 500.0, ..base },
            Shape {
                kind: "store",
                store: true,
                link: 75.0,
                copies: 1,
                skew: 0.8,
                uncached: 0.1,
                ..base
            },
            Shape { kind: "both", disk: 600.0, link: 80.0, size: (64.0, 0.0), ..base },
            Shape { kind: "stragglers", stragglers: 0.02, ..base },
        ]
    };
    let odd =
        Shape { tasks: 600, hosts: 12, slots: &[2], copies: 3, skew: 1.5, inputs: 2, ..AMPLE };
    let others = [
        odd,
        Shape { kind: "link", link: 40.0, ..odd },
        Shape { kind: "disks", disk: 300.0, ..odd },
        Shape { tasks: 100, skew: 0.0, ..AMPLE },
    ];
    [&kinds(AMPLE)[..], &kinds(Shape { tasks: 1500, hosts: 16, ..AMPLE }), &others].concat()
}

fn held_out() -> Vec<Shape> {
    let wide = Shape {
        tasks: 900,
        hosts: 6,
        slots: &[8],
        size: (128.0, 0.8),
        scan: 60.0,
        copies: 1,
        skew: 0.9,
        ..AMPLE
    };
    let grown = Shape {
        tasks: 2000,
        hosts: 32,
        slots: &[2],
        size: (32.0, 0.3),
        scan: 200.0,
        copies: 3,
        skew: 0.3,
        empty: 0.4,
        ..AMPLE
    };
    let joins = Shape {
        tasks: 700,
        hosts: 10,
        slots: &[2, 6, 4],
        size: (200.0, 0.6),
        scan: 150.0,
        inputs: 3,
        skew: 0.7,
        ..AMPLE
    };
    let brief = Shape {
        tasks: 240,
        hosts: 20,
        slots: &[3],
        size: (256.0, 0.0),
        copies: 3,
        skew: 1.6,
        ..AMPLE
    };
    let kinds = |(base, link, disk): (Shape, f64, f64)| {
        [
            base,
            Shape { kind: "link", link, ..base },
            Shape { kind: "disks", disk, ..base },
            Shape {
                kind: "store",
                store: true,
                link: 1.3 * link,
                disk: 1500.0,
                port: 1250.0,
                uncached: 0.2,
                ..base
            },
            Shape { kind: "both", link: 1.2 * link, disk: 1.2 * disk, port: 600.0, ..base },
            Shape {
                kind: "stragglers",
                stragglers: 0.04,
                failures: 0.01,
                link: 4.0 * link,
                ..base
            },
        ]
    };
    let bases =
        [(wide, 90.0, 700.0), (grown, 110.0, 450.0), (joins, 220.0, 600.0), (brief, 70.0, 400.0)];
    bases.into_iter().flat_map(kinds).collect()
}

impl Shape {
    pub fn all(set: Set) -> Vec<Self> {
        match set {
            Set::Tuning => tuning(),
            Set::HeldOut => held_out(),
        }
    }

    pub fn name(&self) -> String {
        let Self { kind, tasks, hosts, copies, inputs, .. } = self;
        let slots: Vec<_> = self.slots.iter().map(usize::to_string).collect();
        format!("{kind} {tasks}x{hosts}x{} c{copies} i{inputs}", slots.join("/"))
    }

    pub fn with_one_copy(self) -> Self {
        Self { copies: 1, ..self }
    }

    pub fn is_short(&self) -> bool {
        !matches!(self.kind, "nothing" | "stragglers")
    }

    pub fn scenario(&self, times: &Times, seed: u64) -> Result<Scenario> {
        let mut random = Pcg64::seed_from_u64(seed);
        let link = self.link * self.hosts as f64;
        let rates = Rates::new().disk(1e6 * self.disk).port(1e6 * self.port).link(1e6 * link);
        let mut scenario = Scenario::new(if self.store { rates.store() } else { rates })?;
        for &slots in self.slots.iter().cycle().take(self.hosts) {
            scenario.add_host(slots)?;
        }
        let holders = ((1.0 - self.empty) * self.hosts as f64).round() as usize;
        let popularity = WeightedIndex::new((1..=holders).map(|n| (n as f64).powf(-self.skew)))?;
        let sizes = LogNormal::new(-self.size.1.powi(2) / 2.0, self.size.1)?;
        for _ in 0..self.tasks {
            let (mut task, mut megabytes) = (TaskSpec::new(Duration::ZERO), 0.0);
            for _ in 0..self.inputs {
                let size = self.size.0 / self.inputs as f64 * sizes.sample(&mut random);
                let copies = if random.random_bool(self.uncached) { 0 } else { self.copies };
                task = task.reads((1e6 * size) as u64, distinct(copies, &popularity, &mut random));
                megabytes += size;
            }
            scenario.add_task(times.give(task, megabytes / self.scan, &mut random))?;
        }
        Ok(scenario)
    }
}

pub fn distinct(
    count: usize,
    hosts: &impl Distribution<usize>,
    random: &mut Pcg64,
) -> Vec<ServerId> {
    let mut chosen = Vec::new();
    while chosen.len() < count {
        let host = ServerId::new(hosts.sample(random));
        if !chosen.contains(&host) {
            chosen.push(host);
        }
    }
    chosen
}

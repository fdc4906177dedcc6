//! What is measured: the systems, the instances and the sweeps.

use locsched::generate::PaperClass;
use serde::{Deserialize, Serialize};

pub const SERVERS: usize = 20;

/// The paper's "dispersion 4", read as a standard deviation and as a variance.
pub const READINGS: [(f64, &str); 2] = [(4.0, "deviation 4"), (2.0, "variance 4")];

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Class {
    Equal,
    Random,
}

impl Class {
    pub const BOTH: [Self; 2] = [Self::Equal, Self::Random];

    pub fn name(self) -> &'static str {
        match self {
            Self::Equal => "equal durations",
            Self::Random => "random durations",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum System {
    Algorithm1,
    Algorithm2,
    Accelerated,
    Hds,
    Bar,
    Mb,
    Auto,
    /// The bound that `Auto` certifies.
    LowerBound,
}

impl System {
    pub const SOLVERS: [Self; 7] = [
        Self::Algorithm1,
        Self::Algorithm2,
        Self::Accelerated,
        Self::Hds,
        Self::Bar,
        Self::Mb,
        Self::Auto,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Algorithm1 => "Algorithm 1",
            Self::Algorithm2 => "Algorithm 2",
            Self::Accelerated => "Accelerated",
            Self::Hds => "HDS",
            Self::Bar => "BAR",
            Self::Mb => "MB",
            Self::Auto => "Auto",
            Self::LowerBound => "lower bound",
        }
    }
}

/// One instance.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub class: Class,
    pub deviation: f64,
    pub tasks: usize,
    /// The paper's C.
    pub factor: f64,
    pub seed: u64,
}

impl Case {
    pub fn generator(self) -> PaperClass {
        let class = match self.class {
            Class::Equal => PaperClass::equal(self.tasks, SERVERS),
            Class::Random => PaperClass::unrelated(self.tasks, SERVERS),
        };
        class.replica_deviation(self.deviation).per_remote_task(self.factor)
    }
}

/// The two sweeps cross at the paper's n = 80 and C = 0.1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sweep {
    Tasks,
    Factor,
}

const FIXED_TASKS: usize = 80;
const FIXED_FACTOR: f64 = 0.1;

impl Sweep {
    /// Where a case lies along this sweep, if it is on it.
    pub fn position(self, case: Case) -> Option<f64> {
        match self {
            Self::Tasks => (case.factor == FIXED_FACTOR).then_some(case.tasks as f64),
            Self::Factor => (case.tasks == FIXED_TASKS).then_some(case.factor),
        }
    }

    pub fn axis(self) -> String {
        match self {
            Self::Tasks => format!("tasks n, at C = {FIXED_FACTOR}"),
            Self::Factor => format!("network factor C, at n = {FIXED_TASKS}"),
        }
    }
}

/// Every instance of a run, seed by seed, so that progress is even.
pub fn cases(short: bool, seeds: u64) -> Vec<Case> {
    // Equal tasks fill the servers exactly when n is a multiple of 20, so both kinds of n are here.
    let (sizes, factors): (&[usize], &[f64]) = if short {
        (&[20, FIXED_TASKS], &[3.0])
    } else {
        (&[60, FIXED_TASKS, 110, 200], &[0.5, 1.0, 2.0, 3.0])
    };
    let over_tasks = sizes.iter().map(|&tasks| (tasks, FIXED_FACTOR));
    let points = over_tasks.chain(factors.iter().map(|&factor| (FIXED_TASKS, factor)));
    let mut cases = Vec::new();
    for seed in 1..=seeds {
        for (tasks, factor) in points.clone() {
            for class in Class::BOTH {
                cases.extend(READINGS.map(|(deviation, _)| Case {
                    class,
                    deviation,
                    tasks,
                    factor,
                    seed,
                }));
            }
        }
    }
    cases
}

/// The few instances on which the back ends are compared: the least and the most tasks.
pub fn races(cases: &[Case]) -> Vec<Case> {
    let sizes = || cases.iter().map(|case| case.tasks);
    let ends = [sizes().min(), sizes().max()];
    let chosen = |case: &&Case| {
        let plain = case.deviation == READINGS[0].0 && case.factor == FIXED_FACTOR;
        plain && case.seed <= 2 && ends.contains(&Some(case.tasks))
    };
    cases.iter().filter(chosen).copied().collect()
}

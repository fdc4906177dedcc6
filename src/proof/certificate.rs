//! The data of a lower-bound proof. `docs/certificates.md` gives the mathematics.

/// A proof that no plan finishes before a [`lower_bound`](Self::lower_bound).
///
/// [`verify`](Self::verify) checks it in exact integers, with no solver and with no code of the
/// search, so a bug in the search cannot make a false bound pass.
///
/// ```
/// use locsched::{Instance, Server, Task};
///
/// let three_tasks_on = |servers| {
///     let mut cluster = Instance::builder();
///     (0..servers).for_each(|_| _ = cluster.add_server(Server::new()));
///     (0..3).for_each(|_| _ = cluster.add_task(Task::new(10)));
///     cluster.build()
/// };
/// let instance = three_tasks_on(2)?;
/// let plan = locsched::solve(&instance)?;
/// let certificate = plan.certificate().expect("Auto always gives one");
///
/// assert_eq!(certificate.verify(&instance)?, 20);
/// assert!(certificate.verify(&three_tasks_on(3)?).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Certificate {
    #[cfg(feature = "serde")]
    version: crate::model::Version,
    #[cfg_attr(feature = "serde", serde(rename = "lower_bound_ticks"))]
    lower_bound: u64,
    pub(crate) ranges: Vec<Range>,
}

impl Certificate {
    /// `ranges` cover every remote count in order, and each refutes `lower_bound - 1`.
    pub(crate) fn new(lower_bound: u64, ranges: Vec<Range>) -> Self {
        Self {
            #[cfg(feature = "serde")]
            version: crate::model::Version,
            lower_bound,
            ranges,
        }
    }

    /// The bound that it claims, in ticks.
    pub fn lower_bound(&self) -> u64 {
        self.lower_bound
    }
}

/// A proof for the plans that have from `first` to `last` remote tasks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Range {
    pub(crate) first: usize,
    pub(crate) last: usize,
    pub(crate) proof: Proof,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case", deny_unknown_fields)
)]
pub(crate) enum Proof {
    /// Even at their cheapest, the tasks cost more than the servers have to sell.
    Prices(Prices),
    /// The servers cannot fit the `longest` longest tasks between them.
    Crowding { longest: usize },
    /// Even packed at their best, the servers collect less than the tasks are worth.
    Packing { task_values: Vec<u32>, remote_price: u32 },
    /// As `Prices`, where the tasks also pay for their set-ups and their needs.
    Rules(RulePrices),
}

/// A solution of the LP's dual.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Prices {
    /// The price of one tick on each server: the dual's y.
    pub(crate) tick: Vec<u32>,
    /// The price of one task's place on each server; empty if all are zero.
    pub(crate) place: Vec<u64>,
    /// The price of one remote task: the dual's u.
    pub(crate) remote: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct RulePrices {
    pub(crate) prices: Prices,
    /// The price of each whole capacity, by server and then by name; empty if all are zero.
    pub(crate) capacity: Vec<u64>,
    /// Whether it counts what the groups' limits cost, which takes a look at every pair.
    pub(crate) spread: bool,
}

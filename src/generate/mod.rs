//! Seeded synthetic instances: the two classes of the paper, three shapes of cluster, and three
//! with groups and capacities.
//!
//! The same settings and seed give the same instance on every platform and in every release. The
//! penalty does not enter the random draws, so a sweep over it keeps the same tasks.
//!
//! Settings are in a *unit* of time, and an instance is in whole ticks. A tick is 10⁻ᵈ units, for
//! the least d that keeps the penalty and every slowed duration exact; `decimals` returns d.
//!
//! ```
//! use locsched::generate::PaperClass;
//!
//! let class = PaperClass::equal(80, 20).per_remote_task(0.25);
//! let instance = class.instance(7)?;
//!
//! assert_eq!(class.decimals(), 2);
//! assert!(instance.tasks().all(|task| task.duration() == Some(2000)));
//! assert_eq!(instance.delay(4), 100);
//! # Ok::<(), locsched::Error>(())
//! ```

mod cluster;
mod grouped;
mod network;
mod paper;
mod topology;

pub use cluster::Cluster;
pub use grouped::Grouped;
pub use paper::PaperClass;
pub use topology::Topology;

use crate::model::Error;

fn require(
    holds: bool,
    name: &'static str,
    value: impl std::fmt::Debug,
    expected: &'static str,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::OutOfRange { name, value: format!("{value:?}"), expected })
    }
}

/// Refuses a slip of the keyboard before it takes all the memory.
fn check_size(tasks: usize, servers: usize) -> Result<(), Error> {
    require(tasks <= 100_000_000, "the task count", tasks, "at most 100 million")?;
    require((1..=1_000_000).contains(&servers), "the server count", servers, "from 1 to 1 million")
}

/// Refuses a size that the process has no room for, where a failed allocation would abort it.
///
/// It reserves the instance's bytes and touches none. It does so twice, since a list that grows by
/// doubling may take twice its length in addresses, which a limit on those counts.
fn check_memory(tasks: usize, servers: usize, further_bytes_per_task: u64) -> Result<(), Error> {
    /// A duration, a transfer time, the bounds of two lists, and the id that a file gives it.
    const BYTES_PER_TASK: u64 = 50;
    const BYTES_PER_SERVER: u64 = 150;
    let bytes = tasks as u64 * (BYTES_PER_TASK + further_bytes_per_task)
        + servers as u64 * BYTES_PER_SERVER;
    let reserved = [(); 2].map(|()| {
        let mut room = Vec::<u8>::new();
        room.try_reserve_exact(bytes.try_into().ok()?).ok().map(|()| room)
    });
    if std::hint::black_box(&reserved).iter().all(Option::is_some) {
        return Ok(());
    }
    Err(Error::OutOfRange {
        name: "the memory for so many tasks and servers",
        value: format!("up to {:.1} GB", 2e-9 * bytes as f64),
        expected: "within what this process may have; ask for fewer",
    })
}

//! Turns a fractional assignment, such as an LP's solution, into a real one.
//!
//! Both roundings keep each server within its fractional load plus its longest fractional task.
//!
//! | | [`uniform`] | [`budget_safe`] |
//! |---|---|---|
//! | source | Lemma 5 of Demakov and Kononov (2025) | Shmoys and Tardos (1993) |
//! | keeps that load for | a vertex of the LP | any fractional assignment |
//! | remote count | may rise by several | at most the fractional one |
//! | a server's task count | may rise by nearly two | at most the fractional one, rounded up |
//!
//! ```
//! use locsched::rounding::{self, Fractional, LeafChoice, Stage};
//! use locsched::{Instance, Server, Task};
//!
//! let mut cluster = Instance::builder();
//! let [a, b] = [Server::new(); 2].map(|server| cluster.add_server(server));
//! let [x, y] = [10, 10].map(|duration| cluster.add_task(Task::new(duration)));
//! let instance = cluster.build()?;
//!
//! let shares = [(x, a, 0.7), (x, b, 0.3), (y, a, 0.3), (y, b, 0.7)];
//! let rounded = rounding::uniform(&Fractional::new(&instance, shares)?, LeafChoice::First)?;
//! assert_ne!(rounded.assignment.server_of(x), rounded.assignment.server_of(y));
//! assert_eq!(rounded.stages.count(Stage::Cycle), 1);
//! # Ok::<(), locsched::Error>(())
//! ```

mod budget_safe;
mod fractional;
mod stage;
mod support;
mod uniform;

pub use budget_safe::budget_safe;
pub use fractional::Fractional;
pub use stage::{Stage, StageCounts};
pub use uniform::{LeafChoice, Rounded, uniform};

//! Other people's schedulers, to measure against. For real work use [`Auto`](crate::Auto).
//!
//! [`LocalFirst`], [`BoundedLoad`] and [`Shed`] are what query engines do today. They handle every
//! instance, and find a plan whenever one exists.
//!
//! [`Hds`], [`Bar`] and [`Mb`] are those that Demakov and Kononov (2025) compare their algorithms
//! with. The paper describes each in a few lines, so each one's page says which steps are this
//! crate's reading. None of them honours task limits.
//!
//! ```
//! use locsched::Strategy;
//! use locsched::baseline::{Bar, Hds};
//! use locsched::generate::PaperClass;
//!
//! let instance = PaperClass::equal(80, 20).per_remote_task(3.0).instance(1)?;
//! let (hadoop, bar) = (Hds::new().solve(&instance)?, Bar::new().solve(&instance)?);
//! assert!(bar.makespan() < hadoop.makespan());
//! # Ok::<(), locsched::Error>(())
//! ```

mod bar;
mod cover;
mod equal;
mod hds;
mod mb;
mod schedulers;

pub use bar::Bar;
pub use hds::Hds;
pub use mb::Mb;
pub use schedulers::{BoundedLoad, LocalFirst, Shed};

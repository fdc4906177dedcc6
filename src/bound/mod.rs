//! Lower bounds, the certificate that proves them, and its checker.

mod certificate;
mod checker;
mod cover;
mod crowding;
mod knapsack;
mod long_tasks;
mod packing;
mod priced;
mod shop;
mod simple;

pub use certificate::Certificate;
pub use checker::CertificateError;

pub(crate) use certificate::{Prices, Proof, Range};
pub(crate) use cover::{Aim, Cover};
pub(crate) use long_tasks::LongTasks;
pub(crate) use simple::simple_certificate;

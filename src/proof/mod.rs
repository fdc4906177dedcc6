//! The certificate of a lower bound, and its checker: all that a doubter must read.
//!
//! The checker reads only the model and the certificate's data. It repeats some arithmetic of the
//! provers on purpose: sharing it would let one bug both make and pass a false bound.

mod certificate;
mod checker;
mod claim;
mod crowding;
mod grid;
mod packing;
mod prices;
mod rules;

pub use certificate::Certificate;
pub use checker::CertificateError;

pub(crate) use certificate::{Prices, Proof, Range, RulePrices};

//! The certificate of a lower bound, and its checker: all that a doubter must read.

mod certificate;
mod checker;

pub use certificate::Certificate;
pub use checker::CertificateError;

pub(crate) use certificate::{Prices, Proof, Range};

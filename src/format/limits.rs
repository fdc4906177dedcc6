//! Sizes past which a file is refused. `docs/formats.md` lists them.

use super::error::{Fault, ReadErrorKind};

pub(super) const MOST_TASKS: usize = 100_000_000;
pub(super) const MOST_SERVERS: usize = 1_000_000;

/// Just under 4 GiB, so that a place in the text fits 32 bits.
pub(super) const MOST_BYTES: u64 = u32::MAX as u64;

/// A gzip file may unpack to this much, however small it is.
pub(super) const FREELY_UNPACKED_BYTES: u64 = 256 << 20;

/// Past [`FREELY_UNPACKED_BYTES`], the most bytes from one packed byte. Traces reach about 20,
/// and files made to exhaust memory about 1,000.
pub(super) const MOST_UNPACKED_PER_BYTE: u64 = 200;

/// The most lists and objects within one another, in a value that a reader passes over. Every other
/// value has a fixed shape.
pub(super) const MOST_NESTING: usize = 128;

/// Times lie below ten to this power. A larger one stands for "never", and would have every
/// other time rounded to zero.
pub(super) const MOST_TIME_DIGITS: i32 = 20;

/// A tick is no finer than ten to the minus this.
pub(super) const MOST_DECIMALS: i32 = 9;

pub(super) fn check_count(count: usize, most: usize, what: &str) -> Result<(), Fault> {
    if count > most {
        let message = format!("{count} {what} are more than the limit of {most}");
        return Err(Fault::new(ReadErrorKind::Limit, message));
    }
    Ok(())
}

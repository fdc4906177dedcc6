//! What the second release added. Its own code wrote the files in `tests/fixtures/v2/written`.

mod command;
mod outside;
mod signatures;
mod stored;
mod types;

use std::path::PathBuf;

fn fixture(name: &str) -> PathBuf {
    crate::fixture("../v2").join(name)
}

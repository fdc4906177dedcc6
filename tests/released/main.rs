//! What release 0.1.0 promised: programs written against it compile, and its files open.
//!
//! Never edit these tests or `tests/fixtures/v1` to make a change pass.

mod command;
mod outside;
mod signatures;
mod stored;
mod traits;
mod variants;

use std::path::{Path, PathBuf};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

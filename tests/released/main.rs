//! What the releases promised: programs written against them compile, and their files open.
//!
//! The first release is commit 729fe59. The module `second` has what commit da6ae57 added.
//!
//! Never edit these tests, `tests/fixtures/v1` or `tests/fixtures/v2` to make a change pass.

mod command;
mod outside;
mod signatures;
mod stored;
#[macro_use]
mod traits;
#[macro_use]
mod variants;

mod second;

use std::path::{Path, PathBuf};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1").join(name)
}

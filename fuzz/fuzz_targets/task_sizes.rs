#![no_main]

use libfuzzer_sys::fuzz_target;
use locsched::format::{Problem, Reader, TaskSizes};
use locsched_fuzz::assert_printable;
use std::sync::LazyLock;

static PROBLEM: LazyLock<Problem> = LazyLock::new(|| {
    let timings = br#"{"scan": 1, "join": 2}"#;
    Reader::new().servers(2).read("timings", timings.as_slice()).expect("it is valid")
});

fuzz_target!(|bytes: &[u8]| {
    match TaskSizes::read("sizes", bytes).and_then(|sizes| sizes.of(&PROBLEM)) {
        Ok(sizes) => assert!(sizes.iter().sum::<u64>() <= 10_u64.pow(18)),
        Err(error) => assert_printable(&error),
    }
});

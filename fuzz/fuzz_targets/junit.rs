#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use locsched::format::{Format, SplitBy, Splitter, TestTimes};
use locsched_fuzz::assert_printable;
use std::collections::HashSet;

fuzz_target!(|bytes: &[u8]| -> Corpus {
    let corpus = locsched_fuzz::read_as(Format::Junit, bytes);
    let mut times = TestTimes::new();
    if matches!(corpus, Corpus::Keep) && times.add("input", bytes).is_ok() {
        for by in [SplitBy::Test, SplitBy::Class, SplitBy::File] {
            // One shard needs no search, so the time goes to the reader.
            match Splitter::new(&times).by(by).split(1) {
                Ok(shards) => {
                    let distinct: HashSet<_> = shards.tests(0).iter().collect();
                    assert!(!distinct.is_empty() && distinct.len() == shards.tests(0).len());
                }
                Err(error) => assert_printable(&error),
            }
        }
    }
    corpus
});

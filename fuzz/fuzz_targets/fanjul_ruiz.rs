#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use locsched::format::Format;

fuzz_target!(|bytes: &[u8]| -> Corpus { locsched_fuzz::read_as(Format::FanjulRuiz, bytes) });

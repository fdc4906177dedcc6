#![no_main]

use libfuzzer_sys::fuzz_target;
use locsched::format::{Reader, ServerTable};
use locsched_fuzz::{assert_printable, exercise};

const TASKS: &[u8] = b"id,duration,replicas,exclude\nscan,7.25,a b,\njoin,3,c,a\n";

fuzz_target!(|bytes: &[u8]| {
    let servers = ServerTable::read("servers", bytes);
    match servers.and_then(|servers| Reader::new().server_table(servers).read("tasks", TASKS)) {
        Ok(problem) => exercise(&problem),
        Err(error) => assert_printable(&error),
    }
});

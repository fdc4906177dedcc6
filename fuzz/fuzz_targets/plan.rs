#![no_main]

use libfuzzer_sys::fuzz_target;
use locsched::format::{PlanFile, Problem, Reader};
use locsched_fuzz::{assert_printable, assert_sound};
use std::sync::LazyLock;

static PROBLEM: LazyLock<Problem> = LazyLock::new(|| {
    let json = include_bytes!("../seeds/instance_json/every-key.json");
    Reader::new().read("instance", json.as_slice()).expect("the seed is valid")
});

fuzz_target!(|bytes: &[u8]| {
    let Ok(plan) = PlanFile::read("plan", bytes).inspect_err(assert_printable) else { return };
    let _ = plan.previous(&PROBLEM);
    match plan.check(&PROBLEM) {
        Ok(checked) => assert_sound(PROBLEM.instance(), checked.proven_bound().unwrap_or(0)),
        Err(wrong) => assert_printable(&wrong),
    }
});

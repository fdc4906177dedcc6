#![no_main]

use libfuzzer_sys::fuzz_target;
use locsched::format::{PlanFile, Problem, Reader};
use locsched_fuzz::{assert_printable, assert_sound};
use std::sync::LazyLock;

static PROBLEMS: LazyLock<[Problem; 2]> = LazyLock::new(|| {
    let plain = include_bytes!("../seeds/instance_json/every-key.json");
    let with_slots = include_bytes!("../seeds/instance_json/slots.json");
    [&plain[..], with_slots]
        .map(|json| Reader::new().read("instance", json).expect("a seed is valid"))
});

fuzz_target!(|bytes: &[u8]| {
    let Ok(plan) = PlanFile::read("plan", bytes).inspect_err(assert_printable) else { return };
    for problem in PROBLEMS.iter() {
        let _ = plan.previous(problem);
        match plan.check(problem) {
            Ok(checked) => assert_sound(problem.instance(), checked.proven_bound().unwrap_or(0)),
            Err(wrong) => assert_printable(&wrong),
        }
    }
});

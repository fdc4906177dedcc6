#![no_main]

use libfuzzer_sys::fuzz_target;
use locsched::Error;
use locsched::format::ScenarioFile;
use locsched::simulate::cluster::{Contender, Simulation};
use locsched_fuzz::assert_printable;

fuzz_target!(|bytes: &[u8]| {
    let Ok(file) = ScenarioFile::read("scenario", bytes).inspect_err(assert_printable) else {
        return;
    };
    if file.scenario().slots().iter().sum::<usize>() > 100 {
        return;
    }
    let simulation = Simulation::new(file.scenario()).stragglers(0.2).failures(0.2).draws(1);
    let bound = simulation.lower_bound().expect("the settings are in range").mean_end();
    for &contender in Contender::ALL {
        match simulation.contend_with_backups(contender) {
            Ok(summary) => assert!(summary.mean_end() >= bound, "{contender} beats the bound"),
            // The run would take centuries.
            Err(Error::OutOfRange { .. } | Error::TaskOverflow { .. }) => {}
            Err(error) => panic!("{contender}: {error}"),
        }
    }
});

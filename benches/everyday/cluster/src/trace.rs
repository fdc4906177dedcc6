//! Prints runs for `replay.py`, which checks their flows against SimGrid.

use crate::noise::{Noise, Times};
use crate::race::Set;
use crate::shapes::Shape;
use anyhow::Result;
use locsched::simulate::cluster::{Contender, Read, Simulation, Source};
use serde_json::json;

/// One line of JSON for each held-out shape. Each input has one copy, so that its route is known.
pub fn print() -> Result<()> {
    let times = Times::new(Noise::None, None)?;
    for shape in Shape::all(Set::HeldOut).into_iter().filter(Shape::is_short) {
        let scenario = shape.with_one_copy().scenario(&times, 0)?;
        let run = Simulation::new(&scenario).server_error(0.0).draws(1).contend(Contender::Pull)?;
        let read = |read: &Read| match &read.source {
            Source::Holders(holders) => {
                json!([read.bytes, holders.first().map(|host| host.index())])
            }
            Source::OutputOf(_) => unreachable!("scans have no parents"),
        };
        let attempts = run.timeline().iter().map(|span| {
            let task = &scenario.tasks()[span.task.index()];
            let reads: Vec<_> = task.reads.iter().map(read).collect();
            let read_by = span.end - task.estimate.as_secs_f64();
            json!({"host": span.server.index(), "start": span.start, "read_by": read_by, "reads": reads})
        });
        let rates = scenario.rates();
        let line = json!({
            "name": shape.name(), "hosts": scenario.slots().len(), "attempts": attempts.collect::<Vec<_>>(),
            "disk": rates.disk, "port": rates.port, "link": rates.link, "store": rates.store,
        });
        println!("{line}");
    }
    Ok(())
}

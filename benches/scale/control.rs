//! How soon a search stops when it is told to.

use crate::run::{Runner, verify};
use crate::support::percent;
use crate::workload::Workload;
use anyhow::Result;
use locsched::{Auto, Cancel, Instance, Plan, Strategy};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

const MOMENTS: [Duration; 3] =
    [Duration::from_millis(50), Duration::from_millis(300), Duration::from_secs(1)];

pub fn stopping(runner: Runner, workloads: &[Workload]) -> Result<()> {
    let table = Workload::table(
        "Stopping, with a target gap of zero",
        &["stop at", "limit: late by", "proven gap", "stopped by", "cancel: late by"],
    );
    let endless = Auto::new().target_gap(0.0).time_limit(Duration::from_secs(3600));
    for workload in workloads {
        let instance = workload.instance()?;
        for moment in MOMENTS {
            let limited = runner.solve(&endless.clone().time_limit(moment), &instance)?;
            let cancelled = runner.median(|| cancel_after(moment, &endless, &instance))?;
            verify(&cancelled.plan, &instance)?;
            let late_by = |wall: f64| format!("{:.1} ms", 1e3 * (wall - moment.as_secs_f64()));
            table.row(&[
                workload.to_string(),
                format!("{} ms", moment.as_millis()),
                late_by(limited.timing.wall),
                percent(limited.plan.gap()),
                format!("{:?}", limited.plan.stop()),
                late_by(cancelled.timing.wall),
            ]);
        }
    }
    Ok(())
}

fn cancel_after(moment: Duration, auto: &Auto, instance: &Instance) -> Result<Plan> {
    let cancel = Cancel::new();
    let auto = auto.clone().cancel_on(cancel.clone());
    // Dropping `_solving` wakes the thread, should the search end by itself.
    let (_solving, solved) = mpsc::channel::<()>();
    thread::spawn(move || {
        if solved.recv_timeout(moment) == Err(RecvTimeoutError::Timeout) {
            cancel.cancel();
        }
    });
    Ok(auto.solve(instance)?)
}

//! Runs the service, and reads its log.

use anyhow::{Context, Result};
use std::collections::BTreeSet;
use std::time::Duration;
use tokio::process::Command;

#[tokio::test]
async fn the_report_survives_a_straggler_and_a_killed_worker() -> Result<()> {
    let run = Command::new(env!("CARGO_BIN_EXE_locsched-service")).kill_on_drop(true).output();
    // It takes about two seconds. This only turns a hang into a failure.
    let run = tokio::time::timeout(Duration::from_secs(120), run).await.context("it hangs")??;
    let log = String::from_utf8(run.stdout)?;
    assert!(run.status.success(), "{log}{}", String::from_utf8_lossy(&run.stderr));
    let lines =
        |start: &str| log.lines().filter(|line| line.starts_with(start)).collect::<Vec<_>>();

    let finished = lines("finished report-");
    assert_eq!((finished.len(), BTreeSet::from_iter(&finished).len()), (60, 60), "{log}");

    let hung = lines("start report-").into_iter().find(|line| line.contains(" on ant "));
    let (task, attempt) =
        hung.and_then(|line| line.split_once(" on ant as ")).context("no hang")?;
    assert!(lines(&format!("{task} on ")).len() >= 2, "the straggler has no backup:\n{log}");
    assert!(log.lines().any(|line| line == format!("stop {attempt}")), "{log}");

    assert_eq!(lines("lost bee").len(), 1, "{log}");

    let (before, after) = log.split_once("cancelling the backfill").context("no cancel")?;
    assert!(before.contains("finished backfill-"), "the jobs did not share:\n{log}");
    assert!(
        lines("finished backfill-").len() < 1_000 && after.ends_with("the backfill has ended\n")
    );
    Ok(())
}

#[test]
fn the_glue_is_as_short_as_the_manual_says() {
    assert!(include_str!("../src/glue.rs").lines().count() <= 80);
}

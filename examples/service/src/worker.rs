//! A worker process, from the inside. It sleeps where a real one would work.
//!
//! It reads lines `start N TASK` and `stop N`, and answers each start once, with `finished N`,
//! `failed N` or `stopped N`. It ends when its input closes.

use anyhow::{Result, bail};
use std::collections::HashMap;
use std::time::Duration;
use tokio::io::{AsyncBufReadExt, BufReader, stdin};
use tokio::task::{AbortHandle, JoinSet};
use tokio::time::sleep;

pub const TASK_TIME: Duration = Duration::from_millis(50);

/// It hangs on the first task whose name starts with `hangs_on`.
pub async fn serve(mut hangs_on: Option<&str>) -> Result<()> {
    let (mut orders, mut work) = (BufReader::new(stdin()).lines(), JoinSet::new());
    let mut running = HashMap::<String, AbortHandle>::new();
    loop {
        tokio::select! {
            Some(ended) = work.join_next_with_id() => {
                let (id, how) = match ended {
                    Ok((id, ())) => (id, "finished"),
                    Err(error) if error.is_cancelled() => (error.id(), "stopped"),
                    Err(panic) => (panic.id(), "failed"),
                };
                for (number, _) in running.extract_if(|_, task| task.id() == id) {
                    println!("{how} {number}");
                }
            }
            order = orders.next_line() => {
                let Some(order) = order? else { return Ok(()) };
                match order.splitn(3, ' ').collect::<Vec<_>>()[..] {
                    ["start", number, task] => {
                        let hangs = hangs_on.take_if(|prefix| task.starts_with(*prefix)).is_some();
                        let time = if hangs { Duration::MAX } else { TASK_TIME };
                        running.insert(number.to_owned(), work.spawn(sleep(time)));
                    }
                    // It may have ended since the order was sent.
                    ["stop", number] => running.get(number).into_iter().for_each(AbortHandle::abort),
                    _ => bail!("cannot understand the order `{order}`"),
                }
            }
        }
    }
}

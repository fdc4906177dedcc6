//! An emulated disk or link.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use tokio::time::{Instant, sleep_until};

/// Carries one read at a time at a set rate, in order of arrival, so reads slow each other.
#[derive(Debug)]
pub struct Channel {
    bytes_per_second: f64,
    free_at: Mutex<Instant>,
}

impl Channel {
    pub fn new(bytes_per_second: f64) -> Self {
        Self { bytes_per_second, free_at: Mutex::new(Instant::now()) }
    }

    /// Sleeps until the bytes would have arrived.
    pub async fn carry(&self, bytes: u64) {
        let time = Duration::from_secs_f64(bytes as f64 / self.bytes_per_second);
        let arrival = {
            let mut free_at = self.free_at.lock().unwrap_or_else(PoisonError::into_inner);
            *free_at = Instant::now().max(*free_at) + time;
            *free_at
        };
        sleep_until(arrival).await;
    }
}

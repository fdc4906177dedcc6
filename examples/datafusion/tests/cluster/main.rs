//! Real worker processes, checked against single-node DataFusion and against their own counters.
//!
//! No test depends on how long anything takes: each waits for the event that it needs.

mod dispatch;
mod early_end;
mod fixed;
mod fixture;
mod relay;
mod valve;

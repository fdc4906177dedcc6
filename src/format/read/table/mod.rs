//! Reads tables as spreadsheets, databases, data frames and people write them.

mod aligned;
mod amounts;
mod columns;
mod footer;
mod groups;
mod header;
mod lists;
mod numbers;
mod per_server;
mod places;
mod printed;
mod quotes;
mod rows;
mod ruled;
mod servers;
mod sizes;
mod spaced;
mod tasks;
mod units;

pub(super) use numbers::Marks;
pub(super) use printed::as_csv;
pub use servers::ServerTable;
pub(super) use sizes::read as read_sizes;
pub(super) use tasks::read as read_tasks;

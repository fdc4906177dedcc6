//! Reads and writes instances and plans.

//! The schedulers that the paper compares itself with.

//! Instance strategies and checks for property tests.

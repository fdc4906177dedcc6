//! Seeded synthetic instances.

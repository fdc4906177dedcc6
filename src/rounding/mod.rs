//! Turns a fractional assignment into a whole one.

//! Closes the gap with a MILP solver.

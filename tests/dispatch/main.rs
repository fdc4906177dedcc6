//! The dispatcher, and the simulation that measures it.

mod chaos;

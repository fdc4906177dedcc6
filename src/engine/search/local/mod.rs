//! Local search toward a target makespan.
//!
//! Overload above the target is allowed, at a weight per server. Each step makes the best move or
//! swap off one overloaded server; where none helps, that server's weight grows until one does.
//! So overload is handed on from server to server, as in an ejection chain, until it finds room.
//! Prices decide between moves, which keeps the room that a tight plan needs from being wasted.

mod neighbourhood;
mod roster;
mod state;
mod step;
mod walk;
mod weights;

pub(crate) use neighbourhood::Neighbourhood;
pub(crate) use walk::{Goal, Walk};

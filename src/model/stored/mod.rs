//! The serde forms of the model. A value that version 1 can hold is written as version 1 wrote it.

mod assignment;
mod form;
mod instance;
mod load;
mod server;
mod task;
mod version;

pub(crate) use form::{Fields, Form};
pub(crate) use load::LoadForm;
pub(crate) use version::{Needed, Version};

//! The error of a back end, as a plan carries it.

use crate::lp::Failure;
use std::error::Error;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// It tells of the run and not of the plan, so it takes no part in a comparison, and is not stored.
#[derive(Debug, Default)]
pub(super) struct SolverFailure(AssertUnwindSafe<Option<Arc<dyn Error + Send + Sync>>>);

impl SolverFailure {
    pub(super) fn new(failure: Option<Failure>) -> Self {
        Self(AssertUnwindSafe(failure.map(Arc::from)))
    }

    pub(super) fn get(&self) -> Option<&(dyn Error + Send + Sync + 'static)> {
        self.0.as_deref()
    }
}

impl Clone for SolverFailure {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.clone()))
    }
}

impl PartialEq for SolverFailure {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for SolverFailure {}

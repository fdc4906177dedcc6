//! The ways a command ends early, and their exit statuses.

use crate::terminal;
use locsched::Error;
use locsched::format::ReadError;
use std::fmt::Debug;
use std::process::ExitCode;

#[derive(Debug)]
pub enum Failure {
    /// The input is sound and the answer is no: no plan exists, or the checked one is wrong.
    Verdict(String),
    /// Bad input or usage, or anything else that left us without an answer.
    Trouble(String),
    /// The reader has had enough, as `head` does. That is no error.
    ClosedPipe,
}

impl Failure {
    pub fn announce(self) -> ExitCode {
        let (status, message) = match self {
            Self::Verdict(message) => (1, message),
            Self::Trouble(message) => (2, message),
            Self::ClosedPipe => return ExitCode::SUCCESS,
        };
        terminal::say("error", message);
        ExitCode::from(status)
    }
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self::Trouble(error.to_string())
    }
}

impl<T: Debug, S: Debug> From<Error<T, S>> for Failure {
    fn from(error: Error<T, S>) -> Self {
        match error {
            Error::NoPlanFound { .. } => Self::Verdict(error.to_string()),
            _ if error.is_infeasible() => Self::Verdict(error.to_string()),
            _ => Self::Trouble(error.to_string()),
        }
    }
}

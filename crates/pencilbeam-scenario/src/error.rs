//! The library's error.

use pencilbeam_formats::InputError;

use crate::Violation;

/// Why something could not be done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A user's file or override is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// What was asked for makes no sense for this scenario or trace.
    #[error("{0}")]
    Usage(String),
    /// Results could not be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The run ended early: a deadlock, a panic, or a plan that the radios cannot follow.
    #[error("{0}")]
    Run(String),
    /// A user's scheduler gave this error.
    #[error("the scheduler failed: {0}")]
    Scheduler(Box<dyn std::error::Error + Send + Sync>),
    /// The run broke an invariant.
    #[error(transparent)]
    Violation(#[from] Violation),
}

impl Error {
    /// Whether the user can mend it by changing the input.
    pub fn is_bad_input(&self) -> bool {
        matches!(self, Error::Input(_) | Error::Usage(_))
    }
}

//! The library's error.

use pencilbeam_mac::MacError;
use pencilbeam_schedule::ScheduleError;

use crate::input::quoted;
use crate::{InputError, Scenario, Violation};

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

    /// The MAC knows links by number. Users know them by name.
    pub(crate) fn from_mac(error: MacError, scenario: &Scenario) -> Error {
        match error {
            MacError::Schedule { source: ScheduleError::Other(error), .. } => Error::Scheduler(error),
            MacError::Schedule { superframe, slot, source: ScheduleError::BadGrant { link, problem } } => {
                let link = quoted(&scenario.link_name(link));
                Error::Run(format!("superframe {superframe}, slot {slot}: the grant to {link} {problem}"))
            }
            MacError::Panic { actor, message } => {
                Error::Run(format!("{} panicked: {message}", quoted(&scenario.actor_name(actor))))
            }
            other => Error::Run(other.to_string()),
        }
    }
}

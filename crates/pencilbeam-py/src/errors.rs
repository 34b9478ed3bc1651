//! The library's errors as exceptions, and waiting in a way that Ctrl-C can end.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use pencilbeam::Error;
use pyo3::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

pyo3::import_exception!(pencilbeam._errors, InputError);
pyo3::import_exception!(pencilbeam._errors, RunError);

const SIGNAL_CHECK: Duration = Duration::from_millis(50);

/// The exception with the message that the command would print.
pub fn raise(error: impl Into<Error>) -> PyErr {
    match error.into() {
        Error::Io(error) => error.into(),
        error if error.is_bad_input() => InputError::new_err(error.to_string()),
        error => RunError::new_err(error.to_string()),
    }
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| Error::Usage(format!("not usable as JSON: {error}")))
}

pub fn to_json(value: &impl Serialize) -> Result<String, Error> {
    serde_json::to_string(value).map_err(|error| Error::Run(error.to_string()))
}

/// Waits for a message without the GIL. Gives `None` if the sender has gone.
pub fn wait<T: Send>(py: Python<'_>, messages: &mut Receiver<T>) -> PyResult<Option<T>> {
    loop {
        let messages = &mut *messages;
        match py.detach(move || messages.recv_timeout(SIGNAL_CHECK)) {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
        }
    }
}

//! What a run's thread sends to the Python thread.

use std::sync::Arc;

use pencilbeam::schedule::Report;
use pencilbeam::viewer::Page;
use pencilbeam::{CellId, Error};

use crate::view::View;

pub enum Reply {
    Ready,
    /// An event as a line of a trace, and its description.
    Event(String, String),
    Summary(String),
    /// Some rows of a table. Any command asks for more.
    Rows(String),
    // The thread ends after any of these three.
    Done(String),
    Page(Page),
    Failed(Error),
    // A scheduler's calls, each of which waits for an answer.
    Trial(View),
    Learn(View, Vec<Arc<Report>>),
    Schedule(View),
    Reset(CellId),
}

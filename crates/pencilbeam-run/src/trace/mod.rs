//! Recording a run, and reading it back.
//!
//! A trace is JSON Lines: a header with the scenario, a line for each event, and the summary.
//!
//! ```
//! use pencilbeam::{Scenario, Simulation, trace};
//!
//! let simulation = Simulation::new(&Scenario::builtin("office")?)?;
//! let mut bytes = Vec::new();
//! let mut writer = trace::Writer::new(&simulation, &mut bytes)?;
//! simulation.run_with(&mut [&mut writer])?;
//!
//! let mut reader = trace::Reader::from_reader("office", bytes.as_slice())?;
//! let events = reader.by_ref().collect::<Result<Vec<_>, _>>()?;
//! assert_eq!(events.last().map(|event| &event.what), Some(&pencilbeam::What::End));
//! assert_eq!(reader.ending(), Some(trace::Ending::Complete));
//! assert!(trace::replay(&reader, &mut [])?.difference.is_none());
//! # Ok::<(), pencilbeam::Error>(())
//! ```

mod bounds;
mod causes;
mod diff;
mod fields;
mod files;
mod format;
mod lines;
mod playback;
mod reader;
mod replay;
mod search;
mod source;
mod store;
mod writer;

pub use diff::{Diff, SlotChange, diff};
pub use fields::Field;
pub use files::ChangedFile;
pub use format::MAX_LINE_BYTES;
pub use lines::Position;
pub use reader::{Ending, Reader};
pub use replay::{Difference, Replay, Side, replay};
pub use source::Source;
pub use writer::Writer;

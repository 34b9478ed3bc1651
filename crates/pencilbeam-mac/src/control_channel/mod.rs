//! How control frames go on the air. A method is a file here, and a line in `parts.rs`.

mod in_band;
mod side_channel;

pub(crate) use in_band::{InBandChannel, SectorTable};
pub(crate) use side_channel::SideChannel;

//! How control frames go on the air. A method is a file here, and a line in `parts.rs`.

mod side_channel;

pub(crate) use side_channel::SideChannel;

use crate::Frame;
use crate::signal::{Recipients, Signal};

pub(crate) trait ControlChannel: Send + Sync {
    /// The signal that carries this frame.
    fn signal(&self, frame: Frame, to: Recipients) -> Signal;
}

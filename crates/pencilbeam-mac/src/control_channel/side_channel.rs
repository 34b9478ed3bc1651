//! The side channel, which a profile may get for free.
//!
//! Control frames take their airtime, but need no beam and neither cause nor suffer interference. They are lost only
//! to another request, to a range limit, or to the scenario's faults.

use std::sync::Arc;

use pencilbeam_kernel::Nanos;

use crate::radio::{ControlChannel, Transceiver};
use crate::signal::{Format, Recipients, SideChannelUse, Signal};
use crate::{Frame, FrameKind, Rules};

pub(crate) struct SideChannel(pub Arc<Rules>);

impl ControlChannel for SideChannel {
    fn signal(&self, _: &dyn Transceiver, frame: Frame, to: Recipients) -> Signal {
        let (rules, kind) = (&self.0, frame.kind());
        // A block acknowledgement goes back along the aligned beams, and is taken to be as safe as they are.
        let is_lossless = kind == FrameKind::BlockAck;
        let reserves = if kind == FrameKind::Request { rules.exchange_time() } else { Nanos::ZERO };
        let airtime = match (&to, &rules.phy) {
            (Recipients::One(_), Some(phy)) if kind == FrameKind::BlockAck => phy.ack,
            (Recipients::One(_), _) => rules.airtime(frame.bytes(rules)),
            _ => rules.copies_time(frame.bytes(rules), rules.sectors()),
        };
        Signal { frame, to, airtime, format: Format::SideChannel(SideChannelUse { reserves, is_lossless }) }
    }

    fn copies(&self, _: &Recipients) -> u32 {
        self.0.sectors()
    }
}

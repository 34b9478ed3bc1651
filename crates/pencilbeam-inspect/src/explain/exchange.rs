//! The frames by which actors find their beams and associate, each with what became of it.

use std::collections::BTreeMap;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Event, EventId, Frame, FrameKind, What};
use pencilbeam_radio::DeviceId;

use super::RunContext;
use super::fault::{Listening, LostFrame};

/// A frame to one recipient.
pub(super) struct Exchange {
    pub time: Time,
    pub from: Actor,
    pub to: Actor,
    pub frame: Frame,
    /// The linear SINR at which it arrived or was lost, unless it never left its device.
    pub sinr: Option<f64>,
    pub lost: Option<LostFrame>,
}

impl Exchange {
    pub fn is(&self, kind: FrameKind) -> bool {
        self.frame.kind() == kind
    }

    /// Whether it is a frame of this kind that arrived.
    pub fn brought(&self, kind: FrameKind) -> bool {
        self.is(kind) && self.lost.is_none()
    }

    /// Whether it begins a sector sweep between a link's two ends.
    pub fn opens_sweep(&self) -> bool {
        matches!(&self.frame, Frame::SectorSweep(sweep) if sweep.best.is_none())
    }
}

/// Joins each delivery or loss in a superframe to its sending.
#[derive(Default)]
pub(super) struct Flights {
    /// When each burst, and each frame in the band, began.
    starts: BTreeMap<EventId, Time>,
    /// The contents of those that will make an [`Exchange`].
    frames: BTreeMap<EventId, Frame>,
    sending_until: BTreeMap<DeviceId, Time>,
}

impl Flights {
    pub fn send(&mut self, event: &Event, context: &RunContext) {
        let (What::Sent { frame, airtime, content, emission, .. }, Some(from)) = (&event.what, event.from) else {
            return;
        };
        if emission.is_none() && *frame != FrameKind::Data {
            return;
        }
        self.starts.insert(event.id, event.time);
        self.sending_until.insert(context.device(from), event.time + *airtime);
        if frame.is_beamforming()
            || matches!(
                frame,
                FrameKind::Request | FrameKind::Ack | FrameKind::BlockAck | FrameKind::Rts | FrameKind::DmgCts
            )
        {
            self.frames.insert(event.id, content.clone());
        }
    }

    /// When the frame that this event delivers or loses began.
    pub fn start(&self, event: &Event) -> Time {
        event.cause.and_then(|sent| self.starts.get(&sent)).copied().unwrap_or(event.time)
    }

    /// The loss that this event is, if it is one.
    pub fn loss(&self, event: &Event, context: &RunContext) -> Option<LostFrame> {
        let What::Lost { frame, reason, control, .. } = &event.what else { return None };
        let (from, to) = (event.from?, event.to.unwrap_or(Actor::Coordinator));
        let was_sending = self.sending_until.get(&context.device(to)).is_some_and(|&until| until > self.start(event));
        let listening =
            control.as_ref().map(|got| Listening { beam: got.beam, snr: got.snr, sinr: got.sinr, was_sending });
        Some(LostFrame { kind: *frame, from, to, loss: *reason, time: event.time, listening })
    }

    /// The exchange that this event ends, if it ends one.
    pub fn land(&mut self, event: &Event, context: &RunContext) -> Option<Exchange> {
        let (What::Delivered { control, .. } | What::Lost { control, .. }) = &event.what else { return None };
        let (frame, time) = (self.frames.remove(&event.cause?)?, self.start(event));
        let sinr = control.as_ref().map(|got| got.sinr);
        Some(Exchange { time, from: event.from?, to: event.to?, frame, sinr, lost: self.loss(event, context) })
    }
}

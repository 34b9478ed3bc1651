//! What went wrong for one end of a link, and how to say so.

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, FrameKind, Loss};
use pencilbeam_radio::{Beam, Db};
use pencilbeam_run::describe::own_beam;
use pencilbeam_scenario::Scenario;

/// Something that went wrong for one end of a link.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    OffSince(Time),
    Lost(LostFrame),
}

#[derive(Clone, Copy)]
pub(super) struct LostFrame {
    pub kind: FrameKind,
    pub from: Actor,
    pub to: Actor,
    pub loss: Loss,
    pub time: Time,
    /// Only for a control frame in the band.
    pub listening: Option<Listening>,
}

/// What a listener had to work with.
#[derive(Clone, Copy)]
pub(super) struct Listening {
    pub beam: Beam,
    pub snr: f64,
    pub sinr: f64,
    /// Whether its device sent anything while the frame was on the air.
    pub was_sending: bool,
}

impl Fault {
    pub fn is_off(self) -> bool {
        matches!(self, Fault::OffSince(_))
    }

    /// Whether it had happened by this time, if one is given.
    pub fn is_by(self, limit: Option<Time>) -> bool {
        let (Fault::OffSince(time) | Fault::Lost(LostFrame { time, .. })) = self;
        limit.is_none_or(|limit| time <= limit)
    }

    /// Whether it is the loss of this kind of frame, to a recipient that was on.
    pub fn is_loss_of(self, kind: FrameKind) -> bool {
        matches!(self, Fault::Lost(lost) if lost.kind == kind && lost.loss != Loss::RecipientOff)
    }

    /// Sweeps, refinements and block acknowledgements are tried again, so the loss of one seldom explains anything.
    pub fn is_retried(self) -> bool {
        let Fault::Lost(lost) = self else { return false };
        lost.kind.is_beamforming()
            || matches!(lost.kind, FrameKind::Rts | FrameKind::DmgCts)
            || lost.listening.is_some() && matches!(lost.kind, FrameKind::BlockAck | FrameKind::BlockAckRequest)
    }
}

impl LostFrame {
    /// A clause such as `the report from desk.rx was lost at 1.2 ms (dropped)`.
    pub fn words(&self, scenario: &Scenario) -> String {
        let (way, end) = if self.from == Actor::Coordinator { ("to", self.to) } else { ("from", self.from) };
        let (kind, end) = (self.kind.name(), scenario.actor_name(end));
        format!("the {kind} {way} {end} was lost at {} ({})", self.time, self.cause(scenario))
    }

    /// What it was lost to and, in the band, what its listener was doing.
    pub fn cause(&self, scenario: &Scenario) -> String {
        let (loss, listener) = (self.loss.name(), scenario.actor_name(self.to));
        let Some(Listening { beam, snr, sinr, was_sending }) = self.listening else { return loss.into() };
        let (beam, [snr, sinr]) = (own_beam(beam), [snr, sinr].map(Db::from_linear));
        match self.loss {
            Loss::Deaf if was_sending => format!("{loss}: {listener} was sending"),
            Loss::Deaf => format!("{loss}: {listener} was turned away, on {beam}"),
            Loss::Weak => format!("{loss}: SNR {snr:.2}, with {listener} listening on {beam}"),
            Loss::Collision | Loss::HiddenSender => format!("{loss}: SINR {sinr:.2} at an SNR of {snr:.2}"),
            _ => loss.into(),
        }
    }
}

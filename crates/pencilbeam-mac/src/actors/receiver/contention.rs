//! A receiver in a period of contention: where it listens, and its answers.

use std::collections::VecDeque;

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_radio::BeamId;

use super::Receiver;
use crate::allocation::Allotment;
use crate::radio::{Off, Radio};
use crate::signal::Signal;
use crate::{Actor, Frame, Reservation};

/// A receiver's periods of contention in one superframe.
#[derive(Default)]
pub(super) struct Cbaps {
    /// Those that have yet to begin, in order.
    pub ahead: VecDeque<Allotment>,
    /// The end of the latest that has begun, and the beam toward the transmitter in that.
    latest: Option<(Time, SteeredBeam)>,
}

impl Cbaps {
    pub fn next_start(&self) -> Option<Time> {
        self.ahead.front().map(|next| next.span.start)
    }

    /// The beam on which it answers, if it is in such a period.
    pub fn beam(&self, now: Time) -> Option<&SteeredBeam> {
        self.latest.as_ref().filter(|(end, _)| now <= *end).map(|(_, beam)| beam)
    }
}

impl Receiver {
    /// A device that receives on several links cannot know who will send next, and so listens quasi-omni.
    pub(super) fn enter_contention(&mut self, radio: &Radio) {
        let Some(Allotment { span, grant, .. }) = self.cbaps.ahead.pop_front() else { return };
        let quasi_omni = radio.steer(self.rules.beams(self.link).rx.sector, BeamId::QuasiOmni);
        let beam = self.beamforming.refined(radio, &grant, span.start).unwrap_or_else(|| quasi_omni.clone());
        radio.listen(Some(if self.is_sole_receiver { beam.clone() } else { quasi_omni }), span.clone());
        radio.contend_until(span.end);
        self.cbaps.latest = Some((span.end, beam));
    }

    /// Answers an RTS, and turns to its transmitter until the exchange is over.
    pub(super) async fn clear_to_send(&mut self, radio: &mut Radio, asked: Reservation) -> Result<(), Off> {
        let (rules, Some(beam)) = (&*self.rules, self.cbaps.beam(radio.now())) else { return Ok(()) };
        radio.wait_until(radio.now() + rules.timing.sifs).await?;
        let (to, power) = (Actor::Transmitter(self.link).into(), rules.power_at(self.membership.ends.rx));
        radio.listen(Some(beam.clone()), radio.now()..asked.until);
        let signal = Signal::in_band(Frame::DmgCts(asked), to, vec![beam.clone()], power, rules);
        radio.transmit(signal.with(rules, |usage| usage.reserves = asked.until - radio.now()));
        Ok(())
    }
}

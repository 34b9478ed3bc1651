//! Beamforming with the genie's help. It gives the sectors and the feedback, and a whole sweep is one step on the air.
//!
//! The order in which a [`CodebookSweep`] tries its beams is a separate choice: see `search/` in the schedule crate.

mod aid;
mod perfect;
mod sweep;

use std::sync::Arc;

pub(crate) use aid::GenieAid;
use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_radio::{Beam, LinkId};
use pencilbeam_schedule::Grant;
pub(crate) use perfect::PerfectAlignment;
pub(crate) use sweep::{CodebookSweep, SharedResult};
use tracing::debug;

use super::{Aligned, Beamforming, RxBeamforming, Step, Turn, TxBeamforming};
use crate::logging::{self, db, rounded};
use crate::radio::Radio;
use crate::signal::{Format, Neighbours, Signal, SweepMeasurement};
use crate::{Actor, Frame, Interference, Rules, Sweep};

/// A way for one end to get its beams from the genie.
pub(crate) trait Method: Send {
    /// This end's sector at this time.
    fn sector(&mut self, time: Time) -> SteeredBeam;

    /// This end's beam at this time for the widths of a grant, as the last alignment left it.
    fn refined(&mut self, grant: &Grant, time: Time) -> SteeredBeam;

    /// At the transmitter: aligns both ends for a grant, beginning now. The caller sends the pilots that this takes.
    fn align(&mut self, grant: &Grant) -> Alignment;
}

/// What came of aligning.
pub(crate) struct Alignment {
    /// The transmitter's beam.
    pub tx: SteeredBeam,
    /// The receiver's, for the record.
    pub rx: Beam,
    /// What the transmitter radiates on average while its pilots cover the whole sector.
    pub wide: SteeredBeam,
    pub pilots: f64,
    /// How many of the pilots covered the whole sector.
    pub wide_pilots: f64,
    /// The linear SNR on the two beams, if the receiver measured it.
    pub snr: Option<f64>,
    /// With an array's codebook: the pilots beside those beams.
    pub neighbours: Option<Arc<Neighbours>>,
    /// Whether the beams were picked from codebooks, so that a trace must record them.
    pub is_from_codebooks: bool,
}

pub(crate) struct GenieAided<M> {
    link: LinkId,
    rules: Arc<Rules>,
    method: M,
}

impl<M: Method> GenieAided<M> {
    pub fn new(link: LinkId, rules: Arc<Rules>, method: M) -> GenieAided<M> {
        GenieAided { link, rules, method }
    }

    /// Sends the pilots of an alignment. Gives the time at which they end.
    fn send_pilots(&self, radio: &Radio, turn: &Turn, alignment: Alignment) -> Time {
        let Alignment { tx, rx, wide, pilots: count, wide_pilots, snr, neighbours, is_from_codebooks } = alignment;
        debug!(
            target: logging::BEAM,
            t_ns = radio.now().0,
            tx_azimuth_deg = rounded(tx.beam().azimuth.0),
            tx_width_deg = rounded(tx.beam().width.0),
            rx_azimuth_deg = rounded(rx.azimuth.0),
            rx_width_deg = rounded(rx.width.0),
            pilots = rounded(count),
            snr_db = snr.map(db),
            "aligns"
        );
        let (airtime, wide_time) = (self.rules.sweep_time(count), self.rules.sweep_time(wide_pilots));
        let (&Turn { slot, grant, .. }, has_phy) = (turn, self.rules.phy.is_some());
        let outcome = || Box::new(Sweep { tx: tx.beam(), rx, wide: wide_time, snr: snr.filter(|_| has_phy) });
        let frame = match slot {
            Some(slot) => Frame::Pilots { slot, count, found: (is_from_codebooks || has_phy).then(outcome) },
            None => Frame::TrialPilots { count },
        };
        let measured = snr.map(|snr| Box::new(SweepMeasurement { slot, grant, snr, neighbours }));
        let format = Format::Pilots { wide: (wide, wide_time), narrow: tx, power: grant.power, measured };
        radio.transmit(Signal { frame, to: Actor::Receiver(self.link).into(), airtime, format });
        radio.now() + airtime
    }
}

impl<M: Method> Beamforming for GenieAided<M> {
    fn sector(&mut self, _: &Radio, time: Time) -> Option<SteeredBeam> {
        Some(self.method.sector(time))
    }

    fn refined(&mut self, _: &Radio, grant: &Grant, time: Time) -> Option<SteeredBeam> {
        Some(self.method.refined(grant, time))
    }
}

impl<M: Method> TxBeamforming for GenieAided<M> {
    fn align<'a>(&'a mut self, radio: &'a mut Radio, turn: &'a Turn) -> Step<'a, Option<Aligned>> {
        let (beams, length) = (self.rules.beams(self.link), turn.span.end - turn.span.start);
        let longest = || self.rules.sweep_time(beams.most_pilots(turn.grant.tx_beam, turn.grant.rx_beam));
        if turn.slot.is_some() && length < self.rules.slot && length < longest() {
            return Box::pin(async { Ok(None) });
        }
        let alignment = self.method.align(&turn.grant);
        // `1 − τ/T` in the paper's objective (5a).
        let pilot_share = beams.pilot_share * (self.rules.slot.0 as f64 / length.0 as f64);
        let data_share = (1.0 - alignment.pilots * pilot_share).max(0.0);
        let aligned = Aligned { beam: alignment.tx.clone(), snr: alignment.snr, data_share };
        // The paper's equation (4) has it radiate on its data beam for the whole of a slot.
        if turn.slot.is_some() && self.rules.interference == Interference::WholeSlot {
            radio.hold_carrier(aligned.beam.clone(), turn.grant.power, turn.span.end);
        }
        let end = self.send_pilots(radio, turn, alignment);
        Box::pin(async move { radio.wait_until(end).await.map(|()| Some(aligned)) })
    }
}

impl<M: Method> RxBeamforming for GenieAided<M> {
    fn expect(&mut self, radio: &Radio, turns: &mut dyn Iterator<Item = Turn>) {
        turns.for_each(|turn| radio.listen(None, turn.span));
    }
}

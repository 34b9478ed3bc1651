//! The transmitter's side: it opens every exchange, and uses only the beams that feedback names.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::Time;
use pencilbeam_radio::{BeamId, DeviceId, LinkId, Milliwatts, Role};
use pencilbeam_schedule::{Aperture, Grant, Search};
use tracing::debug;

use super::own_beams::OwnBeams;
use crate::beamforming::{Aligned, Beamforming, Step, Turn, TxBeamforming};
use crate::logging::{self, db, rounded};
use crate::radio::{Off, Radio};
use crate::{Frame, Refinement, RefinementFeedback, Rules, SectorSweep, SlotId};

/// The most sweeps in one superframe's slots. Each disturbs every other link, and more are unlikely to help.
const MOST_SWEEPS: u32 = 3;

pub(crate) struct Initiator {
    own: OwnBeams,
    search: Search,
    /// The receiver's antenna, as its last sweep described it.
    peer: Option<Aperture>,
    /// The superframe of its latest sweep within a slot, and how many more it may have in that. A failure leaves none.
    sweeps_left: Option<(u64, u32)>,
}

impl Initiator {
    pub fn new(rules: Arc<Rules>, link: LinkId, device: DeviceId) -> Initiator {
        let search = rules.beams(link).search;
        Initiator { own: OwnBeams::new(rules, link, Role::Tx, device), search, peer: None, sweeps_left: None }
    }

    /// A sector sweep that begins now, and has until `end`. Says whether the receiver acknowledged it.
    async fn sweep(&mut self, radio: &mut Radio, slot: Option<SlotId>, end: Time) -> Result<bool, Off> {
        let (rules, power) = (Arc::clone(&self.own.rules), self.own.max_power());
        radio.listen(Some(self.own.steer(radio, BeamId::QuasiOmni)), radio.now()..end);
        let beams = self.own.sweep_beams(radio, Role::Tx);
        let sweep = SectorSweep { device: self.own.device, sectors: beams.len(), slot, best: None, capabilities: None };
        radio.transmit(self.own.signal(Frame::SectorSweep(Box::new(sweep)), beams, power));

        let answer =
            |frame| if let Frame::SectorSweep(sweep) = frame { sweep.best.zip(sweep.capabilities) } else { None };
        let Some((own_best, capabilities)) = radio.expect(end, answer).await? else { return Ok(false) };
        let (Some(best), Some(peer)) = (radio.rx_vector().and_then(|vector| vector.best()), capabilities.aperture)
        else {
            return Ok(false);
        };
        debug!(target: logging::BEAM, t_ns = radio.now().0, sector = own_best.sector, snr_db = db(own_best.snr), "sweeps");
        let anchor = self.own.swept(own_best.sector);
        let (anchor, fields) = (self.own.steer(radio, anchor), peer.sweep_grid(Role::Rx, rules.sweep_sectors).count());
        self.peer = Some(peer);
        radio.wait_until(radio.now() + (rules.sweep_gap() - rules.timing.guard)).await?;
        // The two sweeps may have settled on different paths, so the receiver tries its sectors against this one.
        let feedback = self.own.signal(Frame::SweepFeedback { slot, best }, vec![anchor.clone()], power);
        radio.transmit(feedback.with(&rules, |usage| usage.fields = vec![anchor; fields]));

        let ack = radio.expect(end, |frame| matches!(frame, Frame::SweepAck { .. }).then_some(())).await?;
        radio.wait_until(end.min(radio.now() + rules.timing.sifs)).await?;
        Ok(ack.is_some())
    }

    /// One refinement frame and its feedback, which gives the beam to use and its SNR at the granted power.
    ///
    /// `None` if no answer came or there is no time.
    async fn exchange(
        &mut self,
        radio: &mut Radio,
        turn: &Turn,
        beams: &[BeamId],
        rx_beams: usize,
        is_tracking: bool,
    ) -> Result<Option<(BeamId, RefinementFeedback)>, Off> {
        let (rules, grant) = (Arc::clone(&self.own.rules), &turn.grant);
        let power = if self.own.refined(grant).is_some() { grant.power } else { self.own.max_power() };
        let eirp = Milliwatts(power.0 * self.own.aperture.antenna.peak_gain(grant.tx_beam));
        let request = Refinement { slot: turn.slot, tx_beams: beams.len(), rx_beams, is_tracking, power, eirp };
        let fields = request.fields();
        let end = radio.now() + rules.refinement_time(fields.len());
        let Some(header) = self.own.best(grant).filter(|_| end <= turn.span.end) else { return Ok(None) };
        let header = self.own.steer(radio, header);
        radio.listen(Some(header.clone()), radio.now()..turn.span.end);
        let steered: Vec<_> = beams.iter().map(|&beam| self.own.steer(radio, beam)).collect();
        let signal = self.own.signal(Frame::Refinement(Box::new(request)), vec![header], power);
        radio.transmit(
            signal.with(&rules, |usage| usage.fields = fields.iter().map(|&[t, _]| steered[t].clone()).collect()),
        );

        let answer = |frame| if let Frame::RefinementFeedback(feedback) = frame { Some(*feedback) } else { None };
        let feedback = radio.expect(end, answer).await?;
        radio.wait_until(end).await?;
        let at_granted_power = |feedback: RefinementFeedback| RefinementFeedback {
            snr: request.scale(feedback.snr, grant.power),
            ..feedback
        };
        Ok(feedback.and_then(|feedback| Some((beams[fields.get(feedback.field)?[0]], at_granted_power(feedback)))))
    }

    /// Tracks the pair that it has for these widths, or else searches for one.
    async fn refine(&mut self, radio: &mut Radio, turn: &Turn) -> Result<Option<RefinementFeedback>, Off> {
        let (grant, Some(peer)) = (&turn.grant, &self.peer) else { return Ok(None) };
        let is_tracking = self.search == Search::Local && self.own.refined(grant).is_some();
        let count = if is_tracking { Aperture::tracked_beams } else { Aperture::searched_beams };
        let (tx_beams, rx_beams) =
            (count(&self.own.aperture, Role::Tx, grant.tx_beam), count(peer, Role::Rx, grant.rx_beam));
        let Some(mut beams) = self.own.candidates(grant, tx_beams) else { return Ok(None) };
        if !is_tracking && self.search != Search::Exhaustive && tx_beams * rx_beams > tx_beams + rx_beams {
            let Some((best, _)) = self.exchange(radio, turn, &beams, 0, false).await? else { return Ok(None) };
            beams = [best].into();
        }
        let found = self.exchange(radio, turn, &beams, rx_beams, is_tracking).await?;
        found.iter().for_each(|&(best, _)| self.own.refine(grant, best));
        Ok(found.map(|(_, feedback)| feedback))
    }

    /// In a slot: refines, and sweeps the sectors again if that finds no receiver or one that has lost the path.
    async fn recover(
        &mut self,
        radio: &mut Radio,
        turn: &Turn,
        slot: SlotId,
    ) -> Result<Option<RefinementFeedback>, Off> {
        let mut feedback = self.refine(radio, turn).await?;
        if feedback.is_none() {
            // A receiver that has heard nothing is listening quasi-omni by now.
            feedback = self.refine(radio, turn).await?;
        }
        let Some(peer) = self.peer.as_ref().filter(|_| feedback.is_none_or(|feedback| feedback.asks_sweep)) else {
            return Ok(feedback);
        };
        let end = radio.now() + self.own.rules.link_sweep_time(&self.own.aperture, peer);
        let left = self.sweeps_left.filter(|latest| latest.0 == slot.superframe).map_or(MOST_SWEEPS, |latest| latest.1);
        if end < turn.span.end && left > 0 {
            debug!(target: logging::BEAM, t_ns = radio.now().0, is_answered = feedback.is_some(), "has lost its beam");
            let is_answered = self.sweep(radio, Some(slot), end).await?;
            self.sweeps_left = Some((slot.superframe, if is_answered { left - 1 } else { 0 }));
        } else if feedback.is_none() {
            return Ok(None);
        }
        self.refine(radio, turn).await
    }
}

impl Beamforming for Initiator {
    fn sector(&mut self, radio: &Radio, _: Time) -> Option<SteeredBeam> {
        Some(self.own.steer(radio, self.own.sector()?))
    }

    fn refined(&mut self, radio: &Radio, grant: &Grant, _: Time) -> Option<SteeredBeam> {
        Some(self.own.steer(radio, self.own.refined(grant)?))
    }

    fn sweep_sectors<'a>(&'a mut self, radio: &'a mut Radio, span: Range<Time>) -> Step<'a, ()> {
        Box::pin(async move {
            radio.wait_until(span.start).await?;
            self.sweep(radio, None, span.end).await.map(drop)
        })
    }

    fn exchanges_frames(&self) -> bool {
        true
    }

    fn reset(&mut self) {
        self.own.forget();
        (self.peer, self.sweeps_left) = (None, None);
    }
}

impl TxBeamforming for Initiator {
    fn align<'a>(&'a mut self, radio: &'a mut Radio, turn: &'a Turn) -> Step<'a, Option<Aligned>> {
        Box::pin(async move {
            let feedback = match turn.slot {
                Some(slot) => self.recover(radio, turn, slot).await?,
                None => self.refine(radio, turn).await?,
            };
            let Some((feedback, beam)) = feedback.zip(self.refined(radio, &turn.grant, radio.now())) else {
                return Ok(None);
            };
            debug!(
                target: logging::BEAM,
                t_ns = radio.now().0,
                tx_azimuth_deg = rounded(beam.beam().azimuth.0),
                tx_width_deg = rounded(beam.beam().width.0),
                snr_db = db(feedback.snr),
                "aligns"
            );
            let data_share = (turn.span.end - radio.now()).seconds() / (turn.span.end - turn.span.start).seconds();
            Ok(Some(Aligned { beam, snr: Some(feedback.snr), data_share }))
        })
    }
}

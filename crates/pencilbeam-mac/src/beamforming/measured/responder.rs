//! The receiver's side: it measures, picks its own beam, and tells the transmitter which of that end's was best.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_air::SteeredBeam;
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{BeamId, DeviceId, LinkId, Role};
use pencilbeam_schedule::Grant;

use super::own_beams::OwnBeams;
use crate::beamforming::{Beamforming, RxBeamforming, Step, Turn};
use crate::radio::{Off, Radio};
use crate::signal::{SweepMeasurement, first_highest};
use crate::{Capabilities, Frame, Refinement, RefinementFeedback, Rules, SectorSweep, SlotId, What};

/// A path that has fallen to this share of its best since the last sweep, 6 dB down, may no longer be the strongest.
const FADED: f64 = 0.25;

/// Another beam must beat the present one by this factor, 0.5 dB, or noise would toss a link between two equal ones.
const HYSTERESIS: f64 = 1.122;

/// The most sweeps that it asks for in one superframe.
const MOST_REQUESTS: u32 = 2;

pub(crate) struct Responder {
    own: OwnBeams,
    /// The linear SNR beyond which its rate no longer rises.
    ample_snr: f64,
    /// The turns that are not yet over.
    turns: VecDeque<Turn>,
    /// The highest SNR since the last sweep, over the two ends' peak gains and the power.
    best_path: f64,
    /// The slot in which it last asked for a sweep, and the sweeps that it has had in that superframe.
    asked: Option<(SlotId, u32)>,
    /// The slot in which it went quasi-omni for a sweep, until it hears anything more in that.
    unanswered: Option<SlotId>,
    /// Whether the latest burst since it refined was garbled.
    is_in_doubt: bool,
    /// The last slot that it has been granted, until it has aligned in that.
    awaited: Option<SlotId>,
    /// How long a sweep and the refinements after it take, where a period may be too short for them.
    recovery: Option<Nanos>,
    /// Whether its path has faded in such a period.
    needs_sweep: bool,
}

impl Responder {
    pub fn new(rules: Arc<Rules>, link: LinkId, device: DeviceId) -> Responder {
        let ample_snr =
            rules.phy_of(link).and_then(|phy| Some(phy.needs(*phy.ladder.last()?))).unwrap_or(f64::INFINITY);
        let beams = rules.beams(link);
        let recovery = (rules.has_periods())
            .then(|| rules.link_sweep_time(&beams.tx, &beams.rx) + rules.alignment_frames(beams.search)[1] * 2);
        let own = OwnBeams::new(rules, link, Role::Rx, device);
        Responder {
            own,
            ample_snr,
            turns: VecDeque::new(),
            best_path: 0.0,
            asked: None,
            unanswered: None,
            is_in_doubt: false,
            awaited: None,
            recovery,
            needs_sweep: false,
        }
    }

    /// The turn under way, if it has one.
    fn turn(&mut self, now: Time) -> Option<Turn> {
        while self.turns.pop_front_if(|turn| turn.span.end <= now).is_some() {}
        self.turns.front().filter(|turn| turn.span.start <= now).cloned()
    }

    fn listen(&self, radio: &Radio, beam: BeamId, span: Range<Time>) {
        radio.listen(Some(self.own.steer(radio, beam)), span);
    }

    /// Listens on its best beam for the frame that opens a turn. If that does not come, it is quasi-omni for the next.
    fn await_opening(&self, radio: &Radio, turn: &Turn) {
        if let Some(beam) = self.own.best(&turn.grant) {
            self.listen(radio, beam, turn.span.start..turn.span.end.min(turn.span.start + self.own.rules.gap()));
        }
    }

    /// Answers the sweep that has just been heard, if there is time until `end`. Gives its own best sector.
    async fn answer_sweep(
        &mut self,
        radio: &mut Radio,
        slot: Option<SlotId>,
        end: Time,
    ) -> Result<Option<BeamId>, Off> {
        let (rules, power) = (Arc::clone(&self.own.rules), self.own.max_power());
        let (best, pause) =
            (radio.rx_vector().and_then(|vector| vector.best()), rules.sweep_gap() - rules.timing.guard);
        let (beams, tried) = (self.own.sweep_beams(radio, Role::Tx), self.own.sweep_beams(radio, Role::Rx));
        let feedback_by = radio.now()
            + pause
            + rules.sector_sweep_time(beams.len())
            + rules.sweep_feedback_time()
            + rules.pilot * tried.len() as u64;
        if best.is_none() || feedback_by + rules.sweep_feedback_time() > end {
            return Ok(None);
        }
        radio.wait_until(radio.now() + pause).await?;
        self.listen(radio, BeamId::QuasiOmni, radio.now()..end);
        let capabilities = Some(Capabilities::new(&self.own.aperture, power, rules.sweep_sectors));
        let sweep = SectorSweep { device: self.own.device, sectors: beams.len(), slot, best, capabilities };
        radio.transmit(self.own.signal(Frame::SectorSweep(Box::new(sweep)), beams.clone(), power));

        let feedback =
            |frame| if let Frame::SweepFeedback { best, .. } = frame { beams.get(best.sector) } else { None };
        let Some(reply_beam) = radio.expect(feedback_by, feedback).await? else { return Ok(None) };
        let Some((place, _)) = train(radio, &tried, |_| 1.0) else { return Ok(None) };
        let anchor = self.own.swept(place);
        (self.best_path, self.needs_sweep) = (0.0, false);
        radio.wait_until(radio.now() + pause).await?;
        radio.transmit(self.own.signal(Frame::SweepAck { slot }, vec![reply_beam.clone()], power));
        Ok(Some(anchor))
    }

    async fn answer_refinement(
        &mut self,
        radio: &mut Radio,
        request: Refinement,
        turn: &Turn,
    ) -> Result<Option<Box<SweepMeasurement>>, Off> {
        let (grant, fields) = (turn.grant, request.fields());
        let beams = match request.rx_beams {
            0 => self.own.best(&grant).map(|best| [best].into()),
            count => self.own.candidates(&grant, count).filter(|beams| beams.len() == count),
        };
        // Without a sector of its own it stays silent, and the transmitter will sweep.
        let Some(beams) = beams else { return Ok(None) };
        let steered: Vec<_> = beams.iter().map(|&beam| self.own.steer(radio, beam)).collect();
        let heard_on: Vec<_> = fields.iter().map(|&[_, r]| steered[r].clone()).collect();
        // Each end's first beam is the one that it has, or the nearest to that.
        let hysteresis = if self.own.rules.measurement_noise { HYSTERESIS } else { 1.0 };
        let favour = |field: usize| fields[field].map(|beam| if beam == 0 { hysteresis } else { 1.0 }).iter().product();
        let Some((field, snr)) = train(radio, &heard_on, favour) else { return Ok(None) };
        let [_, best] = fields[field];

        let (is_final, slot) = (request.rx_beams > 0, turn.slot);
        let has_faded = is_final && self.has_faded(&request, &grant, snr);
        let asks_sweep = has_faded && self.recovery.is_none_or(|time| radio.now() + time < turn.span.end);
        self.needs_sweep = if is_final { has_faded && !asks_sweep } else { self.needs_sweep };
        self.unanswered = if asks_sweep { slot } else { self.unanswered };
        // The answer goes the way that the frame came, since the transmitter does not yet know of a better one.
        let reply_beam = self.own.steer(radio, self.own.best(&grant).unwrap_or(beams[best]));
        if is_final {
            self.own.refine(&grant, beams[best]);
            self.awaited.take_if(|last| Some(*last) == slot);
            self.turns.get(1).into_iter().for_each(|next| self.await_opening(radio, next));
        }
        self.listen(radio, if asks_sweep { BeamId::QuasiOmni } else { beams[best] }, radio.now()..turn.span.end);
        self.is_in_doubt = false;
        radio.wait_until(radio.now() + self.own.rules.timing.sifs).await?;
        let feedback = Frame::RefinementFeedback(Box::new(RefinementFeedback { slot, field, snr, asks_sweep }));
        radio.transmit(self.own.signal(feedback, vec![reply_beam], self.own.max_power()));
        Ok(is_final.then(|| {
            Box::new(SweepMeasurement { slot, grant, snr: request.scale(snr, grant.power), neighbours: None })
        }))
    }

    /// Whether to ask for a sweep: the path has faded, that costs rate, and it has not just asked.
    fn has_faded(&mut self, request: &Refinement, grant: &Grant, snr: f64) -> bool {
        let Some(slot) = request.slot else { return false };
        let path = snr / request.eirp.0 / self.own.aperture.antenna.peak_gain(grant.rx_beam);
        self.best_path = self.best_path.max(path);
        let earlier = self.asked.filter(|(asked_in, _)| asked_in.superframe == slot.superframe);
        // A path that is too weak to be heard quasi-omni still carries data on the beams that it has.
        let is_futile = self.unanswered.is_some_and(|asked_in| asked_in.superframe == slot.superframe);
        let may_ask = !is_futile && earlier.is_none_or(|(asked_in, sweeps)| asked_in != slot && sweeps < MOST_REQUESTS);
        let asks = may_ask && path < FADED * self.best_path && request.scale(snr, grant.power) < self.ample_snr;
        if asks {
            self.asked = Some((slot, earlier.map_or(0, |(_, sweeps)| sweeps)));
        }
        asks
    }
}

/// Measures the training fields of the frame just heard, each on one of these beams. Gives the best field and its SNR.
fn train(radio: &Radio, beams: &[SteeredBeam], favour: impl Fn(usize) -> f64) -> Option<(usize, f64)> {
    let snrs = radio.measure_training(beams);
    let field = first_highest(snrs.iter().enumerate().map(|(field, snr)| snr * favour(field)));
    let snr = *snrs.get(field)?;
    radio.record(What::Trained { snrs, field, beam: beams[field].beam() });
    Some((field, snr))
}

impl Beamforming for Responder {
    fn sector(&mut self, radio: &Radio, _: Time) -> Option<SteeredBeam> {
        Some(self.own.steer(radio, self.own.sector()?))
    }

    fn refined(&mut self, radio: &Radio, grant: &Grant, _: Time) -> Option<SteeredBeam> {
        Some(self.own.steer(radio, self.own.refined(grant)?))
    }

    fn sweep_sectors<'a>(&'a mut self, radio: &'a mut Radio, span: Range<Time>) -> Step<'a, ()> {
        Box::pin(async move {
            radio.wait_until(span.start).await?;
            if radio.expect(span.end, |frame| matches!(frame, Frame::SectorSweep(_)).then_some(())).await?.is_some() {
                self.answer_sweep(radio, None, span.end).await?;
            }
            Ok(())
        })
    }

    fn exchanges_frames(&self) -> bool {
        true
    }

    fn reset(&mut self) {
        self.own.forget();
        (self.turns, self.best_path, self.asked, self.is_in_doubt, self.awaited) = Default::default();
        (self.needs_sweep, self.unanswered) = (false, None);
    }
}

impl RxBeamforming for Responder {
    fn expect(&mut self, radio: &Radio, turns: &mut dyn Iterator<Item = Turn>) {
        self.turns = turns.collect();
        self.awaited = self.turns.back().and_then(|last| last.slot).or(self.awaited);
        self.turns.iter().for_each(|turn| self.await_opening(radio, turn));
    }

    fn answer<'a>(&'a mut self, radio: &'a mut Radio, frame: Frame) -> Step<'a, Option<Box<SweepMeasurement>>> {
        Box::pin(async move {
            let Some(turn) = self.turn(radio.now()) else { return Ok(None) };
            self.unanswered.take_if(|asked_in| Some(*asked_in) == turn.slot);
            match frame {
                Frame::Refinement(request) => return self.answer_refinement(radio, *request, &turn).await,
                Frame::SectorSweep(_) => {
                    self.asked.iter_mut().for_each(|(_, sweeps)| *sweeps += 1);
                    if let Some(anchor) = self.answer_sweep(radio, turn.slot, turn.span.end).await? {
                        self.listen(radio, anchor, radio.now()..turn.span.end);
                    }
                }
                _ => {}
            }
            Ok(None)
        })
    }

    fn is_unaligned(&self) -> bool {
        self.awaited.is_some() || self.needs_sweep
    }

    fn note_burst(&mut self, radio: &Radio, is_intact: bool) {
        if std::mem::replace(&mut self.is_in_doubt, !is_intact) != is_intact {
            return;
        }
        let Some(turn) = self.turn(radio.now()) else { return };
        let (now, rules) = (radio.now(), &self.own.rules);
        match self.own.best(&turn.grant) {
            Some(beam) if is_intact => self.listen(radio, beam, now..turn.span.end),
            // It cannot tell whether an earlier acknowledgement was lost too, and so whether the transmitter will send
            // again or look for it. It keeps its beam until the next burst would have begun, and is then quasi-omni.
            _ => {
                let [request, answer] = rules.block_ack_request_times();
                let from = now + rules.turnaround() + request + answer + rules.gap();
                self.listen(radio, BeamId::QuasiOmni, from..turn.span.end);
            }
        }
    }
}

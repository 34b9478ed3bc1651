//! A link's receiver: it measures the probes, reports them, and listens in its slots.

mod contention;
mod feedback;
mod neighbours;

use std::borrow::Cow;
use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_radio::{CellId, LinkId, Milliwatts};
use pencilbeam_schedule::{BeamModel, Feedback, Grant, PeriodKind, Report};
use tracing::debug;

use self::contention::Cbaps;
use self::feedback::FeedbackLog;
use self::neighbours::Neighbours;
use super::Membership;
use crate::allocation::Allotment;
use crate::beamforming::{RxBeamforming, Turn};
use crate::logging::{self, db, rounded};
use crate::radio::{Off, ProbeRound, Radio};
use crate::signal::{Heard, Signal, SweepMeasurement};
use crate::{Actor, Allocation, Beacon, Detail, Frame, MacError, Reading, Round, Rules, Survey, TrialCall};

/// A probe counts as heard only from this many times what its neighbours leak.
const OVER_LEAKAGE: f64 = 2.0;

pub(crate) struct Receiver {
    link: LinkId,
    rules: Arc<Rules>,
    noise: Milliwatts,
    membership: Membership,
    beamforming: Box<dyn RxBeamforming>,
    /// Its link's radios, if their beams are trained.
    trained: Option<Arc<BeamModel>>,
    log: FeedbackLog,
    /// In the band: when its latest burst ended, and its answer to that.
    answered: Option<(Time, Frame)>,
    cbaps: Cbaps,
    neighbours: Neighbours,
    /// Whether no other connection ends at its device.
    is_sole_receiver: bool,
}

impl Receiver {
    pub fn new(
        rules: Arc<Rules>,
        membership: Membership,
        beamforming: Box<dyn RxBeamforming>,
        is_sole_receiver: bool,
    ) -> Receiver {
        let (link, noise) = (membership.link, rules.noise_at(membership.ends.rx));
        let trained = rules.trains(link).then(|| Arc::clone(rules.beams(link)));
        let (log, answered, cbaps, neighbours) = Default::default();
        Receiver {
            link,
            noise,
            membership,
            beamforming,
            trained,
            rules,
            log,
            answered,
            cbaps,
            neighbours,
            is_sole_receiver,
        }
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        loop {
            radio.powered().await;
            self.membership.power_on();
            let Err(Off) = self.serve(&mut radio).await;
            (self.log, self.answered, self.cbaps, self.neighbours) = Default::default();
            self.membership.power_off();
            self.beamforming.reset();
        }
    }

    /// The long steps are boxed, which keeps every task small and so quick to make.
    async fn serve(&mut self, radio: &mut Radio) -> Result<Infallible, Off> {
        loop {
            let (cbap, survey) = (self.cbaps.next_start(), self.neighbours.next_start());
            let next = cbap.into_iter().chain(survey).min();
            let heard = match next {
                Some(start) => radio.recv_until(start).await?,
                None => Some(radio.recv().await?),
            };
            let Some(heard) = heard else {
                if next == cbap {
                    self.enter_contention(radio);
                } else {
                    Box::pin(self.overhear(radio)).await?;
                }
                continue;
            };
            match heard {
                Heard::Frame(Frame::Beacon(beacon)) => Box::pin(self.follow(radio, &beacon)).await?,
                Heard::Frame(Frame::Trial(call)) => Box::pin(self.try_beams(radio, &call)).await?,
                Heard::Frame(Frame::Grant(allocation)) => self.expect(radio, &allocation),
                Heard::Frame(Frame::Rts(asked)) => Box::pin(self.clear_to_send(radio, asked)).await?,
                Heard::Frame(Frame::BlockAckRequest { .. }) => Box::pin(self.answer_again(radio)).await?,
                Heard::Frame(frame) => {
                    self.beamforming.answer(radio, frame).await?.into_iter().for_each(|sweep| self.log.swept(sweep));
                }
                Heard::Sweep(sweep) => self.log.swept(sweep),
                Heard::Garbled(sinr) => self.note_burst(radio, sinr, false),
                Heard::Burst(decoded) => {
                    self.note_burst(radio, decoded.sinr(), true);
                    let answer = Frame::BlockAck { sinr: decoded.sinr(), missing: decoded.missing };
                    self.answered = self.rules.in_band.as_ref().map(|_| (radio.now(), answer.clone()));
                    radio.wait_until(radio.now() + self.rules.timing.sifs).await?;
                    if let Some((beam, phy)) = self.cbaps.beam(radio.now()).zip(self.rules.phy.as_ref()) {
                        radio.listen(Some(beam.clone()), radio.now()..radio.now() + phy.ack);
                    }
                    radio.send(Actor::Transmitter(self.link), answer);
                }
                _ => {}
            }
        }
    }

    /// Gets ready for its slots.
    fn expect(&mut self, radio: &Radio, allocation: &Allocation) {
        let turns = || allocation.turns(self.link, self.rules.slot);
        let is_contention = |own: &Allotment| own.kind == PeriodKind::Contention;
        let turn = |Allotment { slot, span, grant, .. }| Turn { slot: Some(slot), grant, span };
        self.beamforming.expect(radio, &mut turns().filter(|own| !is_contention(own)).map(turn));
        self.cbaps.ahead = turns().take_while(|_| !allocation.periods.is_empty()).filter(is_contention).collect();
        self.neighbours.expect(self.link, allocation);
    }

    /// What a burst meets in contention says nothing of the beams, or of the links that share its service periods.
    fn note_burst(&mut self, radio: &Radio, sinr: f64, is_intact: bool) {
        if self.cbaps.beam(radio.now()).is_none() {
            self.log.burst(sinr);
            self.beamforming.note_burst(radio, is_intact);
        }
    }

    /// Repeats its block acknowledgement in the control PHY, unless the request is for a later burst that it missed.
    async fn answer_again(&mut self, radio: &mut Radio) -> Result<(), Off> {
        let (rules, [request, _]) = (&*self.rules, self.rules.block_ack_request_times());
        let latest = self.answered.take().filter(|latest| radio.now() <= latest.0 + rules.turnaround() + request);
        let Some((_, answer)) = latest else { return Ok(()) };
        radio.wait_until(radio.now() + rules.timing.sifs).await?;
        let (to, power) = (Actor::Transmitter(self.link).into(), rules.power_at(self.membership.ends.rx));
        radio.transmit(Signal::in_band(answer, to, vec![radio.listening_beam()], power, rules));
        Ok(())
    }

    async fn follow(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<(), Off> {
        self.membership.follow(radio, beacon, &mut *self.beamforming).await?;
        if beacon.survey.turn_at(self.link).is_none() {
            return Ok(());
        }
        let mut report = self.measure(radio, &beacon.survey, None, None).await?;
        report.neighbours = self.neighbours.take(beacon.superframe);
        report.feedback = self.log.take(self.trained.as_deref());
        report.is_unaligned = self.beamforming.is_unaligned();
        self.log.probed(beacon.superframe, report.snr);
        self.report(radio, report, &beacon.survey).await
    }

    async fn try_beams(&mut self, radio: &mut Radio, call: &TrialCall) -> Result<(), Off> {
        let grant = call.grant(self.link);
        let turn = grant.zip(call.sweep(self.link)).map(|(grant, span)| Turn { slot: None, grant, span });
        self.beamforming.expect(radio, &mut turn.into_iter());
        let mut measured: Option<Box<SweepMeasurement>> = None;
        while (call.is_training() || self.beamforming.exchanges_frames())
            && let Some(heard) = radio.recv_until(call.survey.probes_at).await?
        {
            match heard {
                Heard::Sweep(sweep) => measured = Some(sweep),
                Heard::Frame(frame) => measured = self.beamforming.answer(radio, frame).await?,
                _ => {}
            }
        }
        let trained = self.trained.as_ref().filter(|_| call.is_training());
        let sweep = measured.zip(trained).and_then(|(measured, beams)| self.log.describe(&measured, beams));
        let mut report = self.measure(radio, &call.survey, grant.as_ref(), None).await?;
        report.feedback = sweep.map(|sweep| Box::new(Feedback::new(Some(sweep), None)));
        self.report(radio, report, &call.survey).await
    }

    async fn report(&mut self, radio: &mut Radio, measured: Report, survey: &Survey) -> Result<(), Off> {
        let Some(turn) = survey.turn_at(self.link) else { return Ok(()) };
        radio.wait_until(turn).await?;
        let (heard, report) = (measured.inr.len(), self.condense(measured, survey));
        debug!(
            target: logging::REPORT,
            t_ns = turn.0,
            snr_db = report.snr.map(db),
            sinr_db = report.sinr.map(db),
            inrs_heard = heard,
            inrs_listed = report.inr.len(),
            "reports"
        );
        radio.send(Actor::Coordinator, Frame::Report(Arc::new(report)));
        Ok(())
    }

    /// Listens to each of its rounds: on its sector, or on the beam of a trial. The survey may be a `neighbour`'s.
    async fn measure(
        &mut self,
        radio: &mut Radio,
        survey: &Survey,
        trial: Option<&Grant>,
        neighbour: Option<CellId>,
    ) -> Result<Report, Off> {
        let (mut snr, wants_inr) = (None, survey.detail != Detail::Snr);
        let mut inr = Vec::with_capacity(if wants_inr { survey.reporters.len() } else { 0 });
        let [first, last] = [0, survey.rounds.len().saturating_sub(1)].map(|round| survey.round_at(round));
        // A large network has many rounds, and its sector is usually the same in them all.
        let steady = if trial.is_none() { self.beamforming.sector(radio, first) } else { None };
        let steady = steady
            .filter(|sector| last == first || self.beamforming.sector(radio, last).is_some_and(|then| then.is(sector)));
        let length = self.rules.probe_time();
        let (link, mut listening_until) = (self.link, 0);
        let is_mine = |round: &Round| round.listens(link, wants_inr);
        for (number, round) in survey.rounds.iter().enumerate().filter(|(_, round)| is_mine(round)) {
            let start = survey.round_at(number);
            if number >= listening_until {
                listening_until = number + survey.rounds[number..].iter().take_while(|round| is_mine(round)).count();
                radio.listen(None, start..survey.round_at(listening_until - 1) + length);
            }
            let span = start..start + length;
            while radio.recv_until(span.end + self.rules.timing.guard).await?.is_some() {}
            // A round is simulated as one step at its end, by when a trial's sweep has found the beam.
            let beam = match (&steady, trial) {
                (Some(sector), _) => Some(Cow::Borrowed(sector)),
                (None, Some(grant)) => self.beamforming.refined(radio, grant, start).map(Cow::Owned),
                (None, None) => self.beamforming.sector(radio, start).map(Cow::Owned),
            };
            let Some(beam) = beam else { continue };
            debug!(
                target: logging::BEAM,
                t_ns = start.0,
                azimuth_deg = rounded(beam.beam().azimuth.0),
                width_deg = rounded(beam.beam().width.0),
                "listens"
            );
            let probes = round.probes.len() as u32;
            let readings = radio.measure(ProbeRound { round: number as u32, probes, neighbour }, span, &beam);
            for reading in readings.iter() {
                // Scaled to the full band: the same power over all of the noise, not one channel's part.
                let ratio = reading.power.0 / self.noise.0;
                match round.probes.get(reading.channel as usize) {
                    Some(&source) if source == self.link => snr = self.is_heard(reading, &readings).then_some(ratio),
                    Some(&source) if wants_inr && !survey.share_a_device(self.link, source) => {
                        inr.push((source, ratio))
                    }
                    _ => {}
                }
            }
        }
        Ok(Report::new(self.link, snr, inr))
    }

    /// Whether its own probe stands out from the noise, and from what the channels beside it leak.
    fn is_heard(&self, own: &Reading, readings: &[Reading]) -> bool {
        if !self.rules.estimates_probes() {
            return true;
        }
        let beside = readings.iter().filter(|other| other.channel.abs_diff(own.channel) == 1);
        let leaked = self.rules.probe_leakage * beside.map(|other| other.power.0).sum::<f64>();
        own.power.0 > self.rules.precision().least_heard() * self.noise.0 + OVER_LEAKAGE * leaked
    }

    /// Sums, quantises or shortens the measurements, so that the report fits its turn.
    fn condense(&self, mut report: Report, survey: &Survey) -> Report {
        if survey.detail == Detail::Sinr {
            report = report.summed(survey.reporters.len() - 1);
        }
        if let Some(step) = self.rules.report_step {
            report = report.quantised(step);
        }
        match self.rules.inr_floor.zip(survey.room) {
            Some((floor, room)) => {
                let rounds = survey.rounds.iter().filter(|round| round.listens(self.link, true));
                let sources = rounds.flat_map(|round| round.probes.iter().copied());
                let sources = sources.filter(|&source| !survey.share_a_device(self.link, source));
                report.cut_off(floor, room as usize, sources)
            }
            None => report,
        }
    }
}

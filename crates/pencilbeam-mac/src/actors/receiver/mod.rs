//! A link's receiver: it measures the probes, reports them, and listens in its slots.

mod feedback;

use std::borrow::Cow;
use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_radio::{DeviceId, LinkId, Milliwatts};
use pencilbeam_schedule::{BeamModel, Feedback, Grant, Report};
use tracing::debug;

use self::feedback::FeedbackLog;
use crate::beamforming::Beamforming;
use crate::logging::{self, db, rounded};
use crate::radio::{Off, Radio};
use crate::signal::Heard;
use crate::{Actor, Beacon, Detail, Frame, MacError, Round, Rules, Survey, TrialCall};

pub(crate) struct Receiver {
    link: LinkId,
    rules: Arc<Rules>,
    noise: Milliwatts,
    beamforming: Box<dyn Beamforming>,
    /// Its link's radios, if their beams are trained.
    trained: Option<Arc<BeamModel>>,
    log: FeedbackLog,
}

impl Receiver {
    pub fn new(link: LinkId, device: DeviceId, rules: Arc<Rules>, beamforming: Box<dyn Beamforming>) -> Receiver {
        let trained = rules.trains(link).then(|| Arc::clone(rules.beams(link)));
        Receiver { link, noise: rules.noise_at(device), beamforming, trained, rules, log: FeedbackLog::default() }
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        loop {
            radio.powered().await;
            let Err(Off) = self.serve(&mut radio).await;
            self.log = FeedbackLog::default();
        }
    }

    /// The long steps are boxed, which keeps every task small and so quick to make.
    async fn serve(&mut self, radio: &mut Radio) -> Result<Infallible, Off> {
        loop {
            match radio.recv().await? {
                Heard::Frame(Frame::Beacon(beacon)) => Box::pin(self.follow(radio, &beacon)).await?,
                Heard::Frame(Frame::Trial(call)) => Box::pin(self.try_beams(radio, &call)).await?,
                Heard::Frame(Frame::Grant(allocation)) => {
                    let starts = allocation.turns(self.link, self.rules.slot).map(|(_, start, _)| start);
                    starts.for_each(|start| radio.listen(start..start + self.rules.slot));
                }
                Heard::Sweep(sweep) => self.log.swept(sweep),
                Heard::Garbled(sinr) => self.log.burst(sinr),
                Heard::Burst(decoded) => {
                    self.log.burst(decoded.worst_sinr);
                    radio.wait_until(radio.now() + self.rules.timing.sifs).await?;
                    let answer = Frame::BlockAck { missing: decoded.missing, sinr: decoded.worst_sinr };
                    radio.send(Actor::Transmitter(self.link), answer);
                }
                _ => {}
            }
        }
    }

    async fn follow(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<(), Off> {
        if beacon.survey.turn_at(self.link).is_none() {
            return Ok(());
        }
        let mut report = self.measure(radio, &beacon.survey, None).await?;
        report.feedback = self.log.take(self.trained.as_deref());
        self.log.probed(beacon.superframe, report.snr);
        self.report(radio, report, &beacon.survey).await
    }

    async fn try_beams(&mut self, radio: &mut Radio, call: &TrialCall) -> Result<(), Off> {
        radio.listen(call.sweeps_at..call.survey.probes_at);
        let mut sweep = None;
        while call.is_training()
            && let Some(heard) = radio.recv_until(call.survey.probes_at).await?
        {
            if let (Heard::Sweep(measured), Some(beams)) = (heard, &self.trained) {
                sweep = self.log.describe(&measured, beams);
            }
        }
        let mut report = self.measure(radio, &call.survey, call.grant(self.link).as_ref()).await?;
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

    /// Listens to each of its rounds: on its sector, or on the beam of a trial.
    async fn measure(&mut self, radio: &mut Radio, survey: &Survey, trial: Option<&Grant>) -> Result<Report, Off> {
        let (mut snr, wants_inr) = (None, survey.detail != Detail::Snr);
        let mut inr = Vec::with_capacity(if wants_inr { survey.reporters.len() } else { 0 });
        let [first, last] = [0, survey.rounds.len().saturating_sub(1)].map(|round| survey.round_at(round));
        // A large network has many rounds, and its sector is usually the same in them all.
        let steady = trial.is_none().then(|| self.beamforming.sector(first));
        let steady = steady.filter(|sector| last == first || sector.is(&self.beamforming.sector(last)));
        let (link, mut listening_until) = (self.link, 0);
        let is_mine = |round: &Round| round.listens(link, wants_inr);
        for (number, round) in survey.rounds.iter().enumerate().filter(|(_, round)| is_mine(round)) {
            let start = survey.round_at(number);
            if number >= listening_until {
                listening_until = number + survey.rounds[number..].iter().take_while(|round| is_mine(round)).count();
                radio.listen(start..survey.round_at(listening_until - 1) + self.rules.pilot);
            }
            let span = start..start + self.rules.pilot;
            while radio.recv_until(span.end + self.rules.timing.guard).await?.is_some() {}
            // A round is simulated as one step at its end, by when a trial's sweep has found the beam.
            let beam = match (&steady, trial) {
                (Some(sector), _) => Cow::Borrowed(sector),
                (None, Some(grant)) => Cow::Owned(self.beamforming.refined(grant, start)),
                (None, None) => Cow::Owned(self.beamforming.sector(start)),
            };
            debug!(
                target: logging::BEAM,
                t_ns = start.0,
                azimuth_deg = rounded(beam.beam().azimuth.0),
                width_deg = rounded(beam.beam().width.0),
                "listens"
            );
            for reading in radio.measure(number as u32, span, &beam).iter() {
                // Scaled to the full band: the same power over all of the noise, not one channel's part.
                let ratio = reading.power.0 / self.noise.0;
                match round.probes.get(reading.channel as usize) {
                    Some(&source) if source == self.link => snr = Some(ratio),
                    Some(&source) if wants_inr && !survey.share_a_device(self.link, source) => {
                        inr.push((source, ratio))
                    }
                    _ => {}
                }
            }
        }
        Ok(Report::new(self.link, snr, inr))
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

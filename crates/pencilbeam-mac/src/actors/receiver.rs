//! A link's receiver: it measures the probes, reports them, and listens in its slots.

use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Grant, Report};

use crate::radio::{Heard, Off, Radio};
use crate::{Actor, Detail, Frame, MacError, Rules, Survey};

pub(crate) struct Receiver {
    link: LinkId,
    rules: Arc<Rules>,
}

impl Receiver {
    pub fn new(link: LinkId, rules: Arc<Rules>) -> Receiver {
        Receiver { link, rules }
    }

    pub async fn run(self, mut radio: Radio) -> Result<(), MacError> {
        loop {
            radio.powered().await;
            let Err(Off) = self.serve(&mut radio).await;
        }
    }

    async fn serve(&self, radio: &mut Radio) -> Result<Infallible, Off> {
        loop {
            match radio.recv().await? {
                Heard::Frame(Frame::Beacon(beacon)) => self.take_part(radio, &beacon.survey, None).await?,
                Heard::Frame(Frame::Trial(call)) => {
                    radio.tune(self.link, call.survey.probes_at);
                    self.take_part(radio, &call.survey, call.grant(self.link)).await?;
                }
                Heard::Frame(Frame::Grant(allocation)) => {
                    radio.tune(self.link, allocation.slots_at + self.rules.slot * allocation.slots.len() as u64);
                }
                Heard::Burst(decoded) => {
                    radio.wait_until(radio.now() + self.rules.timing.sifs).await?;
                    let answer = Frame::BlockAck { missing: decoded.missing, sinr: decoded.worst_sinr };
                    radio.send(Actor::Transmitter(self.link), answer);
                }
                _ => {}
            }
        }
    }

    async fn take_part(&self, radio: &mut Radio, survey: &Survey, trial: Option<Grant>) -> Result<(), Off> {
        let Some(turn) = survey.turn_at(self.link) else { return Ok(()) };
        let measured = self.measure(radio, survey, trial).await?;
        radio.wait_until(turn).await?;
        radio.send(Actor::Coordinator, Frame::Report(Arc::new(self.condense(measured, survey))));
        Ok(())
    }

    async fn measure(&self, radio: &mut Radio, survey: &Survey, trial: Option<Grant>) -> Result<Report, Off> {
        let (mut snr, wants_inr) = (None, survey.detail != Detail::Snr);
        let mut inr = Vec::with_capacity(if wants_inr { survey.reporters.len() } else { 0 });
        for (number, round) in survey.rounds.iter().enumerate().filter(|(_, round)| round.listens(self.link, wants_inr))
        {
            for reading in radio.measure(self.link, number as u32, survey.round_at(number), trial).await?.iter() {
                // Scaled to the full band: the same power over all of the noise, not one channel's part.
                let ratio = reading.power.0 / self.rules.noise.0;
                match round.probes.get(reading.channel as usize) {
                    Some(&source) if source == self.link => snr = Some(ratio),
                    Some(&source) if wants_inr => inr.push((source, ratio)),
                    _ => {}
                }
            }
        }
        Ok(Report::new(self.link, snr, inr))
    }

    /// Makes the measurements fit the turn.
    fn condense(&self, mut report: Report, survey: &Survey) -> Report {
        if survey.detail == Detail::Sinr {
            report = report.summed(survey.reporters.len() - 1);
        }
        if let Some(step) = self.rules.report_step {
            report = report.quantised(step);
        }
        match self.rules.inr_floor.zip(survey.room) {
            Some((floor, room)) => {
                let sources = survey.rounds.iter().flat_map(|round| round.probes.iter().copied());
                report.cut_off(floor, room as usize, sources)
            }
            None => report,
        }
    }
}

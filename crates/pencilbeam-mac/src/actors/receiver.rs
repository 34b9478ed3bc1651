//! A link's receiver: it measures the probes, reports them, and listens in its slots.

use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Grant, Report};

use crate::radio::{Off, Radio};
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
                Frame::Beacon(beacon) => self.take_part(radio, &beacon.survey, None).await?,
                Frame::Trial(call) => {
                    radio.tune(self.link, call.survey.probes_at);
                    self.take_part(radio, &call.survey, call.grant(self.link)).await?;
                }
                Frame::Grant(allocation) => {
                    radio.tune(self.link, allocation.slots_at + self.rules.slot * allocation.slots.len() as u64);
                }
                _ => {}
            }
        }
    }

    async fn take_part(&self, radio: &mut Radio, survey: &Survey, trial: Option<Grant>) -> Result<(), Off> {
        let Some(turn) = survey.turn_at(self.link) else { return Ok(()) };
        let mut report = self.measure(radio, survey, trial).await?;
        if survey.detail == Detail::Sinr {
            report = report.summed(survey.reporters.len() - 1);
        }
        radio.wait_until(turn).await?;
        radio.send(Actor::Coordinator, Frame::Report(Arc::new(report)));
        Ok(())
    }

    async fn measure(&self, radio: &mut Radio, survey: &Survey, trial: Option<Grant>) -> Result<Report, Off> {
        let (mut snr, wants_inr) = (None, survey.detail != Detail::Snr);
        let mut inr = Vec::with_capacity(if wants_inr { survey.reporters.len() } else { 0 });
        for (number, round) in survey.rounds.iter().enumerate() {
            if !round.listens(self.link, wants_inr) {
                continue;
            }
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
}

//! A link's transmitter: it registers, probes, and sends in the slots that it is granted.

use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_kernel::Stream;
use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::Grant;

use super::contention::Contender;
use crate::radio::{Off, Radio};
use crate::{Allocation, Frame, MacError, Rules, Survey, TrialCall};

pub(crate) struct Transmitter {
    link: LinkId,
    ends: Ends,
    rules: Arc<Rules>,
    contender: Contender,
}

impl Transmitter {
    pub fn new(link: LinkId, ends: Ends, rules: Arc<Rules>, backoff: Stream) -> Transmitter {
        Transmitter { link, ends, contender: Contender::new(Arc::clone(&rules), backoff), rules }
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        loop {
            radio.powered().await;
            let Err(Off) = self.serve(&mut radio).await;
            self.contender.reset();
        }
    }

    async fn serve(&mut self, radio: &mut Radio) -> Result<Infallible, Off> {
        loop {
            match radio.recv().await? {
                // The beacon alone says who is registered, so a lost acknowledgement mends itself.
                Frame::Beacon(beacon) if beacon.lists(self.link) => {
                    self.contender.reset();
                    self.probe(radio, &beacon.survey, None).await?;
                }
                Frame::Beacon(beacon) => {
                    let request = Frame::Request { link: self.link, ends: self.ends };
                    radio.wait_until(beacon.contention_at).await?;
                    self.contender.contend(radio, &request, beacon.survey.probes_at).await?;
                }
                Frame::Trial(call) => self.try_beams(radio, &call).await?,
                Frame::Grant(allocation) => self.use_slots(radio, &allocation).await?,
                _ => {}
            }
        }
    }

    async fn probe(&self, radio: &mut Radio, survey: &Survey, trial: Option<Grant>) -> Result<(), Off> {
        for (number, round) in survey.rounds.iter().enumerate() {
            if let Some(channel) = round.channel(self.link) {
                radio.wait_until(survey.round_at(number)).await?;
                radio.probe(self.link, number as u32, channel, trial);
            }
        }
        Ok(())
    }

    async fn try_beams(&self, radio: &mut Radio, call: &TrialCall) -> Result<(), Off> {
        let Some(grant) = call.grant(self.link) else { return Ok(()) };
        if call.sweeping.contains(&self.link) {
            radio.wait_until(call.sweeps_at).await?;
            radio.sweep(None, grant);
        }
        self.probe(radio, &call.survey, Some(grant)).await
    }

    async fn use_slots(&self, radio: &mut Radio, allocation: &Allocation) -> Result<(), Off> {
        for (slot, start, grant) in allocation.turns(self.link, self.rules.slot) {
            radio.wait_until(start).await?;
            let aligned = radio.sweep(Some(slot), grant);
            radio.wait_until(aligned).await?;
            radio.send_data(self.link, slot, start + self.rules.slot);
        }
        Ok(())
    }
}

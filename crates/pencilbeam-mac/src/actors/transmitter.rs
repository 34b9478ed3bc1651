//! A link's transmitter: it registers, probes, and sends in the slots that it is granted.

use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_kernel::Stream;
use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::Grant;

use super::contention::Contender;
use super::sender::Sender;
use crate::radio::{Heard, Off, Radio};
use crate::{Actor, Allocation, Beacon, Frame, LinkConfig, MacError, Rules, Survey, TrialCall};

pub(crate) struct Transmitter {
    link: LinkId,
    ends: Ends,
    rules: Arc<Rules>,
    contender: Contender,
    sender: Sender,
}

impl Transmitter {
    pub fn new(link: LinkId, config: &LinkConfig, rules: Arc<Rules>, seed: u64) -> Transmitter {
        let random = |purpose| Stream::new(seed, purpose, &config.name);
        let contender = Contender::new(Arc::clone(&rules), random("backoff"));
        let sender = Sender::new(link, Arc::clone(&rules), &config.traffic, || random("traffic"));
        Transmitter { link, ends: config.ends, rules, contender, sender }
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        while !radio.run_is_over() {
            radio.powered().await;
            self.sender.power_on(radio.now());
            let Err(Off) = self.serve(&mut radio).await;
            self.sender.give_account(&radio, !radio.run_is_over());
            self.contender.reset();
        }
        Ok(())
    }

    /// The rarer steps are boxed, which keeps every task small and so quick to make.
    async fn serve(&mut self, radio: &mut Radio) -> Result<Infallible, Off> {
        loop {
            match radio.recv().await? {
                Heard::Frame(Frame::Beacon(beacon)) => self.follow(radio, &beacon).await?,
                Heard::Frame(Frame::Trial(call)) => Box::pin(self.try_beams(radio, &call)).await?,
                Heard::Frame(Frame::Grant(allocation)) => self.use_slots(radio, &allocation).await?,
                _ => {}
            }
        }
    }

    async fn follow(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<(), Off> {
        self.sender.give_account(radio, false);
        // The beacon alone says who is registered, so a lost acknowledgement mends itself.
        if !beacon.lists(self.link) {
            let request = Frame::Request { link: self.link, ends: self.ends };
            radio.wait_until(beacon.contention_at).await?;
            return Box::pin(self.contender.contend(radio, &request, beacon.survey.probes_at)).await;
        }
        self.contender.reset();
        self.probe(radio, &beacon.survey, None).await?;
        if let Some(turn) = beacon.backlog_at(self.link) {
            radio.wait_until(turn).await?;
            radio.send(Actor::Coordinator, Frame::Backlog(self.sender.backlog(turn)));
        }
        Ok(())
    }

    async fn probe(&self, radio: &mut Radio, survey: &Survey, trial: Option<Grant>) -> Result<(), Off> {
        for (number, round) in survey.rounds.iter().enumerate() {
            if let Some(channel) = round.channel(self.link) {
                radio.wait_until(survey.round_at(number)).await?;
                radio.probe(self.link, number as u32, channel, trial, survey.listens(self.link, round));
            }
        }
        Ok(())
    }

    async fn try_beams(&self, radio: &mut Radio, call: &TrialCall) -> Result<(), Off> {
        let Some(grant) = call.grant(self.link) else { return Ok(()) };
        if call.sweeping.contains(&self.link) {
            radio.wait_until(call.sweeps_at).await?;
            radio.sweep(None, grant).await?;
        }
        self.probe(radio, &call.survey, Some(grant)).await
    }

    async fn use_slots(&mut self, radio: &mut Radio, allocation: &Allocation) -> Result<(), Off> {
        for (slot, start, grant) in allocation.turns(self.link, self.rules.slot) {
            radio.wait_until(start).await?;
            let snr = radio.sweep(Some(slot), grant).await?;
            self.sender.send(radio, slot, snr, start + self.rules.slot).await?;
        }
        Ok(())
    }
}

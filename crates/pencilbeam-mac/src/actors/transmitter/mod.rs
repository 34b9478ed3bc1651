//! A link's transmitter: it registers, probes, and sends in the slots that it is granted.

mod contention;
mod data_path;
mod declaration;

use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::LinkId;
use pencilbeam_schedule::{Grant, PeriodKind};

pub(crate) use self::contention::Contender;
pub(crate) use self::data_path::Load;
use self::data_path::{DataPath, SlotUse, Stop};
use super::Membership;
use crate::access::{Attempt, ChannelAccess};
use crate::allocation::Allotment;
use crate::beamforming::{Aligned, Turn, TxBeamforming};
use crate::radio::{Off, Radio};
use crate::rate_control::RateControl;
use crate::retry::RetryPolicy;
use crate::signal::{Format, Heard, Signal};
use crate::{Actor, Allocation, Beacon, Frame, MacError, Rules, SlotId, Survey, TrialCall};

/// The parts of one transmitter.
pub(crate) struct TransmitterParts {
    pub membership: Membership,
    pub beamforming: Box<dyn TxBeamforming>,
    pub slot_access: Box<dyn ChannelAccess>,
    /// `None` at Shannon's rate, where the channel sets the rate.
    pub rate_control: Option<Box<dyn RateControl>>,
    pub retry: Arc<dyn RetryPolicy>,
    /// Only where data may go by contention.
    pub contender: Option<Box<Contender>>,
}

pub(crate) struct Transmitter {
    link: LinkId,
    rules: Arc<Rules>,
    membership: Membership,
    beamforming: Box<dyn TxBeamforming>,
    slot_access: Box<dyn ChannelAccess>,
    contender: Option<Box<Contender>>,
    data: DataPath,
}

impl Transmitter {
    pub fn new(load: Load<'_>, rules: Arc<Rules>, parts: TransmitterParts) -> Transmitter {
        let TransmitterParts { membership, beamforming, slot_access, rate_control, retry, contender } = parts;
        let data = DataPath::new(membership.link, Arc::clone(&rules), load, rate_control, retry);
        Transmitter { link: membership.link, rules, membership, beamforming, slot_access, contender, data }
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        while !radio.run_is_over() {
            radio.powered().await;
            self.data.power_on(radio.now());
            self.membership.power_on();
            let Err(Off) = self.serve(&mut radio).await;
            self.data.close_account(&radio);
            self.membership.power_off();
            self.beamforming.reset();
            self.contender.iter_mut().for_each(|contender| contender.reset());
        }
        Ok(())
    }

    /// The steps are boxed, which keeps every task small and so quick to make.
    async fn serve(&mut self, radio: &mut Radio) -> Result<Infallible, Off> {
        loop {
            match radio.recv().await? {
                Heard::Frame(Frame::Beacon(beacon)) => Box::pin(self.follow(radio, &beacon)).await?,
                Heard::Frame(Frame::Trial(call)) => Box::pin(self.try_beams(radio, &call)).await?,
                Heard::Frame(Frame::Grant(allocation)) => Box::pin(self.use_slots(radio, &allocation)).await?,
                _ => {}
            }
        }
    }

    async fn follow(&mut self, radio: &mut Radio, beacon: &Beacon) -> Result<(), Off> {
        self.data.give_account(radio);
        if !self.membership.follow(radio, beacon, &mut *self.beamforming).await? {
            return Ok(());
        }
        if self.data.awaits_connection() && self.beamforming.sector(radio, radio.now()).is_some() {
            self.data.note_listing(radio.now());
        }
        self.probe(radio, &beacon.survey, None).await?;
        if let Some(turn) = beacon.backlog_at(self.link) {
            radio.wait_until(turn).await?;
            radio.send(Actor::Coordinator, Frame::Backlog(self.data.backlog(turn)));
        }
        Ok(())
    }

    /// Sounds its channel in each of its rounds: on its sector at full power, or with the beam and power of a trial.
    async fn probe(&mut self, radio: &mut Radio, survey: &Survey, trial: Option<&Grant>) -> Result<(), Off> {
        for (number, round) in (0..).zip(survey.rounds.iter()) {
            let Some(channel) = round.channel(self.link) else { continue };
            radio.wait_until(survey.round_at(number as usize)).await?;
            let (beam, power) = match trial {
                Some(grant) => (self.beamforming.refined(radio, grant, radio.now()), grant.power),
                None => (self.beamforming.sector(radio, radio.now()), self.rules.beams(self.link).max_power),
            };
            let Some(beam) = beam else { break };
            let format = Format::Probe { beam, power, channel, is_awaited: survey.listens(self.link, round) };
            let (frame, to) = (Frame::Probe { round: number, channel }, Actor::Receiver(self.link).into());
            radio.transmit(Signal { frame, to, airtime: self.rules.probe_time(), format });
        }
        Ok(())
    }

    async fn try_beams(&mut self, radio: &mut Radio, call: &TrialCall) -> Result<(), Off> {
        let Some(grant) = call.grant(self.link) else { return Ok(()) };
        if let Some(span) = call.sweep(self.link) {
            radio.wait_until(span.start).await?;
            let turn = Turn { slot: None, grant, span };
            if self.beamforming.align(radio, &turn).await?.is_none() {
                return Ok(());
            }
        }
        self.probe(radio, &call.survey, Some(&grant)).await
    }

    async fn use_slots(&mut self, radio: &mut Radio, allocation: &Allocation) -> Result<(), Off> {
        // A grant may also come for the sake of its receiver, which is to listen to a neighbour.
        if allocation.turns(self.link, self.rules.slot).next().is_some() {
            self.data.connect(radio.now());
        }
        let mut latest = None;
        for Allotment { slot, span, kind, grant } in allocation.turns(self.link, self.rules.slot) {
            let attempt = Attempt { period: span.clone(), needs: Nanos::ZERO, failures: 0 };
            let has_begun = self.slot_access.acquire(radio, attempt).await?;
            let turn = Turn { slot: Some(slot), grant, span };
            match (kind, &mut self.contender, &latest) {
                _ if !has_begun => {}
                (PeriodKind::Contention, Some(contender), Some(aligned)) => {
                    let slot_use = SlotUse::new(slot, &turn, Aligned::clone(aligned), false);
                    Box::pin(self.data.contend(radio, &slot_use, contender)).await?;
                }
                (PeriodKind::Contention, ..) => {}
                (PeriodKind::Alignment, ..) => latest = self.beamforming.align(radio, &turn).await?,
                _ => {
                    latest = self.serve_period(radio, slot, &turn).await?;
                    self.data.declaration.iter_mut().for_each(|own| own.note_period(latest.is_some()));
                }
            }
        }
        Ok(())
    }

    /// Aligns, and sends for the time that is left. It aligns again if the answers stop. Gives its last alignment.
    async fn serve_period(&mut self, radio: &mut Radio, slot: SlotId, turn: &Turn) -> Result<Option<Aligned>, Off> {
        while let Some(aligned) = self.beamforming.align(radio, turn).await? {
            let slot_use = SlotUse::new(slot, turn, aligned, self.beamforming.exchanges_frames());
            if self.data.send(radio, &slot_use).await? == Stop::Done {
                return Ok(Some(slot_use.aligned));
            }
        }
        Ok(None)
    }
}

//! A link's transmitter: it registers, probes, and sends in the slots that it is granted.

mod data_path;
mod registration;

use std::convert::Infallible;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Stream, Time};
use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::Grant;
use tracing::debug;

use self::data_path::{DataPath, SlotUse};
pub(super) use self::registration::Registration;
use crate::access::{Attempt, ChannelAccess};
use crate::beamforming::{Alignment, Beamforming};
use crate::logging::{self, db, rounded};
use crate::parts::TransmitterParts;
use crate::radio::{Off, Radio};
use crate::signal::{Format, Heard, Signal, SweepMeasurement};
use crate::{Actor, Allocation, Beacon, Frame, LinkConfig, MacError, Rules, SlotId, Survey, Sweep, TrialCall};

pub(crate) struct Transmitter {
    link: LinkId,
    ends: Ends,
    rules: Arc<Rules>,
    beamforming: Box<dyn Beamforming>,
    slot_access: Box<dyn ChannelAccess>,
    holds_slot: bool,
    registration: Registration,
    data: DataPath,
}

impl Transmitter {
    /// `arrivals` makes the random stream of its traffic, if that needs one.
    pub fn new(
        link: LinkId,
        config: &LinkConfig,
        rules: Arc<Rules>,
        parts: TransmitterParts,
        arrivals: impl FnOnce() -> Stream,
    ) -> Transmitter {
        let TransmitterParts { beamforming, contention, slot_access, rate_control, retry, holds_slot } = parts;
        let registration = Registration::new(contention, Arc::clone(&retry), rules.exchange_time());
        let data = DataPath::new(link, Arc::clone(&rules), &config.traffic, arrivals, rate_control, retry);
        Transmitter { link, ends: config.ends, rules, beamforming, slot_access, holds_slot, registration, data }
    }

    pub async fn run(mut self, mut radio: Radio) -> Result<(), MacError> {
        while !radio.run_is_over() {
            radio.powered().await;
            self.data.power_on(radio.now());
            let Err(Off) = self.serve(&mut radio).await;
            self.data.give_account(&radio, !radio.run_is_over());
            self.registration.reset();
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
        self.data.give_account(radio, false);
        // The beacon alone says who is registered, so a lost acknowledgement does no lasting harm.
        if !beacon.lists(self.link) {
            let (request, period) =
                (Frame::Request { link: self.link, ends: self.ends }, beacon.contention_at..beacon.survey.probes_at);
            return Box::pin(self.registration.request(radio, &request, period)).await;
        }
        self.registration.reset();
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
                Some(grant) => (self.beamforming.refined(grant, radio.now()), grant.power),
                None => (self.beamforming.sector(radio.now()), self.rules.beams(self.link).max_power),
            };
            let format = Format::Probe { beam, power, channel, is_awaited: survey.listens(self.link, round) };
            self.transmit(radio, Frame::Probe { round: number, channel }, self.rules.pilot, format);
        }
        Ok(())
    }

    async fn try_beams(&mut self, radio: &mut Radio, call: &TrialCall) -> Result<(), Off> {
        let Some(grant) = call.grant(self.link) else { return Ok(()) };
        if call.sweeping.contains(&self.link) {
            radio.wait_until(call.sweeps_at).await?;
            let alignment = self.beamforming.align(&grant);
            let end = self.send_pilots(radio, None, &grant, alignment);
            radio.wait_until(end).await?;
        }
        self.probe(radio, &call.survey, Some(&grant)).await
    }

    /// In each slot, aligns and then sends data for the time that is left.
    async fn use_slots(&mut self, radio: &mut Radio, allocation: &Allocation) -> Result<(), Off> {
        for (slot, start, grant) in allocation.turns(self.link, self.rules.slot) {
            let end = start + self.rules.slot;
            if !self.slot_access.acquire(radio, Attempt { period: start..end, needs: Nanos::ZERO, failures: 0 }).await?
            {
                continue;
            }
            let alignment = self.beamforming.align(&grant);
            let (beam, power) = (alignment.tx.clone(), grant.power);
            if self.holds_slot {
                radio.hold_carrier(beam.clone(), power, end);
            }
            let slot_use = SlotUse { slot, end, beam, power, pilots: alignment.pilots, snr: alignment.snr };
            let aligned_at = self.send_pilots(radio, Some(slot), &grant, alignment);
            radio.wait_until(aligned_at).await?;
            self.data.send(radio, &slot_use).await?;
        }
        Ok(())
    }

    /// Sends the pilots of an alignment, for a slot or else for a trial. Gives the time at which they end.
    fn send_pilots(&self, radio: &Radio, slot: Option<SlotId>, grant: &Grant, alignment: Alignment) -> Time {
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
        let has_phy = self.rules.phy.is_some();
        let outcome = || Box::new(Sweep { tx: tx.beam(), rx, wide: wide_time, snr: snr.filter(|_| has_phy) });
        let frame = match slot {
            Some(slot) => Frame::Pilots { slot, count, found: (is_from_codebooks || has_phy).then(outcome) },
            None => Frame::TrialPilots { count },
        };
        let measured = snr.map(|snr| Box::new(SweepMeasurement { slot, grant: *grant, snr, neighbours }));
        self.transmit(
            radio,
            frame,
            airtime,
            Format::Pilots { wide: (wide, wide_time), narrow: tx, power: grant.power, measured },
        );
        radio.now() + airtime
    }

    fn transmit(&self, radio: &Radio, frame: Frame, airtime: Nanos, format: Format) {
        radio.transmit(Signal { frame, to: Actor::Receiver(self.link).into(), airtime, format });
    }
}

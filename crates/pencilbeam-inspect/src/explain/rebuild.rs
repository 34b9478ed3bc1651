//! Rebuilding the link budgets that a trace leaves out, by replaying its transmissions on a separate `Air`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_air::{Air, BeamLevel, Listener, SteeredBeam, Subcarriers, Transmission, Waveform, link_budget};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{
    Actor, Budgets, Config, Contribution, Decision, Emission, Event, EventId, Frame, FrameKind, Interference, Phase,
    Reception, Sweep, TrueBeams, What,
};
use pencilbeam_radio::{Beam, LinkId, Role};
use pencilbeam_schedule::{Grant, Search};

use super::recorded_beams::RecordedBeams;
use super::superframe::RunContext;

/// A trace may come from a release that added the same powers in another order.
const TOLERANCE: f64 = 1e-9;

/// Gives the events of one superframe their budgets.
pub(super) struct BudgetRebuilder {
    context: Arc<RunContext>,
    config: Config,
    air: Air,
    budgets: Budgets,
    in_trials: bool,
    decision: Option<Arc<Decision>>,
    /// Each link's latest probe.
    probes: BTreeMap<LinkId, Probe>,
    /// Where the genie gives the beams: each link's grant and both its beams, in its latest slot.
    aligned: BTreeMap<LinkId, (Grant, [SteeredBeam; 2])>,
    recorded: RecordedBeams,
    /// The bursts on their way, each with its receiver's beam if the genie gave that.
    bursts: BTreeMap<EventId, (Transmission, Option<SteeredBeam>)>,
}

#[derive(Clone, Copy)]
struct Probe {
    time: Time,
    round: u32,
    channel: u32,
    beam: Option<Beam>,
}

impl BudgetRebuilder {
    pub fn new(context: Arc<RunContext>, budgets: Budgets) -> BudgetRebuilder {
        let config = context.scenario.config();
        let (air, (in_trials, decision, probes, aligned, recorded, bursts)) = (config.air(), Default::default());
        BudgetRebuilder { context, config, air, budgets, in_trials, decision, probes, aligned, recorded, bursts }
    }

    /// Gives `None` if the event's own figures are not what the channel gives.
    pub fn fill(&mut self, event: &mut Event) -> Option<()> {
        self.recorded.pass(&self.air, event.time);
        match (&mut event.what, event.to.and_then(Actor::link).filter(|&link| self.budgets.include(link))) {
            (&mut What::Phase { superframe, phase: Phase::Beacon, .. }, _) => {
                self.air.begin_block(event.cell.unwrap_or_default(), superframe, event.time)
            }
            (What::Phase { phase: Phase::Trial, .. }, _) => self.in_trials = true,
            (What::Decision(decision), _) => self.decision = Some(Arc::clone(decision)),
            (What::PowerOff, _) => self.air.switch(event.from?.station(), false, event.time),
            (What::PowerOn, _) => self.air.switch(event.from?.station(), true, event.time),
            (What::Sent { frame, emission: Some(emission), .. }, _) => {
                return self.emit(event.from?, *frame, emission, event.time);
            }
            (What::Sent { .. }, _) => return self.sent(event),
            (What::Measured { round, beam, readings, budget, .. }, Some(link)) if !self.in_trials => {
                let Some(&own) = self.probes.get(&link).filter(|probe| probe.round == *round) else { return Some(()) };
                if let Some(reading) = readings.iter().find(|reading| reading.channel == own.channel) {
                    *budget = vec![self.probe(link, own, *beam).filter(|own| agree(own.received.0, reading.power.0))?];
                }
            }
            (What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. }, Some(link)) => {
                return self.received(link, event.cause?, got);
            }
            _ => {}
        }
        Some(())
    }

    fn sent(&mut self, event: &Event) -> Option<()> {
        let (What::Sent { content, airtime, beam, .. }, Some(Actor::Transmitter(link))) = (&event.what, event.from)
        else {
            return Some(());
        };
        match content {
            &Frame::Probe { round, channel, .. } => {
                self.probes.insert(link, Probe { time: event.time, round, channel, beam: *beam });
            }
            Frame::Pilots { slot, found, .. } => {
                let plan = self.decision.as_ref()?.slots.get(slot.slot as usize)?;
                let (grant, length) = (*plan.grant(link)?, plan.period_or(self.context.rules.slot).length);
                return self.sweep(grant, found.as_deref(), event.time..event.time + length, *airtime);
            }
            Frame::Data { power, .. } => {
                let (power, tx, rx) = if self.context.rules.measures_beams {
                    (*power, self.own_beam(Actor::Transmitter(link), Role::Tx, (*beam)?)?, None)
                } else {
                    let (grant, [tx, rx]) = self.aligned.get(&link)?.clone();
                    (grant.power, tx, Some(rx))
                };
                let span = event.time..event.time + *airtime;
                let burst = self.air.in_band(Actor::Transmitter(link).station(), Waveform::Burst, tx, power, span);
                self.air.transmit(burst.clone(), event.time);
                self.bursts.insert(event.id, (burst, rx));
            }
            _ => {}
        }
        Some(())
    }

    /// Puts a control frame in the band on the air.
    fn emit(&mut self, from: Actor, kind: FrameKind, emission: &Emission, now: Time) -> Option<()> {
        // An answer goes back on the beam that its sender listens on, and a request for one on that of the data.
        let is_answer = matches!(kind, FrameKind::BlockAck | FrameKind::RefinementFeedback | FrameKind::DmgCts);
        let (aligned, role) =
            (from.link().and_then(|link| self.aligned.get(&link)), if is_answer { Role::Rx } else { Role::Tx });
        let given = aligned.filter(|_| is_answer || matches!(kind, FrameKind::BlockAckRequest | FrameKind::Rts));
        let given = given.map(|(_, beams)| beams[role as usize].clone());
        let steer = |&recorded: &Beam| {
            given.clone().filter(|given| given.beam() == recorded).or_else(|| self.own_beam(from, role, recorded))
        };
        let beams = emission.copies.iter().chain(&emission.fields).map(steer).collect::<Option<_>>()?;
        emission.transmit(&mut self.air, from.station(), beams, now);
        Some(())
    }

    fn own_beam(&mut self, actor: Actor, role: Role, recorded: Beam) -> Option<SteeredBeam> {
        self.recorded.find(&mut self.air, &self.context.rules, actor, role, recorded)
    }

    /// Finds the beams of a slot's sweep, and puts on the air what its transmitter did.
    fn sweep(&mut self, grant: Grant, found: Option<&Sweep>, slot: Range<Time>, airtime: Nanos) -> Option<()> {
        let now = slot.start;
        let (rules, station) = (&self.context.rules, Actor::Transmitter(grant.link).station());
        let (radios, beams) = (rules.beams(grant.link), self.beams(grant.link, now));
        let lobe = |end: Role| {
            let width =
                Some([grant.tx_beam, grant.rx_beam][end as usize]).filter(|&width| radios.end(end).allows(width))?;
            if radios.search == Search::Exact {
                return Some(beams.aimed(end, width));
            }
            let recorded = found.map(|found| [found.tx, found.rx][end as usize])?;
            beams.codebook(end, width).into_iter().find(|lobe| lobe.beam() == recorded)
        };
        let (lobes, wide) = ([lobe(Role::Tx)?, lobe(Role::Rx)?], beams.wide(Role::Tx));
        let [tx, rx] = lobes.map(|lobe| self.air.steer(lobe, BeamLevel::Refined));
        if rules.interference == Interference::WholeSlot {
            let carrier = self.air.in_band(station, Waveform::Carrier, tx.clone(), grant.power, slot);
            self.air.transmit(carrier, now);
        }
        let wide = (self.air.steer(wide, BeamLevel::Sector), found.map_or(airtime, |found| found.wide));
        self.air.sweep(station, wide, tx.clone(), grant.power, now..now + airtime);
        self.aligned.insert(grant.link, (grant, [tx, rx]));
        Some(())
    }

    fn received(&mut self, link: LinkId, sent: EventId, got: &mut Reception) -> Option<()> {
        let (burst, given) = self.bursts.remove(&sent)?;
        // In contention, a receiver may listen quasi-omni although the genie has given it a beam.
        let beam = given
            .filter(|_| !got.beam.is_quasi_omni())
            .or_else(|| self.own_beam(Actor::Receiver(link), Role::Rx, got.beam))?;
        let budget = self.air.receive(&burst, Actor::Receiver(link).station(), &beam, true);
        let is_as_recorded = agree(budget.signal.0, got.signal.0)
            && agree(budget.noise.0 + budget.interference().0, budget.noise.0 + got.interference.0)
            && agree(budget.sinr(), got.sinr);
        got.budget = Contribution::from_paths(&self.config, link, budget.paths);
        is_as_recorded.then_some(())
    }

    /// What a link's probe put into its own receiver, which listened on `heard_on`.
    fn probe(&mut self, link: LinkId, probe: Probe, heard_on: Beam) -> Option<Contribution> {
        let mut sector = |end: Role, recorded: Option<Beam>| {
            if self.context.rules.measures_beams {
                return self.own_beam(Actor::ends(link)[end as usize], end, recorded?);
            }
            let lobe = self.beams(link, probe.time).sector(end);
            Some(self.air.steer(lobe, BeamLevel::Sector))
        };
        let (tx, rx) = (sector(Role::Tx, probe.beam)?, sector(Role::Rx, Some(heard_on))?);
        let (rules, device) = (&self.context.rules, self.context.ends[link.index()].rx);
        let (power, span) = (rules.beams(link).max_power, probe.time..probe.time + rules.probe_time());
        let mut sent = self.air.in_band(Actor::Transmitter(link).station(), Waveform::Carrier, tx, power, span);
        sent.subcarriers = Subcarriers { group: probe.channel, of: rules.probe_channels };
        let listener = Listener {
            channel: self.air.channel(Actor::Receiver(link).station(), probe.time),
            device,
            beam: &rx,
            noise: rules.noise_at(device),
            faint: Default::default(),
        };
        let budget = link_budget(&sent, &[], listener, |from, beam| listener.gain(from.device, beam), true);
        Contribution::from_paths(&self.config, link, budget.paths).pop()
    }

    fn beams(&self, link: LinkId, time: Time) -> TrueBeams<'_> {
        TrueBeams::new(&self.air, self.context.rules.beams(link), link, time)
    }
}

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.max(b)
}

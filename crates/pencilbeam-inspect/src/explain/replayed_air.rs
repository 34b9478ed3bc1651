//! An `Air` of its own, on which the recorded transmissions of every cell are made again.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_air::{Air, BeamLevel, SteeredBeam, Subcarriers, Transmission, Waveform};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{
    Actor, Address, Config, Decision, Emission, Event, Frame, FrameKind, Interference, Loss, Phase, Rules, Sweep,
    TrialCall, TrueBeams, What,
};
use pencilbeam_radio::{Beam, CellId, LinkId, Lobe, Role};
use pencilbeam_schedule::{Grant, Search};

use super::recorded_beams::RecordedBeams;

/// A trace may come from a release that added the same powers in another order.
const TOLERANCE: f64 = 1e-9;

pub(super) struct ReplayedAir {
    pub air: Air,
    config: Arc<Config>,
    /// The cell whose receivers will be asked about. Its own probes and trials never overlap its data.
    listening: CellId,
    cells: BTreeMap<CellId, CellState>,
    /// Where the genie gives the beams: each link's grant and both its beams, in its latest slot.
    aligned: BTreeMap<LinkId, (Grant, [SteeredBeam; 2])>,
    recorded: RecordedBeams,
    /// The latest probe of each link in another cell.
    pub other_probes: BTreeMap<LinkId, Transmission>,
}

/// What a coordinator has called for in its present superframe.
#[derive(Default)]
struct CellState {
    decision: Option<Arc<Decision>>,
    trial: Option<Arc<TrialCall>>,
}

impl ReplayedAir {
    pub fn new(config: Arc<Config>, listening: CellId) -> ReplayedAir {
        let (air, (cells, aligned, recorded, other_probes)) = (config.air(), Default::default());
        ReplayedAir { air, config, listening, cells, aligned, recorded, other_probes }
    }

    /// Does to the air what an event did, and gives the burst if it sent one. `Err` if the scenario does not allow it.
    pub fn replay(&mut self, event: &Event) -> Result<Option<Transmission>, ()> {
        self.recorded.pass(&self.air, event.time);
        if let (What::Sent { content: Frame::Data { .. }, emission: None, .. }, Some(Actor::Transmitter(link))) =
            (&event.what, event.from)
        {
            return self.burst(link, event).map(Some).ok_or(());
        }
        self.act(event).map(|()| None).ok_or(())
    }

    fn act(&mut self, event: &Event) -> Option<()> {
        let (cell, now) = (event.cell_id(), event.time);
        let from = event.from.map(|actor| self.config.address(actor, cell));
        match &event.what {
            &What::Phase { superframe, phase: Phase::Beacon, .. } => {
                self.air.begin_block(cell, superframe, now);
                self.cells.remove(&cell);
            }
            What::Decision(decision) => self.cells.entry(cell).or_default().decision = Some(Arc::clone(decision)),
            What::PowerOff => self.air.switch(from?.station, false, now),
            What::PowerOn => self.air.switch(from?.station, true, now),
            What::Sent { frame, content, emission, .. } => {
                if let Frame::Trial(call) = content {
                    self.cells.entry(cell).or_default().trial = Some(Arc::clone(call));
                }
                return match (emission, event.from) {
                    (Some(emission), _) => self.emit(from?, *frame, emission, now),
                    (None, Some(Actor::Transmitter(link))) => self.sound(link, event),
                    (None, _) => Some(()),
                };
            }
            _ => {
                let probe = withdraws_probe(event).and_then(|link| self.other_probes.remove(&link));
                probe.into_iter().for_each(|probe| self.air.withdraw(probe.station, probe.span.start));
            }
        }
        Some(())
    }

    fn rules(&self, link: LinkId) -> &Rules {
        self.config.rules_of(self.config.rules.hop(link).cell)
    }

    /// A link's grant in the trial that its cell is holding, if there is one.
    fn on_trial(&self, link: LinkId) -> Option<Grant> {
        self.cells.get(&self.config.rules.hop(link).cell)?.trial.as_ref()?.grant(link)
    }

    /// Puts probes and pilots on the air.
    fn sound(&mut self, link: LinkId, event: &Event) -> Option<()> {
        let (What::Sent { content, airtime, beam, .. }, now) = (&event.what, event.time) else { return None };
        match content {
            Frame::Pilots { slot, found, .. } => {
                let plan = self.cells.get(&event.cell_id())?.decision.as_ref()?.slots.get(slot.slot as usize)?;
                let (grant, length) = (*plan.grant(link)?, plan.period_or(self.rules(link).slot).length);
                self.align(grant, found.as_deref(), now..now + length, *airtime)?;
            }
            _ if event.cell_id() == self.listening => {}
            &Frame::Probe { channel, .. } => {
                let probe = self.probe(link, channel, *beam, now)?;
                self.air.transmit(probe.clone(), now);
                self.other_probes.insert(link, probe);
            }
            Frame::TrialPilots { .. } => self.align_for_trial(self.on_trial(link)?, now..now + *airtime)?,
            _ => {}
        }
        Some(())
    }

    /// Asks something of the air as if a probe, which is its sender's latest transmission, had not been sent.
    pub fn without<T>(&mut self, probe: Transmission, ask: impl Fn(&mut ReplayedAir) -> T) -> T {
        self.air.withdraw(probe.station, probe.span.start);
        let answer = ask(self);
        // Its radio must let go of the carrier, or the same one would count as part of it and stay off the list.
        [false, true].into_iter().for_each(|on| self.air.switch(probe.station, on, probe.span.end));
        self.air.transmit(probe, Time::ZERO);
        answer
    }

    /// A link's probe as it was sent, on its sector or on the beam that it has on trial.
    pub fn probe(&mut self, link: LinkId, channel: u32, recorded: Option<Beam>, now: Time) -> Option<Transmission> {
        let trial = self.on_trial(link);
        let beam = match trial.filter(|_| !self.rules(link).measures_beams) {
            Some(grant) => {
                let lobe = self.refined(&grant, Role::Tx, recorded, now)?;
                self.air.steer(lobe, BeamLevel::Refined)
            }
            None => self.sector(link, Role::Tx, recorded, now)?,
        };
        let rules = self.rules(link);
        let (power, span) = (trial.map_or(rules.beams(link).max_power, |own| own.power), now..now + rules.probe_time());
        let sent = self.air.in_band(Actor::Transmitter(link).station(), Waveform::Carrier, beam, power, span);
        Some(Transmission { subcarriers: Subcarriers { group: channel, of: rules.probe_channels }, ..sent })
    }

    /// The beam on which one end of a link sent or heard a probe.
    pub fn sector(&mut self, link: LinkId, end: Role, recorded: Option<Beam>, now: Time) -> Option<SteeredBeam> {
        if self.rules(link).measures_beams {
            return self.beam_of_end(link, end, recorded?);
        }
        let lobe = self.beams(link, now).sector(end);
        Some(self.air.steer(lobe, BeamLevel::Sector))
    }

    fn burst(&mut self, link: LinkId, event: &Event) -> Option<Transmission> {
        let What::Sent { content: Frame::Data { power, .. }, airtime, beam, .. } = &event.what else { return None };
        let (power, tx) = if self.rules(link).measures_beams {
            (*power, self.beam_of_end(link, Role::Tx, (*beam)?)?)
        } else {
            self.aligned.get(&link).map(|(grant, [tx, _])| (grant.power, tx.clone()))?
        };
        let span = event.time..event.time + *airtime;
        let burst = self.air.in_band(Actor::Transmitter(link).station(), Waveform::Burst, tx, power, span);
        self.air.transmit(burst.clone(), event.time);
        Some(burst)
    }

    /// The beam that the genie last gave a link's receiver.
    pub fn given_rx_beam(&self, link: LinkId) -> Option<SteeredBeam> {
        self.aligned.get(&link).filter(|_| !self.rules(link).measures_beams).map(|(_, [_, rx])| rx.clone())
    }

    /// Puts a control frame in the band on the air.
    fn emit(&mut self, from: Address, kind: FrameKind, emission: &Emission, now: Time) -> Option<()> {
        // An answer goes back on the beam that its sender listens on, and a request for one on that of the data.
        let is_answer = matches!(kind, FrameKind::BlockAck | FrameKind::RefinementFeedback | FrameKind::DmgCts);
        let (aligned, role) =
            (from.actor.link().and_then(|link| self.aligned.get(&link)), if is_answer { Role::Rx } else { Role::Tx });
        let given = aligned.filter(|_| is_answer || matches!(kind, FrameKind::BlockAckRequest | FrameKind::Rts));
        let given = given.map(|(_, beams)| beams[role as usize].clone());
        let steer = |&recorded: &Beam| {
            given.clone().filter(|given| given.beam() == recorded).or_else(|| self.own_beam(from, role, recorded))
        };
        let beams = emission.copies.iter().chain(&emission.fields).map(steer).collect::<Option<_>>()?;
        emission.transmit(&mut self.air, from.station, beams, now);
        Some(())
    }

    pub fn beam_of_end(&mut self, link: LinkId, end: Role, recorded: Beam) -> Option<SteeredBeam> {
        self.own_beam(self.config.address(Actor::ends(link)[end as usize], self.listening), end, recorded)
    }

    fn own_beam(&mut self, own: Address, role: Role, recorded: Beam) -> Option<SteeredBeam> {
        self.recorded.find(&mut self.air, self.config.rules_of(own.cell), own, role, recorded)
    }

    /// The beam that the genie gave one end for a grant. Only one from a codebook needs to be on record.
    fn refined(&self, grant: &Grant, end: Role, recorded: Option<Beam>, now: Time) -> Option<Lobe> {
        let beams = self.choice(grant, end, now)?;
        let is_exact = self.rules(grant.link).beams(grant.link).search == Search::Exact;
        beams.into_iter().find(|lobe| is_exact || Some(lobe.beam()) == recorded)
    }

    /// The beams among which the genie picks for one end.
    fn choice(&self, grant: &Grant, end: Role, now: Time) -> Option<Vec<Lobe>> {
        let (radios, beams) = (self.rules(grant.link).beams(grant.link), self.beams(grant.link, now));
        let width = Some([grant.tx_beam, grant.rx_beam][end as usize]).filter(|&own| radios.end(end).allows(own))?;
        Some(if radios.search == Search::Exact { vec![beams.aimed(end, width)] } else { beams.codebook(end, width) })
    }

    /// Finds the beams of a slot's sweep, and puts on the air what its transmitter did.
    fn align(&mut self, grant: Grant, found: Option<&Sweep>, slot: Range<Time>, airtime: Nanos) -> Option<()> {
        let (now, station) = (slot.start, Actor::Transmitter(grant.link).station());
        let lobe = |end: Role| self.refined(&grant, end, found.map(|found| [found.tx, found.rx][end as usize]), now);
        let [tx, rx] = [lobe(Role::Tx)?, lobe(Role::Rx)?].map(|lobe| self.air.steer(lobe, BeamLevel::Refined));
        if self.rules(grant.link).interference == Interference::WholeSlot {
            let carrier = self.air.in_band(station, Waveform::Carrier, tx.clone(), grant.power, slot);
            self.air.transmit(carrier, now);
        }
        self.sweep(&grant, tx.clone(), found.map_or(airtime, |found| found.wide), now..now + airtime);
        self.aligned.insert(grant.link, (grant, [tx, rx]));
        Some(())
    }

    /// No event says what a trial's sweep found, so its search is run again.
    fn align_for_trial(&mut self, grant: Grant, span: Range<Time>) -> Option<()> {
        let (link, now) = (grant.link, span.start);
        let (tx, rx) = (self.choice(&grant, Role::Tx, now)?, self.choice(&grant, Role::Rx, now)?);
        let (place, wide_time) = match self.rules(link).beams(link).search {
            Search::Exact => (0, span.end - now),
            search => {
                let (ends, wide) = (self.config.links[link.index()].ends, self.beams(link, now).wide(Role::Rx));
                let rays =
                    Vec::from_iter(self.air.channel(Actor::Receiver(link).station(), now).rays(ends.tx, ends.rx));
                let power = |t: usize, r: Option<usize>| {
                    rays.iter().map(|ray| ray.through(&tx[t], r.map_or(&wide, |r| &rx[r]))).sum()
                };
                let found = search.run([tx.len(), rx.len()], None, power);
                (found.pair[0], (self.rules(link).pilot * found.wide_pilots as u64).min(span.end - now))
            }
        };
        let narrow = self.air.steer(tx.into_iter().nth(place)?, BeamLevel::Refined);
        self.sweep(&grant, narrow, wide_time, span);
        Some(())
    }

    fn sweep(&mut self, grant: &Grant, narrow: SteeredBeam, wide_time: Nanos, span: Range<Time>) {
        let wide = self.beams(grant.link, span.start).wide(Role::Tx);
        let wide = (self.air.steer(wide, BeamLevel::Sector), wide_time);
        self.air.sweep(Actor::Transmitter(grant.link).station(), wide, narrow, grant.power, span);
    }

    fn beams(&self, link: LinkId, time: Time) -> TrueBeams<'_> {
        TrueBeams::new(&self.air, self.rules(link).beams(link), link, time)
    }
}

/// The link whose latest probe reached nobody at all, if this event says so.
pub(super) fn withdraws_probe(event: &Event) -> Option<LinkId> {
    let What::Lost { frame: FrameKind::Probe, reason, .. } = event.what else { return None };
    event.from?.link().filter(|_| matches!(reason, Loss::Dropped | Loss::ControlLoss | Loss::SenderOff))
}

pub(super) fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.max(b)
}

//! Rebuilding the link budgets that a trace leaves out, by replaying its transmissions on a separate `Air`.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_air::{Air, BeamLevel, SteeredBeam, Transmission, Waveform};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{
    Actor, Budgets, Contribution, Decision, Event, EventId, Frame, Interference, Phase, Reception, Sweep, TrueBeams,
    What,
};
use pencilbeam_radio::{LinkId, Role};
use pencilbeam_schedule::{Grant, Search};

use super::superframe::RunContext;

/// A trace may come from a release that added the same powers in another order.
const TOLERANCE: f64 = 1e-9;

/// Gives the events of one superframe their budgets.
pub(super) struct BudgetRebuilder {
    context: Arc<RunContext>,
    air: Air,
    budgets: Budgets,
    in_trials: bool,
    decision: Option<Arc<Decision>>,
    /// When each link last probed, in which round and on which channel.
    probes: BTreeMap<LinkId, (Time, u32, u32)>,
    /// Each link's grant and both its beams, in its latest slot.
    aligned: BTreeMap<LinkId, (Grant, [SteeredBeam; 2])>,
    /// The bursts on their way, each with its receiver's beam.
    bursts: BTreeMap<EventId, (Transmission, SteeredBeam)>,
}

impl BudgetRebuilder {
    pub fn new(context: Arc<RunContext>, budgets: Budgets) -> BudgetRebuilder {
        let (air, (in_trials, decision, probes, aligned, bursts)) =
            (context.scenario.config().air(), Default::default());
        BudgetRebuilder { context, air, budgets, in_trials, decision, probes, aligned, bursts }
    }

    /// Gives `None` if the event's own figures are not what the channel gives.
    pub fn fill(&mut self, event: &mut Event) -> Option<()> {
        match (&mut event.what, event.to.and_then(Actor::link).filter(|&link| self.budgets.include(link))) {
            (&mut What::Phase { superframe, phase: Phase::Beacon, .. }, _) => {
                self.air.begin_block(superframe, event.time)
            }
            (What::Phase { phase: Phase::Trial, .. }, _) => self.in_trials = true,
            (What::Decision(decision), _) => self.decision = Some(Arc::clone(decision)),
            (What::PowerOff, _) => self.air.switch(event.from?.station(), false, event.time),
            (What::Sent { .. }, _) => return self.sent(event),
            (What::Measured { round, readings, budget, .. }, Some(link)) if !self.in_trials => {
                let own = self.probes.get(&link).filter(|probe| probe.1 == *round);
                let Some(&(time, _, channel)) = own else { return Some(()) };
                if let Some(reading) = readings.iter().find(|reading| reading.channel == channel) {
                    *budget = vec![Some(self.probe(link, time)).filter(|own| agree(own.received.0, reading.power.0))?];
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
        let (What::Sent { content, airtime, .. }, Some(Actor::Transmitter(link))) = (&event.what, event.from) else {
            return Some(());
        };
        match content {
            Frame::Probe { round, channel, .. } => _ = self.probes.insert(link, (event.time, *round, *channel)),
            Frame::Pilots { slot, found, .. } => {
                let grant = *self.decision.as_ref()?.slots.get(slot.slot as usize)?.grant(link)?;
                return self.sweep(grant, found.as_deref(), event.time, *airtime);
            }
            Frame::Data { .. } => {
                let (grant, [tx, rx]) = self.aligned.get(&link)?.clone();
                let span = event.time..event.time + *airtime;
                let burst =
                    self.air.in_band(Actor::Transmitter(link).station(), Waveform::Burst, tx, grant.power, span);
                self.air.transmit(burst.clone(), event.time);
                self.bursts.insert(event.id, (burst, rx));
            }
            _ => {}
        }
        Some(())
    }

    /// Finds the beams of a slot's sweep, and puts on the air what its transmitter did.
    fn sweep(&mut self, grant: Grant, found: Option<&Sweep>, now: Time, airtime: Nanos) -> Option<()> {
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
            let carrier = self.air.in_band(station, Waveform::Carrier, tx.clone(), grant.power, now..now + rules.slot);
            self.air.transmit(carrier, now);
        }
        let wide = (self.air.steer(wide, BeamLevel::Sector), found.map_or(airtime, |found| found.wide));
        self.air.sweep(station, wide, tx.clone(), grant.power, now..now + airtime);
        self.aligned.insert(grant.link, (grant, [tx, rx]));
        Some(())
    }

    fn received(&mut self, link: LinkId, sent: EventId, got: &mut Reception) -> Option<()> {
        let (burst, beam) = self.bursts.remove(&sent)?;
        let budget = self.air.receive(&burst, Actor::Receiver(link).station(), &beam, true);
        let is_as_recorded = agree(budget.signal.0, got.signal.0)
            && agree(budget.noise.0 + budget.interference().0, budget.noise.0 + got.interference.0)
            && agree(budget.sinr(), got.sinr);
        got.budget = Contribution::from_paths(budget.paths);
        is_as_recorded.then_some(())
    }

    fn probe(&self, link: LinkId, time: Time) -> Contribution {
        let ([tx, rx], ends) =
            ([Role::Tx, Role::Rx].map(|end| self.beams(link, time).sector(end)), self.context.ends[link.index()]);
        Contribution::new(link, self.context.rules.beams(link).max_power, self.air.channel(time), ends, &tx, &rx)
    }

    fn beams(&self, link: LinkId, time: Time) -> TrueBeams<'_> {
        TrueBeams::new(&self.air, self.context.rules.beams(link), self.context.ends[link.index()], time)
    }
}

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.max(b)
}

//! Rebuilding the link budgets that a trace leaves out, by asking a [`ReplayedAir`].

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_air::{Listener, PathBudget, StationId, SteeredBeam, Transmission, link_budget};
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Contribution, Event, EventId, Frame, Phase, Reception, What};
use pencilbeam_radio::{Beam, LinkId, Milliwatts, Role};

use super::RunContext;
use super::lead_in::LeadIn;
use super::replayed_air::{ReplayedAir, agree, withdraws_probe};

type Paths = Vec<(StationId, PathBudget)>;

/// Gives the events of one superframe of one cell their budgets.
pub(super) struct BudgetRebuilder {
    context: Arc<RunContext>,
    replayed: ReplayedAir,
    /// The links that get budgets.
    wanted: Range<LinkId>,
    in_trials: bool,
    /// Each wanted link's latest probe.
    probes: BTreeMap<LinkId, Probe>,
    /// Their bursts on the way, each with its receiver's beam if the genie gave that.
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
    pub fn new(context: Arc<RunContext>, wanted: Range<LinkId>, lead_in: &LeadIn) -> BudgetRebuilder {
        let replayed = ReplayedAir::new(Arc::clone(&context.config), context.cell);
        let (in_trials, probes, bursts) = Default::default();
        let mut rebuilder = BudgetRebuilder { context, replayed, wanted, in_trials, probes, bursts };
        lead_in.events().into_iter().for_each(|event| rebuilder.overhear(event));
        rebuilder
    }

    /// Takes an event of another cell. One that cannot be replayed matters only if a power then fails to agree.
    pub fn overhear(&mut self, event: &Event) {
        _ = self.replayed.replay(event);
    }

    /// Takes an event of its own cell. Gives `None` if the event's own figures are not what the channel gives.
    pub fn fill(&mut self, event: &mut Event) -> Option<()> {
        let burst = self.replayed.replay(event).ok()?;
        withdraws_probe(event).and_then(|link| self.probes.remove(&link));
        match (&mut event.what, event.to.and_then(Actor::link).filter(|link| self.wanted.contains(link))) {
            (What::Phase { phase: Phase::Trial, .. }, _) => self.in_trials = true,
            (&mut What::Sent { content: Frame::Probe { round, channel, .. }, beam, airtime, .. }, Some(link)) => {
                self.replayed.air.hold(event.time..event.time + airtime);
                self.probes.insert(link, Probe { time: event.time, round, channel, beam });
            }
            (What::Sent { .. }, Some(link)) => {
                self.bursts.extend(burst.map(|burst| (event.id, (burst, self.replayed.given_rx_beam(link)))));
            }
            (What::Measured { round, beam, readings, budget, neighbour: None, .. }, Some(link)) if !self.in_trials => {
                let Some(&own) = self.probes.get(&link).filter(|probe| probe.round == *round) else { return Some(()) };
                if let Some(reading) = readings.iter().find(|reading| reading.channel == own.channel) {
                    *budget = self.measured(link, own, *beam, reading.power)?;
                }
            }
            (What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. }, Some(link)) => {
                return self.received(link, event.cause?, got);
            }
            _ => {}
        }
        Some(())
    }

    fn received(&mut self, link: LinkId, sent: EventId, got: &mut Reception) -> Option<()> {
        let (burst, given) = self.bursts.remove(&sent)?;
        // In contention, a receiver may listen quasi-omni although the genie has given it a beam.
        let beam = given
            .filter(|_| !got.beam.is_quasi_omni())
            .or_else(|| self.replayed.beam_of_end(link, Role::Rx, got.beam))?;
        let paths = self.as_recorded(&burst.span, |replayed| {
            let budget = replayed.air.receive(&burst, Actor::Receiver(link).station(), &beam, true);
            let is_as_recorded = agree(budget.signal.0, got.signal.0)
                && agree(budget.noise.0 + budget.interference().0, budget.noise.0 + got.interference.0)
                && agree(budget.sinr(), got.sinr);
            is_as_recorded.then_some(budget.paths)
        });
        got.budget = Contribution::from_paths(&self.context.config, link, paths?);
        Some(())
    }

    /// What a link's probe put into its own receiver, which listened on `heard_on` and found this power in its channel.
    fn measured(&mut self, link: LinkId, probe: Probe, heard_on: Beam, power: Milliwatts) -> Option<Vec<Contribution>> {
        let sent = self.replayed.probe(link, probe.channel, probe.beam, probe.time)?;
        let (rx, station) =
            (self.replayed.sector(link, Role::Rx, Some(heard_on), probe.time)?, Actor::Receiver(link).station());
        let (device, groups) = (self.context.ends(link).rx, self.context.rules.probe_channels);
        let (channel, noise) = (self.replayed.air.channel(station, probe.time), self.context.rules.noise_at(device));
        let listener = Listener { channel, device, beam: &rx, noise, faint: Default::default() };
        let own = link_budget(&sent, &[], listener, |from, beam| listener.gain(from.device, beam), true).paths;
        // It is on the air only for this, so that no receiver has the rest of the round to measure.
        self.replayed.air.transmit(sent.clone(), probe.time);
        let paths = self.as_recorded(&sent.span, |replayed| {
            let mut levels = replayed.air.measure(station, &rx, &sent.span, groups).iter();
            levels.any(|&(group, level)| group == probe.channel && agree(level.0, power.0)).then(|| own.clone())
        });
        self.replayed.air.withdraw(sent.station, probe.time);
        Some(Contribution::from_paths(&self.context.config, link, paths?))
    }

    /// Asks the air about a span, until the answer is the recorded one.
    ///
    /// A dropped probe is never on the air, but the events say so only once it is over. So if the answer is wrong, it asks
    /// again without each probe of another cell whose fate may still be open.
    fn as_recorded(&mut self, span: &Range<Time>, ask: impl Fn(&mut ReplayedAir) -> Option<Paths>) -> Option<Paths> {
        ask(&mut self.replayed).or_else(|| {
            let guard = self.context.rules.timing.guard;
            let is_open = |probe: &&Transmission| probe.span.start < span.end && probe.span.end + guard >= span.end;
            let open: Vec<_> = self.replayed.other_probes.values().filter(is_open).cloned().collect();
            open.into_iter().find_map(|probe| self.replayed.without(probe, &ask))
        })
    }
}

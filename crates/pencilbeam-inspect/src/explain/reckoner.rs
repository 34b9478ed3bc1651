//! The terms of a recorded power, worked out again from the recorded beams and the scenario's channel.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{
    Actor, Budgets, Contribution, Decision, Event, EventId, Frame, Interference, Phase, Reception, SlotId, Sweep, What,
};
use pencilbeam_radio::{Beam, Degrees, Ends, Environment, LinkId, Lobe, Moment, Role, Snapshot};
use pencilbeam_schedule::{Grant, Search};

use super::superframe::Setting;

/// Room for adding the same powers in another order.
const TOLERANCE: f64 = 1e-9;

/// What one link did in one slot.
struct Sender {
    grant: Grant,
    found: Option<Box<Sweep>>,
    sweeping: Range<Time>,
    sending: Vec<Range<Time>>,
    stopped: Option<Time>,
}

impl Sender {
    fn go_off(&mut self, now: Time) {
        self.stopped.get_or_insert(now);
        self.sending.iter_mut().chain([&mut self.sweeping]).for_each(|span| span.end = span.end.min(now));
    }
}

/// Gives the events of one superframe the budgets that a trace leaves out.
pub(super) struct Reckoner {
    setting: Arc<Setting>,
    environment: Environment,
    budgets: Budgets,
    beacon: Moment,
    in_trials: bool,
    decision: Option<Arc<Decision>>,
    /// When each link last probed, in which round and on which channel.
    probes: BTreeMap<LinkId, (Time, u32, u32)>,
    slots: BTreeMap<u32, BTreeMap<LinkId, Sender>>,
    bursts: BTreeMap<EventId, Range<Time>>,
}

impl Reckoner {
    pub fn new(setting: Arc<Setting>, budgets: Budgets) -> Reckoner {
        let (environment, (beacon, in_trials, decision, probes, slots, bursts)) =
            (setting.scenario.environment(), Default::default());
        Reckoner { setting, environment, budgets, beacon, in_trials, decision, probes, slots, bursts }
    }

    /// Gives `None` if the event's own figures are not what the channel gives.
    pub fn fill(&mut self, event: &mut Event) -> Option<()> {
        let wanted = |link: &LinkId| self.budgets == Budgets::All || self.budgets == Budgets::Of(*link);
        match (&mut event.what, event.to.and_then(Actor::link).filter(wanted)) {
            (&mut What::Phase { superframe, phase: Phase::Beacon, .. }, _) => {
                self.beacon = Moment { time: event.time, superframe };
            }
            (What::Phase { phase: Phase::Trial, .. }, _) => self.in_trials = true,
            (What::Decision(decision), _) => self.decision = Some(Arc::clone(decision)),
            (What::PowerOff, _) => {
                if let Some(Actor::Transmitter(link)) = event.from {
                    self.slots
                        .values_mut()
                        .filter_map(|slot| slot.get_mut(&link))
                        .for_each(|own| own.go_off(event.time));
                }
            }
            (What::Sent { .. }, _) => return self.sent(event),
            (What::Measured { round, readings, budget, .. }, Some(link)) if !self.in_trials => {
                let own = self.probes.get(&link).filter(|probe| probe.1 == *round);
                let Some(&(time, _, channel)) = own else { return Some(()) };
                if let Some(reading) = readings.iter().find(|reading| reading.channel == channel) {
                    *budget = vec![Some(self.probe(link, time)).filter(|own| agree(own.received.0, reading.power.0))?];
                }
            }
            (What::Delivered { reception: Some(got), .. } | What::Lost { reception: Some(got), .. }, Some(link)) => {
                let burst = self.bursts.remove(&event.cause?)?;
                got.budget = self.burst(link, got.slot, &burst)?;
                return self.adds_up(link, got).then_some(());
            }
            _ => {}
        }
        Some(())
    }

    fn sent(&mut self, event: &Event) -> Option<()> {
        let (What::Sent { content, airtime, .. }, Some(Actor::Transmitter(link))) = (&event.what, event.from) else {
            return Some(());
        };
        let span = event.time..event.time + *airtime;
        match content {
            Frame::Probe { round, channel, .. } => _ = self.probes.insert(link, (event.time, *round, *channel)),
            Frame::Pilots { slot, found, .. } => {
                let grant = *self.decision.as_ref()?.slots.get(slot.slot as usize)?.grant(link)?;
                let narrow = found.as_ref().map_or(span.end, |found| span.start + found.wide);
                let sending = Vec::from_iter((narrow < span.end).then_some(narrow..span.end));
                let sender =
                    Sender { grant, found: found.clone(), sweeping: span.start..narrow, sending, stopped: None };
                self.slots.entry(slot.slot).or_default().insert(link, sender);
            }
            Frame::Data { slot, .. } => {
                self.slots.get_mut(&slot.slot)?.get_mut(&link)?.sending.push(span.clone());
                self.bursts.insert(event.id, span);
            }
            _ => {}
        }
        Some(())
    }

    fn probe(&self, link: LinkId, time: Time) -> Contribution {
        let ([tx, rx], power) = (self.sectors(link, time), self.setting.rules.beams(link).max_power);
        Contribution::new(link, power, self.channel(time), self.setting.ends[link.index()], &tx, &rx)
    }

    fn burst(&self, link: LinkId, slot: SlotId, burst: &Range<Time>) -> Option<Vec<Contribution>> {
        let (senders, ends, mut budget) = (self.slots.get(&slot.slot)?, &self.setting.ends, Vec::new());
        let [_, rx] = self.data_beams(senders.get(&link)?)?;
        for (&source, sender) in senders {
            let (way, channel) =
                (Ends { tx: ends[source.index()].tx, rx: ends[link.index()].rx }, self.channel(burst.start));
            let through = |tx: &Lobe| Contribution::new(source, sender.grant.power, channel, way, tx, &rx);
            let [tx, _] = self.data_beams(sender)?;
            let whole_slot = self.setting.rules.interference == Interference::WholeSlot;
            let stopped = sender.stopped.filter(|&time| time < burst.end);
            if source == link || (whole_slot && stopped.is_none()) {
                budget.push(through(&tx));
                continue;
            }
            let (sending, sweeping) = match stopped {
                Some(time) if whole_slot => (share(&(burst.start..time), burst), 0.0),
                _ => (sender.sending.iter().map(|span| share(span, burst)).sum(), share(&sender.sweeping, burst)),
            };
            budget.extend((sending > 0.0).then(|| through(&tx).times(Contribution::ON_AIR, sending)));
            let wide = self.when_chosen(source, sender.sweeping.start).wide_lobe(ends[source.index()], Role::Tx);
            let [sector, _] = self.sectors(source, sender.sweeping.start);
            let sector = wide.unwrap_or(sector);
            budget.extend((sweeping > 0.0).then(|| through(&sector).times(Contribution::SWEEPING, sweeping)));
        }
        Some(budget)
    }

    fn adds_up(&self, link: LinkId, got: &Reception) -> bool {
        let total =
            |own: bool| got.budget.iter().filter(|part| (part.link == link) == own).map(|part| part.received.0).sum();
        let (signal, interference, noise): (f64, f64, _) = (total(true), total(false), self.setting.noise(link));
        agree(signal, got.signal.0)
            && agree(noise + interference, noise + got.interference.0)
            && agree(signal / (noise + interference), got.sinr)
    }

    fn channel(&self, time: Time) -> Snapshot<'_> {
        self.environment.at(Moment { time, ..self.beacon })
    }

    /// A link's devices as each end sees them, with that end's sector.
    fn ends(&self, link: LinkId) -> [(Ends, Degrees); 2] {
        let (Ends { tx, rx }, beams) = (self.setting.ends[link.index()], self.setting.rules.beams(link));
        [(Ends { tx, rx }, beams.tx.sector), (Ends { tx: rx, rx: tx }, beams.rx.sector)]
    }

    /// The channel on which a link chose the sectors that it has at this time.
    fn when_chosen(&self, link: LinkId, time: Time) -> Snapshot<'_> {
        self.channel(if self.setting.rules.beams(link).search == Search::Exact { time } else { self.beacon.time })
    }

    fn sectors(&self, link: LinkId, time: Time) -> [Lobe; 2] {
        self.setting.rules.beams(link).sectors(self.when_chosen(link, time), self.setting.ends[link.index()])
    }

    fn data_beams(&self, Sender { grant, found, sweeping, .. }: &Sender) -> Option<[Lobe; 2]> {
        let ([tx, rx], beams) = (self.ends(grant.link), self.setting.rules.beams(grant.link));
        if !(beams.tx.allows(grant.tx_beam) && beams.rx.allows(grant.rx_beam)) {
            return None;
        }
        if beams.search == Search::Exact {
            let aim = |way: Ends, width, sector: Lobe| match sector.entry() {
                Some(_) => sector,
                None => self.channel(sweeping.start).aim(way.tx, way.rx, width),
            };
            let [sent, heard] = self.sectors(grant.link, sweeping.start);
            return Some([aim(tx.0, grant.tx_beam, sent), aim(rx.0, grant.rx_beam, heard)]);
        }
        let look_up = |(way, sector): (Ends, Degrees), role, count: f64, beam: Beam| {
            let channel = self.channel(self.beacon.time);
            let fixed = channel.entries(self.setting.ends[grant.link.index()], role);
            let codebook = fixed.unwrap_or_else(|| channel.codebook(way.tx, way.rx, sector, count as usize));
            codebook.into_iter().find(|lobe| lobe.beam() == beam)
        };
        let found = found.as_ref()?;
        Some([
            look_up(tx, Role::Tx, beams.tx.beams(grant.tx_beam), found.tx)?,
            look_up(rx, Role::Rx, beams.rx.beams(grant.rx_beam), found.rx)?,
        ])
    }
}

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= TOLERANCE * a.max(b)
}

/// The share of `whole` that `part` covers.
fn share(part: &Range<Time>, whole: &Range<Time>) -> f64 {
    (part.end.min(whole.end) - part.start.max(whole.start)).0 as f64 / (whole.end - whole.start).0.max(1) as f64
}

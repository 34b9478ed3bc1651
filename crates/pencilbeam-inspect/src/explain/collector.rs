//! Gathering one cell's events into superframes.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::Time;
use pencilbeam_mac::{Actor, Beacon, Contribution, Event, Frame, FrameKind, Phase, Reading, Reception, What};
use pencilbeam_radio::{Beam, LinkId};
use pencilbeam_schedule::{Candidate, Report};

use super::exchange::{Exchange, Flights};
use super::fault::Fault;
use super::path::OTHER_CELLS;
use super::replayed_air::{agree, withdraws_probe};
use super::superframe::{Burst, OwnProbe, Superframe};
use super::trials::RecordedTrial;
use super::{RunContext, Whereabouts};

pub(super) struct Collector {
    pub context: Arc<RunContext>,
    /// Who is off, and since when.
    off: BTreeMap<Actor, Time>,
    whereabouts: Whereabouts,
    open: Option<OpenSuperframe>,
}

/// The superframe under way, and its frames that are still on the air.
struct OpenSuperframe {
    superframe: Superframe,
    /// Each probe's round, channel and beam.
    probes: BTreeMap<LinkId, (u32, u32, Beam)>,
    flights: Flights,
    /// The slot of each link's latest burst, which its block acknowledgement does not name.
    slots: BTreeMap<LinkId, u32>,
    reports: BTreeMap<LinkId, Arc<Report>>,
    /// Whether the sector-level reports are over, and trials have begun.
    in_trials: bool,
    /// What the coordinator held as the last superframe ended.
    earlier: BTreeMap<LinkId, (Candidate, u64)>,
}

impl Collector {
    pub fn new(context: Arc<RunContext>) -> Collector {
        Collector { context, off: BTreeMap::new(), whereabouts: Whereabouts::default(), open: None }
    }

    /// Takes the next event of any cell, and gives the superframe that it ends.
    pub fn push(&mut self, event: &Event) -> Option<Superframe> {
        self.whereabouts.follow(event, &self.context.scenario);
        if !self.context.holds(event) {
            return None;
        }
        match (&event.what, event.from) {
            (&What::Phase { superframe, phase: Phase::Beacon, .. }, _) => {
                let superframe = Superframe::new(Arc::clone(&self.context), superframe, event.time, &self.off);
                let staggered = self.open.as_ref().filter(|_| self.context.rules.probe_every > 1);
                let earlier = staggered.map(OpenSuperframe::held).unwrap_or_default();
                let next = OpenSuperframe {
                    superframe,
                    probes: BTreeMap::new(),
                    flights: Flights::default(),
                    slots: BTreeMap::new(),
                    reports: BTreeMap::new(),
                    in_trials: false,
                    earlier,
                };
                return self.replace(Some(next));
            }
            (What::End, _) => return self.replace(None),
            (What::PowerOff, Some(actor)) => {
                self.off.insert(actor, event.time);
                // A handover is no fault, and explains only the slots after it.
                if actor
                    .link()
                    .is_some_and(|link| self.whereabouts.is_away(self.context.scenario.hop(link), event.time))
                {
                    return None;
                }
            }
            (What::PowerOn, Some(actor)) => drop(self.off.remove(&actor)),
            _ => {}
        }
        self.open.as_mut()?.note(event);
        None
    }

    fn replace(&mut self, next: Option<OpenSuperframe>) -> Option<Superframe> {
        let whereabouts = self.whereabouts.turn_over();
        let mut ended = std::mem::replace(&mut self.open, next)?.superframe;
        ended.whereabouts = whereabouts;
        Some(ended)
    }
}

impl OpenSuperframe {
    /// The reports that the coordinator holds, each with its superframe. Links that registered later are marked as not
    /// measured in them.
    fn held(&self) -> BTreeMap<LinkId, (Candidate, u64)> {
        let superframe = &self.superframe;
        let aged = |(&link, candidate): (&LinkId, &Candidate)| {
            let mut candidate = candidate.clone();
            if !superframe.newcomers.is_empty() {
                Arc::make_mut(&mut candidate.report).forget(&superframe.newcomers);
            }
            (link, (candidate, superframe.reported_in.get(&link).copied().unwrap_or(superframe.number())))
        };
        superframe.reported.iter().map(aged).collect()
    }

    fn announced(&mut self, beacon: &Arc<Beacon>) {
        for (link, (candidate, when)) in std::mem::take(&mut self.earlier) {
            if beacon.lists(link) && beacon.survey.turn_at(link).is_none() {
                self.superframe.hold(candidate, when);
            }
        }
        self.superframe.beacon = Some(Arc::clone(beacon));
    }

    fn received(&mut self, link: LinkId, got: &Reception, event: &Event) {
        let used = self.superframe.uses.entry((link, got.slot.slot)).or_default();
        used.received.push(Burst { got: got.clone(), span: self.flights.start(event)..event.time, snr: used.snr });
    }

    /// Files a control frame under its slot, or else with those before the probes.
    fn exchanged(&mut self, exchange: Exchange) {
        let link = exchange.from.link();
        let acknowledged = link.and_then(|link| self.slots.get(&link)).filter(|_| exchange.is(FrameKind::BlockAck));
        let slot = exchange.frame.slot().map(|slot| slot.slot).or(acknowledged.copied());
        let Some(key) = link.zip(slot) else {
            return self.superframe.training.extend((!self.in_trials).then_some(exchange));
        };
        let plan = self.superframe.decision.as_ref().and_then(|decision| decision.slots.get(key.1 as usize));
        let granted = plan.and_then(|plan| plan.grant(key.0)).map(|grant| grant.power);
        let used = self.superframe.uses.entry(key).or_default();
        // The first stage of a search tries none of the receiver's beams, and so aligns nothing yet.
        let final_request = |last: &Exchange| match &last.frame {
            Frame::Refinement(request) if request.rx_beams > 0 => Some(**request),
            _ => None,
        };
        match &exchange.frame {
            // A search goes at full power, and the scheme is chosen for the power that was granted.
            Frame::RefinementFeedback(feedback) if exchange.lost.is_none() => {
                let request = used.exchanges.last().and_then(final_request);
                used.snr = request.zip(granted).map(|(request, granted)| request.scale(feedback.snr, granted));
            }
            Frame::Refinement(_) => used.snr = None,
            _ => {}
        }
        used.exchanges.push(exchange);
    }

    fn note_contended_loss(&mut self, event: &Event) -> Option<()> {
        let link = event.from?.link()?;
        if let What::Sent { content: Frame::Rts(asked), .. } = &event.what {
            self.slots.insert(link, asked.slot.slot);
        }
        let loss = event.exchange_loss()?;
        let slot = *self.slots.get(&link)?;
        self.superframe.decision.as_ref()?.slots.get(slot as usize).filter(|plan| plan.is_contention())?;
        self.superframe.uses.entry((link, slot)).or_default().contended_losses.push(loss);
        Some(())
    }

    fn note(&mut self, event: &Event) {
        self.flights.send(event, &self.superframe.context);
        if let Some(exchange) = self.flights.land(event, &self.superframe.context) {
            self.exchanged(exchange);
        }
        self.note_contended_loss(event);
        // Whatever is then measured in its channel comes from another cell.
        withdraws_probe(event).and_then(|link| self.probes.remove(&link));
        let (lost, superframe) = (self.flights.loss(event, &self.superframe.context), &mut self.superframe);
        let mut record_fault = |actor, fault| superframe.faults.entry(actor).or_default().extend(fault);
        match (&event.what, event.from, event.to) {
            (What::PowerOff, Some(actor), _) => record_fault(actor, Some(Fault::OffSince(event.time))),
            (
                What::Delivered { reception: Some(burst), .. } | What::Lost { reception: Some(burst), .. },
                _,
                Some(Actor::Receiver(link)),
            ) => self.received(link, burst, event),
            (What::Lost { .. }, Some(Actor::Coordinator), Some(end)) | (What::Lost { .. }, Some(end), _) => {
                record_fault(end, lost.map(Fault::Lost))
            }
            (What::Sent { content: Frame::Beacon(beacon), .. }, ..) => self.announced(beacon),
            (What::Sent { content: Frame::Trial(call), .. }, ..) => {
                self.in_trials = true;
                superframe.trials.extend((!call.is_training()).then(|| RecordedTrial::new(call, event.time)));
            }
            (What::Sent { content: Frame::Pilots { slot, found, .. }, .. }, Some(Actor::Transmitter(link)), _) => {
                superframe.uses.entry((link, slot.slot)).or_default().snr = found.as_ref().and_then(|found| found.snr);
            }
            (What::Sent { content: Frame::Data { slot, .. }, .. }, Some(Actor::Transmitter(link)), _) => {
                superframe.uses.entry((link, slot.slot)).or_default().sent += 1;
                self.slots.insert(link, slot.slot);
            }
            (What::Phase { phase: Phase::Slots, .. }, ..) => superframe.slots_at = Some(event.time),
            (What::Registered { link, .. }, ..) => superframe.newcomers.push(*link),
            (What::Decision(decision), ..) => superframe.decided(decision),

            (
                &What::Sent { content: Frame::Probe { round, channel, .. }, beam: Some(beam), .. },
                Some(Actor::Transmitter(link)),
                _,
            ) => drop(self.probes.insert(link, (round, channel, beam))),
            (What::Measured { neighbour: None, .. }, _, Some(Actor::Receiver(link))) if !self.in_trials => {
                let probe = self.own_probe(link, &event.what);
                self.superframe.probes.extend(probe.map(|probe| (link, probe)));
            }
            (What::Sent { content: Frame::Report(report), .. }, ..) => {
                self.reports.insert(report.link, Arc::clone(report));
            }
            (What::Delivered { frame: FrameKind::Report, .. }, Some(Actor::Receiver(link)), _) => self.reported(link),
            _ => {}
        }
    }

    /// What a measurement found of its link's own probe, if that was in its round.
    fn own_probe(&self, link: LinkId, measured: &What) -> Option<OwnProbe> {
        let What::Measured { round, beam, readings, estimates, budget, .. } = measured else { return None };
        let &(_, channel, tx_beam) = self.probes.get(&link).filter(|probe| probe.0 == *round)?;
        let own = |readings: &[Reading]| Some(readings.iter().find(|reading| reading.channel == channel)?.power);
        let (superframe, leakage) = (&self.superframe, self.superframe.context.rules.probe_leakage);
        let source = |reading: &Reading| {
            let round = superframe.beacon.as_ref()?.survey.rounds.get(*round as usize)?;
            Some((*round.probes.get(reading.channel as usize)?, reading.power.0 * leakage))
        };
        let beside = readings.iter().filter(|reading| leakage > 0.0 && reading.channel.abs_diff(channel) == 1);
        let (power, context) = (own(readings)?, &superframe.context);
        // A probe is received as energy, so its receiver cannot tell it from what other cells send in its channel.
        let as_measured = |source: &Contribution| match power.0 / source.received.0 {
            more if context.cell_name().is_some() && more.is_finite() && !agree(more, 1.0) => {
                source.clone().times(OTHER_CELLS, more)
            }
            _ => source.clone(),
        };
        Some(OwnProbe {
            power,
            tx_beam,
            rx_beam: *beam,
            terms: budget.iter().find(|source| context.is_signal(source, link)).map(as_measured),
            estimate: estimates.as_deref().and_then(own),
            beside: beside.filter_map(source).collect(),
        })
    }

    fn reported(&mut self, link: LinkId) {
        let (superframe, Some(report)) = (&mut self.superframe, self.reports.remove(&link)) else { return };
        if self.in_trials {
            return superframe.trials.last_mut().into_iter().for_each(|trial| trial.record.hear(&report));
        }
        let ends = superframe.context.ends(link);
        if let Some(candidate) = Candidate::new(report, ends, Arc::clone(superframe.context.rules.beams(link))) {
            superframe.hold(candidate, superframe.number());
        }
    }
}

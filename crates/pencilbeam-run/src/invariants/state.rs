//! Who is on, and who has heard what in one cell's superframe under way.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_formats::input::quoted;
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{
    Actor, Allocation, Beacon, Decision, Event, EventId, Frame, FrameKind, Hop, Rules, SlotId, Survey, TrialCall, What,
};
use pencilbeam_radio::{CellId, DeviceId, Ends, LinkId};
use pencilbeam_scenario::Scenario;
use pencilbeam_schedule::{Period, Report};

/// A frame that was sent, and the actors that have received it.
#[derive(Debug)]
struct SentFrame<T> {
    sent: EventId,
    content: Arc<T>,
    holders: BTreeSet<Actor>,
}

impl<T> SentFrame<T> {
    fn new(sent: EventId, content: &Arc<T>) -> SentFrame<T> {
        SentFrame { sent, content: Arc::clone(content), holders: BTreeSet::new() }
    }

    fn deliver(&mut self, delivery: &Event) {
        self.holders.extend(delivery.to.filter(|_| delivery.cause == Some(self.sent)));
    }

    fn held_by(&self, actor: Actor) -> Option<&T> {
        self.holders.contains(&actor).then_some(&self.content)
    }
}

/// A sector-level report, and the beacon that it answered.
#[derive(Debug)]
struct StoredReport {
    report: SentFrame<Report>,
    beacon: Arc<Beacon>,
}

/// Reset at each beacon, except for the reports of links that the beacon lists but does not poll.
#[derive(Debug, Default)]
struct Superframe {
    beacon: Option<SentFrame<Beacon>>,
    /// The senders of delivered requests that have not been answered.
    requesters: BTreeSet<Actor>,
    /// The sector-level reports. Reports from trials are not kept.
    reports: BTreeMap<LinkId, StoredReport>,
    /// The latest trial.
    trial: Option<SentFrame<TrialCall>>,
    decision: Option<Arc<Decision>>,
    grant: Option<SentFrame<Allocation>>,
    /// When each of that grant's slots ends, counted from the start of the first.
    slot_ends: Vec<Nanos>,
    /// The slot of the burst that each receiver has yet to acknowledge.
    unanswered: BTreeMap<Actor, SlotId>,
    /// The same for the burst that it acknowledged last, and may be asked about again.
    answered: BTreeMap<Actor, SlotId>,
}

#[derive(Debug)]
pub(super) struct ProtocolState {
    scenario: Scenario,
    cell: CellId,
    coordinator: DeviceId,
    slot_length: Nanos,
    pub probe_length: Nanos,
    pub sends_packets: bool,
    probe_every: u64,
    off: BTreeSet<Actor>,
    now: Superframe,
}

impl ProtocolState {
    pub fn new(scenario: &Scenario, rules: &Rules, cell: CellId) -> ProtocolState {
        ProtocolState {
            scenario: scenario.clone(),
            cell,
            coordinator: scenario.coordinator_of(cell),
            slot_length: rules.slot,
            probe_length: rules.probe_time(),
            sends_packets: rules.phy.is_some(),
            probe_every: rules.probe_every.into(),
            off: BTreeSet::new(),
            now: Superframe::default(),
        }
    }

    pub fn record(&mut self, event: &Event) {
        match (&event.what, event.from) {
            (What::Sent { content: Frame::BlockAck { .. }, .. }, Some(from)) => {
                self.now.answered.extend(self.now.unanswered.remove_entry(&from));
            }
            (What::Sent { content: Frame::Ack { .. }, .. }, _) => {
                self.now.requesters.retain(|&own| Some(own) != event.to)
            }
            (What::Delivered { frame: FrameKind::BlockAckRequest, .. }, _) => {
                self.now.unanswered.extend(event.to.and_then(|to| self.now.answered.remove_entry(&to)));
            }
            (What::Sent { content, .. }, _) => self.now.sent(event.id, content, self.slot_length),
            (What::Delivered { reception: Some(burst), .. }, _) if burst.decoded.is_some() => {
                self.now.unanswered.extend(event.to.map(|to| (to, burst.slot)));
            }
            (What::Delivered { frame, .. }, _) => self.now.delivered(*frame, event),
            (What::Decision(decision), _) => self.now.decision = Some(Arc::clone(decision)),
            (What::PowerOn, Some(actor)) => _ = self.off.remove(&actor),
            (What::PowerOff, Some(actor)) => {
                self.off.insert(actor);
                self.now.forget(actor);
            }
            _ => {}
        }
    }

    pub fn is_on(&self, actor: Actor) -> bool {
        !self.off.contains(&actor)
    }

    /// This superframe's beacon, if the actor sent or heard it and has been on since.
    pub fn beacon(&self, actor: Actor) -> Option<&Beacon> {
        self.now.beacon.as_ref()?.held_by(actor)
    }

    /// This superframe's latest trial, whoever has heard of it.
    pub fn latest_trial(&self) -> Option<&TrialCall> {
        self.now.trial.as_ref().map(|trial| &*trial.content)
    }

    /// This superframe's latest trial, if the actor heard its call and has been on since.
    pub fn trial(&self, actor: Actor) -> Option<&TrialCall> {
        self.now.trial.as_ref()?.held_by(actor)
    }

    /// This superframe's grant, if the actor heard it and has been on since.
    pub fn grant(&self, actor: Actor) -> Option<&Allocation> {
        self.now.grant.as_ref()?.held_by(actor)
    }

    /// The probes that a receiver has been told to listen to: those of a neighbouring cell, or else its own cell's latest.
    pub fn survey(&self, actor: Actor, neighbour: Option<CellId>) -> Option<&Survey> {
        match neighbour {
            Some(cell) => self.grant(actor)?.surveys.iter().find(|own| own.cell == cell).map(|own| &own.survey),
            None => self.trial(actor).map(|call| &call.survey).or(self.beacon(actor).map(|beacon| &beacon.survey)),
        }
    }

    /// When a slot of this superframe's grant is.
    pub fn slot_span(&self, allocation: &Allocation, slot: SlotId) -> Range<Time> {
        let end = |slot: Option<u32>| slot.and_then(|slot| self.now.slot_ends.get(slot as usize)).copied();
        let [start, end] = [slot.slot.checked_sub(1), Some(slot.slot)].map(|slot| end(slot).unwrap_or_default());
        allocation.slots_at + start..allocation.slots_at + end
    }

    /// Whether this superframe's decision has this slot as a period of contention.
    pub fn contends_in(&self, slot: SlotId) -> bool {
        self.decision().is_some_and(|decision| decision.contends_in(slot))
    }

    /// The sector-level report of a link's latest turn, if the coordinator has it and it is not overdue.
    pub fn report(&self, link: LinkId) -> Option<&Report> {
        let (stored, now) = (self.now.reports.get(&link)?, self.now.beacon.as_ref()?.content.superframe);
        stored
            .report
            .held_by(Actor::Coordinator)
            .filter(|_| now.saturating_sub(stored.beacon.superframe) < self.probe_every)
    }

    /// Whether `source` was registered when that report was measured. If not, the report's floor says nothing of it.
    pub fn report_covers(&self, link: LinkId, source: LinkId) -> bool {
        self.now.reports.get(&link).is_some_and(|stored| stored.beacon.links.binary_search(&source).is_ok())
    }

    pub fn unanswered(&self, receiver: Actor) -> Option<SlotId> {
        self.now.unanswered.get(&receiver).copied()
    }

    pub fn has_requested(&self, actor: Actor) -> bool {
        self.now.requesters.contains(&actor)
    }

    pub fn decision(&self) -> Option<&Decision> {
        self.now.decision.as_deref()
    }

    /// Whether every actor on a device is off.
    pub fn is_dark(&self, device: DeviceId) -> bool {
        let links = self.scenario.network().links.iter().zip(0..).filter(|(link, _)| link.hop.cell == self.cell);
        let actors = links.flat_map(|(_, link)| Actor::ends(LinkId(link))).chain([Actor::Coordinator]);
        actors.filter(|&actor| self.device(actor) == Some(device)).all(|actor| !self.is_on(actor))
    }

    pub fn ends(&self, link: LinkId) -> Option<Ends> {
        let link = self.scenario.network().links.get(link.index())?;
        Some(Ends { tx: DeviceId(link.tx as u32), rx: DeviceId(link.rx as u32) })
    }

    pub fn hop(&self, link: LinkId) -> Option<Hop> {
        Some(self.scenario.network().links.get(link.index())?.hop)
    }

    pub fn cell_name(&self, cell: CellId) -> String {
        quoted(&self.scenario.actor_name_in(Actor::Coordinator, Some(cell)))
    }

    pub fn device(&self, actor: Actor) -> Option<DeviceId> {
        match actor {
            Actor::Coordinator => Some(self.coordinator),
            Actor::Transmitter(link) => Some(self.ends(link)?.tx),
            Actor::Receiver(link) => Some(self.ends(link)?.rx),
        }
    }

    pub fn link_name(&self, link: LinkId) -> String {
        quoted(&self.scenario.link_name(link))
    }

    pub fn actor_name(&self, actor: Actor) -> String {
        quoted(&self.scenario.actor_name_in(actor, Some(self.cell)))
    }
}

impl Superframe {
    fn sent(&mut self, id: EventId, content: &Frame, slot_length: Nanos) {
        match content {
            Frame::Beacon(beacon) => {
                let mut reports = std::mem::take(&mut self.reports);
                let among = |links: &[LinkId], link| links.binary_search(&link).is_ok();
                reports.retain(|&link, _| among(&beacon.links, link) && !among(&beacon.survey.reporters, link));
                let beacon = SentFrame { holders: [Actor::Coordinator].into(), ..SentFrame::new(id, beacon) };
                *self = Superframe { beacon: Some(beacon), reports, ..Superframe::default() };
            }
            Frame::Report(report) if self.trial.is_none() => {
                let Some(beacon) = self.beacon.as_ref().map(|beacon| Arc::clone(&beacon.content)) else { return };
                self.reports.insert(report.link, StoredReport { report: SentFrame::new(id, report), beacon });
            }
            Frame::Trial(call) => self.trial = Some(SentFrame::new(id, call)),
            Frame::Grant(allocation) => {
                let length = |slot| allocation.periods.get(slot).map_or(slot_length, |period: &Period| period.length);
                let ends = (0..allocation.slots.len()).scan(Nanos::ZERO, |end, slot| {
                    *end += length(slot);
                    Some(*end)
                });
                (self.slot_ends, self.grant) = (ends.collect(), Some(SentFrame::new(id, allocation)));
            }
            _ => {}
        }
    }

    fn delivered(&mut self, frame: FrameKind, event: &Event) {
        match frame {
            FrameKind::Beacon => self.beacon.iter_mut().for_each(|beacon| beacon.deliver(event)),
            FrameKind::Trial => self.trial.iter_mut().for_each(|trial| trial.deliver(event)),
            FrameKind::Grant => self.grant.iter_mut().for_each(|grant| grant.deliver(event)),
            FrameKind::Request => self.requesters.extend(event.from),
            FrameKind::Report => {
                if let Some(stored) = event.from.and_then(Actor::link).and_then(|link| self.reports.get_mut(&link)) {
                    stored.report.deliver(event);
                }
            }
            _ => {}
        }
    }

    fn forget(&mut self, actor: Actor) {
        self.unanswered.remove(&actor);
        self.answered.remove(&actor);
        self.beacon.iter_mut().for_each(|beacon| _ = beacon.holders.remove(&actor));
        self.trial.iter_mut().for_each(|trial| _ = trial.holders.remove(&actor));
        self.grant.iter_mut().for_each(|grant| _ = grant.holders.remove(&actor));
        if actor == Actor::Coordinator {
            self.reports.clear();
            self.requesters.clear();
        }
    }
}

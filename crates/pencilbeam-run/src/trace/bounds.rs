//! Checking the numbers in an event that others use as indices.

use pencilbeam_mac::{Decision, Event, Frame, SlotId, Survey, Sweeper, What};
use pencilbeam_radio::{DeviceId, LinkId};
use pencilbeam_scenario::Scenario;
use pencilbeam_schedule::Grant;

type Checked = Result<(), String>;

/// Refuses an event that refers to what the scenario lacks, or whose causes could form a loop.
pub(super) fn check(event: &Event, scenario: &Scenario) -> Checked {
    if let Some(cause) = event.cause.filter(|&cause| cause >= event.id) {
        return Err(format!("event {} cannot be caused by event {}, which is not earlier", event.id.0, cause.0));
    }
    let bounds = Bounds(scenario);
    match &event.what {
        What::Sent { content, .. } => bounds.frame(content),
        What::Delivered { reception: Some(reception), .. } | What::Lost { reception: Some(reception), .. } => {
            bounds.slot(reception.slot)
        }
        What::Measured { readings, estimates, .. } => {
            let all = readings.iter().chain(estimates.iter().flat_map(|estimates| estimates.iter()));
            all.into_iter().try_for_each(|reading| bounds.channel(reading.channel))
        }
        What::Decision(decision) => bounds.decision(decision),
        What::Registered { link, .. } | What::Deregistered { link, .. } => bounds.links([*link]),
        _ => Ok(()),
    }
}

struct Bounds<'a>(&'a Scenario);

impl Bounds<'_> {
    fn frame(&self, frame: &Frame) -> Checked {
        match frame {
            Frame::Beacon(beacon) => {
                for turn in beacon.training.iter().flat_map(|period| &period.turns) {
                    match turn.sweeper {
                        Sweeper::Link(link) => self.links([link])?,
                        Sweeper::Station(device) => self.device(device)?,
                        _ => {}
                    }
                }
                self.links(beacon.links.iter().copied()).and(self.survey(&beacon.survey))
            }
            Frame::Trial(call) => {
                self.links(call.grants.iter().map(|grant| grant.link).chain(call.sweeping.iter().copied()))?;
                self.survey(&call.survey)
            }
            Frame::Request { link, ends, .. } => {
                self.device(ends.tx.max(ends.rx))?;
                self.links([*link])
            }
            Frame::Ack { link, .. } => self.links([*link]),
            Frame::Probe { channel, .. } => self.channel(*channel),
            Frame::Report(report) => {
                self.links(report.cutoff.iter().flat_map(|cutoff| &cutoff.missed).copied())?;
                self.links(report.inr.iter().map(|&(link, _)| link).chain([report.link]))
            }
            Frame::Backlog(backlog) => self.links([backlog.link]),
            Frame::Grant(allocation) => self.slots(allocation.slots.iter().map(|grants| &**grants)),
            Frame::SectorSweep(sweep) => {
                self.device(sweep.device).and(sweep.slot.map_or(Ok(()), |slot| self.slot(slot)))
            }
            _ => frame.slot().map_or(Ok(()), |slot| self.slot(slot)),
        }
    }

    fn survey(&self, survey: &Survey) -> Checked {
        for round in survey.rounds.iter() {
            self.links(round.probes.iter().chain(&round.deaf).chain(round.listeners.iter().flatten()).copied())?;
        }
        self.links(survey.reporters.iter().chain(survey.sharing.iter().flatten()).copied())
    }

    fn decision(&self, decision: &Decision) -> Checked {
        self.links(decision.conflicts.iter().flatten().flat_map(|&(a, b)| [a, b]))?;
        self.links(decision.skipped.iter().map(|&(link, _)| link))?;
        self.links(decision.priorities.iter().flatten().map(|&(link, _)| link))?;
        self.links(decision.refused.iter().map(|&(link, _)| link))?;
        self.links(decision.urgent.iter().flatten().copied().chain(decision.trial_priorities.iter().map(|own| own.0)))?;
        self.links(decision.estimates.iter().map(|&(link, _)| link))?;
        self.links(decision.rationales.iter().map(|&(_, link, _)| link))?;
        if let Some(learnt) = &decision.learnt {
            self.links(learnt.pairs.iter().flat_map(|pair| [pair.source, pair.victim]))?;
            self.links(learnt.forecasts.iter().flatten().map(|&(link, _)| link))?;
        }
        self.slots(decision.slots.iter().map(|plan| &*plan.grants))
    }

    fn slots<'a>(&self, slots: impl ExactSizeIterator<Item = &'a [Grant]>) -> Checked {
        let (found, expected) = (slots.len(), self.0.most_slots() as usize);
        // A fixed superframe holds as many as fit, and so does one whose slots may have any length.
        if found > expected || (found < expected && self.0.mac().superframe_us.is_none() && !self.0.has_periods()) {
            return Err(format!("this plans {found} slots, but the scenario's superframes have {expected}"));
        }
        self.links(slots.flatten().map(|grant| grant.link))
    }

    fn slot(&self, slot: SlotId) -> Checked {
        below("slot", slot.slot as usize, self.0.most_slots() as usize)
    }

    fn device(&self, device: DeviceId) -> Checked {
        below("device", device.index(), self.0.device_names().len())
    }

    fn channel(&self, channel: u32) -> Checked {
        below("probe channel", channel as usize, self.0.mac().probe_channels as usize)
    }

    fn links(&self, links: impl IntoIterator<Item = LinkId>) -> Checked {
        links.into_iter().try_for_each(|link| below("link", link.index(), self.0.link_names().len()))
    }
}

fn below(noun: &str, index: usize, count: usize) -> Checked {
    if index < count {
        return Ok(());
    }
    Err(format!("the scenario has no {noun} {index}; its {noun}s are numbered 0 to {}", count.saturating_sub(1)))
}

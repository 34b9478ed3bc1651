//! Checking the numbers in an event that others use as indices.

use pencilbeam_mac::{Actor, Decision, Event, Frame, SlotId, Survey, Sweeper, What, Withheld};
use pencilbeam_radio::{CellId, DeviceId, LinkId};
use pencilbeam_scenario::Scenario;
use pencilbeam_schedule::Grant;

type Checked = Result<(), String>;

/// Refuses an event that refers to what the scenario lacks, or whose causes could form a loop.
pub(super) fn check(event: &Event, scenario: &Scenario) -> Checked {
    if let Some(cause) = event.cause.filter(|&cause| cause >= event.id) {
        return Err(format!("event {} cannot be caused by event {}, which is not earlier", event.id.0, cause.0));
    }
    let bounds = Bounds(scenario);
    bounds.home(event)?;
    match &event.what {
        What::Sent { content, .. } => bounds.frame(content),
        What::Delivered { via: Some(relay), reception: None, .. } => bounds.device(*relay),
        What::Delivered { via: Some(_), .. } => Err("only a control frame can be repeated by a relay".to_owned()),
        What::Delivered { reception: Some(reception), .. } | What::Lost { reception: Some(reception), .. } => {
            bounds.slot(reception.slot)
        }
        What::CellChosen { links, .. } => bounds.links(links.iter().copied()),
        What::Handover(handover) => bounds.cell(handover.previous).and(bounds.links(handover.links.iter().copied())),
        What::Backhaul { neighbour, .. } => bounds.cell(*neighbour),
        What::Measured { readings, estimates, neighbour, .. } => {
            neighbour.map_or(Ok(()), |cell| bounds.cell(cell))?;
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
    /// Where there are several cells, every event but the last is in one, which is that of its actors.
    fn home(&self, event: &Event) -> Checked {
        let mut links = [event.from, event.to].into_iter().flatten().filter_map(Actor::link);
        match event.cell {
            None if self.0.cells().len() > 1 && event.what != What::End => Err("this event names no cell".to_owned()),
            Some(cell) if links.any(|link| self.0.hop(link).cell != cell) => {
                Err("this event names a cell that its link is not in".to_owned())
            }
            _ => Ok(()),
        }
    }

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
                self.links(report.inr.iter().chain(&report.neighbours).map(|&(link, _)| link).chain([report.link]))
            }
            Frame::Backlog(backlog) => self.links([backlog.link]),
            Frame::Grant(allocation) => {
                allocation.surveys.iter().try_for_each(|own| self.cell(own.cell).and(self.survey(&own.survey)))?;
                self.slots(allocation.slots.iter().map(|grants| &**grants))
            }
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
        self.links(decision.untrimmed.iter().flat_map(|plan| plan.grants.iter()).map(|grant| grant.link))?;
        for &(_, link, why) in &decision.withheld {
            self.links([link]).and(match why {
                Withheld::Conflict(cell, other) | Withheld::Unmeasured(cell, other) => {
                    self.cell(cell).and(self.links([other]))
                }
                Withheld::NoPlan(cell) | Withheld::Quiet(cell) => self.cell(cell),
                Withheld::OtherHop(other) => self.links([other]),
                _ => Ok(()),
            })?;
        }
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

    fn cell(&self, cell: CellId) -> Checked {
        below("cell", cell.index(), self.0.cells().len())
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

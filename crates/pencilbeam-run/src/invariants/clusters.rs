//! Neighbouring cells keep silent as each other's beacons begin and, if coordinated, never overlap links that conflict.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_mac::{Actor, Allocation, Config, Coordination, Event, EventId, Frame, FrameKind, Phase, What};
use pencilbeam_radio::{CellId, Db, LinkId};
use pencilbeam_scenario::Invariant;
use pencilbeam_schedule::{Grant, Report};

use super::failure::{FailedCheck, Require};
use super::state::ProtocolState;

/// A cell's latest grant, and what had been reported to its coordinator by then.
#[derive(Debug, Default)]
struct Granted {
    /// The periods that have links in them, each with whether those contend.
    periods: Vec<(Range<Time>, Arc<[Grant]>, bool)>,
    snrs: BTreeMap<LinkId, f64>,
    inrs: BTreeMap<[LinkId; 2], f64>,
}

#[derive(Debug, Default)]
struct Cell {
    neighbours: Vec<CellId>,
    /// The report that is on its way.
    report: Option<(EventId, Arc<Report>)>,
    /// The latest INR that has reached the coordinator, at each of its links from each link of another cell.
    inrs: BTreeMap<[LinkId; 2], f64>,
    granted: Granted,
}

#[derive(Debug)]
pub(super) struct Clusters {
    cells: Vec<Cell>,
    is_coordinated: bool,
}

impl Clusters {
    pub fn new(config: &Config) -> Clusters {
        let cells = config.cells.iter().map(|own| Cell { neighbours: own.neighbours.clone(), ..Cell::default() });
        Clusters { cells: cells.collect(), is_coordinated: config.rules.coordination == Coordination::Coordinated }
    }

    pub fn check(&mut self, state: &ProtocolState, event: &Event) -> Result<(), FailedCheck> {
        let cell = &mut self.cells[event.cell_id().index()];
        match &event.what {
            What::Sent { content: Frame::Report(report), .. } => cell.report = Some((event.id, Arc::clone(report))),
            What::Delivered { frame: FrameKind::Report, .. } => {
                for (_, report) in cell.report.iter().filter(|(sent, _)| Some(*sent) == event.cause) {
                    cell.inrs.extend(report.neighbours.iter().map(|&(source, inr)| ([report.link, source], inr)));
                }
            }
            What::PowerOff if event.from == Some(Actor::Coordinator) => cell.inrs.clear(),
            What::Phase { phase: Phase::Beacon, .. } => return self.silence(state, event),
            What::Sent { content: Frame::Grant(allocation), .. } => {
                cell.granted = Granted::new(state, allocation, cell.inrs.clone());
                return self.no_conflict(state, event.cell_id());
            }
            _ => {}
        }
        Ok(())
    }

    fn neighbours(&self, cell: CellId) -> impl Iterator<Item = (CellId, &Granted)> {
        self.cells[cell.index()].neighbours.iter().map(|&other| (other, &self.cells[other.index()].granted))
    }

    fn silence(&self, state: &ProtocolState, beacon: &Event) -> Result<(), FailedCheck> {
        self.neighbours(beacon.cell_id()).try_for_each(|(other, granted)| {
            Invariant::Turn.require(granted.periods.iter().all(|(span, ..)| !span.contains(&beacon.time)), || {
                let [own, other] = [beacon.cell_id(), other].map(|cell| state.cell_name(cell));
                format!("{other} has granted the time at which the beacon of its neighbour {own} begins")
            })
        })
    }

    /// Both of a pair's INRs must have been reported, and be at most `sqrt(min(SNR_i, SNR_j))`.
    fn no_conflict(&self, state: &ProtocolState, cell: CellId) -> Result<(), FailedCheck> {
        let ours = &self.cells[cell.index()].granted;
        for (_, theirs) in self.neighbours(cell).filter(|_| self.is_coordinated) {
            for (span, grants) in ours.scheduled() {
                let overlapping =
                    theirs.scheduled().filter(|(other, _)| other.start < span.end && span.start < other.end);
                for (a, b) in
                    overlapping.flat_map(|(_, others)| others).flat_map(|b| grants.iter().map(|a| (a.link, b.link)))
                {
                    let snr = |of: &Granted, link| of.snrs.get(&link).copied().unwrap_or(0.0);
                    let limit = snr(ours, a).min(snr(theirs, b)).sqrt();
                    for (victim, source, known) in [(a, b, ours), (b, a, theirs)] {
                        let inr = known.inrs.get(&[victim, source]).copied();
                        Invariant::Conflict.require(inr.is_some_and(|inr| inr <= limit), || {
                            let [victim, source] = [victim, source].map(|link| state.link_name(link));
                            let over = |inr| format!("is {:.2}, over the limit of {:.2}", Db::from_linear(inr), Db::from_linear(limit));
                            let (inr, start) = (inr.map_or("was not measured".into(), over), span.start);
                            format!("two cells grant {source} and {victim} after {start}, but the INR from the first to the second {inr}")
                        })?;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Granted {
    fn new(state: &ProtocolState, allocation: &Allocation, inrs: BTreeMap<[LinkId; 2], f64>) -> Granted {
        let (mut granted, mut start) = (Granted { inrs, ..Granted::default() }, allocation.slots_at);
        for (grants, period) in allocation.slots.iter().zip(&allocation.periods) {
            if !grants.is_empty() && period.length > Nanos::ZERO {
                granted.periods.push((start..start + period.length, Arc::clone(grants), period.is_contention()));
            }
            granted.snrs.extend(grants.iter().filter_map(|grant| Some((grant.link, state.report(grant.link)?.snr?))));
            start += period.length;
        }
        granted
    }

    fn scheduled(&self) -> impl Iterator<Item = (&Range<Time>, &[Grant])> {
        self.periods.iter().filter(|(.., contends)| !contends).map(|(span, grants, _)| (span, &**grants))
    }
}

//! Making way for neighbouring cells: for their beacons, and under Protocol I across cells for their links.
//!
//! The beacons of a cluster are offset, so its coordinators plan in turn, and the earlier plan holds. A coordinator
//! grants a link in time that a neighbour has planned only if that plan has arrived and shows no conflict. A lost or late
//! plan therefore costs airtime, and never a conflict.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, Ends, LinkId};
use pencilbeam_schedule::{Candidate, inr_limit};

use super::restrictions::Restrictions;
use crate::phy::{BackhaulPort, CellPlan};
use crate::{Beacon, CellConfig, Config, Coordination, NeighbourSurvey, Rules, Withheld};

/// Silence that is asked for beyond the expected end of a grant, in case there is a trial more.
const SPARE: Nanos = Nanos(250_000);

/// In one superframe of this many, the silence covers the A-BFT and the requests too. A station that a neighbour's link
/// drowns could otherwise never join.
const JOINING_EVERY: u64 = 4;

struct Neighbour {
    cell: CellId,
    offset: Nanos,
    /// The longest that its beacon can take: 802.11ad's beacon service period.
    beacon_period: Nanos,
    /// The newest of its plans that has arrived.
    latest: Option<Arc<CellPlan>>,
}

pub(crate) struct Cluster {
    rules: Arc<Rules>,
    period: Nanos,
    offset: Nanos,
    neighbours: Vec<Neighbour>,
    /// Only where cells are coordinated.
    backhaul: Option<BackhaulPort>,
    /// The INR at each of its own links from each link of another cell.
    inrs: BTreeMap<[LinkId; 2], f64>,
    /// Those that have been reported in this superframe.
    reported: Vec<([LinkId; 2], f64)>,
}

impl Cluster {
    /// `None` for a cell that makes way for no other. `beacon_periods` has each cell's.
    pub fn new(config: &Config, beacon_periods: &[Nanos], port: BackhaulPort) -> Option<Cluster> {
        let CellConfig { rules, offset, neighbours, .. } = config.cells.get(port.coordinator.cell.index())?;
        let neighbour = |&cell: &CellId| {
            let (offset, beacon_period) = (config.cells[cell.index()].offset, beacon_periods[cell.index()]);
            Neighbour { cell, offset, beacon_period, latest: None }
        };
        Some(Cluster {
            rules: Arc::clone(rules),
            period: rules.superframe.filter(|_| rules.coordination != Coordination::Uncoordinated)?,
            offset: *offset,
            neighbours: neighbours.iter().map(neighbour).collect(),
            backhaul: (rules.coordination == Coordination::Coordinated).then_some(port),
            inrs: BTreeMap::new(),
            reported: Vec::new(),
        })
    }

    pub fn forget(&mut self) {
        self.neighbours.iter_mut().for_each(|neighbour| neighbour.latest = None);
        (self.inrs, self.reported) = Default::default();
    }

    /// Whether its neighbours know by this time that it is on. Until then they plan as if it were not.
    pub fn is_known_up(&self, time: Time) -> bool {
        self.backhaul.as_ref().is_none_or(|port| port.was_known_up(port.coordinator.cell, time))
    }

    /// From its own beacon to a neighbour's next.
    fn until_beacon_of(&self, neighbour: &Neighbour) -> Nanos {
        Nanos((neighbour.offset + self.period - self.offset).0 % self.period.0)
    }

    pub fn until_neighbour(&self) -> Option<Nanos> {
        self.neighbours.iter().map(|neighbour| self.until_beacon_of(neighbour)).min()
    }

    /// The number of the superframe that a neighbour is in as one of its own begins, if it has begun any.
    fn superframe_of(&self, neighbour: &Neighbour, own: u64) -> Option<u64> {
        own.checked_sub(u64::from(neighbour.offset > self.offset))
    }

    /// Its plan for that superframe, if that has arrived.
    fn plan_of<'a>(&self, neighbour: &'a Neighbour, own: u64) -> Option<&'a CellPlan> {
        neighbour.latest.as_deref().filter(|plan| Some(plan.superframe) == self.superframe_of(neighbour, own))
    }

    pub fn note_report(&mut self, link: LinkId, inrs: &[(LinkId, f64)]) {
        self.reported.extend(inrs.iter().map(|&(source, inr)| ([link, source], inr)));
    }

    /// Before planning a superframe: takes in the plans that have arrived, and the INRs that have been reported.
    pub fn catch_up(&mut self, superframe: u64) {
        for plan in self.backhaul.iter().flat_map(BackhaulPort::receive) {
            let sender = self.neighbours.iter_mut().find(|neighbour| neighbour.cell == plan.cell);
            if let Some(sender) =
                sender.filter(|own| own.latest.as_ref().is_none_or(|old| old.superframe < plan.superframe))
            {
                sender.latest = Some(plan);
            }
        }
        // A probe that was never sent measures as no interference. So a value counts in full only once the neighbour has
        // said that the link's own receiver heard the same probe. Otherwise it can only raise what is known.
        for (pair @ [_, source], inr) in std::mem::take(&mut self.reported) {
            let mut plans = self.neighbours.iter().filter_map(|neighbour| self.plan_of(neighbour, superframe));
            if plans.any(|plan| plan.snr(source).is_some()) {
                self.inrs.insert(pair, inr);
            } else {
                self.inrs.entry(pair).and_modify(|known| *known = known.max(inr));
            }
        }
    }

    /// When each candidate must not be granted in the superframe that began at `start`.
    pub(super) fn restrictions(&self, (superframe, start): (u64, Time), candidates: &[Candidate]) -> Restrictions {
        let (mut spans, mut for_all) = (vec![Vec::new(); candidates.len()], Vec::new());
        for neighbour in &self.neighbours {
            let (cell, next_beacon) = (neighbour.cell, start + self.until_beacon_of(neighbour));
            let Some(plan) = self.plan_of(neighbour, superframe) else {
                let last_beacon =
                    self.superframe_of(neighbour, superframe).map(|_| Time(next_beacon.0 - self.period.0));
                if self.backhaul.as_ref().zip(last_beacon).is_some_and(|(port, time)| port.was_known_up(cell, time)) {
                    for_all.push((start..next_beacon, Withheld::NoPlan(cell)));
                }
                for_all.push((next_beacon..next_beacon + neighbour.beacon_period, Withheld::Quiet(cell)));
                continue;
            };
            for_all.extend(plan.quiet.iter().map(|span| (span.clone(), Withheld::Quiet(cell))));
            for (own, spans) in candidates.iter().zip(&mut spans) {
                let rivals: BTreeMap<_, _> = plan
                    .snrs
                    .iter()
                    .filter_map(|&(link, snr)| Some((link, self.conflict(own, plan, link, snr)?)))
                    .collect();
                let planned = plan.periods.iter().filter(|(span, _)| span.end > start);
                spans.extend(planned.filter_map(|(span, grants)| {
                    Some((span.clone(), *grants.iter().find_map(|grant| rivals.get(&grant.link))?))
                }));
            }
        }
        spans.iter_mut().for_each(|own| own.extend_from_slice(&for_all));
        Restrictions::new(spans)
    }

    /// What it asks its neighbours to be silent for in the superframe that begins at `start`: the beacon, the scheduled
    /// sweeps, and all from the probes to the grant. Its trials and its grant last took the time `deciding`.
    pub fn quiet_spans(&self, start: Time, beacon: &Beacon, deciding: Nanos) -> Vec<Range<Time>> {
        let end = beacon.end() + deciding + SPARE;
        if beacon.superframe.is_multiple_of(JOINING_EVERY) {
            return std::iter::once(start..end).collect();
        }
        let turns = beacon.training.iter().filter_map(|period| Some(period.turns.first()?.start..period.end()));
        let early = |span: Range<Time>| Time(span.start.0.saturating_sub(self.rules.timing.guard.0))..span.end;
        std::iter::once(start..beacon.heard_by())
            .chain(turns.chain([beacon.survey.probes_at..end]).map(early))
            .collect()
    }

    /// Protocol I's rule, between one of its candidates and a neighbour's link. `None` if they are independent.
    fn conflict(&self, own: &Candidate, plan: &CellPlan, link: LinkId, snr: f64) -> Option<Withheld> {
        let (here, there) = (self.inrs.get(&[own.link, link]).copied(), plan.inr([link, own.link]));
        if here.into_iter().chain(there).any(|inr| inr > inr_limit(own.snr, snr)) {
            return Some(Withheld::Conflict(plan.cell, link));
        }
        here.and(there).is_none().then_some(Withheld::Unmeasured(plan.cell, link))
    }

    /// The neighbours' probes within this span that any of these links may listen to.
    ///
    /// Two neighbours that are far from each other may probe at once. Each then comes first in turn.
    pub fn surveys(&self, superframe: u64, members: &[(LinkId, Ends)], span: Range<Time>) -> Vec<NeighbourSurvey> {
        let mut plans: Vec<_> = self.neighbours.iter().filter_map(|own| self.plan_of(own, superframe)).collect();
        let first = superframe.checked_rem(plans.len() as u64).unwrap_or(0);
        plans.rotate_left(first as usize);
        let mut surveys: Vec<NeighbourSurvey> = Vec::new();
        for plan in plans {
            let guests = members.iter().map(|&(link, _)| link).filter(|link| plan.guests.binary_search(link).is_ok());
            let survey = plan.next.survey.for_guests(guests.collect());
            let (from, until) = (survey.probes_at, survey.reports_at());
            let is_free =
                surveys.iter().all(|other| other.survey.reports_at() <= from || until <= other.survey.probes_at);
            if is_free && span.start <= from && from < until && until <= span.end && !survey.reporters.is_empty() {
                surveys.push(NeighbourSurvey { cell: plan.cell, survey });
            }
        }
        surveys.sort_by_key(|own| own.survey.probes_at);
        surveys
    }

    /// The neighbours' links, as their latest plans list them, in link order.
    pub fn guests(&self) -> Vec<(LinkId, Ends)> {
        let plans = self.neighbours.iter().filter_map(|neighbour| neighbour.latest.as_ref());
        let mut guests: Vec<_> = plans.flat_map(|plan| plan.members.iter().copied()).collect();
        guests.sort_by_key(|&(link, _)| link);
        guests
    }

    pub fn exchanges_plans(&self) -> bool {
        self.backhaul.is_some()
    }

    /// Adds what its links have measured of other cells to a plan, and sends that to every neighbour.
    pub fn share(&self, plan: CellPlan) {
        let plan = Arc::new(CellPlan { inrs: self.inrs.iter().map(|(&pair, &inr)| (pair, inr)).collect(), ..plan });
        for (port, neighbour) in self.backhaul.iter().cycle().zip(&self.neighbours) {
            port.send(neighbour.cell, &plan);
        }
    }
}

//! Laying out a superframe's control phases, and whether they leave room for a slot.

use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, Ends, LinkId, Role};
use pencilbeam_schedule::{Aperture, BeamModel};

use crate::sizes::{LinkSet, ReportSize};
use crate::{Allocation, Beacon, Config, Coordination, Detail, Overfull, Rules, Survey, Sweeper, TrainingPeriod};

/// With an INR floor, a turn has room for at least this many entries.
const LEAST_ROOM: u32 = 8;

/// While flows have time reserved, a superframe's sweeps take at most this, and a quarter of the tightest deadline.
const BRIEF_TRAINING: Nanos = Nanos(4_500_000);

/// What the coordinator wants of a superframe.
#[derive(Clone, Copy, Default)]
pub(crate) struct BeaconNeeds<'a> {
    pub superframe: u64,
    pub start: Time,
    /// The registered links.
    pub members: &'a [(LinkId, Ends)],
    pub needs_inr: bool,
    /// The most entries that a receiver has lately had over the INR floor.
    pub longest_report: u32,
    /// The links that must probe alone.
    pub masked: &'a [LinkId],
    /// The sweeps that are due, the most urgent first, each with its length.
    pub sweeps: &'a [(Sweeper, Nanos)],
    /// If any flow has time reserved: the tightest of their deadlines, since packets wait through the control phases.
    pub deadline: Option<Nanos>,
    /// Whether no station has lately used the A-BFT. While flows wait for it to end, it then has a single slot.
    pub is_abft_quiet: bool,
    /// The links of other cells whose receivers listen to its probes, in link order.
    pub guests: &'a [(LinkId, Ends)],
    /// The transmitters of other cells that its own receivers have listened to, and may report.
    pub overheard: usize,
    /// In a cluster: the time until a neighbour's beacon. Sweeps beyond the first leave a quarter of that.
    pub until_neighbour: Option<Nanos>,
}

impl Beacon {
    /// The beacon for a superframe. In a fixed one, sweeps beyond the first take at most a third, and leave a slot.
    pub(crate) fn plan(mut needs: BeaconNeeds<'_>, rules: &Rules) -> Beacon {
        let (every, members) = (u64::from(rules.probe_every), needs.members);
        let polled: Vec<_> =
            members.iter().copied().filter(|(link, _)| u64::from(link.0) % every == needs.superframe % every).collect();
        let mut room = rules.inr_floor.map(|_| room(needs.longest_report, members.len(), polled.len(), rules));
        // However brief, the sweeps must keep up with `sweep_every`.
        let longest = needs.sweeps.iter().map(|&(_, length)| length).max().unwrap_or_default();
        let upkeep = longest * (2 * members.len() as u64).div_ceil(rules.sweep_every.into());
        let brief = needs.deadline.map(|deadline| BRIEF_TRAINING.min(Nanos(deadline.0 / 4)).max(upkeep));
        let mut spent = Nanos::ZERO;
        let fitting = needs.sweeps.iter().take_while(|&&(_, length)| {
            let is_first = spent == Nanos::ZERO;
            spent += length;
            is_first
                || rules.superframe.is_none_or(|period| spent * 3 <= period) && brief.is_none_or(|most| spent <= most)
        });
        needs.sweeps = &needs.sweeps[..fitting.count()];
        loop {
            let beacon = Beacon::lay_out(needs, &polled, room, rules);
            let is_brief = needs.until_neighbour.is_none_or(|time| (beacon.end() - needs.start) * 4 <= time * 3);
            if (is_brief || needs.sweeps.len() <= 1)
                && rules.superframe.is_none_or(|period| beacon.first_slot_end(rules) <= needs.start + period)
            {
                return beacon;
            }
            // Sweeps, longer reports and lone probes must not squeeze out the last slot.
            match (needs.sweeps, room.filter(|&room| room > LEAST_ROOM), needs.masked) {
                ([kept @ .., _], ..) if !kept.is_empty() => needs.sweeps = kept,
                (_, Some(entries), _) => room = Some((entries * 3 / 4).max(LEAST_ROOM)),
                (.., [kept @ .., _]) => needs.masked = kept,
                _ => return beacon,
            }
        }
    }

    /// The earliest that a slot can end, after the longest grant of one.
    pub(crate) fn first_slot_end(&self, rules: &Rules) -> Time {
        let bytes = rules.sizes().grant + Allocation::run_bytes(self.links.len());
        self.end() + rules.broadcast_time(bytes, rules.most_copies(self.links.len())) + rules.slot + rules.gap()
    }

    fn lay_out(needs: BeaconNeeds<'_>, polled: &[(LinkId, Ends)], room: Option<u32>, rules: &Rules) -> Beacon {
        let BeaconNeeds { superframe, start, members, masked, sweeps, .. } = needs;
        let has_sweep = polled.iter().any(|&(link, _)| rules.trains(link));
        let feedback = ReportSize { has_sweep, has_shortfall: rules.phy.is_some(), ..ReportSize::default() };
        let survey = if needs.needs_inr || rules.coordination == Coordination::Coordinated {
            let spare = ReportSize { neighbours: LinkSet::any(needs.overheard), ..feedback };
            Survey::plan(members, [polled, needs.guests], masked, Detail::Inr, room, spare, rules)
        } else {
            Survey::plan(polled, [polled, &[]], masked, Detail::Snr, None, feedback, rules)
        };
        let backlog_turn = rules.backlog_bytes().map(|bytes| rules.airtime(bytes) + rules.gap());
        let links = members.iter().map(|&(link, _)| link).collect();
        let abft_slots = if needs.is_abft_quiet && needs.deadline.is_some() { 1 } else { u32::MAX };
        let training =
            |start| rules.has_sweeps().then(|| Box::new(TrainingPeriod::plan(start, abft_slots, sweeps, rules)));
        let mut beacon =
            Beacon { superframe, contention_at: start, links, survey, backlog_turn, training: training(start) };
        let heard_by = start + rules.broadcast_time(beacon.bytes(rules.frame_format, 0), rules.sectors());
        beacon.training = training(heard_by);
        beacon.contention_at = beacon.training.as_ref().map_or(heard_by, |period| period.end());
        beacon.survey.probes_at = beacon.contention_at + rules.contention;
        beacon
    }
}

/// A quarter more than was last wanted, unless the reports would then take over half of a fixed superframe.
fn room(wanted: u32, sources: usize, reporters: usize, rules: &Rules) -> u32 {
    let mut room = (wanted + wanted / 4).max(LEAST_ROOM).min(sources.saturating_sub(1) as u32);
    let reports = |room: u32| {
        (rules.airtime(rules.report_bytes(ReportSize::default().cut_off(room as usize))) + rules.gap())
            * reporters as u64
    };
    while room > LEAST_ROOM && rules.superframe.is_some_and(|period| reports(room) * 2 > period) {
        room -= 1;
    }
    room
}

impl Config {
    /// Checks that a fixed superframe holds at least one slot when every link is registered.
    pub fn check_room(&self, needs_inr: bool) -> Result<(), Overfull> {
        self.cell_ids().try_for_each(|cell| self.check_room_in(cell, needs_inr))
    }

    /// A cell's beacon when every link that may be in it is registered. The first superframe polls the most links.
    fn fullest_beacon(&self, cell: CellId, needs_inr: bool) -> Beacon {
        let members: Vec<_> = self.links_in(cell).map(|link| (link, self.links[link.index()].ends)).collect();
        let sweeps = Vec::from_iter(self.longest_sweep().map(|length| (Sweeper::Link(LinkId(0)), length)));
        let needs = BeaconNeeds { members: &members, needs_inr, sweeps: &sweeps, ..BeaconNeeds::default() };
        Beacon::plan(needs, self.rules_of(cell))
    }

    /// The time that its neighbours set aside for a cell's beacon: enough for every link, and a sweep by each of them.
    pub(crate) fn beacon_period(&self, cell: CellId, needs_inr: bool) -> Nanos {
        let (beacon, rules) = (self.fullest_beacon(cell, needs_inr), self.rules_of(cell));
        rules.broadcast_time(beacon.bytes(rules.frame_format, beacon.links.len()), rules.sectors())
    }

    fn check_room_in(&self, cell: CellId, needs_inr: bool) -> Result<(), Overfull> {
        let (rules, Some(superframe)) = (self.rules_of(cell), self.rules.superframe) else { return Ok(()) };
        let beacon = self.fullest_beacon(cell, needs_inr);
        let needed = beacon.first_slot_end(rules) - Time::ZERO;
        let grant = beacon.first_slot_end(rules) - beacon.end() - rules.slot;
        if needed <= superframe {
            return Ok(());
        }
        Err(Overfull {
            superframe,
            needed,
            beacon: beacon.heard_by() - Time::ZERO,
            training: beacon.contention_at - beacon.heard_by(),
            contention: rules.contention,
            probe: beacon.survey.reports_at() - beacon.survey.probes_at,
            report: beacon.end() - beacon.survey.reports_at(),
            grant,
            slot: rules.slot,
        })
    }

    /// The longest turn that a training period may have to hold.
    fn longest_sweep(&self) -> Option<Nanos> {
        let rules = Some(&self.rules).filter(|rules| rules.has_sweeps())?;
        let alone = |end: &Aperture| rules.responder_sweep_time(end.sweep_grid(Role::Tx, rules.sweep_sectors).count());
        let longest = |beams: &Arc<BeamModel>| match rules.measures_beams {
            true => rules.link_sweep_time(&beams.tx, &beams.rx),
            false => alone(&beams.tx).max(alone(&beams.rx)),
        };
        rules.radios.chunk_by(Arc::ptr_eq).map(|alike| longest(&alike[0])).max()
    }
}

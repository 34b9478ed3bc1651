//! Laying out a superframe's control phases, and whether they leave room for a slot.

use pencilbeam_kernel::Time;
use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::Objective;

use crate::{Allocation, Beacon, Config, Detail, Overfull, Rules, Survey, sizes};

/// With an INR floor, a turn has room for at least this many entries.
const LEAST_ROOM: u32 = 8;

impl Beacon {
    /// The beacon for these registered links, to be sent at `start`.
    ///
    /// `longest_report` is the most entries that a receiver has lately had over the INR floor.
    pub(crate) fn plan(
        superframe: u64,
        start: Time,
        members: &[(LinkId, Ends)],
        needs_inr: bool,
        longest_report: u32,
        rules: &Rules,
    ) -> Beacon {
        let every = u64::from(rules.probe_every);
        let polled: Vec<_> =
            members.iter().copied().filter(|(link, _)| u64::from(link.0) % every == superframe % every).collect();
        let mut room = rules.inr_floor.map(|_| room(longest_report, members.len(), polled.len(), rules));
        loop {
            let beacon = Beacon::lay_out(superframe, start, members, &polled, needs_inr, room, rules);
            let crowded = rules.superframe.is_some_and(|period| beacon.first_slot_end(rules) > start + period);
            // Longer reports must not squeeze out the last slot.
            match room.filter(|&room| crowded && room > LEAST_ROOM) {
                Some(entries) => room = Some((entries * 3 / 4).max(LEAST_ROOM)),
                None => return beacon,
            }
        }
    }

    /// The earliest that a slot can end, after the longest grant of one.
    fn first_slot_end(&self, rules: &Rules) -> Time {
        let grant = rules.broadcast_time(Allocation::EMPTY_BYTES + Allocation::run_bytes(self.links.len()));
        self.end() + grant + rules.slot + rules.gap()
    }

    fn lay_out(
        superframe: u64,
        start: Time,
        members: &[(LinkId, Ends)],
        polled: &[(LinkId, Ends)],
        needs_inr: bool,
        room: Option<u32>,
        rules: &Rules,
    ) -> Beacon {
        let feedback = sizes::feedback(polled.iter().any(|&(link, _)| rules.trains(link)), rules.phy.is_some());
        let survey = if needs_inr {
            Survey::plan(members, polled, Detail::Inr, room, feedback, rules)
        } else {
            Survey::plan(polled, polled, Detail::Snr, None, feedback, rules)
        };
        let backlog_turn =
            (rules.objective == Objective::MaxWeight).then(|| rules.airtime(sizes::BACKLOG) + rules.gap());
        let links = members.iter().map(|&(link, _)| link).collect();
        let mut beacon = Beacon { superframe, contention_at: start, links, survey, backlog_turn };
        beacon.contention_at += rules.broadcast_time(beacon.bytes());
        beacon.survey.probes_at = beacon.contention_at + rules.contention;
        beacon
    }
}

/// A quarter more than was last wanted, unless the reports would then take over half of a fixed superframe.
fn room(wanted: u32, sources: usize, reporters: usize, rules: &Rules) -> u32 {
    let mut room = (wanted + wanted / 4).max(LEAST_ROOM).min(sources.saturating_sub(1) as u32);
    let reports = |room: u32| (rules.airtime(rules.report_bytes(room as usize, true)) + rules.gap()) * reporters as u64;
    while room > LEAST_ROOM && rules.superframe.is_some_and(|period| reports(room) * 2 > period) {
        room -= 1;
    }
    room
}

impl Config {
    /// Checks that a fixed superframe holds at least one slot when every link is registered.
    pub fn check_room(&self, needs_inr: bool) -> Result<(), Overfull> {
        let (rules, Some(superframe)) = (&self.rules, self.rules.superframe) else { return Ok(()) };
        let members: Vec<_> = self.link_ids().zip(&self.links).map(|(id, link)| (id, link.ends)).collect();
        // The first superframe polls the most links.
        let beacon = Beacon::plan(0, Time::ZERO, &members, needs_inr, 0, rules);
        let needed = beacon.first_slot_end(rules) - Time::ZERO;
        let grant = beacon.first_slot_end(rules) - beacon.end() - rules.slot;
        if needed <= superframe {
            return Ok(());
        }
        Err(Overfull {
            superframe,
            needed,
            beacon: beacon.contention_at - Time::ZERO,
            contention: rules.contention,
            probe: beacon.survey.reports_at() - beacon.survey.probes_at,
            report: beacon.end() - beacon.survey.reports_at(),
            grant,
            slot: rules.slot,
        })
    }
}

//! A timetable of probes and reports, as a part of a beacon, a trial or a grant.

use pencilbeam_kernel::Time;

use super::fields::Writer;
use crate::survey::Audience;
use crate::{Detail, NeighbourSurvey, Survey};

pub(super) fn write(out: &mut Writer, survey: &Survey, origin: Time) {
    out.flags([survey.detail == Detail::Inr, survey.detail == Detail::Sinr, survey.room.is_some()]);
    survey.room.into_iter().for_each(|room| out.uint("a report's room", room.into(), 2));
    out.nanos("a report's turn in ns", survey.turn);
    rounds(out, survey, origin);
    out.count("the number of shared devices", survey.sharing.len());
    survey.sharing.iter().for_each(|users| out.links(users));
}

pub(super) fn for_guests(out: &mut Writer, neighbour: &NeighbourSurvey, origin: Time) {
    out.uint("a cell's number", neighbour.cell.0.into(), 2);
    out.links(&neighbour.survey.reporters);
    rounds(out, &neighbour.survey, origin);
}

fn rounds(out: &mut Writer, survey: &Survey, origin: Time) {
    out.offset("the time to the probes in ns", origin, survey.probes_at);
    out.nanos("a round of probes in ns", survey.round);
    out.count("the number of rounds of probes", survey.rounds.len());
    for round in survey.listed_rounds() {
        let audience = match round.audience {
            Audience::All => 0,
            Audience::Nobody => 1,
            Audience::Own => 2,
            Audience::Only(_) => 3,
            Audience::AllBut(_) => 4,
        };
        out.put(audience | u64::from(round.probes.is_none()) << 7, 1);
        round.sets().for_each(|links| out.links(links));
    }
}

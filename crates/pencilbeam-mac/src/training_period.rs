//! The part of a superframe that is set aside for sector sweeps, and how long sweeps and refinements take.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{DeviceId, LinkId, Role};
use pencilbeam_schedule::{Aperture, BeamModel, Grant, Search};
use serde::{Deserialize, Serialize};

use crate::{Rules, sizes};

/// The timetable between a beacon and its contention period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TrainingPeriod {
    /// When it begins.
    #[serde(rename = "starts_at_ns")]
    pub starts_at: Time,
    /// The slots of the A-BFT, which comes first. Any station may pick one for its responder sweep.
    pub abft_slots: u32,
    /// The length of each.
    #[serde(rename = "abft_slot_ns")]
    pub abft_slot: Nanos,
    /// The sweeps that have the air to themselves, in order of time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub turns: Vec<SweepTurn>,
}

/// Whose sweep a turn is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sweeper {
    /// A device sweeps all its sectors toward the coordinator.
    Station(DeviceId),
    /// The two ends of a link sweep toward each other.
    Link(LinkId),
}

/// The time for one scheduled sweep and its feedback.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepTurn {
    /// Who sweeps.
    pub sweeper: Sweeper,
    /// When it begins.
    #[serde(rename = "start_ns")]
    pub start: Time,
    /// When it ends.
    #[serde(rename = "end_ns")]
    pub end: Time,
}

impl TrainingPeriod {
    /// The A-BFT if there is one, of at most so many slots, and then a turn of the given length for each of these.
    pub(crate) fn plan(starts_at: Time, most_slots: u32, sweeps: &[(Sweeper, Nanos)], rules: &Rules) -> TrainingPeriod {
        let abft = rules
            .in_band
            .as_ref()
            .map(|abft| (abft.slots.min(most_slots), rules.responder_sweep_time(abft.frames as usize)));
        let (abft_slots, abft_slot) = abft.unwrap_or_default();
        let mut period = TrainingPeriod { starts_at, abft_slots, abft_slot, turns: Vec::new() };
        // Stations go first, so that an actor which has both kinds of turn meets them in one order.
        let mut sweeps = sweeps.to_vec();
        sweeps.sort_unstable();
        for (sweeper, length) in sweeps {
            period.turns.push(SweepTurn { sweeper, start: period.end(), end: period.end() + length });
        }
        period
    }

    /// When one slot of the A-BFT lies.
    pub fn abft(&self, slot: u32) -> Range<Time> {
        let start = self.starts_at + self.abft_slot * slot.into();
        start..start + self.abft_slot
    }

    /// When a scheduled sweep lies, if there is one.
    pub fn turn(&self, sweeper: Sweeper) -> Option<Range<Time>> {
        self.turns.iter().find(|turn| turn.sweeper == sweeper).map(|turn| turn.start..turn.end)
    }

    /// When it ends.
    pub fn end(&self) -> Time {
        self.turns.last().map_or(self.abft(self.abft_slots).start, |turn| turn.end)
    }
}

impl Rules {
    /// The gap between the steps of a sweep: 802.11ad's MBIFS.
    pub(crate) fn sweep_gap(&self) -> Nanos {
        (self.timing.sifs * 3).max(self.gap())
    }

    /// The SSW frames in so many sectors, and the gap after them.
    pub(crate) fn sector_sweep_time(&self, sectors: usize) -> Nanos {
        self.in_each_sector(self.control_phy_airtime(sizes::SECTOR_SWEEP), sectors as u64) + self.sweep_gap()
    }

    /// A sweep's feedback or its acknowledgement, and the gap after it.
    pub(crate) fn sweep_feedback_time(&self) -> Nanos {
        self.control_phy_airtime(sizes::SWEEP_FEEDBACK) + self.sweep_gap()
    }

    /// A station's sweep of so many sectors, and the coordinator's feedback.
    pub(crate) fn responder_sweep_time(&self, sectors: usize) -> Nanos {
        self.sector_sweep_time(sectors) + self.sweep_feedback_time()
    }

    /// A link's whole sector sweep: each end's frames, the feedback with its training fields, and the acknowledgement.
    pub(crate) fn link_sweep_time(&self, tx: &Aperture, rx: &Aperture) -> Nanos {
        let sectors = |end: &Aperture, role| end.sweep_grid(role, self.sweep_sectors).count();
        self.sector_sweep_time(sectors(tx, Role::Tx))
            + self.sector_sweep_time(sectors(rx, Role::Tx))
            + self.sweep_feedback_time() * 2
            + self.pilot * sectors(rx, Role::Rx) as u64
    }

    /// A refinement frame with so many training fields, its feedback, and the gap after each.
    pub(crate) fn refinement_time(&self, fields: usize) -> Nanos {
        let [request, feedback] =
            [self.sizes().refinement, self.sizes().refinement_feedback].map(|bytes| self.control_phy_airtime(bytes));
        request + feedback + self.gap() * 2 + self.pilot * fields as u64
    }

    /// What an alignment's frames take beside their training fields: usually, and at most.
    pub(crate) fn alignment_frames(&self, search: Search) -> [Nanos; 2] {
        let exchanges = match search {
            _ if !self.measures_beams => [0, 0],
            Search::Exhaustive => [1, 1],
            Search::Local => [1, 2],
            _ => [2, 2],
        };
        exchanges.map(|count| self.refinement_time(0) * count)
    }

    /// The longest that a link with these ends takes to align for a grant in a trial.
    pub(crate) fn trial_alignment_time(&self, beams: &BeamModel, grant: &Grant) -> Nanos {
        let pilots = self.sweep_time(beams.most_pilots(grant.tx_beam, grant.rx_beam));
        pilots + if self.measures_beams { self.alignment_frames(beams.search)[1] } else { self.gap() }
    }
}

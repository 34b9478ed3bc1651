//! The causes that lie in other cells.

use pencilbeam_mac::Coordination;
use pencilbeam_radio::LinkId;

use super::Cause;
use super::diagnosis::{Diagnosis, OFTEN};

impl Diagnosis<'_> {
    /// Puts a cause in other cells in the place of the one that was found within a link's own, where that is due.
    pub fn blame_neighbours(&self, link: usize, within: Option<Cause>) -> Option<Cause> {
        let (seen, cell) = (&self.evidence.links[link], self.scenario.hop(LinkId(link as u32)).cell);
        if seen.without_plan.seconds() > 2.0 * OFTEN * seen.offered.seconds() {
            return Some(Cause::Backhaul);
        }
        let channel = self.scenario.channel_of(cell);
        let is_shared =
            self.scenario.cells().any(|other| other != cell && self.scenario.channel_of(other).overlaps(channel));
        let is_exposed = is_shared && self.rules.coordination != Coordination::Coordinated;
        if is_exposed && within == Some(Cause::Interference) { Some(Cause::OtherCell) } else { within }
    }

    /// The share of the run that went by before the last cell's first beacon.
    pub fn late_share(&self) -> f64 {
        self.summary.cells.iter().map(|cell| cell.offset_ms / 1e3).fold(0.0, f64::max) / self.summary.simulated_s
    }

    pub fn late_start_advice(&self) -> (String, Vec<String>) {
        let percent = 100.0 * self.late_share();
        let message = format!(
            "beacons on one channel are offset, so a cell is idle for up to {percent:.0}% of this run before its first, \
             and its rates are lower by as much; a longer run brings that down to 1%"
        );
        let remedy = match self.scenario.duration_s() {
            Some(_) => format!("duration_s={}", (percent * self.summary.simulated_s).ceil()),
            None => format!("superframes={}", (percent * self.scenario.superframes() as f64).ceil()),
        };
        (message, vec![remedy])
    }

    pub fn other_cell_advice(&self) -> (String, Vec<String>) {
        let message = "interference drowned it, and other cells on its channel send without regard to it; \
                       give their coordinators other channels, or coordinate them";
        let can_coordinate = self.rules.superframe.is_some() && !self.scenario.sets_offsets();
        (message.to_owned(), Vec::from_iter(can_coordinate.then(|| "cells.coordination=coordinated".to_owned())))
    }

    pub fn backhaul_advice(&self) -> (String, Vec<String>) {
        let message = "it was kept silent for much of the time, because its neighbours' plans were lost or came after its \
                       coordinator had planned; a plan has only the time from one cell's grant to the next cell's";
        (message.to_owned(), Vec::new())
    }
}

//! Words for what happens between cells, and between a connection's hops.

use pencilbeam_formats::escaped;
use pencilbeam_kernel::Time;
use pencilbeam_mac::{Handover, HandoverReason, Withheld};
use pencilbeam_radio::{CellId, Db, LinkId};

use super::Describer;
use super::words::shortened;

impl Describer<'_> {
    pub(super) fn cell(&self, cell: CellId) -> String {
        self.0.cell_names().get(cell.index()).map_or_else(|| format!("#{}", cell.0), |name| escaped(name))
    }

    pub(super) fn switched_on(&self, links: &[LinkId]) -> String {
        shortened(links.iter(), |&link| self.link(link))
    }

    pub(super) fn handover(&self, handover: &Handover) -> String {
        let old = self.cell(handover.previous);
        let why = match (handover.reason, handover.previous_snr_db) {
            (HandoverReason::Stronger, Some(db)) => format!("which is heard at {}", Db(db)),
            (HandoverReason::LinkFailed, _) => "where it cannot stay registered".to_owned(),
            _ => "whose beacons are lost".to_owned(),
        };
        format!("{} at {}, from {old}, {why}", self.switched_on(&handover.links), Db(handover.snr_db))
    }

    pub(super) fn backhaul(&self, neighbour: CellId, superframe: u64, arrives: Option<Time>) -> String {
        let outcome = arrives.map_or("lost".to_owned(), |time| format!("arrives at {time}"));
        format!("the plan of superframe {superframe} to {}, {outcome}", self.cell(neighbour))
    }

    pub(super) fn withheld(&self, why: Withheld) -> String {
        match why {
            Withheld::Conflict(cell, link) => {
                format!("{} had granted the time to {}, with which it conflicts", self.cell(cell), self.link(link))
            }
            Withheld::Unmeasured(cell, link) => format!(
                "{} had granted the time to {}, and an INR between the two has not been measured",
                self.cell(cell),
                self.link(link)
            ),
            Withheld::NoPlan(cell) => format!("the plan of {} for that time had not arrived", self.cell(cell)),
            Withheld::Quiet(cell) => format!("its cell keeps silent for the control frames of {}", self.cell(cell)),
            Withheld::OtherHop(link) => {
                format!("it was the turn of {}, another hop of its connection", self.link(link))
            }
            other => format!("{other:?}"),
        }
    }
}

//! Making a golden file from a run.

use std::collections::BTreeMap;

use pencilbeam_run::{GrantRecord, SlotRecord};
use pencilbeam_scenario::Error;

use super::golden::{Golden, Grant, Stretch};

/// Stretches, grants and conflicts in all. More would not be reviewed, nor fit the limits on input.
const MAX_ENTRIES: usize = 40_000;

pub(super) struct Recorder {
    golden: Golden,
    /// Each cell's stretches. They are kept apart, so that a shift in one cell's timing moves no line of another's.
    cells: BTreeMap<Option<String>, Vec<Stretch>>,
    entries: usize,
}

impl Recorder {
    pub(super) fn new(slots: u32) -> Recorder {
        Recorder { golden: Golden::new(slots), cells: BTreeMap::new(), entries: 0 }
    }

    pub(super) fn record(&mut self, record: &SlotRecord) -> Result<(), Error> {
        let slot = (record.superframe, record.slot);
        let grants: Vec<Grant> = record.grants.iter().map(rounded_grant).collect();
        let stretches = self.cells.entry(record.cell.clone()).or_default();
        let follows = stretches.last().is_some_and(|last| self.golden.after(last.last()) == slot);
        if let Some(last) = stretches.last_mut().filter(|_| follows)
            && (last.optimal, last.period(), &last.grants) == (record.optimal, record.period, &grants)
            && last.conflicts.as_deref() == record.conflicts.as_deref()
        {
            last.extend_to(slot);
            return Ok(());
        }
        self.entries += 1 + grants.len() + record.conflicts.as_ref().map_or(0, |pairs| pairs.len());
        if self.entries > MAX_ENTRIES {
            return Err(Error::Usage(format!(
                "at superframe {}, the golden file would pass the limit of {MAX_ENTRIES} stretches, grants and \
                 conflicts; use fewer superframes or links, or \"expect\" alone",
                record.superframe
            )));
        }
        let mut stretch = Stretch::at(record.cell.clone(), slot);
        stretch.optimal = record.optimal;
        stretch.set_period(record.period);
        stretch.conflicts = record.conflicts.as_deref().map(<[_]>::to_vec);
        stretch.grants = grants;
        stretches.push(stretch);
        Ok(())
    }

    /// `None` if no slot took place.
    pub(super) fn finish(mut self) -> Option<Golden> {
        self.golden.decisions = self.cells.into_values().flatten().collect();
        Some(self.golden).filter(|golden| !golden.decisions.is_empty())
    }
}

fn rounded_grant(grant: &GrantRecord) -> Grant {
    Grant {
        link: grant.link.clone(),
        tx_beam_deg: rounded(grant.tx_beam_deg),
        rx_beam_deg: rounded(grant.rx_beam_deg),
        power_mw: rounded(grant.power_mw),
        planned_bps_hz: rounded(grant.planned_bps_hz),
        sinr_db: grant.sinr_db.map(rounded),
        achieved_bps_hz: rounded(grant.achieved_bps_hz),
        mcs: grant.mcs.clone(),
    }
}

/// To five significant digits, which moves a number by at most half the default tolerance.
pub(super) fn rounded(number: f64) -> f64 {
    format!("{number:.4e}").parse().unwrap_or(number)
}

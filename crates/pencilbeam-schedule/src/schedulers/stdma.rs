//! Spatial TDMA, after Qiao et al.

use std::sync::Arc;

use super::admission::{Admission, Measured};
use crate::{Plan, Report, ScheduleError, Scheduler, Trial, View};

/// Tries links from the strongest down, and keeps each one that raises the total achieved rate.
///
/// The trials run again in every superframe, and the set then holds for all of its slots.
#[derive(Clone, Debug, Default)]
pub struct Stdma {
    admission: Admission,
    total: f64,
}

/// Says whether these results beat `total`, and if so makes them the new total.
fn raises(total: &mut f64, results: &[Measured<'_>]) -> bool {
    let rate = |&(link, sinr): &Measured<'_>| {
        link.priority * link.beams.data_share(link.best.tx_beam, link.best.rx_beam) * link.beams.rate_bps_hz(sinr)
    };
    let sum: f64 = results.iter().map(rate).sum();
    let better = sum > *total;
    *total = total.max(sum);
    better
}

impl Scheduler for Stdma {
    fn name(&self) -> &str {
        "stdma"
    }

    fn trial(&mut self, view: &View<'_>) -> Result<Option<Trial>, ScheduleError> {
        let strongest_first = || {
            let mut places: Vec<usize> = (0..view.candidates.len()).collect();
            places.sort_by(|&a, &b| view.merit(&view.candidates[b]).total_cmp(&view.merit(&view.candidates[a])));
            places
        };
        if self.admission.begin(view, strongest_first) {
            self.total = 0.0;
        }
        Ok(self.admission.next_trial(view, |results| raises(&mut self.total, results)))
    }

    fn learn(&mut self, view: &View<'_>, reports: &[Arc<Report>]) {
        self.admission.judge(view, reports, |results| raises(&mut self.total, results));
    }

    fn schedule(&mut self, view: &View<'_>) -> Result<Plan, ScheduleError> {
        Ok(self.admission.plan(view))
    }
}

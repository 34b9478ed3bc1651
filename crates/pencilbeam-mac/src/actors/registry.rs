//! The coordinator's table of links, and what their reports have said.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::{Candidate, Grant, Report};

use crate::{Beacon, Rules, Skip};

struct Entry {
    ends: Ends,
    /// Turns in a row without a usable report.
    silent: u32,
    /// What came of its last turn to report.
    report: Result<Arc<Report>, Skip>,
    /// Its last SNR, and the best grant at that.
    best: Option<(f64, Grant)>,
}

#[derive(Default)]
pub(super) struct Registry {
    entries: BTreeMap<LinkId, Entry>,
    /// Links that have registered since the last beacon.
    newcomers: Vec<LinkId>,
}

impl Registry {
    /// Says whether the link is new.
    pub fn register(&mut self, link: LinkId, ends: Ends) -> bool {
        self.newcomers.push(link);
        self.entries.insert(link, Entry { ends, silent: 0, report: Err(Skip::NotPolled), best: None }).is_none()
    }

    pub fn members(&self) -> Vec<(LinkId, Ends)> {
        self.entries.iter().map(|(&link, entry)| (link, entry.ends)).collect()
    }

    /// The most entries that any receiver has wanted room for.
    pub fn longest_report(&self) -> u32 {
        let wanted = |entry: &Entry| Some(entry.report.as_ref().ok()?.cutoff.as_ref()?.wanted);
        self.entries.values().filter_map(wanted).max().unwrap_or(0)
    }

    /// A beacon has gone out. Those that it polls must report anew, and older reports never measured the newcomers.
    pub fn poll(&mut self, beacon: &Beacon) {
        for (link, entry) in &mut self.entries {
            if beacon.survey.turn_at(*link).is_some() {
                (entry.report, entry.silent) = (Err(Skip::NoReport), entry.silent + 1);
            } else if let Some(report) = entry.report.as_mut().ok().filter(|_| !self.newcomers.is_empty()) {
                Arc::make_mut(report).forget(&self.newcomers);
            }
        }
        self.newcomers.clear();
    }

    pub fn file(&mut self, report: Arc<Report>) {
        if let Some(entry) = self.entries.get_mut(&report.link) {
            entry.silent = if report.snr.is_some() { 0 } else { entry.silent };
            entry.report = Ok(report);
        }
    }

    /// Sorts the links of a beacon into candidates and the rest.
    pub fn assess(&mut self, beacon: &Beacon, rules: &Rules) -> (Vec<Candidate>, Vec<(LinkId, Skip)>) {
        let (mut candidates, mut skipped) = (Vec::with_capacity(beacon.links.len()), Vec::new());
        for (&link, entry) in self.entries.iter_mut().filter(|(link, _)| beacon.lists(**link)) {
            let candidate = |report| {
                Candidate::recalling(report, entry.ends, Arc::clone(rules.beams(link)), &mut entry.best)
                    .ok_or(Skip::NoProbe)
            };
            match entry.report.clone().and_then(candidate) {
                Ok(candidate) if candidate.best.planned_bps_hz > 0.0 => candidates.push(candidate),
                Ok(_) => skipped.push((link, Skip::OutOfRange)),
                Err(reason) => skipped.push((link, reason)),
            }
        }
        (candidates, skipped)
    }

    /// Drops the links that have been silent too long, and names them.
    pub fn expire(&mut self, timeout: u32) -> impl Iterator<Item = LinkId> {
        self.entries.extract_if(.., move |_, entry| entry.silent >= timeout).map(|(link, _)| link)
    }
}

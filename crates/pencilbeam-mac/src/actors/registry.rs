//! The coordinator's table of links, and what their reports have said.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::{Candidate, Report};

use crate::{Rules, Skip};

struct Entry {
    ends: Ends,
    /// Superframes in a row without a usable report.
    silent: u32,
    /// The report that arrived in this superframe.
    report: Option<Arc<Report>>,
}

#[derive(Default)]
pub(super) struct Registry(BTreeMap<LinkId, Entry>);

impl Registry {
    /// Says whether the link is new.
    pub fn register(&mut self, link: LinkId, ends: Ends) -> bool {
        self.0.insert(link, Entry { ends, silent: 0, report: None }).is_none()
    }

    pub fn members(&self) -> Vec<(LinkId, Ends)> {
        self.0.iter().map(|(&link, entry)| (link, entry.ends)).collect()
    }

    pub fn file(&mut self, report: Arc<Report>) {
        if let Some(entry) = self.0.get_mut(&report.link) {
            entry.report = Some(report);
        }
    }

    /// Uses up this superframe's reports, sorting the links that were polled into candidates and the rest.
    pub fn assess(&mut self, polled: &[LinkId], rules: &Rules) -> (Vec<Candidate>, Vec<(LinkId, Skip)>) {
        let (mut candidates, mut skipped) = (Vec::with_capacity(polled.len()), Vec::new());
        for link in polled {
            let Some(entry) = self.0.get_mut(link) else { continue };
            let report = entry.report.take().ok_or(Skip::NoReport);
            let heard = report.and_then(|report| {
                Candidate::new(report, entry.ends, Arc::clone(rules.beams(*link))).ok_or(Skip::NoProbe)
            });
            entry.silent = if heard.is_ok() { 0 } else { entry.silent + 1 };
            match heard {
                Ok(candidate) if candidate.best.planned_bps_hz > 0.0 => candidates.push(candidate),
                Ok(_) => skipped.push((*link, Skip::OutOfRange)),
                Err(reason) => skipped.push((*link, reason)),
            }
        }
        (candidates, skipped)
    }

    /// Drops the links that have been silent too long, and names them.
    pub fn expire(&mut self, timeout_superframes: u32) -> impl Iterator<Item = LinkId> {
        self.0.extract_if(.., move |_, entry| entry.silent >= timeout_superframes).map(|(link, _)| link)
    }
}

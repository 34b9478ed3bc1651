//! The coordinator's table of links, and what their reports have said.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::{Ends, LinkId};
use pencilbeam_schedule::{BeamEstimate, BeamModel, Candidate, Grant, Report, SweepRequest, Training};

use super::sweep_timer::SweepTimer;
use crate::{Beacon, Rules, Skip, Sweeper};

struct Entry {
    ends: Ends,
    /// Turns in a row without a usable report.
    silent: u32,
    /// What came of its last turn to report.
    report: Result<Arc<Report>, Skip>,
    /// Its last SNR, and the best grant at that.
    best: Option<(f64, Grant)>,
    training: Training,
    /// Its radios, with what training has taught.
    beams: Arc<BeamModel>,
    /// The last SNR that it reported.
    snr: Option<f64>,
    /// The trial that it would gain from, once that has been worked out.
    request: Option<Option<SweepRequest>>,
    /// Where its ends find their own sectors.
    sweeps: Option<Box<SweepTimer>>,
    /// Whether its receiver has ever missed its probe, which a stronger one in the next channel may have masked.
    has_missed_probe: bool,
}

impl Entry {
    /// Brings the plan into line with what has been learnt.
    fn revise(&mut self, snr: f64) {
        let estimate = self.training.estimate(&self.beams, snr);
        if estimate != *self.beams.estimate() {
            self.beams = Arc::new(self.beams.with_estimate(estimate));
            (self.best, self.request) = (None, None);
        }
        if self.snr.replace(snr) != Some(snr) || self.training.is_in_doubt() {
            self.request = None;
        }
    }
}

#[derive(Default)]
pub(super) struct Registry {
    entries: BTreeMap<LinkId, Entry>,
    /// Links that have registered since the last beacon.
    newcomers: Vec<LinkId>,
}

impl Registry {
    /// Says whether the link is new.
    pub fn register(
        &mut self,
        link: LinkId,
        ends: Ends,
        beams: Arc<BeamModel>,
        superframe: u64,
        rules: &Rules,
    ) -> bool {
        self.newcomers.push(link);
        // It fails to refine before it sweeps, so the sweep alone must leave much of a slot. A period may be any length.
        let sweeps_in_slots = rules.measures_beams
            && !rules.has_periods()
            && rules.link_sweep_time(&beams.tx, &beams.rx) * 2 < rules.slot;
        let entry = Entry {
            ends,
            silent: 0,
            report: Err(Skip::NotPolled),
            best: None,
            training: Training::new(rules.trains(link)),
            beams,
            snr: None,
            request: None,
            sweeps: rules
                .measures_beams
                .then(|| Box::new(SweepTimer::new(superframe, rules.sweep_every, sweeps_in_slots))),
            has_missed_probe: false,
        };
        self.entries.insert(link, entry).is_none()
    }

    /// The links' sweeps that are due in this superframe: since when, whose, and how long.
    pub fn due_sweeps(&self, superframe: u64, rules: &Rules) -> impl Iterator<Item = (u64, Sweeper, Nanos)> {
        self.entries.iter().filter_map(move |(&link, Entry { sweeps, beams, .. })| {
            let due = Some(sweeps.as_ref()?.due).filter(|&due| due <= superframe)?;
            Some((due, Sweeper::Link(link), rules.link_sweep_time(&beams.tx, &beams.rx)))
        })
    }

    /// The links that are to probe alone, because leakage may have masked them.
    pub fn masked(&self, rules: &Rules) -> Vec<LinkId> {
        let entries = self.entries.iter().take_while(|_| rules.probe_leakage > 0.0);
        entries.filter(|(_, entry)| entry.has_missed_probe).map(|(&link, _)| link).collect()
    }

    /// Takes in the reports of a trial, for the probes that they missed.
    pub fn note_missed_probes(&mut self, reports: &[Arc<Report>]) {
        for report in reports.iter().filter(|report| report.snr.is_none()) {
            self.entries.entry(report.link).and_modify(|entry| entry.has_missed_probe = true);
        }
    }

    /// The links that this beacon polled and whose reports have not come.
    pub fn unheard(&self, beacon: &Beacon) -> impl Iterator<Item = Ends> {
        let polled = self.entries.iter().filter(|(link, _)| beacon.survey.turn_at(**link).is_some());
        polled.filter(|(_, entry)| matches!(entry.report, Err(Skip::NoReport))).map(|(_, entry)| entry.ends)
    }

    /// A registered link's radios.
    pub fn beams(&self, link: LinkId) -> Option<&BeamModel> {
        self.entries.get(&link).map(|entry| &*entry.beams)
    }

    pub fn members(&self) -> Vec<(LinkId, Ends)> {
        self.entries.iter().map(|(&link, entry)| (link, entry.ends)).collect()
    }

    /// The SNR of each link whose latest report has one.
    pub fn snrs(&self) -> Vec<(LinkId, f64)> {
        self.entries.iter().filter_map(|(&link, entry)| Some((link, entry.report.as_ref().ok()?.snr?))).collect()
    }

    /// The most entries that any receiver has wanted room for.
    pub fn longest_report(&self) -> u32 {
        let wanted = |entry: &Entry| Some(entry.report.as_ref().ok()?.cutoff.as_ref()?.wanted);
        self.entries.values().filter_map(wanted).max().unwrap_or(0)
    }

    /// A beacon has gone out. Those that it polls must report anew, and older reports never measured the newcomers.
    ///
    /// Silence is not held against a link whose sweeps have been `put_off` for want of time.
    pub fn poll(&mut self, beacon: &Beacon, put_off: &[Sweeper]) {
        for (link, entry) in &mut self.entries {
            if let Some((timer, period)) = entry.sweeps.as_mut().zip(beacon.training.as_ref())
                && period.turn(Sweeper::Link(*link)).is_some()
            {
                // What was measured of a link that had lost its path may have been measured on side lobes.
                if timer.note_sweep(beacon.superframe) {
                    entry.training.doubt();
                }
            }
            if beacon.survey.turn_at(*link).is_some() {
                let is_waiting =
                    [Sweeper::Link(*link), Sweeper::Station(entry.ends.rx)].iter().any(|own| put_off.contains(own));
                (entry.report, entry.silent) = (Err(Skip::NoReport), entry.silent + u32::from(!is_waiting));
            } else if let Some(report) = entry.report.as_mut().ok().filter(|_| !self.newcomers.is_empty()) {
                Arc::make_mut(report).forget(&self.newcomers);
            }
        }
        self.newcomers.clear();
    }

    pub fn file(&mut self, report: Arc<Report>, superframe: u64) {
        let Some(entry) = self.entries.get_mut(&report.link) else { return };
        // A link that has yet to sweep sends no probe.
        entry.has_missed_probe |=
            report.snr.is_none() && entry.sweeps.as_ref().is_none_or(|timer| timer.due > superframe);
        if let Some(snr) = report.snr {
            let feedback = report.feedback.as_deref().copied().unwrap_or_default();
            entry.training.hear(&entry.beams, superframe, [entry.snr.unwrap_or(snr), snr], feedback);
            entry.revise(snr);
            entry.silent = 0;
        }
        entry.report = Ok(report);
    }

    /// Takes in a report from beam training. Says whether it told of a sweep.
    pub fn file_sweep(&mut self, report: &Report, superframe: u64) -> bool {
        let sweep = report.feedback.as_ref().and_then(|feedback| feedback.sweep);
        let Some((entry, sweep)) = self.entries.get_mut(&report.link).zip(sweep) else { return false };
        let Some(snr) = entry.snr else { return false };
        entry.training.record(&entry.beams, superframe, snr, sweep);
        entry.revise(snr);
        entry.request = None;
        true
    }

    /// The beams worth a trial among the links that have just probed: the urgent first, then the longest unmeasured.
    pub fn sweep_requests(&mut self, beacon: &Beacon) -> Vec<(Grant, Ends, SweepRequest)> {
        let mut requests = Vec::new();
        for (&link, entry) in self.entries.iter_mut().filter(|(_, entry)| entry.training.takes_sweeps()) {
            let Some(report) = entry.report.as_ref().ok().filter(|_| beacon.survey.turn_at(link).is_some()) else {
                continue;
            };
            let Some(snr) = report.snr else { continue };
            let Some(request) = *entry.request.get_or_insert_with(|| entry.training.sweep_request(&entry.beams, snr))
            else {
                continue;
            };
            let candidate =
                Candidate::recalling(Arc::clone(report), entry.ends, Arc::clone(&entry.beams), &mut entry.best);
            let grant = candidate.map(|link| link.grant(request.widths[0], request.widths[1], link.beams.max_power));
            requests.extend(grant.map(|grant| (entry.training.measured_in(), (grant, entry.ends, request))));
        }
        requests.sort_by_key(|&(measured_in, (_, _, request))| (!request.is_urgent, measured_in));
        requests.into_iter().map(|(_, request)| request).collect()
    }

    /// What has been learnt of the links that have a report, where that is anything.
    pub fn estimates(&self) -> Vec<(LinkId, BeamEstimate)> {
        let reported = self.entries.iter().filter(|(_, entry)| entry.report.is_ok());
        let learnt = reported.filter(|(_, entry)| *entry.beams.estimate() != BeamEstimate::default());
        learnt.map(|(&link, entry)| (link, entry.beams.estimate().clone())).collect()
    }

    /// Sorts the links of a beacon into candidates and the rest.
    pub fn assess(&mut self, beacon: &Beacon) -> (Vec<Candidate>, Vec<(LinkId, Skip)>) {
        let (mut candidates, mut skipped) = (Vec::with_capacity(beacon.links.len()), Vec::new());
        for (&link, entry) in self.entries.iter_mut().filter(|(link, _)| beacon.lists(**link)) {
            let candidate = |report| {
                Candidate::recalling(report, entry.ends, Arc::clone(&entry.beams), &mut entry.best).ok_or(Skip::NoProbe)
            };
            let in_range =
                |link: Candidate| Some(link).filter(|link| link.best.planned_bps_hz > 0.0).ok_or(Skip::OutOfRange);
            let outcome = entry.report.clone().and_then(candidate).and_then(in_range);
            if let (Some(timer), Ok(report)) = (&mut entry.sweeps, &entry.report) {
                let snr = outcome.as_ref().ok().map(|candidate| candidate.snr);
                timer.note_report(beacon.superframe, snr, report.is_unaligned);
            }
            match outcome {
                Ok(candidate) => candidates.push(candidate),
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

//! Soundings: trials in which one end of each link narrows its beam while the other keeps its sector.
//!
//! With one wide end, aligning takes `k` pilots and not `k²`.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use pencilbeam_radio::LinkId;

use super::beam_counts::{BeamCounts, End};
use super::interference_map::{InterferenceMap, ReportChanges, SampleCheck, listed, pairs_of};
use super::sounding_budget::{SoundingBudget, SoundingResult};
use crate::{Candidate, Report, Search, Trial, View};

/// A missing sample is as urgent as one that is this many times as old as it should be.
const MOST_OVERDUE: f64 = 4.0;

/// One trial of a sounding.
#[derive(Clone, Copy, Debug)]
enum SoundingStep {
    /// Both ends on their sectors. This is the reference when the superframe's own reports are old or cut off.
    Sectors,
    /// This end narrowed to the beam count with this index, and the other end on its sector.
    Narrow(End, usize),
}

/// Chooses the soundings, and records their results in the interference map.
#[derive(Clone, Debug, Default)]
pub(super) struct Sounder {
    /// The links on trial, by their places among the candidates, in order.
    members: Vec<usize>,
    steps: VecDeque<SoundingStep>,
    /// This superframe's reports on sectors, if they had to be asked for, and the links that took part.
    reference: Option<(Vec<usize>, Vec<Arc<Report>>)>,
    needs_reference: bool,
    /// Whether every sample was up to date when last checked, and nothing has changed since.
    is_up_to_date: bool,
    soundings: usize,
}

impl Sounder {
    pub fn begin(&mut self, changes: ReportChanges) {
        self.steps.clear();
        (self.reference, self.needs_reference) = (None, changes.partial);
        self.is_up_to_date &= !changes.changed && !changes.links_changed;
    }

    /// The next trial, if a sounding is under way, or one is due and there is airtime for it.
    pub fn next(
        &mut self,
        view: &View<'_>,
        beam_counts: &BeamCounts,
        map: &InterferenceMap,
        sounding_budget: &SoundingBudget,
    ) -> Option<Trial> {
        if self.steps.is_empty() && !self.is_up_to_date && sounding_budget.has_credit() {
            self.prepare(view, beam_counts, map, sounding_budget);
        }
        let step = *self.steps.front()?;
        let grant = |link: &Candidate| {
            let [tx, rx] = End::BOTH.map(|end| match step {
                SoundingStep::Narrow(narrow, index) if narrow == end => end.width(link, index),
                _ => end.of(link).sector,
            });
            let fits = link.beams.data_share(tx, rx) > 0.0;
            fits.then(|| link.grant(tx, rx, link.beams.max_power))
        };
        Some(Trial::inr(self.members.iter().filter_map(|&place| grant(&view.candidates[place])).collect()))
    }

    /// Chooses the beam count whose samples are most overdue, and the links to sound it.
    fn prepare(
        &mut self,
        view: &View<'_>,
        beam_counts: &BeamCounts,
        map: &InterferenceMap,
        sounding_budget: &SoundingBudget,
    ) {
        let links = view.candidates;
        let usable: Vec<_> = links.iter().map(|link| End::BOTH.map(|end| beam_counts.usable(link, end))).collect();
        let pairs: Vec<_> =
            pairs_of(links).map(|(from, to)| (from, to, map.pair(links[from].link, links[to].link))).collect();
        let mut best = (0.0, 0, Vec::new());
        let mut all_fresh = true;
        for (rank, &index) in beam_counts.order().iter().enumerate() {
            let (due, mut urgency, mut wanted) =
                (sounding_budget.due_after(rank < BeamCounts::COARSE), 0.0, Vec::new());
            for &(from, to, pair) in &pairs {
                for (end, owner) in End::BOTH.into_iter().zip([from, to]) {
                    let age = pair.and_then(|pair| pair.age(end, index, view.superframe));
                    if age == Some(0) || index >= usable[owner][end as usize] {
                        continue;
                    }
                    all_fresh = false;
                    if let Some(due) = due.filter(|&due| age.is_none_or(|age| age >= due)) {
                        urgency += age.map_or(MOST_OVERDUE, |age| (age as f64 / due as f64).min(MOST_OVERDUE));
                        wanted.push((from, to, end));
                    }
                }
            }
            let urgency = urgency / if rank < BeamCounts::COARSE { 1.0 } else { 2.0 + rank as f64 / 4.0 };
            if urgency > best.0 {
                best = (urgency, index, wanted);
            }
        }
        self.is_up_to_date = all_fresh;
        let (_, index, mut wanted) = best;
        if wanted.is_empty() {
            return;
        }
        // The first pair rotates, so that one whose frames never arrive cannot keep a shared device from the others.
        self.soundings += 1;
        let first = self.soundings % wanted.len();
        wanted.rotate_left(first);
        self.members = compatible(links, wanted.iter().map(|&(from, to, _)| [from, to]));
        if self.needs_reference && self.reference.as_ref().is_none_or(|(members, _)| *members != self.members) {
            self.steps.push_back(SoundingStep::Sectors);
        }
        let ends = End::BOTH.into_iter().filter(|&end| wanted.iter().any(|&(_, _, other)| other == end));
        self.steps.extend(ends.map(|end| SoundingStep::Narrow(end, index)));
    }

    /// Records the reports of the trial that was last asked for.
    pub fn record(&mut self, view: &View<'_>, reports: &[Arc<Report>], map: &mut InterferenceMap) -> SoundingResult {
        let mut result = SoundingResult { links: self.members.len(), ..SoundingResult::default() };
        let Some(SoundingStep::Narrow(end, index)) = self.steps.pop_front() else {
            self.reference = Some((self.members.clone(), reports.to_vec()));
            return result;
        };
        let members = || self.members.iter().map(|&place| &view.candidates[place]);
        // If a receiver missed its beam search, that link's beams point anywhere, and its samples would mislead.
        let aligned = |link: &&Candidate| {
            link.beams.search == Search::Exact
                || report_of(reports, link.link).is_some_and(|report| report.snr.is_some())
        };
        let sources: Vec<LinkId> = members().filter(aligned).map(|link| link.link).collect();
        for victim in members().filter(aligned) {
            let wide = self.reference.as_ref().map_or(Some(&*victim.report), |(_, wide)| report_of(wide, victim.link));
            let Some((wide, narrow)) = wide.zip(report_of(reports, victim.link)) else { continue };
            for &source in &sources {
                let Some(powers) = listed(wide, source).zip(listed(narrow, source)) else { continue };
                let check = map.record((source, victim.link), end, index, powers.into(), view.superframe);
                result.compared += usize::from(check != SampleCheck::First);
                result.contradicted += usize::from(check == SampleCheck::Contradicts);
            }
        }
        result
    }
}

fn report_of(reports: &[Arc<Report>], link: LinkId) -> Option<&Report> {
    reports.binary_search_by_key(&link, |report| report.link).ok().map(|place| &*reports[place])
}

/// The links of as many of these pairs as can be on trial together, taken in order. No two may share a device.
fn compatible(links: &[Candidate], pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let (mut members, mut busy) = (BTreeSet::new(), BTreeSet::new());
    for pair in pairs {
        let devices = |place: usize| [links[place].ends.tx, links[place].ends.rx];
        let can_join = |&place: &usize| members.contains(&place) || devices(place).iter().all(|d| !busy.contains(d));
        if pair.iter().all(can_join) {
            members.extend(pair);
            busy.extend(pair.into_iter().flat_map(devices));
        }
    }
    members.into_iter().collect()
}

//! Soundings: trials in which one end of each link narrows its beam while the other keeps its sector.
//!
//! With one wide end, aligning takes `k` pilots and not `k²`.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use pencilbeam_radio::LinkId;

use super::atlas::{Atlas, News, Verdict, listed, pairs_of};
use super::ladder::{End, Ladder};
use super::pace::{Outcome, Pace};
use crate::{Candidate, Report, Search, Trial, View};

/// A missing sample is as urgent as one that is this many times as old as it should be.
const MOST_OVERDUE: f64 = 4.0;

/// One trial of a sounding.
#[derive(Clone, Copy, Debug)]
enum Step {
    /// Both ends on their sectors, where the beacon's reports will not do as a reference.
    Sectors,
    Narrow(End, usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Surveyor {
    /// The links on trial, by their places among the candidates, in order.
    members: Vec<usize>,
    steps: VecDeque<Step>,
    /// This superframe's reports on sectors, if they had to be asked for, and the links that took part.
    reference: Option<(Vec<usize>, Vec<Arc<Report>>)>,
    needs_reference: bool,
    /// Whether the last look found nothing to sound, and nothing has happened since.
    content: bool,
    soundings: usize,
}

impl Surveyor {
    pub fn begin(&mut self, news: News) {
        self.steps.clear();
        (self.reference, self.needs_reference) = (None, news.partial);
        self.content &= !news.changed && !news.other_links;
    }

    pub fn next(&mut self, view: &View<'_>, ladder: &Ladder, atlas: &Atlas, pace: &Pace) -> Option<Trial> {
        if self.steps.is_empty() && !self.content && pace.has_credit() {
            self.prepare(view, ladder, atlas, pace);
        }
        let step = *self.steps.front()?;
        let grant = |link: &Candidate| {
            let [tx, rx] = End::BOTH.map(|end| match step {
                Step::Narrow(narrow, rung) if narrow == end => end.width(link, rung),
                _ => end.of(link).sector,
            });
            let fits = link.beams.data_share(tx, rx) > 0.0;
            fits.then(|| link.grant(tx, rx, link.beams.max_power))
        };
        Some(Trial::inr(self.members.iter().filter_map(|&place| grant(&view.candidates[place])).collect()))
    }

    /// Chooses the rung that is most wanted, and the links to sound it.
    fn prepare(&mut self, view: &View<'_>, ladder: &Ladder, atlas: &Atlas, pace: &Pace) {
        let links = view.candidates;
        let heights: Vec<_> = links.iter().map(|link| End::BOTH.map(|end| ladder.height(link, end))).collect();
        let pairs: Vec<_> =
            pairs_of(links).map(|(from, to)| (from, to, atlas.pair(links[from].link, links[to].link))).collect();
        let mut best = (0.0, 0, Vec::new());
        let mut all_fresh = true;
        for (rank, &rung) in ladder.order().iter().enumerate() {
            let (due, mut urgency, mut wanted) = (pace.due_after(rank < Ladder::COARSE), 0.0, Vec::new());
            for &(from, to, pair) in &pairs {
                for (end, holder) in End::BOTH.into_iter().zip([from, to]) {
                    let age = pair.and_then(|pair| pair.age(end, rung, view.superframe));
                    if age == Some(0) || rung >= heights[holder][end as usize] {
                        continue;
                    }
                    all_fresh = false;
                    if let Some(due) = due.filter(|&due| age.is_none_or(|age| age >= due)) {
                        urgency += age.map_or(MOST_OVERDUE, |age| (age as f64 / due as f64).min(MOST_OVERDUE));
                        wanted.push((from, to, end));
                    }
                }
            }
            let urgency = urgency / if rank < Ladder::COARSE { 1.0 } else { 2.0 + rank as f64 / 4.0 };
            if urgency > best.0 {
                best = (urgency, rung, wanted);
            }
        }
        self.content = all_fresh;
        let (_, rung, mut wanted) = best;
        if wanted.is_empty() {
            return;
        }
        // A pair that never answers must not keep its devices from the others.
        self.soundings += 1;
        let first = self.soundings % wanted.len();
        wanted.rotate_left(first);
        self.members = compatible(links, wanted.iter().map(|&(from, to, _)| [from, to]));
        if self.needs_reference && self.reference.as_ref().is_none_or(|(members, _)| *members != self.members) {
            self.steps.push_back(Step::Sectors);
        }
        let ends = End::BOTH.into_iter().filter(|&end| wanted.iter().any(|&(_, _, other)| other == end));
        self.steps.extend(ends.map(|end| Step::Narrow(end, rung)));
    }

    /// Files the reports of the trial that was last asked for.
    pub fn file(&mut self, view: &View<'_>, reports: &[Arc<Report>], atlas: &mut Atlas) -> Outcome {
        let mut outcome = Outcome { links: self.members.len(), ..Outcome::default() };
        let Some(Step::Narrow(end, rung)) = self.steps.pop_front() else {
            self.reference = Some((self.members.clone(), reports.to_vec()));
            return outcome;
        };
        let members = || self.members.iter().map(|&place| &view.candidates[place]);
        // A search that its receiver missed leaves a beam pointing anywhere.
        let aligned = |link: &&Candidate| {
            link.beams.search == Search::Exact || of(reports, link.link).is_some_and(|report| report.snr.is_some())
        };
        let sources: Vec<LinkId> = members().filter(aligned).map(|link| link.link).collect();
        for victim in members().filter(aligned) {
            let wide = self.reference.as_ref().map_or(Some(&*victim.report), |(_, wide)| of(wide, victim.link));
            let Some((wide, narrow)) = wide.zip(of(reports, victim.link)) else { continue };
            for &source in &sources {
                let Some(powers) = listed(wide, source).zip(listed(narrow, source)) else { continue };
                let verdict = atlas.file((source, victim.link), end, rung, powers.into(), view.superframe);
                outcome.compared += usize::from(verdict != Verdict::First);
                outcome.contradicted += usize::from(verdict == Verdict::Contradicts);
            }
        }
        outcome
    }
}

fn of(reports: &[Arc<Report>], link: LinkId) -> Option<&Report> {
    reports.binary_search_by_key(&link, |report| report.link).ok().map(|place| &*reports[place])
}

/// Takes pair after pair, as long as no two of the links share a device.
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

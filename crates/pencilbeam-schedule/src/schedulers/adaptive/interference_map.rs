//! What has been measured between each transmitter and each receiver.
//!
//! A pair's power on any two beams is taken to be its power on sectors, times one factor for each end's width.
//! That is exact for a single path.

use std::collections::BTreeMap;
use std::sync::Arc;

use pencilbeam_radio::LinkId;

use super::beam_counts::{BeamCounts, COUNTS, End};
use crate::{Candidate, Report, View};

/// Two measurements further apart than this factor contradict each other.
const CONTRADICTION_RATIO: f64 = 3.0;

/// A sector-level INR that jumps by this factor while devices move has crossed a sector's edge.
const EDGE_CROSSING_RATIO: f64 = 10.0;

/// An INR under this does no harm, so a change below it is not counted as a contradiction.
const HARMLESS_INR: f64 = 0.01;

/// The factor by which a pair's power changes when one end narrows from its sector to one beam count.
#[derive(Clone, Copy, Debug)]
struct Sample {
    factor: f32,
    /// When it was measured. Runs have far fewer superframes than this can count.
    superframe: u32,
}

/// What is known of the path from one link's transmitter to one link's receiver.
#[derive(Clone, Debug, Default)]
pub(super) struct Pair {
    /// The power on sectors, over the noise, as the reports last gave it.
    reported: Option<f64>,
    /// The power that the factors multiply. It is the reported one, unless that was cut off or is being held, or a
    /// trial on sectors has measured it since.
    sector_power: Option<f64>,
    /// The last superframe in which the reports showed a change for this pair or either of its links.
    changed_in: u64,
    /// For each end, and each index into [`COUNTS`].
    samples: [[Option<Sample>; COUNTS.len()]; 2],
}

impl Pair {
    /// The superframes since a beam count was sounded, or 0 if nothing has changed since. `None` if it never was.
    pub fn age(&self, end: End, index: usize, now: u64) -> Option<u64> {
        let sounded = u64::from(self.samples[end as usize][index]?.superframe);
        Some(if sounded >= self.changed_in { 0 } else { now.saturating_sub(sounded) })
    }
}

/// What one superframe's sector-level reports brought.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ReportChanges {
    /// Some value differs from the last one reported, by more than its noise.
    pub changed: bool,
    /// The candidates are not those of the superframe before.
    pub links_changed: bool,
    /// Some reports are old or leave values out, so soundings cannot be measured against them.
    pub partial: bool,
}

/// How a new sample compares with the last one for the same pair, end and beam count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum SampleCheck {
    First,
    Confirms,
    Contradicts,
}

#[derive(Clone, Debug, Default)]
pub(super) struct InterferenceMap {
    /// By source and victim. A link is paired with itself too.
    pairs: BTreeMap<(LinkId, LinkId), Pair>,
    reports: Vec<Arc<Report>>,
    /// Counts the changes, so that a plan made from the map can be reused until the next one.
    revision: u64,
    has_samples: bool,
}

impl InterferenceMap {
    /// Updates each pair's power on sectors from a superframe's reports, and says what has changed.
    pub fn read(&mut self, view: &View<'_>, is_mobile: bool) -> ReportChanges {
        let (links, before) = (view.candidates, std::mem::take(&mut self.reports));
        self.reports = links.iter().map(|link| Arc::clone(&link.report)).collect();
        let is_old = |report: &Arc<Report>| before.iter().any(|old| Arc::ptr_eq(old, report));
        let mut changes = ReportChanges {
            changed: false,
            links_changed: !before.iter().map(|report| report.link).eq(links.iter().map(|link| link.link)),
            partial: self.reports.iter().any(|report| report.cutoff.is_some() || is_old(report)),
        };
        if before == self.reports {
            return changes;
        }
        self.revision += 1;
        let differs = |link: &Candidate| {
            let before = self.pair(link.link, link.link).and_then(|own| own.reported);
            before.is_some_and(|snr| link.beams.precision.tells_apart(snr, link.snr))
        };
        let moved: Vec<bool> = links.iter().map(differs).collect();
        for (from, to) in pairs_of(links).chain((0..links.len()).map(|place| (place, place))) {
            let (source, victim) = (links[from].link, &links[to]);
            let pair = self.pairs.entry((source, victim.link)).or_default();
            let listed = listed(&victim.report, source);
            let changed =
                listed.zip(pair.reported).is_some_and(|(new, old)| victim.beams.precision.tells_apart(new, old));
            if changed || moved[from] || moved[to] {
                (pair.changed_in, changes.changed) = (view.superframe, true);
            }
            match listed {
                Some(value) if changed || pair.reported.is_none() => {
                    // A path that crosses a sector's edge is outside the narrow beams both before and after. Their
                    // power has not jumped, so the old value is held.
                    let jumped = pair
                        .sector_power
                        .is_some_and(|sector_power| differ_by(sector_power, value, EDGE_CROSSING_RATIO));
                    let held = is_mobile && jumped && from != to && self.has_samples;
                    (pair.reported, pair.sector_power) = (listed, if held { pair.sector_power } else { listed });
                }
                Some(_) => {}
                None => {
                    if let Some(floor) = victim.report.unlisted(source) {
                        (pair.reported, pair.sector_power) =
                            (None, Some(pair.sector_power.map_or(floor, |sector_power| sector_power.min(floor))));
                    }
                }
            }
        }
        changes
    }

    pub fn pair(&self, source: LinkId, victim: LinkId) -> Option<&Pair> {
        self.pairs.get(&(source, victim))
    }

    /// Records a pair's power on sectors and its power with one end narrowed to `COUNTS[index]` beams.
    ///
    /// A contradiction means that the geometry has changed, so that end's samples from earlier superframes are dropped.
    pub fn record(
        &mut self,
        pair: (LinkId, LinkId),
        end: End,
        index: usize,
        powers: [f64; 2],
        now: u64,
    ) -> SampleCheck {
        let ([wide, narrow], pair) = (powers, self.pairs.entry(pair).or_default());
        let factor = if wide > 0.0 { (narrow / wide).min(f64::from(f32::MAX)) } else { 1.0 };
        let samples = &mut pair.samples[end as usize];
        let check = match samples[index].map(|old| f64::from(old.factor)) {
            None => SampleCheck::First,
            Some(old) if differ_by(old, factor, CONTRADICTION_RATIO) && wide * old.max(factor) > HARMLESS_INR => {
                SampleCheck::Contradicts
            }
            Some(_) => SampleCheck::Confirms,
        };
        if check == SampleCheck::Contradicts {
            samples.iter_mut().for_each(|sample| *sample = sample.filter(|old| u64::from(old.superframe) == now));
        }
        samples[index] = Some(Sample { factor: factor as f32, superframe: now as u32 });
        pair.sector_power = Some(wide);
        self.revision += 1;
        self.has_samples = true;
        check
    }

    /// The map for these candidates, without the samples that are too old to trust.
    pub fn trusted<'a>(&'a self, view: &View<'a>, beam_counts: &'a BeamCounts, trusted_for: u64) -> TrustedMap<'a> {
        TrustedMap { map: self, links: view.candidates, beam_counts, now: view.superframe, trusted_for }
    }
}

/// The part of the map that is trusted in one superframe. Links are named by their places among the candidates.
pub(super) struct TrustedMap<'a> {
    map: &'a InterferenceMap,
    pub links: &'a [Candidate],
    pub beam_counts: &'a BeamCounts,
    now: u64,
    trusted_for: u64,
}

impl TrustedMap<'_> {
    pub fn revision(&self) -> u64 {
        self.map.revision
    }

    /// Whether there are pairs to sound, but no sample has been taken yet.
    pub fn is_blank(&self) -> bool {
        !self.map.has_samples && !self.beam_counts.order().is_empty() && pairs_of(self.links).next().is_some()
    }

    fn pair(&self, from: usize, to: usize) -> Option<&Pair> {
        self.map.pair(self.links[from].link, self.links[to].link)
    }

    /// The power on sectors. One that was never measured is taken to be as strong as the victim's own signal.
    pub fn sector_power(&self, from: usize, to: usize) -> f64 {
        let measured = self.pair(from, to).and_then(|pair| pair.sector_power).filter(|_| from != to);
        measured.unwrap_or(self.links[to].snr)
    }

    /// The link to which one end of a pair belongs.
    pub fn owner(&self, from: usize, to: usize, end: End) -> &Candidate {
        &self.links[if end == End::Tx { from } else { to }]
    }

    /// The measured factor for each beam count that the end can use, or `None` where there is no trusted sample.
    pub fn measured(&self, from: usize, to: usize, end: End) -> impl Iterator<Item = Option<f64>> + Clone {
        let pair = self.pair(from, to);
        (0..self.beam_counts.usable(self.owner(from, to, end), end)).map(move |index| {
            let pair = pair.filter(|pair| pair.age(end, index, self.now) <= Some(self.trusted_for))?;
            pair.samples[end as usize][index].map(|sample| f64::from(sample.factor))
        })
    }

    /// A factor for each beam count: the measured one, or else an estimate.
    ///
    /// A link's own signal is expected to stay in the main lobe. An interfering path takes the factor of the nearest
    /// wider beam that was measured: a beam radiates the same power at every width, so narrowing it changes nothing on
    /// average. But a path that is in a narrower beam's main lobe must be in this one's too.
    pub fn factors(&self, from: usize, to: usize, end: End) -> Vec<f64> {
        let (link, measured) = (self.owner(from, to, end), self.measured(from, to, end).collect::<Vec<_>>());
        let main_lobe = |index| end.of(link).gain_over_sector(end.width(link, index));
        let mut wider = 1.0;
        let factor = |(index, sample): (usize, &Option<f64>)| {
            wider = sample.unwrap_or(wider);
            sample.unwrap_or_else(|| {
                let narrower = measured[index..].iter().find_map(|sample| *sample).unwrap_or(0.0);
                if from == to { main_lobe(index) } else { narrower.min(main_lobe(index)).max(wider) }
            })
        };
        measured.iter().enumerate().map(factor).collect()
    }
}

/// The places of each source and victim that could be on together.
pub(super) fn pairs_of(links: &[Candidate]) -> impl Iterator<Item = (usize, usize)> {
    let all = (0..links.len()).flat_map(|from| (0..links.len()).map(move |to| (from, to)));
    all.filter(|&(from, to)| !links[from].ends.shares_device(links[to].ends))
}

/// The SNR or INR that a report lists for a source. The floor of a cut-off report does not count.
pub(super) fn listed(report: &Report, source: LinkId) -> Option<f64> {
    if source == report.link { report.snr } else { report.listed(source) }
}

fn differ_by(a: f64, b: f64, factor: f64) -> bool {
    a.max(b) > factor * a.min(b)
}

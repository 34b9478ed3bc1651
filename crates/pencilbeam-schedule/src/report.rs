//! What a receiver tells the coordinator.

use pencilbeam_radio::{Db, LinkId};
use serde::{Deserialize, Serialize};

use crate::Feedback;

/// One receiver's measurements, as linear ratios to the noise in the full band.
///
/// They are made on sector beams at full power, or in a trial on the beams and powers that it names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The receiver's link.
    pub link: LinkId,
    /// From its own transmitter, or `None` if that probe did not come.
    pub snr: Option<f64>,
    /// From each other transmitter that it measured, in link order.
    pub inr: Vec<(LinkId, f64)>,
    /// In a trial that asks for it: the SINR under all the others, if every probe came.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sinr: Option<f64>,
    /// Where weak INRs are left out: what holds for the links not listed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cutoff: Option<Cutoff>,
    /// With beam training or a packet PHY: what its link's last sweeps and bursts showed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub feedback: Option<Box<Feedback>>,
    /// Where a link finds its own beams: whether it failed to align in its latest slot.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_unaligned: bool,
    /// Where cells are coordinated: the INR from each transmitter of another cell that it has measured since the last
    /// beacon, in link order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub neighbours: Vec<(LinkId, f64)>,
}

/// What a report says of the INRs that it leaves out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cutoff {
    /// Every INR that is neither listed nor missed was at most this.
    pub floor: f64,
    /// The links that were not measured, in link order.
    pub missed: Vec<LinkId>,
    /// The number of entries that it would have taken to leave nothing over the floor out, missed links included.
    pub wanted: u32,
}

/// A quantised value is one of 256 levels, of which this is the lowest.
const LOWEST_LEVEL: Db = Db(-30.0);
/// The steps from there to the highest.
const STEPS: f64 = 255.0;

impl Report {
    /// A report of these measurements, which may come in any order.
    pub fn new(link: LinkId, snr: Option<f64>, mut inr: Vec<(LinkId, f64)>) -> Report {
        if !inr.is_sorted_by(|a, b| a.0 < b.0) {
            inr.sort_by_key(|&(link, _)| link);
            inr.dedup_by_key(|&mut (link, _)| link);
        }
        Report { link, snr, inr, sinr: None, cutoff: None, feedback: None, is_unaligned: false, neighbours: Vec::new() }
    }

    /// This report with its INRs replaced by one SINR. The SINR is `None` unless all `others` links were measured.
    #[must_use]
    pub fn summed(self, others: usize) -> Report {
        let interference = self.inr.iter().fold(0.0, |sum, (_, inr)| sum + inr);
        let sinr = self.snr.filter(|_| self.inr.len() == others).map(|snr| snr / (1.0 + interference));
        Report { sinr, inr: Vec::new(), ..self }
    }

    /// The highest value that a report in steps of this size can hold.
    pub fn highest_level(step: Db) -> Db {
        Db(LOWEST_LEVEL.0 + STEPS * step.0)
    }

    /// The finest step, in quarters of a decibel, at which a report can hold this value.
    pub fn step_to_hold(value: Db) -> Db {
        Db((4.0 * (value.0 - LOWEST_LEVEL.0) / STEPS).ceil() / 4.0)
    }

    /// This report quantised to steps of this size. Signals are rounded down and INRs up, so it never overstates an
    /// SINR.
    ///
    /// A signal under the lowest level becomes zero.
    #[must_use]
    pub fn quantised(mut self, step: Db) -> Report {
        let level = |ratio: f64| (Db::from_linear(ratio).0 - LOWEST_LEVEL.0) / step.0;
        let value = |level: f64| Db(LOWEST_LEVEL.0 + level.clamp(0.0, STEPS) * step.0).linear();
        let down = |ratio: f64| if level(ratio) < 0.0 { 0.0 } else { value(level(ratio).floor()) };
        self.inr.iter_mut().chain(&mut self.neighbours).for_each(|(_, inr)| *inr = value(level(*inr).ceil()));
        Report { snr: self.snr.map(down), sinr: self.sinr.map(down), ..self }
    }

    /// This report with only the INRs over `floor`, in at most `room` entries. `sources` are the links that should have
    /// probed, and any that was not measured is listed as missed.
    ///
    /// If more are over the floor than fit, the floor rises. So the report never understates an INR.
    #[must_use]
    pub fn cut_off(mut self, mut floor: f64, room: usize, sources: impl Iterator<Item = LinkId>) -> Report {
        // Sources mostly come in link order, which saves a search for each.
        let mut listed = self.inr.iter().peekable();
        let mut measured = |link| listed.next_if(|entry| entry.0 == link).is_some() || self.inr_from(link).is_some();
        let mut missed: Vec<_> = sources.filter(|&link| link != self.link && !measured(link)).collect();
        missed.sort_unstable();
        missed.dedup();
        self.inr.retain(|&(_, inr)| inr > floor);
        let wanted = (self.inr.len() + missed.len()) as u32;
        if missed.len() > room {
            (floor, missed) = (Cutoff::UNKNOWN, Vec::new());
        } else if wanted as usize > room {
            let mut levels: Vec<f64> = self.inr.iter().map(|&(_, inr)| inr).collect();
            floor = *levels.select_nth_unstable_by(room - missed.len(), |a, b| b.total_cmp(a)).1;
        }
        self.inr.retain(|&(_, inr)| inr > floor);
        self.inr.shrink_to_fit();
        Report { cutoff: Some(Cutoff { floor, missed, wanted }), ..self }
    }

    /// Marks these links as not measured, because they have registered since.
    pub fn forget(&mut self, links: &[LinkId]) {
        self.inr.retain(|(link, _)| !links.contains(link));
        if let Some(Cutoff { missed, .. }) = &mut self.cutoff {
            missed.extend(links);
            missed.sort_unstable();
            missed.dedup();
        }
    }

    /// The INR from another link's transmitter, or the floor if it was under that. `None` if it was not measured.
    pub fn inr_from(&self, link: LinkId) -> Option<f64> {
        self.listed(link).or_else(|| self.unlisted(link))
    }

    /// The INR that the report lists for another link. Unlike [`inr_from`](Self::inr_from), it does not fall back on
    /// the floor.
    pub(crate) fn listed(&self, link: LinkId) -> Option<f64> {
        self.inr.binary_search_by_key(&link, |&(link, _)| link).ok().map(|place| self.inr[place].1)
    }

    /// The most that the INR from a link which is not listed can be.
    pub(crate) fn unlisted(&self, link: LinkId) -> Option<f64> {
        let cutoff = self.cutoff.as_ref().filter(|cutoff| cutoff.floor < Cutoff::UNKNOWN)?;
        cutoff.missed.binary_search(&link).is_err().then_some(cutoff.floor)
    }
}

impl Cutoff {
    /// The floor of a report that had no room to name every link that it missed. Unlisted links then count as not
    /// measured.
    pub const UNKNOWN: f64 = f64::MAX;
}

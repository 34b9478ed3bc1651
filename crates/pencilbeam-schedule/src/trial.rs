//! A measurement that a scheduler asks for before it fills the slots.

use pencilbeam_kernel::Time;
use pencilbeam_radio::LinkId;

use crate::{Grant, Report};

/// Some links align the beams of their grants, probe on them and report. All of it costs airtime.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The links, with their beams and powers. They obey the same rules as a slot's grants.
    pub grants: Vec<Grant>,
    /// Whether each receiver reports every INR, and not only the SINR that they add up to.
    pub wants_inr: bool,
}

impl Trial {
    /// Each receiver reports the SINR that it would have if these grants shared a slot.
    pub fn sinr(grants: Vec<Grant>) -> Trial {
        Trial { grants, wants_inr: false }
    }

    /// Each receiver reports its SNR, and the INR from each of the others.
    pub fn inr(grants: Vec<Grant>) -> Trial {
        Trial { grants, wants_inr: true }
    }
}

/// A trial that has been held, and what came of it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrialRecord {
    /// When it was called.
    pub time: Time,
    /// Its links, in link order.
    pub members: Vec<TrialMember>,
    /// The first loss or crash that upset it, in words. The coordinator cannot know this, but `explain` can.
    #[doc(hidden)]
    pub fault: Option<String>,
}

/// One link in a [`TrialRecord`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrialMember {
    /// The link.
    pub link: LinkId,
    /// Its priority at the time.
    pub priority: f64,
    /// Its linear SINR, if a report that gives one reached the coordinator.
    pub sinr: Option<f64>,
}

impl TrialRecord {
    /// A trial of these links, each with its priority, from which no report has come yet.
    pub fn new(time: Time, links: impl IntoIterator<Item = (LinkId, f64)>) -> TrialRecord {
        let members = links.into_iter().map(|(link, priority)| TrialMember { link, priority, sinr: None }).collect();
        TrialRecord { time, members, fault: None }
    }

    /// Takes in a report. One that lists the INR from every other member gives an SINR too.
    pub fn hear(&mut self, report: &Report) {
        let is_complete = report.inr.len() + 1 == self.members.len();
        let summed =
            report.snr.filter(|_| is_complete).map(|snr| snr / report.inr.iter().fold(1.0, |sum, inr| sum + inr.1));
        if let Ok(place) = self.members.binary_search_by_key(&report.link, |member| member.link) {
            self.members[place].sinr = report.sinr.or(summed);
        }
    }

    /// Whether a link took part.
    pub fn includes(&self, link: LinkId) -> bool {
        self.members.binary_search_by_key(&link, |member| member.link).is_ok()
    }
}

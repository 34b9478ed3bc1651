//! How often to sound again, and how much airtime trials may take.
//!
//! The plan's *advantage* is the share by which it is forecast to beat Protocol II's. The network is *mobile* if the
//! reports keep changing and new samples often contradict old ones, and *stable* otherwise.

use pencilbeam_kernel::{Nanos, Time};

use crate::View;

/// The share of all time that trials may take is the advantage times this. It is lower in a mobile network, where
/// samples soon go stale.
const STABLE_SPENDING: f64 = 1.0;
const MOBILE_SPENDING: f64 = 0.25;

/// The upper limits of that share.
const MOST_STABLE_SHARE: f64 = 0.08;
const MOST_MOBILE_SHARE: f64 = 0.03;

/// Its lower limits, while the reports stay the same and while they change.
const LEAST_STILL_SHARE: f64 = 0.015;
const LEAST_CHANGING_SHARE: f64 = 0.001;

/// With fewer contradictions than the first of these for each link on trial, the interval between checks grows. With
/// more than the second, it shrinks.
const FEW_CONTRADICTIONS: f64 = 0.05;
const MANY_CONTRADICTIONS: f64 = 0.15;

/// While devices move, a sample is believed for this many intervals.
const TRUSTED_INTERVALS: u64 = 6;

/// While the reports change, a plan must be forecast to beat Protocol II's by this share.
const LEAST_ADVANTAGE: f64 = 0.02;

/// The first superframe may spend this share of a slot for each link.
const FIRST_CREDIT_PER_LINK: f64 = 0.05;

/// The range of superframes between two checks of a coarse beam count, while the reports keep changing.
const SHORTEST_INTERVAL: u64 = 2;
const LONGEST_INTERVAL: u64 = 64;

/// With a shorter interval than this the network counts as mobile: samples of the other beam counts would go stale
/// before they repaid their airtime.
const STABLE_INTERVAL: u64 = 8;

/// How many of a sounding's samples had an earlier one to compare with, and how many contradicted it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SoundingResult {
    /// The links on trial.
    pub links: usize,
    pub compared: usize,
    pub contradicted: usize,
}

/// A token bucket of airtime for trials, and the interval at which samples are checked.
#[derive(Clone, Debug)]
pub(super) struct SoundingBudget {
    /// The airtime in hand, in nanoseconds. It may be overdrawn by one sounding.
    credit: f64,
    most_credit: f64,
    clock: Option<Time>,
    interval: u64,
    /// Whether this superframe's reports differ from the last.
    changing: bool,
    /// This superframe's soundings, added up.
    found: SoundingResult,
}

impl SoundingBudget {
    /// An empty bucket that can hold one slot's airtime.
    pub fn new(slot: Nanos) -> SoundingBudget {
        let (most_credit, found) = (slot.0 as f64, SoundingResult::default());
        SoundingBudget { credit: 0.0, most_credit, clock: None, interval: SHORTEST_INTERVAL, changing: false, found }
    }

    /// Starts a superframe: adapts the interval to the last one's soundings, and adds the credit earned since.
    ///
    /// `advantage` is the share by which the last plan was forecast to beat Protocol II's.
    pub fn begin(&mut self, view: &View<'_>, changing: bool, advantage: f64) {
        let SoundingResult { links, compared, contradicted } = std::mem::take(&mut self.found);
        let per_link = contradicted as f64 / links as f64;
        if compared >= links.max(1) && per_link < FEW_CONTRADICTIONS {
            self.interval = (self.interval * 2).min(LONGEST_INTERVAL);
        } else if per_link > MANY_CONTRADICTIONS {
            self.interval = (self.interval / 4).max(SHORTEST_INTERVAL);
        }
        self.changing = changing;
        let (spending, most) =
            if self.is_mobile() { (MOBILE_SPENDING, MOST_MOBILE_SHARE) } else { (STABLE_SPENDING, MOST_STABLE_SHARE) };
        let least = if changing { LEAST_CHANGING_SHARE } else { LEAST_STILL_SHARE };
        let share = (spending * (advantage - self.least_advantage())).clamp(least, most);
        let first_credit = self.most_credit * FIRST_CREDIT_PER_LINK * view.candidates.len() as f64;
        let earned = self.clock.replace(view.time).map_or(first_credit, |then| share * (view.time - then).0 as f64);
        self.credit = (self.credit + earned).min(self.most_credit);
    }

    /// Pays for the trial that has just ended.
    pub fn charge(&mut self, view: &View<'_>, result: SoundingResult) {
        self.credit -= self.clock.replace(view.time).map_or(0, |then| (view.time - then).0) as f64;
        if result.compared > 0 {
            self.found.links += result.links;
            self.found.compared += result.compared;
            self.found.contradicted += result.contradicted;
        }
    }

    pub fn has_credit(&self) -> bool {
        self.credit > 0.0
    }

    /// Whether devices seem to be moving. Fading changes the reports too, but causes no contradictions, so the interval
    /// grows and this becomes false.
    pub fn is_mobile(&self) -> bool {
        self.changing && self.interval < STABLE_INTERVAL
    }

    /// The age at which a sample is sounded again, if its pair has changed since. `None` means that the beam count is
    /// not sounded at all, even if it has no sample.
    pub fn due_after(&self, coarse: bool) -> Option<u64> {
        match (self.changing, coarse) {
            (false, _) => Some(1),
            (true, true) => Some(self.interval),
            (true, false) => (!self.is_mobile()).then_some(4 * self.interval),
        }
    }

    /// The forecast advantage under which Protocol II's plan is the safer one.
    pub fn least_advantage(&self) -> f64 {
        if self.changing { LEAST_ADVANTAGE } else { 0.0 }
    }

    /// The age up to which a sample is believed, if its pair has changed since.
    pub fn trusted_for(&self) -> u64 {
        if self.is_mobile() { TRUSTED_INTERVALS * self.interval } else { u64::MAX }
    }
}

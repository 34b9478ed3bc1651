//! The `mac` section.

use pencilbeam_mac::Rules;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::limits::MAX_RUN_MS;
use crate::input::{KeyPath, Problem};

/// The superframe and its control traffic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MacSettings {
    /// The number of time slots in a superframe.
    #[schemars(range(min = 1, max = 1024))]
    pub(crate) slots: u32,
    /// The length of a time slot, in microseconds.
    #[schemars(range(min = 0.001, max = 10_000_000))]
    pub(crate) slot_us: f64,
    /// The length of one alignment pilot, in microseconds.
    #[schemars(range(min = 0.001, max = 10_000_000))]
    pub(crate) pilot_us: f64,
    /// How many links probe at once, each on its own share of the 336 OFDM data subcarriers.
    #[schemars(range(min = 1, max = 336))]
    pub(crate) probe_channels: u32,
    /// Whether a sector splits into a whole number of beams.
    pub(crate) alignment: AlignmentName,
    /// Whether the links present at time zero skip contention access.
    pub(crate) start_registered: bool,
    /// The chance that a control frame is lost: 0.2 for 20%.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) control_loss: f64,
    /// The length of the contention period, in microseconds; 0 for none.
    #[schemars(range(min = 0, max = 10_000_000))]
    pub(crate) contention_us: f64,
    /// A link that is silent for this many superframes is dropped.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    pub(crate) timeout_superframes: u32,
    /// The units of work that Protocol I may spend on one independent set.
    #[schemars(range(min = 1, max = 1_000_000_000_000_000_u64))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) search_budget: Option<u64>,
    /// The SINR, in dB, that "flashlinq" keeps every granted link at or above.
    #[schemars(range(min = -100, max = 200))]
    pub(crate) flashlinq_sinr_db: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum AlignmentName {
    /// A whole number of beams, each tried with a whole pilot.
    WholePilots,
    /// Any beamwidth, as in the paper's analysis.
    Continuous,
}

impl Default for MacSettings {
    fn default() -> Self {
        Self {
            slots: 6,
            slot_us: 10_000.0,
            pilot_us: 20.0,
            probe_channels: 16,
            alignment: AlignmentName::WholePilots,
            start_registered: true,
            control_loss: 0.0,
            contention_us: 500.0,
            timeout_superframes: 4,
            search_budget: None,
            flashlinq_sinr_db: 9.0,
        }
    }
}

impl MacSettings {
    pub(super) fn check(&self, superframes: u64) -> Result<(), Problem> {
        // The clock counts whole nanoseconds, so the order must survive rounding.
        if (self.pilot_us * 1e3).round() >= (self.slot_us * 1e3).round() {
            let message = format!(
                "pilot_us ({}) must be less than slot_us ({}), or alignment leaves no time for data",
                self.pilot_us, self.slot_us
            );
            let problem = Problem::new(KeyPath::of("mac.pilot_us"), message);
            return Err(problem.or_at(KeyPath::of("mac.slot_us")));
        }
        if self.contention_us > 0.0 && self.contention_us < 0.001 {
            let message = format!("{:?} is under a nanosecond; expected 0, or at least 0.001", self.contention_us);
            return Err(Problem::new(KeyPath::of("mac.contention_us"), message));
        }
        self.check_run_length(superframes)
    }

    fn check_run_length(&self, superframes: u64) -> Result<(), Problem> {
        const DAY_MS: f64 = 86_400_000.0;
        let superframe_ms = (f64::from(self.slots) * self.slot_us + self.contention_us) / 1e3;
        if superframes as f64 * superframe_ms <= MAX_RUN_MS {
            return Ok(());
        }
        let message = format!(
            "{superframes} superframes of {superframe_ms} ms pass the limit of {} simulated days; \
             at most {} fit",
            MAX_RUN_MS / DAY_MS,
            (MAX_RUN_MS / superframe_ms).floor()
        );
        Err(Problem::new(KeyPath::of("superframes"), message)
            .or_at(KeyPath::of("mac.slots"))
            .or_at(KeyPath::of("mac.slot_us"))
            .or_at(KeyPath::of("mac.contention_us")))
    }
}

/// For a contention period that takes airtime although nobody can register in it.
pub(super) fn contention_warning(rules: &Rules) -> Option<String> {
    let [given, needed] = [rules.contention, rules.shortest_contention()].map(|time| time.0 as f64 / 1e3);
    (given > 0.0 && given < needed).then(|| {
        format!(
            "mac.contention_us ({given}) is too short for one request and its acknowledgement, \
             so no link can register; that takes at least {needed}"
        )
    })
}

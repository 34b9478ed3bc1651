//! The `mac` section.

use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Access, FrameFormat, InBand, Interference, MAX_SLOTS, Rules};
use pencilbeam_radio::{Db, Milliwatts};
use pencilbeam_schedule::{Aperture, Search};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::access::{AccessName, TrafficStart};
use super::limits::MAX_RUN_MS;

pub(crate) const MAX_SUPERFRAME_US: f64 = 1e8;

/// The superframe and its control traffic.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MacSettings {
    /// The fixed period of the superframe, in microseconds. With null, it lasts as long as its phases need.
    #[schemars(range(min = 1, max = MAX_SUPERFRAME_US))]
    pub superframe_us: Option<f64>,
    /// The number of time slots in a superframe. With superframe_us, the most.
    #[schemars(range(min = 1, max = MAX_SLOTS))]
    pub slots: u32,
    /// The length of a time slot, in microseconds. Where airtime goes by demand, the longest service period.
    #[schemars(range(min = 0.001, max = 10_000_000))]
    pub slot_us: f64,
    /// The length of one alignment pilot, in microseconds. In a refinement frame, that is one training field.
    #[schemars(range(min = 0.001, max = 10_000_000))]
    pub pilot_us: f64,
    /// How many links probe at once, each on its own share of the 336 OFDM data subcarriers.
    #[schemars(range(min = 1, max = 336))]
    pub probe_channels: u32,
    /// Whether a sector splits into a whole number of beams.
    pub(crate) alignment: AlignmentName,
    /// Whether the links present at time zero skip contention access.
    pub(crate) start_registered: bool,
    /// The chance that a control frame is lost: 0.2 for 20%.
    #[schemars(range(min = 0, max = 1))]
    pub(crate) control_loss: f64,
    /// The length of the contention period, in microseconds; 0 for none.
    #[schemars(range(min = 0, max = 10_000_000))]
    pub contention_us: f64,
    /// A link that is silent for this many superframes is dropped.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    pub(crate) timeout_superframes: u32,
    /// The units of work that Protocol I may spend on one independent set. The Oracle's work scales with it.
    #[schemars(range(min = 1, max = 1_000_000_000_000_000_u64))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search_budget: Option<u64>,
    /// The SINR, in dB, that "flashlinq" keeps every granted link at or above.
    #[schemars(range(min = -100, max = 200))]
    pub flashlinq_sinr_db: f64,
    /// How the two ends of a link find their beams in each slot.
    pub(crate) beam_search: SearchName,
    /// A link's best beam is chosen as if its SNR were this many dB lower, which leaves room for interference.
    #[schemars(range(min = 0, max = 60))]
    pub(crate) beam_margin_db: f64,
    /// When one link's transmitter disturbs another's receiver.
    interference: InterferenceName,
    /// Each link measures and reports in one superframe out of this many.
    #[schemars(range(min = 1, max = 10_000))]
    probe_every: u32,
    /// INRs up to this many dB are left out of reports. By default, none is.
    #[schemars(range(min = -100, max = 100))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) inr_floor_db: Option<f64>,
    /// Reported values are multiples of this many dB, and take one byte. By default they are exact, and take two.
    #[schemars(range(min = 0.25, max = 20))]
    #[serde(skip_serializing_if = "Option::is_none")]
    report_step_db: Option<f64>,
    /// The short gap between frames, in microseconds.
    #[schemars(range(min = 0.001, max = 1000))]
    sifs_us: f64,
    /// The gap between a broadcast's copies in two sectors, in microseconds.
    #[schemars(range(min = 0, max = 1000))]
    sector_gap_us: f64,
    /// The allowance for propagation after each frame, in microseconds. A large cell gets what it needs.
    #[schemars(range(min = 0.001, max = 1000))]
    pub(crate) guard_us: f64,
    /// One step of the backoff counter, in microseconds.
    #[schemars(range(min = 0.001, max = 1000))]
    pub(crate) backoff_slot_us: f64,
    /// The first contention window: a backoff is drawn from 0 to this.
    #[schemars(range(min = 0, max = 65_535))]
    window_min: u32,
    /// The contention window stops doubling here.
    #[schemars(range(min = 0, max = 65_535))]
    window_max: u32,
    /// Retries of a packet before it is dropped, and of a request before its sender waits for the next beacon.
    #[schemars(range(min = 0, max = 1000))]
    retries: u32,
    /// How control frames and block acknowledgements go. By default, "side-channel".
    #[serde(skip_serializing_if = "Option::is_none")]
    control: Option<ControlName>,
    /// How the two ends of a link come by their sectors and feedback. By default, "genie".
    #[serde(skip_serializing_if = "Option::is_none")]
    beamforming: Option<BeamformingName>,
    /// The most sectors in one device's sweep. By default, 64.
    #[schemars(range(min = 1, max = 1024))]
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep_sectors: Option<u32>,
    /// With "measured" beamforming: the most superframes between two of a link's sector sweeps. By default, 32.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    sweep_every: Option<u32>,
    /// With "in-band" control: the slots of the A-BFT. By default, 8.
    #[schemars(range(min = 1, max = 1024))]
    #[serde(skip_serializing_if = "Option::is_none")]
    abft_slots: Option<u32>,
    /// With "in-band" control: the sectors that a station can sweep in one A-BFT slot. By default, 16.
    #[schemars(range(min = 1, max = 1024))]
    #[serde(skip_serializing_if = "Option::is_none")]
    abft_frames: Option<u32>,
    /// The length of a probe, in microseconds. By default, that of a pilot.
    #[schemars(range(min = 0.001, max = 10_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    probe_us: Option<f64>,
    /// Whether measurements have the noise that their length and SINR give. By default they are exact.
    #[serde(skip_serializing_if = "Option::is_none")]
    measurement_noise: Option<bool>,
    /// The share of a probe's power that is also measured in each channel beside its own, in dB. By default, none.
    #[schemars(range(min = -200, max = -10))]
    #[serde(skip_serializing_if = "Option::is_none")]
    probe_leakage_db: Option<f64>,
    /// How data gets the air. By default, "scheduled".
    #[serde(skip_serializing_if = "Option::is_none")]
    access: Option<AccessName>,
    /// Whether an RTS and a DMG CTS come before each burst that goes by contention. By default they do not.
    #[serde(skip_serializing_if = "Option::is_none")]
    rts: Option<bool>,
    /// In contention, a frame that arrives with this power in dBm makes the channel busy. By default, -68, or the
    /// weakest frame whose PHY header can be read if that is lower.
    #[schemars(range(min = -200, max = 50))]
    #[serde(skip_serializing_if = "Option::is_none")]
    cca_dbm: Option<f64>,
    /// With "hybrid" access: the share of the time for data that is set aside for contention. By default, 0.
    #[schemars(range(min = 0, max = 0.9))]
    #[serde(skip_serializing_if = "Option::is_none")]
    cbap_share: Option<f64>,
    /// When a link's source starts. By default, at "power-on".
    #[serde(skip_serializing_if = "Option::is_none")]
    traffic_start: Option<TrafficStart>,
    /// What the size of a frame, and so its airtime, is taken from. By default, "nominal".
    #[serde(skip_serializing_if = "Option::is_none")]
    frame_format: Option<FrameFormatName>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
enum FrameFormatName {
    /// A short header, and an allowance for what the frame says.
    #[serde(rename = "nominal")]
    Nominal,
    /// Its length as 802.11ad encodes it, with the paper's own frames as vendor-specific ones.
    #[serde(rename = "802.11ad")]
    Dmg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum ControlName {
    /// Aimed perfectly, and free of interference.
    SideChannel,
    /// On sectors found in the beacon and the A-BFT, among everything else on the air.
    InBand,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum BeamformingName {
    /// From the true channel, at no cost.
    Genie,
    /// From sector sweeps and refinement frames.
    Measured,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum AlignmentName {
    /// A whole number of beams, each tried with a whole pilot.
    WholePilots,
    /// Any beamwidth, as in the paper's analysis.
    Continuous,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum SearchName {
    /// The paper's: pay for every pair of beams, then point perfectly.
    Exact,
    /// Measure every pair of the two codebooks.
    Exhaustive,
    /// Sweep one end, then the other.
    TwoStage,
    /// Climb from the last pair.
    Local,
}

impl SearchName {
    pub(crate) fn search(self) -> Search {
        match self {
            Self::Exact => Search::Exact,
            Self::Exhaustive => Search::Exhaustive,
            Self::TwoStage => Search::TwoStage,
            Self::Local => Search::Local,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum InterferenceName {
    /// The paper's rule: on its data beam, for the whole slot.
    WholeSlot,
    /// Only while it sends, and on its whole sector while it sweeps.
    Timed,
}

impl Default for MacSettings {
    fn default() -> Self {
        Self {
            superframe_us: None,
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
            beam_search: SearchName::Exact,
            beam_margin_db: 0.0,
            interference: InterferenceName::WholeSlot,
            probe_every: 1,
            inr_floor_db: None,
            report_step_db: None,
            sifs_us: 3.0,
            sector_gap_us: 1.0,
            guard_us: 1.0,
            backoff_slot_us: 5.0,
            window_min: 15,
            window_max: 1023,
            retries: 7,
            control: None,
            beamforming: None,
            sweep_sectors: None,
            sweep_every: None,
            abft_slots: None,
            abft_frames: None,
            probe_us: None,
            measurement_noise: None,
            probe_leakage_db: None,
            access: None,
            rts: None,
            cca_dbm: None,
            cbap_share: None,
            traffic_start: None,
            frame_format: None,
        }
    }
}

impl MacSettings {
    pub(crate) fn check(&self, superframes: Option<u64>) -> Result<(), Problem> {
        // The clock counts whole nanoseconds, so the order must survive rounding.
        if (self.pilot_us * 1e3).round() >= (self.slot_us * 1e3).round() {
            let message = format!(
                "pilot_us ({}) must be less than slot_us ({}), or alignment leaves no time for data",
                self.pilot_us, self.slot_us
            );
            let problem = Problem::new(KeyPath::of("mac.pilot_us"), message);
            return Err(problem.with_related(KeyPath::of("mac.slot_us")));
        }
        if self.contention_us > 0.0 && self.contention_us < 0.001 {
            let message = format!("{:?} is under a nanosecond; expected 0, or at least 0.001", self.contention_us);
            return Err(Problem::new(KeyPath::of("mac.contention_us"), message));
        }
        if self.window_min > self.window_max {
            let message = format!("window_min ({}) must be at most window_max ({})", self.window_min, self.window_max);
            return Err(
                Problem::new(KeyPath::of("mac.window_min"), message).with_related(KeyPath::of("mac.window_max"))
            );
        }
        superframes.map_or(Ok(()), |superframes| self.check_run_length(superframes))
    }

    /// The least time that a superframe lasts, unless a crash cuts it short.
    pub(crate) fn shortest_superframe(&self) -> Nanos {
        let phases = Nanos::from_micros(self.slot_us) * self.slots.into() + Nanos::from_micros(self.contention_us);
        self.superframe_us.map_or(phases, Nanos::from_micros)
    }

    /// Whether any frame is sent on beams that an actor has found for itself.
    pub fn has_sweeps(&self) -> bool {
        self.is_in_band() || self.measures_beams()
    }

    pub(crate) fn is_in_band(&self) -> bool {
        self.control == Some(ControlName::InBand)
    }

    pub(crate) fn measures_beams(&self) -> bool {
        self.beamforming == Some(BeamformingName::Measured)
    }

    /// How data gets the air.
    pub fn access(&self) -> Access {
        self.access.map_or(Access::Scheduled, AccessName::access)
    }

    /// Refuses the paper's shortcuts where frames must go back and forth within a slot.
    pub(crate) fn check_exchanges(&self, has_packets: bool) -> Result<(), Problem> {
        let contends = self.access() != Access::Scheduled;
        let (key, message) = if contends && !has_packets {
            ("mac.access", r#"contention sends packets, and Shannon's rate has none; choose a profile or phy.rates"#)
        } else if self.measures_beams() && self.beam_search == SearchName::Exact {
            (
                "mac.beam_search",
                r#""exact" is the genie's; with "measured" beamforming use "local", "two-stage" or "exhaustive""#,
            )
        } else if (self.measures_beams() || contends || self.is_in_band() && has_packets)
            && self.interference == InterferenceName::WholeSlot
        {
            (
                "mac.interference",
                r#"a transmitter that radiates for the "whole-slot" cannot hear feedback in the band; use "timed""#,
            )
        } else {
            return Ok(());
        };
        let related = ["mac.beamforming", "mac.control", "mac.access", "phy.rates", "profile"].map(KeyPath::of);
        Err(related.into_iter().fold(Problem::new(KeyPath::of(key), message), Problem::with_related))
    }

    pub(crate) fn sets_cca(&self) -> bool {
        self.cca_dbm.is_some()
    }

    /// `coordinator` gives the coordinator's antenna.
    pub(crate) fn apply(&self, rules: &mut Rules, coordinator: impl FnOnce() -> Aperture) {
        rules.in_band = self.is_in_band().then(|| {
            let mut in_band = InBand::new(coordinator());
            in_band.slots = self.abft_slots.unwrap_or(in_band.slots);
            in_band.frames = self.abft_frames.unwrap_or(in_band.frames);
            in_band
        });
        rules.measures_beams = self.measures_beams();
        rules.sweep_sectors = self.sweep_sectors.unwrap_or(rules.sweep_sectors);
        rules.sweep_every = self.sweep_every.unwrap_or(rules.sweep_every);
        rules.probe = self.probe_us.map(Nanos::from_micros);
        rules.measurement_noise = self.measurement_noise == Some(true);
        rules.probe_leakage = self.probe_leakage_db.map_or(0.0, |db| Db(db).linear());
        rules.access = self.access();
        rules.csma.rts = self.rts == Some(true);
        rules.csma.cca = self.cca_dbm.map_or(rules.csma.cca, Milliwatts::from_dbm);
        rules.csma.cbap_share = self.cbap_share.filter(|_| rules.access == Access::Hybrid).unwrap_or(0.0);
        rules.traffic_awaits_link = self.traffic_start == Some(TrafficStart::Connected);
        rules.frame_format = match self.frame_format {
            None | Some(FrameFormatName::Nominal) => FrameFormat::Nominal,
            Some(FrameFormatName::Dmg) => FrameFormat::Dmg,
        };
        rules.superframe = self.superframe_us.map(Nanos::from_micros);
        rules.slots = self.slots;
        rules.probe_channels = self.probe_channels;
        rules.contention = Nanos::from_micros(self.contention_us);
        rules.timeout_superframes = self.timeout_superframes;
        rules.probe_every = self.probe_every;
        rules.inr_floor = self.inr_floor_db.map(|db| Db(db).linear());
        rules.report_step = self.report_step_db.map(Db);
        rules.interference = match self.interference {
            InterferenceName::WholeSlot => Interference::WholeSlot,
            InterferenceName::Timed => Interference::Timed,
        };
        let timing = &mut rules.timing;
        [timing.sifs, timing.sector_gap, timing.guard, timing.backoff_slot] =
            [self.sifs_us, self.sector_gap_us, self.guard_us, self.backoff_slot_us].map(Nanos::from_micros);
        (timing.window_min, timing.window_max, timing.retries) = (self.window_min, self.window_max, self.retries);
    }

    /// Continuous alignment needs the paper's model: a fractional number of beams has no codebook, and its optimum is
    /// known only for Shannon's rate.
    pub(crate) fn check_alignment(&self, rules: &Rules) -> Result<(), Problem> {
        let papers = self.beam_search == SearchName::Exact && rules.radios.iter().all(|beams| beams.is_papers());
        if papers || self.alignment == AlignmentName::WholePilots {
            return Ok(());
        }
        let message = "\"continuous\" needs the paper's model: mac.beam_search \"exact\", phy.rates \"shannon\" \
                       and the same sectored antenna at both ends of each link; otherwise use \"whole-pilots\"";
        let related = ["mac.beam_search", "phy.rates", "profile"].map(KeyPath::of);
        Err(related.into_iter().fold(Problem::new(KeyPath::of("mac.alignment"), message), Problem::with_related))
    }

    fn check_run_length(&self, superframes: u64) -> Result<(), Problem> {
        const DAY_MS: f64 = 86_400_000.0;
        let superframe_ms =
            self.superframe_us.unwrap_or(f64::from(self.slots) * self.slot_us + self.contention_us) / 1e3;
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
            .with_related(KeyPath::of("mac.superframe_us"))
            .with_related(KeyPath::of("mac.slots"))
            .with_related(KeyPath::of("mac.slot_us"))
            .with_related(KeyPath::of("mac.contention_us")))
    }
}

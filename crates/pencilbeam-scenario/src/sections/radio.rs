//! The `radio` section.

use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_radio::{Db, Milliwatts};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::limits::{MAX_NOISE_FIGURE_DB, MAX_POWER_MW, MIN_POWER_MW};

/// The radio that every device has, unless it has a power or a noise figure of its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RadioSettings {
    /// The carrier frequency, in GHz.
    #[schemars(range(min = 0.1, max = 3000))]
    pub carrier_ghz: f64,
    /// The bandwidth of one channel, in MHz.
    #[schemars(range(min = 1, max = 100_000))]
    pub bandwidth_mhz: f64,
    /// The greatest transmit power, in milliwatts, not in dBm.
    #[schemars(range(min = MIN_POWER_MW, max = MAX_POWER_MW))]
    pub max_power_mw: f64,
    /// The noise power over one channel, in dBm.
    #[schemars(range(min = -200, max = 0))]
    pub(crate) noise_dbm: f64,
    /// In place of "noise_dbm": the noise is the thermal noise in the bandwidth, plus this many dB.
    #[schemars(range(min = 0, max = MAX_NOISE_FIGURE_DB))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) noise_figure_db: Option<f64>,
    /// The width of a sector-level beam, in degrees.
    #[schemars(range(min = 1, max = 360))]
    pub(crate) sector_deg: f64,
    /// The gain outside the main lobe. It is linear, not in dB: for -13 dB write 0.05.
    #[schemars(range(min = 0), extend("exclusiveMaximum" = 1))]
    pub(crate) side_lobe_gain: f64,
    /// The narrowest beam that an antenna can form, in degrees.
    #[schemars(range(min = 0.01, max = 360))]
    pub(crate) min_beam_deg: f64,
    /// Whether beams have an elevation. By default, "azimuth".
    #[serde(skip_serializing_if = "Option::is_none")]
    steering: Option<Steering>,
    /// Under 802.11ay: how many adjacent channels a cell bonds. Its bandwidth and its noise are so many times those of one.
    #[schemars(range(min = 1, max = 4))]
    #[serde(skip_serializing_if = "Option::is_none")]
    bonding: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
enum Steering {
    /// Beams turn about the vertical only.
    #[serde(rename = "azimuth")]
    Azimuth,
    /// Beams point anywhere in space.
    #[serde(rename = "3d")]
    Spatial,
}

impl Default for RadioSettings {
    fn default() -> Self {
        Self {
            carrier_ghz: 60.0,
            bandwidth_mhz: 2160.0,
            max_power_mw: 2.5,
            noise_dbm: -80.7,
            noise_figure_db: None,
            sector_deg: 90.0,
            side_lobe_gain: 0.05,
            min_beam_deg: 1.0,
            steering: None,
            bonding: None,
        }
    }
}

impl RadioSettings {
    /// The noise in the band at a receiver with this noise figure.
    pub(crate) fn noise_with(&self, figure_db: f64) -> Milliwatts {
        Milliwatts::noise(self.bandwidth_mhz * 1e6, Db(figure_db))
    }

    pub(crate) fn bonding(&self) -> u8 {
        self.bonding.unwrap_or(1)
    }

    pub(crate) fn steers_in_space(&self) -> bool {
        self.steering == Some(Steering::Spatial)
    }

    pub(crate) fn check(&self) -> Result<(), Problem> {
        if self.min_beam_deg > self.sector_deg {
            let message = format!(
                "min_beam_deg ({}) must be at most sector_deg ({}): a beam is part of a sector",
                self.min_beam_deg, self.sector_deg
            );
            let problem = Problem::new(KeyPath::of("radio.min_beam_deg"), message);
            return Err(problem.with_related(KeyPath::of("radio.sector_deg")));
        }
        Ok(())
    }
}

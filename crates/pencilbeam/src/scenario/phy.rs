//! The `phy` section.

use pencilbeam_kernel::Nanos;
use pencilbeam_mac::Rules;
use pencilbeam_radio::{Db, Phy, REFERENCE_NOISE_DBM};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::input::{KeyPath, Problem};

/// How data and control frames are sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PhySettings {
    /// What turns an SINR into a data rate.
    pub(super) rates: RatesName,
    /// How far an SINR must clear a scheme's threshold for it to be chosen, in dB. By default, 1.
    #[schemars(range(min = -10, max = 40))]
    #[serde(skip_serializing_if = "Option::is_none")]
    margin_db: Option<f64>,
    /// A data burst's preamble and PHY header, in microseconds. By default, the table's own.
    #[schemars(range(min = 0, max = 100))]
    #[serde(skip_serializing_if = "Option::is_none")]
    preamble_us: Option<f64>,
    /// The airtime of a block acknowledgement, in microseconds. By default, 3.091.
    #[schemars(range(min = 0.001, max = 1000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    ack_us: Option<f64>,
    /// The longest data burst, in microseconds. By default, 1000.
    #[schemars(range(min = 300, max = 10_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    max_burst_us: Option<f64>,
    /// The most bytes in a data burst. By default, 262143.
    #[schemars(range(min = 8000, max = 510_016))]
    #[serde(skip_serializing_if = "Option::is_none")]
    max_burst_bytes: Option<u64>,
    /// How long a packet waits for others to fill its burst, in microseconds. By default, 250.
    #[schemars(range(min = 0, max = 10_000_000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    aggregation_wait_us: Option<f64>,
    /// The rate of a control frame's bytes, in Mb/s.
    #[schemars(range(min = 0.1, max = 100_000))]
    control_mbps: f64,
    /// A control frame's preamble and PHY header, in microseconds.
    #[schemars(range(min = 0, max = 1000))]
    control_preamble_us: f64,
    /// The weakest control frame that arrives, in dBm, at a noise of -70.7 dBm. With null, none is too weak.
    #[schemars(range(min = -200, max = 0))]
    control_sensitivity_dbm: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(super) enum RatesName {
    /// Shannon's capacity, with no packets lost.
    #[serde(rename = "shannon")]
    Shannon,
    /// 802.11ad's single-carrier schemes, MCS 1 to 12.
    #[serde(rename = "802.11ad-sc")]
    WigigSingleCarrier,
    /// 802.11ad's OFDM schemes, MCS 13 to 24.
    #[serde(rename = "802.11ad-ofdm")]
    WigigOfdm,
    /// 802.15.3c's single-carrier schemes, MCS 1 to 13.
    #[serde(rename = "802.15.3c-sc")]
    WpanSingleCarrier,
}

impl Default for PhySettings {
    fn default() -> Self {
        Self {
            rates: RatesName::Shannon,
            margin_db: None,
            preamble_us: None,
            ack_us: None,
            max_burst_us: None,
            max_burst_bytes: None,
            aggregation_wait_us: None,
            control_mbps: 27.5,
            control_preamble_us: 8.945,
            control_sensitivity_dbm: None,
        }
    }
}

impl PhySettings {
    pub(super) fn check(&self) -> Result<(), Problem> {
        let about_bursts = [
            ("margin_db", self.margin_db.is_some()),
            ("preamble_us", self.preamble_us.is_some()),
            ("ack_us", self.ack_us.is_some()),
            ("max_burst_us", self.max_burst_us.is_some()),
            ("max_burst_bytes", self.max_burst_bytes.is_some()),
            ("aggregation_wait_us", self.aggregation_wait_us.is_some()),
        ];
        match about_bursts.iter().find(|(_, given)| *given && self.rates == RatesName::Shannon) {
            Some((key, _)) => Err(needs_table(KeyPath::of("phy").key(key))),
            None => Ok(()),
        }
    }

    pub(super) fn apply(&self, rules: &mut Rules) {
        rules.timing.control_mbps = self.control_mbps;
        rules.timing.control_preamble = Nanos::from_micros(self.control_preamble_us);
        rules.control_threshold = self.control_sensitivity_dbm.map(|dbm| Db(dbm - REFERENCE_NOISE_DBM).linear());
        rules.aggregation_wait = self.aggregation_wait_us.map_or(rules.aggregation_wait, Nanos::from_micros);
        rules.phy = self.packet_phy();
    }

    fn packet_phy(&self) -> Option<Phy> {
        let mut phy = match self.rates {
            RatesName::Shannon => return None,
            RatesName::WigigSingleCarrier => Phy::ad_single_carrier(),
            RatesName::WigigOfdm => Phy::ad_ofdm(),
            RatesName::WpanSingleCarrier => Phy::wpan_single_carrier(),
        };
        phy.margin = self.margin_db.map_or(phy.margin, |db| Db(db).linear());
        phy.preamble = self.preamble_us.map_or(phy.preamble, Nanos::from_micros);
        phy.ack = self.ack_us.map_or(phy.ack, Nanos::from_micros);
        phy.max_burst = self.max_burst_us.map_or(phy.max_burst, Nanos::from_micros);
        phy.max_burst_bytes = self.max_burst_bytes.unwrap_or(phy.max_burst_bytes);
        Some(phy)
    }
}

/// For a key that means nothing at Shannon's rate.
pub(super) fn needs_table(key: KeyPath) -> Problem {
    let message = "this key has no effect here at Shannon's rate; choose a standard's \"profile\", or set phy.rates";
    Problem::new(key, message).or_at(KeyPath::of("phy.rates")).or_at(KeyPath::of("profile"))
}

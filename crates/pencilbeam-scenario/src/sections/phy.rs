//! The `phy` section.

use std::sync::Arc;

use pencilbeam_formats::input::{ExternalFiles, KeyPath, Problem};
use pencilbeam_kernel::Nanos;
use pencilbeam_mac::{Rules, header_threshold};
use pencilbeam_radio::{Db, LinkId, Mcs, Milliwatts, Phy, REFERENCE_BANDWIDTH_HZ, REFERENCE_NOISE_DBM, shannon_sinr};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::file::ScenarioFile;

use super::thresholds::{self, Schemes};

/// How data and control frames are sent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PhySettings {
    /// What turns an SINR into a data rate.
    pub(crate) rates: RatesName,
    /// The SINR that each scheme needs: "sensitivity" (the default), "link-level", or { "path": FILE }.
    #[serde(skip_serializing_if = "Option::is_none")]
    thresholds: Option<Thresholds>,
    /// The number of the one scheme that every link uses. By default, each chooses its own.
    #[schemars(range(min = 1, max = u8::MAX))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) mcs: Option<u8>,
    /// How far an SINR must clear a scheme's threshold for it to be chosen, in dB. By default, 1, or 0 with link-level
    /// curves.
    #[schemars(range(min = -10, max = 40))]
    #[serde(skip_serializing_if = "Option::is_none")]
    margin_db: Option<f64>,
    /// A lower margin in dB, down to which the slowest scheme is still used. With null, it has none of its own.
    #[schemars(range(min = -10, max = 0))]
    #[serde(skip_serializing_if = "Option::is_none")]
    slowest_margin_db: Option<f64>,
    /// A data burst's preamble and PHY header, in microseconds. By default, the table's own.
    #[schemars(range(min = 0, max = 100))]
    #[serde(skip_serializing_if = "Option::is_none")]
    preamble_us: Option<f64>,
    /// The airtime of a block acknowledgement, in microseconds. By default, 3.091, or 3.382 with 802.11ad's frame format.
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
    pub(crate) aggregation_wait_us: Option<f64>,
    /// The rate of a control frame's bytes, in Mb/s.
    #[schemars(range(min = 0.1, max = 100_000))]
    control_mbps: f64,
    /// A control frame's preamble and PHY header, in microseconds.
    #[schemars(range(min = 0, max = 1000))]
    control_preamble_us: f64,
    /// The weakest control frame that arrives, in dBm, at a noise of -70.7 dBm. With null, none is too weak.
    #[schemars(range(min = -200, max = 0))]
    control_sensitivity_dbm: Option<f64>,
    /// What `thresholds` stands for, unless that is the table's own.
    #[serde(skip)]
    schemes: Option<Arc<Schemes>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
enum Thresholds {
    Named(ThresholdsName),
    File(ThresholdsFile),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum ThresholdsName {
    /// The standard's minimum receiver, which allows for implementation loss.
    Sensitivity,
    /// An ideal 802.11ad or 802.11ay receiver.
    LinkLevel,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ThresholdsFile {
    /// A table with the columns mcs, mbps and sinr_db, or the error curves of ns-3's WiGig module.
    #[schemars(length(min = 1, max = 4096))]
    path: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub(crate) enum RatesName {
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
    /// 802.11ay's single-carrier schemes, MCS 1 to 21.
    #[serde(rename = "802.11ay-sc")]
    EdmgSingleCarrier,
}

impl Default for PhySettings {
    fn default() -> Self {
        Self {
            rates: RatesName::Shannon,
            thresholds: None,
            mcs: None,
            margin_db: None,
            slowest_margin_db: None,
            preamble_us: None,
            ack_us: None,
            max_burst_us: None,
            max_burst_bytes: None,
            aggregation_wait_us: None,
            control_mbps: 27.5,
            control_preamble_us: 8.945,
            control_sensitivity_dbm: None,
            schemes: None,
        }
    }
}

impl PhySettings {
    pub(crate) fn check(&self) -> Result<(), Problem> {
        let about_bursts = [
            ("thresholds", self.thresholds.is_some()),
            ("mcs", self.mcs.is_some()),
            ("margin_db", self.margin_db.is_some()),
            ("slowest_margin_db", self.slowest_margin_db.is_some()),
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

    /// Reads `thresholds`. If they include one for control frames, it replaces the profile's unless `keeps_control`.
    fn load(
        &mut self,
        bandwidth_hz: f64,
        keeps_control: bool,
        external: &mut ExternalFiles<'_>,
    ) -> Result<(), Problem> {
        let key = KeyPath::of("phy.thresholds");
        let is_edmg = self.rates == RatesName::EdmgSingleCarrier;
        let is_file = matches!(self.thresholds, Some(Thresholds::File(_)));
        let schemes = match &mut self.thresholds {
            None | Some(Thresholds::Named(ThresholdsName::Sensitivity)) => return Ok(()),
            Some(Thresholds::Named(ThresholdsName::LinkLevel)) => Arc::new(Schemes::link_level(is_edmg)),
            Some(Thresholds::File(file)) => external.load(&key.key("path"), &mut file.path, "", thresholds::load)?,
        };
        if schemes.is_link_level() && (self.rates == RatesName::WpanSingleCarrier || is_edmg && is_file) {
            let message = format!(
                "these thresholds are for 802.11ad's schemes, and the rates are {}'s\n\
                 give a table with the columns mcs, mbps and sinr_db",
                if is_edmg { "802.11ay" } else { "802.15.3c" }
            );
            return Err(Problem::new(key, message)
                .with_related(KeyPath::of("phy.rates"))
                .with_related(KeyPath::of("profile")));
        }
        if let Some(control) = schemes.control().filter(|_| !keeps_control && self.control_sensitivity_dbm.is_some()) {
            self.control_sensitivity_dbm = Some((REFERENCE_NOISE_DBM + control.0).clamp(-200.0, 0.0));
        }
        self.schemes = Some(schemes);
        let phy = self.packet_phy(bandwidth_hz);
        let schemes = phy.as_ref().map_or(&[][..], Phy::schemes);
        let message = match schemes.iter().find(|mcs| mcs.threshold < mcs.shannon_limit) {
            None if schemes.is_empty() => "the file has none of the schemes of phy.rates".to_owned(),
            None => return Ok(()),
            Some(&Mcs { index, mbps, threshold, shannon_limit, .. }) => format!(
                "MCS {index} cannot carry {mbps} Mb/s at {}: in {} MHz, Shannon's limit needs {}\n\
                 correct the file, or radio.bandwidth_mhz",
                Db::from_linear(threshold),
                bandwidth_hz / 1e6,
                Db::from_linear(shannon_limit),
            ),
        };
        Err(Problem::new(key, message).with_related(KeyPath::of("radio.bandwidth_mhz")))
    }

    /// The linear SNR that control frames need: first from the configured sensitivity, then from Shannon's limit.
    pub(crate) fn control_thresholds(&self, bandwidth_hz: f64) -> Option<[f64; 2]> {
        let limit =
            if self.rates == RatesName::Shannon { 0.0 } else { shannon_sinr(self.control_mbps * 1e6 / bandwidth_hz) };
        self.control_sensitivity_dbm.map(|dbm| [Db(dbm - REFERENCE_NOISE_DBM).linear(), limit])
    }

    /// The PHY with all of its schemes to choose from.
    fn packet_phy(&self, bandwidth_hz: f64) -> Option<Phy> {
        let standard = match self.rates {
            RatesName::Shannon => return None,
            RatesName::WigigSingleCarrier => Phy::ad_single_carrier(),
            RatesName::WigigOfdm => Phy::ad_ofdm(),
            RatesName::WpanSingleCarrier => Phy::wpan_single_carrier(),
            RatesName::EdmgSingleCarrier => Phy::ay_single_carrier(),
        };
        let mut phy = standard.scaled_to(bandwidth_hz);
        if let Some(schemes) = &self.schemes {
            let own = schemes.in_place_of(phy.schemes(), bandwidth_hz);
            phy = phy.with_schemes(own);
            phy.margin = if schemes.is_link_level() { 1.0 } else { phy.margin };
        }
        phy.margin = self.margin_db.map_or(phy.margin, |db| Db(db).linear());
        phy.slowest_margin = self.slowest_margin_db.map(|db| Db(db).linear());
        phy.preamble = self.preamble_us.map_or(phy.preamble, Nanos::from_micros);
        phy.max_burst = self.max_burst_us.map_or(phy.max_burst, Nanos::from_micros);
        phy.max_burst_bytes = self.max_burst_bytes.unwrap_or(phy.max_burst_bytes);
        Some(phy)
    }
}

impl ScenarioFile {
    /// Reads any thresholds, and checks that each fixed scheme exists.
    pub(crate) fn load_phy(&mut self, keeps_control: bool, external: &mut ExternalFiles<'_>) -> Result<(), Problem> {
        let bandwidth_hz = self.radio.bandwidth_mhz * 1e6;
        self.phy.load(bandwidth_hz, keeps_control, external)?;
        let mut fixed = Vec::from_iter(self.phy.mcs.map(|index| (KeyPath::of("phy.mcs"), index)));
        for (place, link) in self.links.iter().flatten().enumerate() {
            let key = KeyPath::of("links").index(place).key(if link.mcs.is_some() { "mcs" } else { "phy" });
            if link.mcs.is_some() && link.phy.is_some() {
                return Err(Problem::new(key, r#"give "mcs" or "phy", not both"#));
            }
            fixed.extend(link.fixed_mcs().map(|index| (key, index)));
        }
        let phy = self.phy.packet_phy(bandwidth_hz);
        for (key, index) in fixed {
            let Some(phy) = &phy else { return Err(needs_table(key)) };
            if phy.fixed_at(index).is_none() {
                let numbers: Vec<_> = phy.schemes().iter().map(|mcs| mcs.index.to_string()).collect();
                let message =
                    format!("there is no MCS {index} here; with this phy.rates, expected {}", numbers.join(", "));
                return Err(Problem::new(key, message)
                    .with_related(KeyPath::of("phy.rates"))
                    .with_related(KeyPath::of("profile")));
            }
        }
        Ok(())
    }

    /// The rules must have their channel and their hops.
    pub(crate) fn apply_phy(&self, rules: &mut Rules) {
        let (settings, channel_hz, bonding) =
            (&self.phy, self.radio.bandwidth_mhz * 1e6, f64::from(rules.channel.bonding()));
        rules.timing.control_mbps = settings.control_mbps;
        rules.timing.control_preamble = Nanos::from_micros(settings.control_preamble_us);
        // A control frame is sent again in each bonded channel, so it needs the same power among more noise.
        rules.control_threshold = settings.control_thresholds(channel_hz).map(|[set, limit]| set.max(limit) / bonding);
        rules.aggregation_wait = settings.aggregation_wait_us.map_or(rules.aggregation_wait, Nanos::from_micros);
        let Some(mut phy) = settings.packet_phy(channel_hz).map(|phy| phy.scaled_to(bonding * REFERENCE_BANDWIDTH_HZ))
        else {
            return;
        };
        phy.ack = settings.ack_us.map(Nanos::from_micros).or(rules.frame_format.block_ack_airtime()).unwrap_or(phy.ack);
        // 802.11 holds the channel busy for any frame whose header is read, so a better receiver senses weaker ones.
        let header = settings.schemes.as_ref().and_then(|schemes| schemes.phy_header).map(Db::linear);
        if let Some(header) = header.or_else(|| header_threshold(&phy)).filter(|_| !self.mac.sets_cca()) {
            rules.csma.cca = Milliwatts(rules.csma.cca.0.min(Milliwatts::from_dbm(self.radio.noise_dbm).0 * header));
        }
        let own = |link| Some((link, phy.fixed_at(self.links.as_ref()?[rules.hop(link).connection].fixed_mcs()?)?));
        rules.link_phys = (0..rules.radios.len() as u32).map(LinkId).filter_map(own).collect();
        rules.phy = settings.mcs.and_then(|index| phy.fixed_at(index)).or(Some(phy));
    }
}

/// For a key that means nothing at Shannon's rate.
pub(crate) fn needs_table(key: KeyPath) -> Problem {
    let message = "this key has no effect here at Shannon's rate; choose a standard's \"profile\", or set phy.rates";
    Problem::new(key, message).with_related(KeyPath::of("phy.rates")).with_related(KeyPath::of("profile"))
}

//! The `channel` section.

use pencilbeam_formats::input::{KeyPath, Problem};
use pencilbeam_radio::{Db, Fading, IndoorOffice, OfficeLayout, Scatter};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::traced::QdEntry;

/// How signals weaken between devices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ChannelSettings {
    /// Received power falls as distance to this power. Free space is 2.
    #[schemars(range(min = 1, max = 10))]
    pub(crate) path_loss_exponent: f64,
    /// The law of the block fading, which is drawn for each pair of devices in each superframe.
    fading: FadingName,
    /// With "nakagami" fading: the shape m. By default, 3.
    #[schemars(range(min = 0.5, max = 1000))]
    #[serde(skip_serializing_if = "Option::is_none")]
    nakagami_m: Option<f64>,
    /// With "rician" fading: the factor K, in dB. By default, 10.
    #[schemars(range(min = -60, max = 60))]
    #[serde(skip_serializing_if = "Option::is_none")]
    rician_k_db: Option<f64>,
    /// The standard deviation of log-normal shadowing, in dB. It is drawn once for each pair of devices.
    #[schemars(range(min = 0, max = 30))]
    shadowing_db: f64,
    /// Whether oxygen absorbs, by the carrier frequency and each path's length. By default, it does not.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) oxygen: Option<bool>,
    /// How several paths add. By default, "power".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) paths: Option<PathsName>,
    /// What a person does to a path. By default, "fixed".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) blockage: Option<BlockageName>,
    /// The law of the path loss. By default, "log-distance".
    #[serde(skip_serializing_if = "Option::is_none")]
    model: Option<ModelName>,
    /// With "3gpp-indoor-office": the kind of office. By default, "open".
    #[serde(skip_serializing_if = "Option::is_none")]
    office: Option<OfficeName>,
    /// A NIST Q-D ray trace. It gives the paths between the devices that have a "qd_node".
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) qd: Option<QdEntry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum FadingName {
    None,
    Rayleigh,
    Nakagami,
    Rician,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum PathsName {
    /// Their powers add, and the band is flat.
    Power,
    /// They add by their delays and phases, subcarrier by subcarrier.
    Coherent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum BlockageName {
    /// A path through a person loses their "loss_db", and any other loses nothing.
    Fixed,
    /// Waves bend round a person, as in 3GPP's blockage model B.
    KnifeEdge,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
enum ModelName {
    /// Free space over the first metre, and then "path_loss_exponent".
    #[serde(rename = "log-distance")]
    LogDistance,
    /// 3GPP TR 38.901's loss, chance of a line of sight, and shadowing.
    #[serde(rename = "3gpp-indoor-office")]
    IndoorOffice,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum OfficeName {
    /// An open plan.
    Open,
    /// Rooms, cubicles and corridors.
    Mixed,
}

impl Default for ChannelSettings {
    fn default() -> Self {
        Self {
            path_loss_exponent: 2.0,
            fading: FadingName::None,
            nakagami_m: None,
            rician_k_db: None,
            shadowing_db: 0.0,
            oxygen: None,
            paths: None,
            blockage: None,
            model: None,
            office: None,
            qd: None,
        }
    }
}

impl ChannelSettings {
    pub(crate) fn check(&self) -> Result<(), Problem> {
        let parameters = [
            ("channel.nakagami_m", self.nakagami_m, FadingName::Nakagami, "nakagami"),
            ("channel.rician_k_db", self.rician_k_db, FadingName::Rician, "rician"),
        ];
        for (key, value, law, name) in parameters {
            if value.is_some() && self.fading != law {
                let problem = Problem::new(KeyPath::of(key), format!(r#"this key needs "fading": "{name}""#));
                return Err(problem.with_related(KeyPath::of("channel.fading")));
            }
        }
        if self.office.is_some() && self.model != Some(ModelName::IndoorOffice) {
            let problem =
                Problem::new(KeyPath::of("channel.office"), r#"this key needs "model": "3gpp-indoor-office""#);
            return Err(problem.with_related(KeyPath::of("channel.model")));
        }
        Ok(())
    }

    pub(crate) fn indoor_office(&self, carrier_hz: f64) -> Option<IndoorOffice> {
        let layout = if self.office == Some(OfficeName::Mixed) { OfficeLayout::Mixed } else { OfficeLayout::Open };
        (self.model == Some(ModelName::IndoorOffice)).then(|| IndoorOffice::new(layout, carrier_hz))
    }

    /// The first of its own keys that the indoor-office model would count twice.
    pub(crate) fn beside_indoor_office(&self) -> Option<&'static str> {
        let keys = [
            ("channel.path_loss_exponent", self.path_loss_exponent != Self::default().path_loss_exponent),
            ("channel.shadowing_db", self.shadowing_db > 0.0),
            ("channel.qd", self.qd.is_some()),
        ];
        keys.into_iter().find(|&(_, is_given)| is_given).map(|(key, _)| key)
    }

    pub(crate) fn scatter(&self, seed: u64) -> Scatter {
        let fading = match self.fading {
            FadingName::None => None,
            FadingName::Rayleigh => Some(Fading::Rayleigh),
            FadingName::Nakagami => Some(Fading::Nakagami(self.nakagami_m.unwrap_or(3.0))),
            FadingName::Rician => Some(Fading::Rician(Db(self.rician_k_db.unwrap_or(10.0)))),
        };
        Scatter::new(seed, fading, Db(self.shadowing_db))
    }
}

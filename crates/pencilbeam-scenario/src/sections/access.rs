//! The values of `mac.access` and `mac.traffic_start`.

use pencilbeam_mac::Access;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum AccessName {
    /// Only in slots that the scheduler grants.
    Scheduled,
    /// Only by CSMA/CA.
    Contention,
    /// In service periods for what is declared, and by CSMA/CA in time set aside or left over.
    Hybrid,
}

impl AccessName {
    pub fn access(self) -> Access {
        match self {
            Self::Scheduled => Access::Scheduled,
            Self::Contention => Access::Contention,
            Self::Hybrid => Access::Hybrid,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub(super) enum TrafficStart {
    /// As its transmitter is switched on, so packets queue or expire while the link associates.
    PowerOn,
    /// With its first grant, as an application waits for its connection.
    Connected,
}

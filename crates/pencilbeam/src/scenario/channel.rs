//! The `channel` section.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// How signals weaken between devices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ChannelSettings {
    /// Received power falls as distance to this power. Free space is 2.
    #[schemars(range(min = 1, max = 10))]
    pub(crate) path_loss_exponent: f64,
}

impl Default for ChannelSettings {
    fn default() -> Self {
        Self { path_loss_exponent: 2.0 }
    }
}

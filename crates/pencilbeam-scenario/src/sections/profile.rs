//! Profiles: sets of defaults that lie under the user's own keys.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::mac::MAX_SLOTS;

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) enum Profile {
    /// The paper's assumptions: Shannon rates, full queues and perfect pointing.
    #[serde(rename = "ideal")]
    Ideal,
    /// The timing and single-carrier rates of IEEE 802.15.3c.
    #[serde(rename = "802.15.3c")]
    Wpan,
    /// The timing and single-carrier rates of IEEE 802.11ad.
    #[serde(rename = "802.11ad")]
    Wigig,
}

/// Where the profile that `document` names differs from `ideal`, whose values are each section's `Default`.
pub(crate) fn defaults(document: &Value) -> Value {
    let mut defaults = match Profile::deserialize(&document["profile"]) {
        Ok(Profile::Ideal) | Err(_) => return json!({}),
        Ok(Profile::Wigig) => json!({
            "radio": { "noise_dbm": -70.7 },
            "phy": { "rates": "802.11ad-sc", "control_sensitivity_dbm": -78 },
            "mac": {
                "superframe_us": 102_400, "slot_us": 10_000, "pilot_us": 15.909,
                "beam_search": "two-stage", "interference": "timed",
            },
        }),
        Ok(Profile::Wpan) => json!({
            "radio": { "noise_dbm": -70.7 },
            "phy": {
                "rates": "802.15.3c-sc",
                "control_mbps": 25.8, "control_preamble_us": 4.7, "control_sensitivity_dbm": -70,
            },
            "mac": {
                "superframe_us": 65_535, "slot_us": 8_000, "pilot_us": 5.2,
                "beam_search": "exhaustive", "interference": "timed",
                "sifs_us": 2.5, "sector_gap_us": 0.5, "backoff_slot_us": 6.5,
                "window_min": 7, "window_max": 63, "retries": 3,
            },
        }),
    };
    // 802.11ad numbers its OFDM schemes on from the single-carrier ones.
    if defaults["phy"]["rates"] == "802.11ad-sc"
        && document["phy"]["mcs"].as_u64().is_some_and(|mcs| (13..=24).contains(&mcs))
    {
        defaults["phy"]["rates"] = json!("802.11ad-ofdm");
    }
    // The slots fill the superframe, whatever lengths the user has given the two.
    let length = |key: &str| document["mac"].get(key).unwrap_or(&defaults["mac"][key]).as_f64();
    if let (Some(superframe), Some(slot)) = (length("superframe_us"), length("slot_us")) {
        defaults["mac"]["slots"] = json!(((superframe / slot) as u32).clamp(1, MAX_SLOTS));
    }
    defaults
}

//! Profiles: sets of defaults that lie under the user's own keys.

use pencilbeam_mac::MAX_SLOTS;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// This far from its threshold, `Mcs::error_rate` still lets just over half of the full subframes through.
const HALF_OF_SUBFRAMES_DB: f64 = -0.75;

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
    /// IEEE 802.11ad frame by frame: actors find their own beams, and nothing is free.
    #[serde(rename = "802.11ad-full")]
    WigigFull,
    /// The same with the single-carrier rates and the bonded channels of IEEE 802.11ay. It has no MIMO.
    #[serde(rename = "802.11ay")]
    Edmg,
}

/// Where the profile that `document` names differs from `ideal`, whose values are each section's `Default`.
pub(crate) fn defaults(document: &Value) -> Value {
    let mut defaults = match Profile::deserialize(&document["profile"]) {
        Ok(Profile::Ideal) | Err(_) => json!({}),
        Ok(Profile::Wigig) => json!({
            "radio": { "noise_dbm": -70.7 },
            "phy": { "rates": "802.11ad-sc", "control_sensitivity_dbm": -78 },
            "mac": {
                "superframe_us": 102_400, "slot_us": 10_000, "pilot_us": 15.909,
                "beam_search": "two-stage", "interference": "timed",
            },
        }),
        Ok(profile @ (Profile::WigigFull | Profile::Edmg)) => json!({
            "objective": "demand",
            "radio": { "noise_dbm": -70.7, "max_power_mw": 10, "steering": "3d" },
            "channel": { "oxygen": true, "paths": "coherent", "blockage": "knife-edge" },
            "phy": {
                "rates": if matches!(profile, Profile::Edmg) { "802.11ay-sc" } else { "802.11ad-sc" },
                "control_sensitivity_dbm": -78, "slowest_margin_db": HALF_OF_SUBFRAMES_DB,
            },
            "mac": {
                "superframe_us": 102_400, "slot_us": 5_000, "pilot_us": 0.71, "probe_us": 14.909,
                "control": "in-band", "beamforming": "measured", "beam_search": "local", "interference": "timed",
                "measurement_noise": true, "probe_leakage_db": -30, "beam_margin_db": 10, "start_registered": false,
                "access": "hybrid", "traffic_start": "connected", "frame_format": "802.11ad",
            },
            "antenna": { "kind": "planar-array", "top_and_bottom": true },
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
    // An antenna of the user's takes the profile's place, and is not merged with it.
    if let Some(defaults) = defaults.as_object_mut().filter(|_| document["antenna"].is_object()) {
        defaults.shift_remove("antenna");
    }
    // Frames that go back and forth in a slot rule out two of the paper's shortcuts.
    let (is_measured, is_in_band) =
        (document["mac"]["beamforming"] == "measured", document["mac"]["control"] == "in-band");
    let sends_packets = document["phy"]["rates"].as_str().is_some_and(|rates| rates != "shannon");
    let contends = document["mac"]["access"].as_str().is_some_and(|access| access != "scheduled");
    if defaults["mac"].is_null() && (is_measured || (is_in_band || contends) && sends_packets) {
        defaults["mac"] =
            json!({ "interference": "timed", "beam_search": if is_measured { "local" } else { "exact" } });
    }
    // Only packets can contend, or have a scheme.
    if defaults["mac"]["access"] == "hybrid" && document["phy"]["rates"] == "shannon" {
        defaults["mac"]["access"] = json!("scheduled");
        defaults["phy"].as_object_mut().and_then(|phy| phy.shift_remove("slowest_margin_db"));
    }
    // 802.11ad numbers its OFDM schemes on from the single-carrier ones.
    if defaults["phy"]["rates"] == "802.11ad-sc"
        && document["phy"]["mcs"].as_u64().is_some_and(|mcs| (13..=24).contains(&mcs))
    {
        defaults["phy"]["rates"] = json!("802.11ad-ofdm");
    }
    // The slots fill the superframe, whatever lengths the user has given the two. Periods need not be whole.
    let chosen = |pointer: &str| document.pointer(pointer).or(defaults.pointer(pointer)).and_then(Value::as_str);
    let is_cluster = document["coordinators"].get(1).is_some()
        && chosen("/cells/coordination").is_some_and(|how| how != "uncoordinated");
    let has_periods = is_cluster
        || chosen("/objective") == Some("demand")
        || chosen("/mac/access").is_some_and(|access| access != "scheduled");
    let length = |key: &str| document["mac"].get(key).unwrap_or(&defaults["mac"][key]).as_f64();
    if !defaults["mac"]["slot_us"].is_null()
        && let (Some(superframe), Some(slot)) = (length("superframe_us"), length("slot_us"))
    {
        let slots = if has_periods { (superframe / slot).ceil() } else { superframe / slot };
        defaults["mac"]["slots"] = json!((slots as u32).clamp(1, MAX_SLOTS));
    }
    defaults
}

/// Writes null for each of the profile's keys that a scenario has switched off, or the profile would bring it back.
pub(crate) fn keep_off(scenario: &mut Value, defaults: &Value) {
    let (Some(scenario), Some(defaults)) = (scenario.as_object_mut(), defaults.as_object()) else { return };
    for (key, default) in defaults {
        keep_off(scenario.entry(key).or_insert(Value::Null), default);
    }
}

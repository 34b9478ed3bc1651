//! The `antenna` section, for all devices or for one.

use pencilbeam_radio::{Antenna, Degrees, PhasedArray, Sectored};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::radio::RadioSettings;
use crate::input::{KeyPath, Problem};

const DEFAULT_ELEMENTS: u32 = 16;

/// An antenna, such as { "kind": "phased-array", "elements": 16 }.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct AntennaEntry {
    /// The model of its pattern.
    kind: AntennaKind,
    /// With "phased-array": the elements in each panel. By default, 16.
    #[schemars(range(min = 1, max = 1024))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    elements: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum AntennaKind {
    /// The paper's model: one gain in the main lobe and another outside it.
    #[default]
    Sectored,
    /// A linear panel for each sector, with a true array factor.
    PhasedArray,
}

impl AntennaEntry {
    pub(super) fn check(&self, radio: &RadioSettings, path: &KeyPath) -> Result<(), Problem> {
        let refuse = |key: &str, message: String, other| Err(Problem::new(path.key(key), message).or_at(other));
        match self.kind {
            AntennaKind::Sectored if self.elements.is_some() => {
                refuse("elements", r#"this key needs "kind": "phased-array""#.to_owned(), path.key("kind"))
            }
            AntennaKind::PhasedArray if radio.sector_deg > 180.0 => {
                let message = format!(
                    "a phased array has one flat panel for each sector, so radio.sector_deg ({}) must be at most 180",
                    radio.sector_deg
                );
                refuse("kind", message, KeyPath::of("radio.sector_deg"))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn build(&self, radio: &RadioSettings) -> Antenna {
        match self.kind {
            AntennaKind::Sectored => Antenna::Sectored(Sectored { side_lobe_gain: radio.side_lobe_gain }),
            AntennaKind::PhasedArray => {
                let elements = self.elements.unwrap_or(DEFAULT_ELEMENTS);
                Antenna::Array(PhasedArray::new(elements, Degrees(radio.sector_deg), radio.side_lobe_gain))
            }
        }
    }
}

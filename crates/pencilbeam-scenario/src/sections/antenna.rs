//! The `antenna` section, for all devices or for one.

use std::path::Path;
use std::sync::Arc;

use pencilbeam_formats::antennas::{MAX_MIB, Measured, msi, ns3, talon};
use pencilbeam_formats::input::{ExternalFiles, FileReader, KeyPath, Problem};
use pencilbeam_radio::{Antenna, Db, Degrees, PhasedArray, PlanarArray, Sectored};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::file::ScenarioFile;
use super::radio::RadioSettings;

const DEFAULT_ELEMENTS: u32 = 16;
const DEFAULT_ROWS: u32 = 4;
const DEFAULT_COLUMNS: u32 = 8;

/// It takes over 400 cones of this angle to cover every direction.
const LEAST_CONE_DEG: f64 = 10.0;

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
    /// With "planar-array": the elements from the bottom of each panel to its top. By default, 4.
    #[schemars(range(min = 1, max = 64))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    rows: Option<u32>,
    /// With "planar-array": the elements from one side of each panel to the other. By default, 8.
    #[schemars(range(min = 1, max = 64))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    columns: Option<u32>,
    /// With "planar-array": whether a device that is not tilted also has a panel facing up and one facing down.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    top_and_bottom: Option<bool>,
    /// With "talon": a folder of CSV files, or one of them. With "ns3-codebook" or "msi": the file.
    #[schemars(length(min = 1, max = 4096))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    /// With "talon": how the files' names begin, in a folder that holds several sets.
    #[schemars(length(min = 1, max = 255))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    prefix: Option<String>,
    /// With a file: one offset brings its strongest transmit pattern to this. By default the file's own, or 15 for "talon".
    #[schemars(range(min = -50, max = 80))]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    peak_gain_dbi: Option<f64>,
    /// With a file: where its 0° points. By default "peer" for "msi", and otherwise "fixed".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pointing: Option<Pointing>,
    #[serde(skip)]
    measured: Option<Arc<Measured>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum AntennaKind {
    /// The paper's model: one gain in the main lobe and another outside it.
    #[default]
    Sectored,
    /// A linear panel for each sector, with a true array factor.
    PhasedArray,
    /// A rectangular panel of 3GPP's elements for each sector.
    PlanarArray,
    /// Measured sectors of a Talon AD7200, in a CSV file each.
    Talon,
    /// A numerical codebook of ns-3's WiGig module.
    Ns3Codebook,
    /// One pattern in the MSI (Planet) format.
    Msi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Pointing {
    /// At the device's "facing_deg".
    Fixed,
    /// Along the strongest path to the other end of the link at work.
    Peer,
}

/// Reads the files that the scenario's antennas name.
pub(crate) fn load(file: &mut ScenarioFile, external: &mut ExternalFiles<'_>) -> Result<(), Problem> {
    file.antenna.iter_mut().try_for_each(|entry| entry.load(&KeyPath::of("antenna"), external))?;
    for (index, device) in file.devices.iter_mut().enumerate() {
        if let Some(entry) = &mut device.antenna {
            entry.load(&KeyPath::of("devices").index(index).key("antenna"), external)?;
        }
    }
    Ok(())
}

impl AntennaEntry {
    fn load(&mut self, at: &KeyPath, external: &mut ExternalFiles<'_>) -> Result<(), Problem> {
        const FILES: &str = r#""talon", "ns3-codebook" or "msi""#;
        let (kind, needs_gain) = (self.kind, self.peak_gain_dbi.is_none());
        let from_file = matches!(kind, AntennaKind::Talon | AntennaKind::Ns3Codebook | AntennaKind::Msi);
        let misplaced = [
            ("elements", self.elements.is_some() && kind != AntennaKind::PhasedArray, r#""phased-array""#),
            ("rows", self.rows.is_some() && kind != AntennaKind::PlanarArray, r#""planar-array""#),
            ("columns", self.columns.is_some() && kind != AntennaKind::PlanarArray, r#""planar-array""#),
            ("top_and_bottom", self.top_and_bottom.is_some() && kind != AntennaKind::PlanarArray, r#""planar-array""#),
            ("prefix", self.prefix.is_some() && kind != AntennaKind::Talon, r#""talon""#),
            ("path", self.path.is_some() && !from_file, FILES),
            ("peak_gain_dbi", self.peak_gain_dbi.is_some() && !from_file, FILES),
            ("pointing", self.pointing.is_some() && !from_file, FILES),
        ];
        if let Some((key, _, kinds)) = misplaced.into_iter().find(|&(_, misplaced, _)| misplaced) {
            return Err(
                Problem::new(at.key(key), format!(r#"this key needs "kind": {kinds}"#)).with_related(at.key("kind"))
            );
        }
        let Some(path) = &mut self.path else {
            let message = r#"this kind is read from files, so it needs "path""#;
            return if from_file { Err(Problem::new(at.key("kind"), message)) } else { Ok(()) };
        };
        let prefix = self.prefix.as_deref();
        let parse = |path: &Path, reader: &mut FileReader| {
            let measured = match kind {
                AntennaKind::Talon => talon::load(path, prefix, reader),
                AntennaKind::Msi => msi::parse(&reader.text(path, MAX_MIB)?, needs_gain),
                _ => ns3::parse(&reader.text(path, MAX_MIB)?),
            }?;
            measured.warnings.iter().for_each(|warning| reader.warn(warning));
            Ok(measured)
        };
        self.measured =
            Some(external.load(&at.key("path"), path, &format!("{kind:?} {needs_gain} {prefix:?}"), parse)?);
        Ok(())
    }

    /// The azimuths from its front that its files leave out.
    pub(crate) fn unmeasured(&self) -> Option<[Degrees; 2]> {
        self.measured.as_ref().filter(|_| !self.turns())?.unmeasured
    }

    fn turns(&self) -> bool {
        self.pointing.map_or(self.kind == AntennaKind::Msi, |pointing| pointing == Pointing::Peer)
    }

    pub(crate) fn check(&self, radio: &RadioSettings, has_sweeps: bool, path: &KeyPath) -> Result<(), Problem> {
        let refuse = |key: &str, message: String, other| Err(Problem::new(path.key(key), message).with_related(other));
        match self.kind {
            AntennaKind::PhasedArray | AntennaKind::PlanarArray if radio.sector_deg > 180.0 => {
                let message = format!(
                    "a phased array has one flat panel for each sector, so radio.sector_deg ({}) must be at most 180",
                    radio.sector_deg
                );
                refuse("kind", message, KeyPath::of("radio.sector_deg"))
            }
            AntennaKind::Sectored if radio.steers_in_space() && radio.sector_deg < LEAST_CONE_DEG => {
                let message = format!(
                    r#"with "steering": "3d", a sectored antenna's sectors must be at least {LEAST_CONE_DEG}° wide"#
                );
                Err(Problem::new(KeyPath::of("radio.sector_deg"), message).with_related(KeyPath::of("radio.steering")))
            }
            _ if self.turns() && has_sweeps => {
                let message = "a mount that turns to its peer is told where that is, and here actors must find their own \
                               beams; set \"pointing\" to \"fixed\", and turn each device with facing_deg";
                let key = if self.pointing.is_some() { "pointing" } else { "kind" };
                let related = ["profile", "mac.beamforming", "mac.control"].map(KeyPath::of);
                Err(related.into_iter().fold(Problem::new(path.key(key), message), Problem::with_related))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn build(&self, radio: &RadioSettings, tilt: Degrees) -> Antenna {
        let (sector, sectored) = (Degrees(radio.sector_deg), Sectored { side_lobe_gain: radio.side_lobe_gain });
        match (self.kind, &self.measured) {
            (_, Some(measured)) => {
                let mut codebook = measured.codebook.clone().tilted(tilt);
                if let Some(gain) = self.peak_gain_dbi {
                    codebook = codebook.with_peak_gain(Db(gain).linear());
                }
                Antenna::Codebook(if self.turns() { codebook.turning() } else { codebook })
            }
            (AntennaKind::PhasedArray, None) => {
                let mut array =
                    PhasedArray::new(self.elements.unwrap_or(DEFAULT_ELEMENTS), sector, radio.side_lobe_gain);
                array.is_spatial = radio.steers_in_space();
                Antenna::Array(array)
            }
            (AntennaKind::PlanarArray, None) => {
                let mut array = PlanarArray::new(
                    self.rows.unwrap_or(DEFAULT_ROWS),
                    self.columns.unwrap_or(DEFAULT_COLUMNS),
                    sector,
                );
                (array.tilt, array.steers_elevation) = (tilt, radio.steers_in_space());
                array.has_top_and_bottom = self.top_and_bottom == Some(true) && tilt.0 == 0.0;
                Antenna::Planar(array)
            }
            _ if radio.steers_in_space() => Antenna::Conical(sectored),
            _ => Antenna::Sectored(sectored),
        }
    }
}

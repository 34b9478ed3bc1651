//! The record of a control frame in the band: how it left its sender, and how it reached a listener.

use pencilbeam_air::{Air, StationId, SteeredBeam, Transmission, Waveform};
use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Beam, Milliwatts};
use serde::{Deserialize, Serialize};

/// The copies of a frame, each on a beam of its own, and any training fields that follow them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Emission {
    /// The transmit power.
    #[serde(rename = "power_mw")]
    pub power: Milliwatts,
    /// The beam of each copy.
    pub copies: Vec<Beam>,
    /// The length of one copy.
    #[serde(rename = "copy_ns")]
    pub copy: Nanos,
    /// The gap from one copy to the next.
    #[serde(rename = "gap_ns")]
    pub gap: Nanos,
    /// The beam of each training field.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fields: Vec<Beam>,
    /// The length of one field.
    #[serde(rename = "field_ns")]
    pub field: Nanos,
}

impl Emission {
    /// Puts it on the air from `now`. `beams` are those of its copies and then of its fields, and so is the result.
    #[doc(hidden)]
    pub fn transmit(&self, air: &mut Air, from: StationId, beams: Vec<SteeredBeam>, now: Time) -> Vec<Transmission> {
        let copies = self.copies.len() as u64;
        let fields_at = now + ((self.copy + self.gap) * copies - self.gap);
        air.hold(now..fields_at + self.field * self.fields.len() as u64);
        let part = |(place, beam): (u64, SteeredBeam)| {
            let (start, length, waveform) = match place.checked_sub(copies) {
                None => (now + (self.copy + self.gap) * place, self.copy, Waveform::Control),
                Some(field) => (fields_at + self.field * field, self.field, Waveform::Sweep),
            };
            let part = air.in_band(from, waveform, beam, self.power, start..start + length);
            air.transmit(part.clone(), now);
            part
        };
        (0..).zip(beams).map(part).collect()
    }
}

/// How well a control frame arrived. Of several copies, it is the one that was measured strongest, or that came nearest
/// to arriving.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ControlReception {
    /// The beam that the copy was sent on.
    pub sent_on: Beam,
    /// The listener's beam.
    pub beam: Beam,
    /// Its power there.
    #[serde(rename = "signal_mw")]
    pub signal: Milliwatts,
    /// Its linear SINR at the worst interference.
    pub sinr: f64,
    /// The linear SNR that the listener measured, or the true one of a copy that did not arrive.
    pub snr: f64,
    /// How many copies arrived.
    pub copies: usize,
}

//! Beams in words, and the frames by which actors find them.

use pencilbeam_mac::{AssociationRequest, Capabilities, ControlReception, Emission, Frame, HeardSector, Refinement};
use pencilbeam_radio::{Beam, Db, Role};

use super::words::{counted, dbm};

/// Its width and direction.
pub(super) fn pointing(beam: Beam) -> String {
    let elevation = match beam.elevation.0 {
        up if up >= 0.05 => format!(" and {up:.1}° up"),
        down if down <= -0.05 => format!(" and {:.1}° down", -down),
        _ => String::new(),
    };
    format!("{} at {}{elevation}", beam.width, beam.azimuth)
}

/// A beam that an actor may have chosen by its number, or its quasi-omni pattern.
pub fn own_beam(beam: Beam) -> String {
    match beam.entry {
        Some(entry) => format!("beam {entry} ({})", pointing(beam)),
        None if beam.is_quasi_omni() => "quasi-omni".into(),
        None => format!("beam {}", pointing(beam)),
    }
}

pub(super) fn emission(emission: &Emission) -> String {
    let copies = match emission.copies[..] {
        [only] => own_beam(only),
        _ => format!("in {}", counted(emission.copies.len(), "sector")),
    };
    let fields =
        (!emission.fields.is_empty()).then(|| format!(", {}", counted(emission.fields.len(), "training field")));
    format!("{copies}{}, {}", fields.unwrap_or_default(), dbm(emission.power))
}

pub(super) fn control_reception(got: &ControlReception) -> String {
    let copies = if got.copies > 1 { format!("best of {} copies, ", got.copies) } else { String::new() };
    let (sent_on, [snr, sinr]) = (own_beam(got.sent_on), [got.snr, got.sinr].map(Db::from_linear));
    format!("{copies}SNR {snr}, SINR {sinr}, sent on {sent_on}, listening on {}", own_beam(got.beam))
}

pub(super) fn trained(snrs: &[f64], field: usize, beam: Beam) -> String {
    let best = snrs.get(field).map(|&snr| format!(", best field {field} with SNR {}", Db::from_linear(snr)));
    format!("{}{}, on {}", counted(snrs.len(), "field"), best.unwrap_or_default(), own_beam(beam))
}

pub(super) fn association(request: &AssociationRequest) -> String {
    let end = if request.end == Role::Tx { "transmitter" } else { "receiver" };
    let best = request.best.map(|best| format!(", {}", named(best))).unwrap_or_default();
    let sectors = counted(request.capabilities.sectors, "sector");
    format!("as its {end}, has {sectors}, {}{best}", radio(&request.capabilities))
}

/// A frame's slot, and what it says if it is of a sweep or a refinement. `None` if there is neither.
pub(super) fn frame(frame: &Frame) -> Option<String> {
    let mut parts = Vec::from_iter(frame.slot().map(|slot| format!("slot {}", slot.slot)));
    match frame {
        Frame::SectorSweep(sweep) => {
            parts.push(format!("has {}", counted(sweep.sectors, "sector")));
            parts.extend(sweep.capabilities.as_ref().map(radio).into_iter().chain(sweep.best.map(named)));
        }
        Frame::SweepFeedback { best, .. } => parts.push(named(*best)),
        Frame::Refinement(request) => parts.push(refinement(request)),
        Frame::RefinementFeedback(feedback) => {
            parts.push(format!("best field {} with SNR {}", feedback.field, Db::from_linear(feedback.snr)));
            parts.extend(feedback.asks_sweep.then(|| "asks for a sweep".into()));
        }
        _ => {}
    }
    (!parts.is_empty()).then(|| parts.join(", "))
}

fn refinement(request: &Refinement) -> String {
    let (verb, tx) = (if request.is_tracking { "tracks" } else { "searches" }, request.tx_beams);
    match request.rx_beams {
        0 => format!("{verb} {}", counted(tx, "transmit beam")),
        rx => format!("{verb} {tx} transmit and {}", counted(rx, "receive beam")),
    }
}

/// The recipient's sector that the sender heard best.
fn named(best: HeardSector) -> String {
    format!("heard sector {} best with SNR {}", best.sector, Db::from_linear(best.snr))
}

fn radio(radio: &Capabilities) -> String {
    let gain = Db::from_linear(radio.peak_gain).0;
    format!("narrowest {} with {gain:.1} dBi, up to {}", radio.narrowest, dbm(radio.max_power))
}

//! 802.11ad's frames for sector sweeps and beam refinement.

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::Db;

use super::Sending;
use super::copies::sector_and_antenna;
use super::fields::Writer;
use super::header::{self, Extension, VendorType};
use crate::{HeardSector, Refinement, RefinementFeedback, SectorSweep};

/// The category Unprotected DMG, and its action BRP.
const BRP: [u8; 2] = [20, 1];
/// The DMG Beam Refinement element, and its length.
const BEAM_REFINEMENT: [u8; 2] = [153, 5];

/// In that element.
const INITIATOR: u64 = 1;
const TRAINS_TRANSMITTER: u64 = 1 << 1;
const TRAINS_RECEIVER: u64 = 1 << 2;
const TRAINING_DONE: u64 = 1 << 3;
const BEST_FIELDS: usize = 64;

/// In the BRP Request field: TX-TRN-REQ.
const ASKS_FOR_TRAINING: u64 = 1 << 5;

pub(super) fn sector_sweep(out: &mut Writer, sweep: &SectorSweep, sending: &Sending<'_>) {
    sending.header.extension(out, Extension::SectorSweep, sending.copy.remaining);
    sending.copy.write_sweep(out, sweep.best.is_some());
    match sweep.best {
        Some(best) => feedback_field(out, best),
        None => {
            let sectors = out.fit("the number of sectors", sweep.sectors as u64, 9);
            out.put(sectors, 3);
        }
    }
}

pub(super) fn sweep_feedback(out: &mut Writer, best: HeardSector, sending: &Sending<'_>) {
    sending.header.extension(out, Extension::SweepFeedback, Nanos::ZERO);
    feedback_field(out, best);
    // It asks for no refinement, and sets no timer for maintaining the link.
    out.put(0, 5);
}

/// The transmitter already knows its best sector, and takes nothing from this frame but that it came.
pub(super) fn sweep_ack(out: &mut Writer, sending: &Sending<'_>) {
    sending.header.extension(out, Extension::SweepAck, Nanos::ZERO);
    out.put(0, 8);
}

/// Its SNR counts quarters of a decibel from -8 dB, and each end of that scale stands for all beyond it.
fn feedback_field(out: &mut Writer, best: HeardSector) {
    let sector = sector_and_antenna(out, best.sector);
    let snr = ((Db::from_linear(best.snr).0 + 8.0) * 4.0).round() as u8;
    out.put(sector | u64::from(snr) << 8, 3);
}

/// The number of its training fields is for the PHY header to say.
pub(super) fn refinement(out: &mut Writer, refinement: &Refinement, sending: &Sending<'_>) {
    let request = if refinement.tx_beams > 1 { ASKS_FOR_TRAINING } else { 0 };
    brp(out, request, INITIATOR | if refinement.rx_beams > 1 { TRAINS_RECEIVER } else { 0 }, sending);
}

/// The standard's field names the best of 64 training fields, and a search may have more. Our own element names any.
pub(super) fn refinement_feedback(out: &mut Writer, feedback: &RefinementFeedback, sending: &Sending<'_>) {
    let best = if feedback.field < BEST_FIELDS { TRAINS_TRANSMITTER | (feedback.field as u64) << 5 } else { 0 };
    brp(out, 0, TRAINING_DONE | best, sending);
    header::vendor_elements(out, VendorType::RefinementResult, |out| {
        out.count("a training field's number", feedback.field);
        out.ratio(Some(feedback.snr));
        out.flags([feedback.asks_sweep]);
    });
}

fn brp(out: &mut Writer, request: u64, element: u64, sending: &Sending<'_>) {
    const DIALOG_TOKEN: u8 = 1;
    sending.header.long(out, header::ACTION_NO_ACK, Nanos::ZERO);
    out.bytes(&BRP);
    out.bytes(&[DIALOG_TOKEN]);
    out.put(request, 4);
    out.bytes(&BEAM_REFINEMENT);
    out.put(element, 5);
}

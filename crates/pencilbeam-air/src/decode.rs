//! Which parts of a burst survive its interference.

use pencilbeam_kernel::Nanos;
use pencilbeam_radio::Mcs;

use crate::LinkBudget;
use crate::interference::highest;

/// The subframes of an A-MPDU that fail, by their place in it. `sizes` are in bytes, headers included.
///
/// Each stands or falls by the worst SINR while it is on the air, and the first also by that during the preamble.
/// `fails` draws an outcome with a given chance, and is not called where the chance is zero.
pub fn failed_subframes(
    budget: &LinkBudget,
    mcs: Mcs,
    preamble: Nanos,
    sizes: impl Iterator<Item = u32>,
    mut fails: impl FnMut(f64) -> bool,
) -> Vec<u8> {
    let (burst_start, mut failed) = (budget.span().start, Vec::new());
    let (mut start, mut bytes, mut segments) = (burst_start, 0, budget.segments());
    // Most subframes have the size and the interference of the one before, and the error curve is slow to evaluate.
    let (mut last, mut error_rate) = (None, 0.0);
    for (place, size) in (0..=u8::MAX).zip(sizes) {
        bytes += u64::from(size);
        let interference = match segments {
            [(_, to_the_end)] => *to_the_end,
            _ => {
                let end = burst_start + preamble + mcs.airtime(bytes);
                let worst = highest(segments, &(start..end));
                while let [(segment, _), later @ ..] = segments
                    && segment.end <= end
                {
                    segments = later;
                }
                start = end;
                worst
            }
        };
        if last != Some((interference, size)) {
            last = Some((interference, size));
            error_rate = mcs.error_rate(budget.sinr_at(interference), size);
        }
        if error_rate > 0.0 && fails(error_rate) {
            failed.push(place);
        }
    }
    failed
}

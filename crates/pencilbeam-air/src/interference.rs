//! The interference during a span of time, as a step function.

use std::ops::Range;

use pencilbeam_kernel::Time;

use crate::transmission::time_share;
use crate::{Transmission, Waveform};

/// A span of time, and the interference throughout it in milliwatts.
pub(crate) type Segment = (Range<Time>, f64);

/// Cuts `span` wherever an interferer starts or stops. Each comes with the power that arrives from it. One that is
/// under `faint` makes no cut, and is spread over the whole span.
///
/// The order of the additions decides the last bit of every SINR in a stored trace, so it must stay. Carriers are
/// summed afresh for each segment. Bursts and sweeps have many edges, and are kept as a running total.
pub(crate) fn segments(span: &Range<Time>, interferers: &[(&Transmission, f64)], faint: f64) -> Vec<Segment> {
    let (mut edges, mut carriers, mut bursts, mut has_partial_carrier) = (Vec::new(), 0.0, 0.0_f64, false);
    for &(other, mut step) in interferers {
        if other.waveform == Waveform::Carrier {
            if other.covers(span) {
                carriers += step;
                continue;
            }
            (has_partial_carrier, step) = (true, 0.0);
        }
        if other.waveform != Waveform::Carrier && step < faint {
            bursts += step * time_share(&other.span, span);
            continue;
        }
        if other.span.start <= span.start {
            bursts += step;
        } else {
            edges.push((other.span.start, step));
        }
        edges.extend((other.span.end < span.end).then_some((other.span.end, -step)));
    }
    if edges.is_empty() {
        return vec![(span.clone(), carriers + bursts)];
    }

    edges.sort_by_key(|&(time, _)| time);
    let (mut segments, mut from) = (Vec::with_capacity(edges.len() + 1), span.start);
    for (time, step) in edges.into_iter().chain([(span.end, 0.0)]) {
        if time > from {
            let segment = from..time;
            if has_partial_carrier {
                let is_on =
                    |(other, _): &&(&Transmission, f64)| other.waveform == Waveform::Carrier && other.covers(&segment);
                carriers = interferers.iter().filter(is_on).fold(0.0, |sum, (_, power)| sum + power);
            }
            // Taking away what was added can leave a rounding error below zero.
            segments.push((segment, carriers + bursts.max(0.0)));
            from = time;
        }
        bursts += step;
    }
    segments
}

/// The highest interference during a span.
#[inline]
pub(crate) fn highest(segments: &[Segment], span: &Range<Time>) -> f64 {
    let begun = segments.iter().take_while(|(segment, _)| segment.start < span.end);
    let overlapping = begun.filter(|(segment, _)| segment.end > span.start);
    overlapping.fold(0.0, |worst, &(_, level)| if level > worst { level } else { worst })
}

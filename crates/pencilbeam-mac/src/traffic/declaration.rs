//! What a transmitter declares of its load.

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_schedule::Flow;

use super::{Arrivals, Traffic};

/// Without a deadline, a peak rate is taken over this time.
const PEAK_WINDOW: Nanos = Nanos(100_000_000);
/// With one, it is taken over this share of it. The rest allows for the waits between periods.
const SHARE_OF_DEADLINE: f64 = 0.6;
/// An exponential spell outlasts so many times its mean in under 1% of cases.
const LONG_SPELL: f64 = 5.0;

impl Traffic {
    /// The flow that an application with this load would describe, but for the time of its next burst.
    pub(crate) fn flow(&self) -> Option<Flow> {
        let packet = u64::from(self.packet_bytes);
        let window =
            self.deadline.map_or(PEAK_WINDOW, |deadline| Nanos((SHARE_OF_DEADLINE * deadline.0 as f64) as u64));
        let peaking = |mbps: f64, peak_mbps: f64| {
            let mut flow = Flow::new(mbps, packet);
            flow.peak_mbps = peak_mbps.max(mbps);
            (flow, None)
        };
        let (mut flow, period_ns) = match self.arrivals {
            Arrivals::Saturated => return None,
            Arrivals::Constant { mbps } => (Flow::new(mbps, packet), Some(packet as f64 * 8e3 / mbps)),
            Arrivals::Poisson { mbps } => (Flow::new(mbps, packet), None),
            Arrivals::Video { mbps, fps } => (Flow::new(mbps, super::frame_bytes(mbps, fps)), Some(1e9 / fps)),
            Arrivals::OnOff { mbps, on, off } => {
                let mean = mbps * on.seconds() / (on + off).seconds();
                peaking(mean, mbps.min(mean + mbps * LONG_SPELL * on.seconds() / window.seconds()))
            }
            Arrivals::Listed(ref list) => {
                let [mean, peak] = listed_mbps(list, window.max(Nanos(1)));
                peaking(mean, peak)
            }
        };
        flow.period = period_ns.map(|period_ns| Nanos((period_ns.ceil() as u64).max(1)));
        // A queue that soon fills is as pressing as a deadline.
        let fills_in = Nanos((self.queue_packets as f64 * packet as f64 * 8e3 / flow.peak_mbps) as u64);
        let fills_in = Some(fills_in.max(flow.period.unwrap_or_default())).filter(|&time| time < PEAK_WINDOW);
        flow.deadline = self.deadline.into_iter().chain(fills_in).min();
        Some(flow)
    }
}

/// A file's mean rate, and its highest in any `window`.
fn listed_mbps(list: &[(Time, u64)], window: Nanos) -> [f64; 2] {
    let (mut oldest, mut within, mut most, mut total) = (0, 0.0, 0.0_f64, 0.0);
    for &(time, bytes) in list {
        (within, total) = (within + bytes as f64, total + bytes as f64);
        while time - list[oldest].0 >= window {
            (within, oldest) = (within - list[oldest].1 as f64, oldest + 1);
        }
        most = most.max(within);
    }
    let span = list.first().zip(list.last()).map_or(Nanos::ZERO, |(first, last)| last.0 - first.0);
    [(total, span + window.max(PEAK_WINDOW)), (most, window)].map(|(bytes, time)| bytes.max(1.0) * 8e3 / time.0 as f64)
}

//! Arrivals, drawn only when someone looks, so that a packet costs no event.

use pencilbeam_kernel::{Nanos, Stream, Time};

use super::{Arrivals, Traffic};

pub(super) struct Source {
    arrivals: Arrivals,
    packet_bytes: u64,
    random: Stream,
    /// When the next arrival comes, and its bytes.
    next: Option<(Time, u64)>,
    /// The part of a nanosecond by which it is really later, so that rates do not drift.
    carry_ns: f64,
    /// For on-off traffic, what is left of the spell on.
    on_for_ns: f64,
    taken: usize,
}

impl Source {
    pub fn new(traffic: &Traffic, random: Stream) -> Source {
        let (arrivals, packet_bytes) = (traffic.arrivals.clone(), traffic.packet_bytes.into());
        let mut source = Source { arrivals, packet_bytes, random, next: None, carry_ns: 0.0, on_for_ns: 0.0, taken: 0 };
        if let Arrivals::OnOff { on, .. } = source.arrivals {
            source.on_for_ns = on.0 as f64 * source.random.exponential();
        }
        source.next = source.draw(Time::ZERO);
        source
    }

    pub fn next_time(&self) -> Option<Time> {
        self.next.map(|(time, _)| time)
    }

    /// The next arrival, if it has come by `now`.
    pub fn take(&mut self, now: Time) -> Option<(Time, u64)> {
        let arrival = self.next.filter(|&(time, _)| time <= now)?;
        self.taken += 1;
        self.next = self.draw(arrival.0);
        Some(arrival)
    }

    fn draw(&mut self, after: Time) -> Option<(Time, u64)> {
        let packet = self.packet_bytes;
        let interval_ns = |mbps: f64| packet as f64 * 8e3 / mbps;
        let (wait_ns, bytes) = match self.arrivals {
            Arrivals::Saturated => return None,
            Arrivals::Listed(ref list) => return list.get(self.taken).copied(),
            Arrivals::Constant { mbps } => (interval_ns(mbps), packet),
            Arrivals::Poisson { mbps } => (interval_ns(mbps) * self.random.exponential(), packet),
            Arrivals::OnOff { mbps, on, off } => (self.with_pauses(interval_ns(mbps), on, off), packet),
            Arrivals::Video { mbps, fps } => {
                (if self.taken == 0 { 0.0 } else { 1e9 / fps }, (mbps * 1e6 / 8.0 / fps).round().max(1.0) as u64)
            }
        };
        let total_ns = self.carry_ns + wait_ns;
        self.carry_ns = total_ns.fract();
        Some((after + Nanos(total_ns as u64), bytes))
    }

    /// The time in which `busy_ns` of being on passes.
    fn with_pauses(&mut self, busy_ns: f64, on: Nanos, off: Nanos) -> f64 {
        let mut paused_ns = 0.0;
        self.on_for_ns -= busy_ns;
        while self.on_for_ns < 0.0 {
            paused_ns += off.0 as f64 * self.random.exponential();
            self.on_for_ns += on.0 as f64 * self.random.exponential();
        }
        busy_ns + paused_ns
    }
}

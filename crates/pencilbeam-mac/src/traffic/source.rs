//! Arrivals, drawn only when someone looks, so that a packet costs no event.

use std::collections::VecDeque;

use pencilbeam_kernel::{Nanos, Stream, Time};

use super::{Arrivals, Traffic, frame_bytes};

#[derive(Clone)]
pub(super) struct Source {
    arrivals: Arrivals,
    packet_bytes: u64,
    random: Stream,
    /// The arrivals drawn and not yet taken, with their bytes. It is empty only when no more will come.
    ahead: VecDeque<(Time, u64)>,
    /// The part of a nanosecond by which it is really later, so that rates do not drift.
    carry_ns: f64,
    /// For on-off traffic, what is left of the spell on.
    on_for_ns: f64,
    drawn: usize,
}

impl Source {
    pub fn new(traffic: &Traffic, random: Stream) -> Source {
        let (arrivals, packet_bytes) = (traffic.arrivals.clone(), traffic.packet_bytes.into());
        let mut source =
            Source { arrivals, packet_bytes, random, ahead: VecDeque::new(), carry_ns: 0.0, on_for_ns: 0.0, drawn: 0 };
        if let Arrivals::OnOff { on, .. } = source.arrivals {
            source.on_for_ns = on.0 as f64 * source.random.exponential();
        }
        source.peek(0);
        source
    }

    pub fn next_time(&self) -> Option<Time> {
        self.ahead.front().map(|&(time, _)| time)
    }

    /// The next arrival, if it has come by `now`.
    pub fn take(&mut self, now: Time) -> Option<(Time, u64)> {
        self.next_time().filter(|&time| time <= now)?;
        self.peek(1);
        self.ahead.pop_front()
    }

    /// The arrival that follows so many others, left in place.
    pub fn peek(&mut self, others: usize) -> Option<(Time, u64)> {
        while self.ahead.len() <= others {
            let arrival = self.draw(self.ahead.back().map_or(Time::ZERO, |&(time, _)| time))?;
            self.ahead.push_back(arrival);
            self.drawn += 1;
        }
        Some(self.ahead[others])
    }

    fn draw(&mut self, after: Time) -> Option<(Time, u64)> {
        let packet = self.packet_bytes;
        let interval_ns = |mbps: f64| packet as f64 * 8e3 / mbps;
        let (wait_ns, bytes) = match self.arrivals {
            Arrivals::Saturated => return None,
            Arrivals::Listed(ref list) => return list.get(self.drawn).copied(),
            Arrivals::Constant { mbps } => (interval_ns(mbps), packet),
            Arrivals::Poisson { mbps } => (interval_ns(mbps) * self.random.exponential(), packet),
            Arrivals::OnOff { mbps, on, off } => (self.with_pauses(interval_ns(mbps), on, off), packet),
            Arrivals::Video { mbps, fps } => (if self.drawn == 0 { 0.0 } else { 1e9 / fps }, frame_bytes(mbps, fps)),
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

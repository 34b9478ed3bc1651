//! What one device's radio is doing. It is half duplex, and has one beam at a time.

use std::collections::VecDeque;
use std::ops::Range;

use pencilbeam_kernel::Time;

use crate::{StationId, SteeredBeam};

/// A time for which a station has asked to listen.
pub(crate) struct Window {
    pub station: StationId,
    pub span: Range<Time>,
    /// `None` until the radio has been steered.
    pub beam: Option<SteeredBeam>,
}

#[derive(Default)]
pub(crate) struct RadioState {
    /// Its latest unbroken time of sending in the band, and for which station.
    sending: Option<(StationId, Range<Time>)>,
    /// In order of their starts.
    windows: VecDeque<Window>,
    /// The end of its own latest reservation of the side channel.
    pub reserved_until: Time,
}

impl RadioState {
    pub fn send(&mut self, station: StationId, span: &Range<Time>) {
        match &mut self.sending {
            Some((sender, latest)) if *sender == station && span.start <= latest.end => {
                latest.end = latest.end.max(span.end);
            }
            other => *other = Some((station, span.clone())),
        }
    }

    /// Adds a window, and drops those that ended before `expired`.
    pub fn listen(&mut self, window: Window, expired: Time) {
        while self.windows.pop_front_if(|oldest| oldest.span.end < expired).is_some() {}
        if self.windows.back().is_none_or(|last| last.span.start <= window.span.start) {
            self.windows.push_back(window);
        } else {
            let place = self.windows.partition_point(|other| other.span.start <= window.span.start);
            self.windows.insert(place, window);
        }
    }

    /// The place of the window in which this station listens at this time. A radio that is sending hears nothing.
    fn place(&self, station: StationId, time: Time) -> Option<usize> {
        if self.sending.as_ref().is_some_and(|(_, span)| span.contains(&time)) {
            return None;
        }
        let begun = self.windows.partition_point(|window| window.span.start <= time);
        self.windows.range(..begun).rposition(|window| window.station == station && time < window.span.end)
    }

    pub fn window(&self, station: StationId, time: Time) -> Option<&Window> {
        self.windows.get(self.place(station, time)?)
    }

    pub fn window_mut(&mut self, station: StationId, time: Time) -> Option<&mut Window> {
        self.place(station, time).and_then(|place| self.windows.get_mut(place))
    }

    /// A station that goes off stops sending, and forgets when it meant to listen.
    pub fn release(&mut self, station: StationId, now: Time) {
        self.windows.retain(|window| window.station != station);
        if let Some((_, span)) = self.sending.as_mut().filter(|(sender, _)| *sender == station) {
            span.end = span.end.min(now);
        }
    }
}

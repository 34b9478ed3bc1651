//! What one device's radio is doing. It is half duplex, and has one beam at a time.

use std::ops::Range;

use pencilbeam_kernel::Time;

use crate::{StationId, SteeredBeam, Subcarriers, Transmission, Waveform};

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
    /// Its latest carrier: for which station, in which subcarriers, and until when.
    carrier: Option<(StationId, Subcarriers, Time)>,
    /// In order of their starts.
    windows: Vec<Window>,
    /// The end of the latest reservation that it made or was sent.
    pub reserved_until: Time,
    /// Its stations that have sent in the band.
    pub senders: Vec<StationId>,
}

impl RadioState {
    pub fn send(&mut self, transmission: &Transmission) {
        let (station, span) = (transmission.station, &transmission.span);
        if let Err(place) = self.senders.binary_search(&station) {
            self.senders.insert(place, station);
        }
        match &mut self.sending {
            Some((sender, latest)) if *sender == station && span.start <= latest.end => {
                latest.end = latest.end.max(span.end);
            }
            other => *other = Some((station, span.clone())),
        }
        if transmission.waveform == Waveform::Carrier {
            self.carrier = Some((station, transmission.subcarriers, span.end));
        }
    }

    /// Whether a transmission would lie within the carrier that its station is holding.
    pub fn carries(&self, transmission: &Transmission) -> bool {
        self.carrier.is_some_and(|(station, subcarriers, until)| {
            (station, subcarriers) == (transmission.station, transmission.subcarriers) && transmission.span.end <= until
        })
    }

    /// Adds a window, and drops those that ended before `expired`.
    pub fn listen(&mut self, window: Window, expired: Time) {
        if self.windows.first().is_some_and(|oldest| oldest.span.end < expired) {
            self.windows.retain(|other| other.span.end >= expired);
        }
        let place = self.windows.partition_point(|other| other.span.start <= window.span.start);
        self.windows.insert(place, window);
    }

    /// The place of the window in which this station listens at this time. A radio that is sending hears nothing.
    fn place(&self, station: StationId, time: Time) -> Option<usize> {
        if self.sending.as_ref().is_some_and(|(_, span)| span.contains(&time)) {
            return None;
        }
        let begun = self.windows.partition_point(|window| window.span.start <= time);
        self.windows[..begun].iter().rposition(|window| window.station == station && time < window.span.end)
    }

    pub fn window(&self, station: StationId, time: Time) -> Option<&Window> {
        self.windows.get(self.place(station, time)?)
    }

    /// The beam that was last set for this time, by whichever station.
    pub fn beam(&self, time: Time) -> Option<&SteeredBeam> {
        let begun = self.windows.partition_point(|window| window.span.start <= time);
        self.windows[..begun].iter().rfind(|window| time < window.span.end)?.beam.as_ref()
    }

    pub fn window_mut(&mut self, station: StationId, time: Time) -> Option<&mut Window> {
        self.place(station, time).and_then(|place| self.windows.get_mut(place))
    }

    /// A station that goes off stops sending, and forgets when it meant to listen.
    pub fn release(&mut self, station: StationId, now: Time) {
        self.windows.retain(|window| window.station != station);
        self.carrier.take_if(|(sender, ..)| *sender == station);
        if let Some((_, span)) = self.sending.as_mut().filter(|(sender, _)| *sender == station) {
            span.end = span.end.min(now);
        }
    }
}

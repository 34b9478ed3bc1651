//! The side channel: an idealised channel outside the band, on which every station of a cell senses every other.
//! Each cell has its own.
//!
//! Its transmissions carry no power. Two of them disturb each other only if both reserve it, as in Bianchi's model.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::Milliwatts;

use super::{Air, Station};
use crate::{StationId, Subcarriers, Transmission, Waveform};

impl Air {
    /// A transmission by this station on the side channel, to give to [`transmit`](Self::transmit).
    pub fn on_side_channel(&self, station: StationId, span: Range<Time>, reserves: Nanos) -> Transmission {
        let Station { device, channel, .. } = self.stations[station.index()];
        let (power, subcarriers, waveform) = (Milliwatts(0.0), Subcarriers::SIDE_CHANNEL, Waveform::Burst);
        Transmission { station, device, beam: None, power, channel, subcarriers, span, waveform, reserves }
    }

    pub(super) fn reserve(&mut self, transmission: &Transmission) {
        if transmission.reserves == Nanos::ZERO {
            return;
        }
        self.radio_states[transmission.device.index()].reserved_until = transmission.reserved_until();
        let cell = &mut self.cells[self.stations[transmission.station.index()].cell.index()];
        if transmission.span.start >= cell.side_channel_busy_until {
            cell.side_channel_busy_until = transmission.reserved_until();
        }
    }

    /// Starts or stops a station's carrier sense.
    pub fn sense(&mut self, station: StationId, on: bool) {
        if on {
            self.sensing.insert(station);
        } else {
            self.sensing.remove(&station);
        }
    }

    /// Whether a station's carrier sense is on.
    pub fn is_sensing(&self, station: StationId) -> bool {
        self.sensing.contains(&station)
    }

    /// The stations whose carrier sense is on, in order.
    pub fn sensing(&self) -> impl Iterator<Item = StationId> {
        self.sensing.iter().copied()
    }

    /// When a station's side channel is next free. A reservation that begins during another collides, and does not extend it.
    pub fn busy_until(&self, station: StationId) -> Time {
        self.cell(station).side_channel_busy_until
    }

    /// Notes that this station's device takes part in an exchange until then.
    pub fn reserve_device(&mut self, station: StationId, until: Time) {
        let device = self.device(station);
        let reserved_until = &mut self.radio_states[device.index()].reserved_until;
        *reserved_until = until.max(*reserved_until);
    }

    /// Whether this station's device holds a reservation.
    pub fn holds_reservation(&self, station: StationId, now: Time) -> bool {
        now < self.radio_states[self.device(station).index()].reserved_until
    }

    /// Whether another device's reservation overlaps this one of a station's.
    pub fn collides(&self, station: StationId, reservation: Range<Time>) -> bool {
        let own = self.stations[station.index()];
        let mut others = self.on_air.in_cell(own.cell).filter(|other| other.device != own.device);
        others.any(|other| other.span.start.max(reservation.start) < other.reserved_until().min(reservation.end))
    }
}

//! Receiving what is short and comes on many beams: control frames, the copies of a sweep, and training fields.
//!
//! Each is judged by its mean power over the band, since it is spread or known and needs no equaliser.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{Ends, Milliwatts};

use super::{Air, Cell};
use crate::interference::{highest, segments};
use crate::{BeamLevel, StationId, SteeredBeam, Transmission, Waveform};

/// What a listener gets out of one short transmission.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    /// The wanted power.
    pub signal: Milliwatts,
    /// The highest interference while it lasts.
    pub interference: Milliwatts,
    /// The listener's noise.
    pub noise: Milliwatts,
    /// Whether a stronger frame began with it, so that a receiver would lock on to that one's preamble.
    pub is_masked: bool,
    /// When the strongest of the other transmissions began, if any overlapped it.
    pub interferer_start: Option<Time>,
}

impl Arrival {
    /// The linear SNR.
    pub fn snr(&self) -> f64 {
        self.signal.0 / self.noise.0
    }

    /// The linear SINR at the highest interference.
    pub fn sinr(&self) -> f64 {
        self.signal.0 / (self.noise.0 + self.interference.0)
    }
}

impl Air {
    /// What a station gets out of each of these transmissions, which have ended, on the beam that goes with it.
    ///
    /// The channel is read once, as the first of them begins.
    pub fn receive_each(&mut self, station: StationId, heard: &[(&Transmission, &SteeredBeam)]) -> Vec<Arrival> {
        let Some((first, _)) = heard.first() else { return Vec::new() };
        let whole = first.span.start..heard.last().map_or(first.span.end, |(last, _)| last.span.end);

        let channel = self.environment.at(self.moment(station, first.span.start));
        let state = &self.stations[station.index()];
        let Cell { pair_gains, near, .. } = &mut self.cells[state.cell.index()];
        pair_gains.begin(channel);
        // Acknowledgements come again and again on one narrow beam, among the same bursts.
        let mut row = match heard {
            [(_, beam)] if beam.level == BeamLevel::Refined && near.len() > 1 => {
                Some(self.gains.row(station, beam, channel.era()))
            }
            _ => None,
        };
        let mut power = |from: &Transmission, rx: &SteeredBeam| {
            let Some(tx) = &from.beam else { return 0.0 };
            let mut find = || pair_gains.get(channel, Ends { tx: from.device, rx: state.device }, tx, rx);
            let gain = if let Some(row) = &mut row { row.get(from.station, tx, find) } else { find() };
            from.power.0 * gain * if from.channel == state.channel { 1.0 } else { from.channel.share_in(state.channel) }
        };
        let mut others = self.on_air.during(&whole, near);
        others.retain(|other| other.device != first.device && other.device != state.device);
        let faint = self.faint * state.noise.0;
        // A sweep's copies mostly meet the same transmissions on the same beam.
        let (mut known, mut interferers) = (vec![(0, 0.0); others.len()], Vec::with_capacity(others.len()));
        let arrival = |&(wanted, beam): &(&Transmission, &SteeredBeam)| {
            let (signal, mut is_masked, mut strongest) = (power(wanted, beam), false, None);
            interferers.clear();
            for (&other, known) in others.iter().zip(&mut known).filter(|(other, _)| other.overlaps(&wanted.span)) {
                if known.0 != beam.id {
                    *known = (beam.id, power(other, beam));
                }
                let (received, apart) = (known.1, Nanos(other.span.start.0.abs_diff(wanted.span.start.0)));
                let has_preamble = matches!(other.waveform, Waveform::Burst | Waveform::Control);
                is_masked |= has_preamble && apart <= self.longest_delay && received > signal;
                strongest.take_if(|&mut (level, _)| received > level);
                strongest.get_or_insert((received, other.span.start));
                interferers.push((other, received));
            }
            let levels = segments(&wanted.span, &interferers, faint);
            let interference = Milliwatts(highest(&levels, &wanted.span));
            let interferer_start = strongest.map(|(_, start)| start);
            Arrival { signal: Milliwatts(signal), interference, noise: state.noise, is_masked, interferer_start }
        };
        heard.iter().map(arrival).collect()
    }

    /// Whether a station's device sends in the band at any time in this span, and so hears nothing.
    pub fn is_sending(&self, station: StationId, span: &Range<Time>) -> bool {
        let senders = &self.radio_states[self.device(station).index()].senders;
        senders.iter().any(|&own| self.on_air.sent_by(self.cell_id(own), own, span).any(|sent| sent.beam.is_some()))
    }
}

//! Listening in the band: when a station does, and what it then receives.

use std::ops::Range;

use pencilbeam_kernel::Time;
use pencilbeam_radio::{Milliwatts, Moment};

use super::Air;
use crate::budget::itemise;
use crate::radio_state::Window;
use crate::transmission::time_share;
use crate::{LinkBudget, Listener, PathBudget, StationId, SteeredBeam, Subcarriers, Transmission, link_budget};

impl Air {
    /// Has a station listen in the band for this span, which may lie ahead.
    pub fn listen(&mut self, station: StationId, span: Range<Time>, now: Time) {
        let (device, expired) = (self.device(station), Time(now.0.saturating_sub(self.longest_delay.0)));
        self.radio_states[device.index()].listen(Window { station, span, beam: None }, expired);
    }

    /// Whether a station listens at this time. It does not while its device sends in the band.
    pub fn listens(&self, station: StationId, time: Time) -> bool {
        self.radio_states[self.device(station).index()].window(station, time).is_some()
    }

    /// Sets the beam of a station that is listening, for the whole of the span that it named.
    pub fn listen_on(&mut self, station: StationId, beam: SteeredBeam, now: Time) {
        let device = self.device(station);
        if let Some(window) = self.radio_states[device.index()].window_mut(station, now) {
            window.beam = Some(beam);
        }
    }

    /// The beam on which a station listens at this time, if it does.
    pub fn listening_beam(&self, station: StationId, time: Time) -> Option<&SteeredBeam> {
        self.radio_states[self.device(station).index()].window(station, time)?.beam.as_ref()
    }

    /// The budget of a transmission that has ended, at a station that listened to it on this beam.
    pub fn receive(
        &mut self,
        wanted: &Transmission,
        station: StationId,
        beam: &SteeredBeam,
        itemised: bool,
    ) -> LinkBudget {
        let channel = self.environment.at(Moment { time: wanted.span.start, ..self.block });
        let (state, mut gains) = (&self.stations[station.index()], self.gains.row(station, beam, channel.era()));
        let listener = Listener { channel, device: state.device, beam, noise: state.noise };
        let gain =
            |from: &Transmission, tx: &SteeredBeam| gains.get(from.station, tx, || listener.gain(from.device, tx));
        link_budget(wanted, &self.transmissions, listener, gain, itemised)
    }

    /// Energy detection over a span that has ended, with the band divided into `groups`.
    ///
    /// Gives the mean power, without noise, in each group that had a transmission of its own, in order of group.
    #[inline(never)]
    pub fn measure(
        &mut self,
        station: StationId,
        beam: &SteeredBeam,
        span: &Range<Time>,
        groups: u32,
    ) -> &[(u32, Milliwatts)] {
        let channel = self.environment.at(Moment { time: span.start, ..self.block });
        let (state, mut gains) = (&self.stations[station.index()], self.gains.row(station, beam, channel.era()));
        let listener = Listener { channel, device: state.device, beam, noise: state.noise };
        let (levels, mut others, mut next_group) = (&mut self.levels, Vec::new(), 0);
        levels.clear();
        for from in self.transmissions.iter().filter(|from| from.overlaps(span)) {
            let Some(tx) = &from.beam else { continue };
            let power = from.power.0 * gains.get(from.station, tx, || listener.gain(from.device, tx));
            let Subcarriers { group, of } = from.subcarriers;
            if of == groups && group >= next_group && from.covers(span) {
                levels.push((group, Milliwatts(power)));
                next_group = group + 1;
            } else {
                others.push((from.subcarriers, power * time_share(&from.span, span)));
            }
        }
        // The rare cases: groups out of station order or shared by two senders, and signals of another width or span.
        for &(Subcarriers { group, .. }, _) in others.iter().filter(|(subcarriers, _)| subcarriers.of == groups) {
            if let Err(place) = levels.binary_search_by_key(&group, |&(group, _)| group) {
                levels.insert(place, (group, Milliwatts(0.0)));
            }
        }
        for (subcarriers, power) in others {
            for (group, level) in levels.iter_mut() {
                level.0 += power * subcarriers.share_in(Subcarriers { group: *group, of: groups });
            }
        }
        levels
    }

    /// The terms of each power that [`measure`](Self::measure) finds, in order of station.
    pub fn itemise(&self, station: StationId, beam: &SteeredBeam, span: &Range<Time>) -> Vec<(StationId, PathBudget)> {
        let state = &self.stations[station.index()];
        let listener = Listener { channel: self.channel(span.start), device: state.device, beam, noise: state.noise };
        itemise(self.transmissions.iter().filter(|from| from.overlaps(span)), span, None, listener)
    }
}

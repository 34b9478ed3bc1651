//! Listening in the band: when a station does, and what it then receives.

use std::ops::Range;
use std::sync::Arc;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::ofdm::{self, DATA_SUBCARRIERS};
use pencilbeam_radio::{Ends, Era, Milliwatts};

use super::{Air, Cell};
use crate::budget::itemise;
use crate::radio_state::Window;
use crate::transmission::time_share;
use crate::{LinkBudget, PathBudget, StationId, SteeredBeam, Subcarriers, Transmission, Waveform, link_budget};

/// The shape of the band at one listener, with the era and the two beams for which it holds.
pub(super) struct CachedResponse {
    key: (Option<Era>, [u64; 2]),
    shape: Arc<[f64]>,
}

impl Air {
    /// Has a station listen in the band for this span, which may lie ahead. Without a beam, it has yet to be steered.
    ///
    /// Where spans overlap, the one that begins later holds.
    pub fn listen(&mut self, station: StationId, beam: Option<SteeredBeam>, span: Range<Time>, now: Time) {
        let (device, expired) = (self.device(station), Time(now.0.saturating_sub(self.longest_delay.0)));
        self.radio_states[device.index()].listen(Window { station, span, beam }, expired);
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
        let channel = self.environment.at(self.moment(station, wanted.span.start));
        let (state, mut gains) = (&self.stations[station.index()], self.gains.row(station, beam, channel.era()));
        let listener = state.listener(channel, beam, self.faint);
        let Cell { near, far, pair_gains, .. } = &mut self.cells[state.cell.index()];
        pair_gains.begin(channel);
        let mut gain = |from: &Transmission, tx: &SteeredBeam| {
            // A sweep has too many beams for a cache of one a sender.
            let is_swept = matches!(from.waveform, Waveform::Control | Waveform::Sweep) && tx.place.is_some();
            gains.get(from.station, tx, || {
                if is_swept && channel.era().is_some() {
                    pair_gains.get(channel, Ends { tx: from.device, rx: state.device }, tx, beam)
                } else {
                    listener.gain(from.device, tx)
                }
            })
        };
        let on_air = self.on_air.during(&wanted.span, near);
        let mut budget = link_budget(wanted, on_air.iter().copied(), listener, &mut gain, itemised);
        if !far.is_empty() {
            let middle = wanted.span.start + Nanos((wanted.span.end - wanted.span.start).0 / 2);
            budget.add_steady(wanted, self.on_air.data_at(middle, far), listener, gain, itemised);
        }
        match &wanted.beam {
            Some(tx) if channel.is_coherent() => budget.over(self.shape(wanted, tx, station, beam), self.equaliser),
            _ => budget,
        }
    }

    /// Each subcarrier's share of a transmission's power at a station, over the mean share.
    fn shape(&mut self, wanted: &Transmission, tx: &SteeredBeam, station: StationId, rx: &SteeredBeam) -> Arc<[f64]> {
        let channel = self.channel(station, wanted.span.start);
        let key = (channel.era(), [tx.id, rx.id]);
        if let Some(cached) = self.responses.get(&station).filter(|cached| key.0.is_some() && cached.key == key) {
            return Arc::clone(&cached.shape);
        }
        let gains = channel.multipath(wanted.device, self.device(station)).response(tx, rx, 0..DATA_SUBCARRIERS);
        let mean = ofdm::mean(&gains);
        let shape: Arc<[f64]> = if mean > 0.0 { gains.iter().map(|gain| gain / mean).collect() } else { [1.0].into() };
        self.responses.insert(station, CachedResponse { key, shape: Arc::clone(&shape) });
        shape
    }

    /// Energy detection over a span that has ended, with the band divided into `groups`.
    ///
    /// Gives the mean power, without noise, in each group that had a transmission of its own, in order of group.
    /// What [leaks](Self::leak) between groups is left out.
    #[inline(never)]
    pub fn measure(
        &mut self,
        station: StationId,
        beam: &SteeredBeam,
        span: &Range<Time>,
        groups: u32,
    ) -> &[(u32, Milliwatts)] {
        let channel = self.environment.at(self.moment(station, span.start));
        let (state, mut gains) = (&self.stations[station.index()], self.gains.row(station, beam, channel.era()));
        let listener = state.listener(channel, beam, self.faint);
        let (levels, mut others, mut next_group) = (&mut self.levels, Vec::new(), 0);
        let is_coherent = channel.is_coherent();
        levels.clear();
        for from in self.on_air.during(span, &self.cells[state.cell.index()].near) {
            let Some(tx) = &from.beam else { continue };
            let gain = if is_coherent {
                listener.gain_in(from.subcarriers, from.device, tx)
            } else {
                gains.get(from.station, tx, || listener.gain(from.device, tx))
            };
            let power = from.power.0 * gain;
            let Subcarriers { group, of } = from.subcarriers;
            if from.channel != state.channel {
                let share = from.share_in(state.channel, Subcarriers::ALL);
                others.push((Subcarriers::ALL, power * share * time_share(&from.span, span)));
            } else if of == groups && group >= next_group && from.covers(span) {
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

    /// What a receiver finds in each of the first `groups` groups, given the power that was sent in each.
    pub fn leak(&self, levels: impl Iterator<Item = (u32, Milliwatts)>, groups: u32) -> Vec<f64> {
        let mut found = vec![0.0; groups as usize];
        for (group, Milliwatts(power)) in levels {
            for (group, share) in [(group.wrapping_sub(1), self.leakage), (group, 1.0), (group + 1, self.leakage)] {
                found.get_mut(group as usize).into_iter().for_each(|level| *level += power * share);
            }
        }
        found
    }

    /// The terms of each power that [`measure`](Self::measure) finds, in order of station.
    pub fn itemise(&self, station: StationId, beam: &SteeredBeam, span: &Range<Time>) -> Vec<(StationId, PathBudget)> {
        let state = &self.stations[station.index()];
        let listener = state.listener(self.channel(station, span.start), beam, self.faint);
        let on_air = self.on_air.during(span, self.near_cells(station));
        itemise(on_air.into_iter(), span, (state.channel, Subcarriers::ALL), listener)
    }
}

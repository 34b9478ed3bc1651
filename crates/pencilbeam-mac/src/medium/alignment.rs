//! Where each link's beams point: its sectors, and the pair that its last sweep found.

use std::cell::RefCell;
use std::sync::Arc;

use pencilbeam_kernel::{Agenda, Time};
use pencilbeam_radio::{Degrees, DeviceId, LinkId, Lobe, Role};
use pencilbeam_schedule::{Found, Grant, Search};

use super::memory::{Aim, EndMemory, Eras};
use super::{Medium, Timer};
use crate::radio::{Neighbours, Swept};
use crate::{Frame, SlotId, Sweep};

/// The outcome of a link's last search of its codebooks.
#[derive(Clone)]
pub(super) struct Aligned {
    sectors: [Aim; 2],
    widths: [Degrees; 2],
    found: Found,
    lobes: [Aim; 2],
    neighbours: Option<Arc<Neighbours>>,
    /// While these last, another search would find the same.
    holds_in: Option<Eras>,
}

/// One end of a link, as an index into pairs of lobes.
pub(super) type End = Role;

impl Medium {
    /// The beam that one end uses for a probe: its sector, or in a trial the beam that it has aligned.
    pub(super) fn probe_lobe(&self, link: LinkId, end: End, trial: Option<Grant>, time: Time) -> Aim {
        let Some(grant) = trial else { return self.sector(link, end, time) };
        let widths = [grant.tx_beam, grant.rx_beam];
        match &self.aligned[link.index()] {
            Some(aligned) if aligned.widths == widths => aligned.lobes[end as usize].clone(),
            _ if self.config.rules.beams(link).search == Search::Exact => {
                self.data_beam(link, end, widths[end as usize], time)
            }
            _ => self.unsearched(link, end, widths[end as usize]),
        }
    }

    fn eras(&self, time: Time) -> Option<Eras> {
        Some([self.channel(time).era()?, self.channel(self.superframe_start).era()?])
    }

    fn kept(&self, link: LinkId, end: End) -> &EndMemory {
        &self.memory.ends[link.index()][end as usize]
    }

    fn data_beam(&self, link: LinkId, end: End, width: Degrees, time: Time) -> Aim {
        let key = self.eras(time).map(|eras| (eras, width));
        self.kept(link, end).data.get(key, || self.memory.aim(self.aim(link, end, width, time)))
    }

    fn aim(&self, link: LinkId, end: End, width: Degrees, time: Time) -> Lobe {
        if let Some(entry) = self.best_entry(link, end, time) {
            return entry;
        }
        let (device, peer) = self.device_and_peer(link, end);
        self.channel(time).aim(device, peer, width)
    }

    /// `None` unless this end has a fixed codebook.
    fn best_entry(&self, link: LinkId, end: End, time: Time) -> Option<Lobe> {
        let beams = self.config.rules.beams(link);
        [&beams.tx, &beams.rx][end as usize].antenna.codebook()?;
        beams.sectors(self.channel(time), self.ends(link)).into_iter().nth(end as usize)
    }

    /// What a transmitter's sweep radiates on average, or what its receiver hears it on.
    fn wide_lobe(&self, link: LinkId, end: End, time: Time) -> Aim {
        let chosen = if self.config.rules.beams(link).search == Search::Exact { time } else { self.superframe_start };
        self.kept(link, end).wide.get(self.eras(time), || match self.channel(chosen).wide_lobe(self.ends(link), end) {
            Some(lobe) => self.memory.aim(lobe),
            None => self.sector(link, end, time),
        })
    }

    fn sector(&self, link: LinkId, end: End, time: Time) -> Aim {
        self.kept(link, end).sector.get(self.eras(time), || self.memory.aim(self.choose_sector(link, end, time)))
    }

    /// Sector-level alignment is free, as in the paper. A codebook's sectors are fixed, and chosen at each beacon.
    fn choose_sector(&self, link: LinkId, end: End, time: Time) -> Lobe {
        let (beams, (device, peer)) = (self.config.rules.beams(link), self.device_and_peer(link, end));
        let width = [&beams.tx, &beams.rx][end as usize].sector;
        match beams.search {
            Search::Exact => self.aim(link, end, width, time),
            _ => self
                .best_entry(link, end, self.superframe_start)
                .unwrap_or_else(|| self.channel(self.superframe_start).sector(device, peer, width)),
        }
    }

    fn codebook(&self, link: LinkId, end: End, width: Degrees) -> Vec<Lobe> {
        let (beams, (device, peer)) = (self.config.rules.beams(link), self.device_and_peer(link, end));
        let aperture = [&beams.tx, &beams.rx][end as usize];
        let channel = self.channel(self.superframe_start);
        let split = || channel.codebook(device, peer, aperture.sector, aperture.beams(width) as usize);
        channel.entries(self.ends(link), end).unwrap_or_else(split)
    }

    /// Without a search, an end can only guess: the middle of its codebook.
    fn unsearched(&self, link: LinkId, end: End, width: Degrees) -> Aim {
        let mut codebook = self.codebook(link, end, width);
        self.memory.aim(codebook.swap_remove(codebook.len() / 2))
    }

    /// Starts a pilot sweep. Gives the time at which it ends, and the SNR that the receiver feeds back, if it does.
    pub fn sweep(&mut self, slot: Option<SlotId>, grant: Grant, agenda: &mut Agenda<Medium>) -> (Time, Option<f64>) {
        let (now, link, rules) = (agenda.now(), grant.link, &self.config.rules);
        let (beams, widths, ends) = (rules.beams(link), [grant.tx_beam, grant.rx_beam], [End::Tx, End::Rx]);
        let (usual, listening) = (beams.pilots(grant.tx_beam, grant.rx_beam), self.slots.listens(link, now));
        let sector = self.wide_lobe(link, End::Tx, now);
        let (lobes, count, wide_count, neighbours) = match beams.search {
            Search::Exact => (ends.map(|end| self.data_beam(link, end, widths[end as usize], now)), usual, usual, None),
            _ if !listening => (ends.map(|end| self.unsearched(link, end, widths[end as usize])), usual, usual, None),
            _ => {
                let aligned = self.search(link, widths, now);
                let Aligned { lobes, found, neighbours, .. } = aligned.clone();
                self.aligned[link.index()] = Some(Box::new(aligned));
                (lobes, found.pilots as f64, found.wide_pilots as f64, neighbours)
            }
        };
        let devices = self.ends(link);
        let (airtime, wide_time) = (rules.sweep_time(count), rules.sweep_time(wide_count));
        let measures = listening && (rules.phy.is_some() || rules.trains(link));
        let snr = (measures && !self.goes_off(link, now..=now + airtime)).then(|| {
            let coupling = self.channel(now).coupling(devices.tx, &lobes[0], devices.rx, &lobes[1]);
            grant.power.0 * coupling / rules.noise_at(devices.rx).0
        });
        let swept = snr.map(|snr| Box::new(Swept { slot, grant, snr, neighbours }));
        let snr = snr.filter(|_| rules.phy.is_some());

        let outcome = || Box::new(Sweep { tx: lobes[0].beam(), rx: lobes[1].beam(), wide: wide_time, snr });
        let found = (beams.search != Search::Exact || rules.phy.is_some()).then(outcome);
        let frame = slot.map_or(Frame::TrialPilots { count }, |slot| Frame::Pilots { slot, count, found });
        let flight = self.launch_on_link(link, frame, airtime, sector.beam(), now);
        agenda.schedule(self.arrival(flight, airtime), Timer::Pilots(flight, swept));
        if let Some(slot) = slot {
            self.enter_slot(slot, grant, sector, lobes, count, [now, now + wide_time, now + airtime]);
        }
        (now + airtime, snr)
    }

    /// Runs the link's search on what its receiver would measure for each pilot.
    fn search(&self, link: LinkId, widths: [Degrees; 2], now: Time) -> Aligned {
        let (eras, last) = (self.eras(now), self.aligned[link.index()].as_deref().filter(|last| last.widths == widths));
        if let Some(last) = last.filter(|last| eras.is_some() && last.holds_in == eras) {
            return last.clone();
        }
        let (devices, ends) = (self.ends(link), [End::Tx, End::Rx]);
        let sectors = ends.map(|end| self.sector(link, end, now));
        let [tx, rx] = ends.map(|end| self.codebook(link, end, widths[end as usize]));
        let rays: Vec<_> = self.channel(now).rays(devices.tx, devices.rx).collect();
        let wide = self.wide_lobe(link, End::Rx, now);
        let beams = self.config.rules.beams(link);
        let pilots = ends.iter().any(|&end| beams.straddles(end)).then(|| RefCell::new(Vec::new()));
        let measure = |t: usize, r: Option<usize>| {
            let listener = r.map_or(&*wide, |r| &rx[r]);
            let power = rays.iter().map(|ray| ray.through(&tx[t], listener)).sum();
            pilots.iter().for_each(|pilots| pilots.borrow_mut().push((t, r, power)));
            power
        };
        let last =
            last.filter(|last| last.sectors.iter().zip(&sectors).all(|(a, b)| **a == **b)).map(|last| last.found);
        let found = beams.search.run([tx.len(), rx.len()], last, measure);
        let neighbours = pilots.map(|pilots| Arc::new(neighbours(found.pair, &pilots.into_inner())));
        let lobes = [&tx[found.pair[0]], &rx[found.pair[1]]].map(|lobe| self.memory.aim(lobe.clone()));
        // A local search starts from its last result, so it repeats itself only once it has stopped moving.
        let holds_in = eras.filter(|_| beams.search != Search::Local || last == Some(found));
        Aligned { sectors, widths, found, lobes, neighbours, holds_in }
    }

    fn device_and_peer(&self, link: LinkId, end: End) -> (DeviceId, DeviceId) {
        let ends = self.ends(link);
        match end {
            End::Tx => (ends.tx, ends.rx),
            End::Rx => (ends.rx, ends.tx),
        }
    }
}

/// Picks out the pilots on the beams round the pair found. Each pilot is a transmit beam, a receive beam and a power.
fn neighbours([tx, rx]: [usize; 2], pilots: &[(usize, Option<usize>, f64)]) -> Neighbours {
    let around = |best: usize, beam_of: &dyn Fn(usize, Option<usize>) -> Option<usize>| {
        let heard = pilots.iter().filter_map(|&(t, r, power)| Some((beam_of(t, r)?, power)));
        let mut near: Vec<_> = heard.filter(|(beam, _)| beam.abs_diff(best) <= 2).collect();
        near.sort_by_key(|&(beam, _)| (beam.abs_diff(best), beam));
        near.dedup_by_key(|&mut (beam, _)| beam);
        near
    };
    // In two stages, the transmitter's beams were heard on the receiver's sector.
    let listener = pilots.iter().all(|(_, r, _)| r.is_some()).then_some(rx);
    [around(tx, &|t, r| (r == listener).then_some(t)), around(rx, &|t, r| r.filter(|_| t == tx))]
}

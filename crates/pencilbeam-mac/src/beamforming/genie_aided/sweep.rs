//! A sweep of the two ends' codebooks, in the order of the link's [`Search`](pencilbeam_schedule::Search).
//!
//! The search sees only the power of each pilot. The genie gives that without noise, and tells both ends the result.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use pencilbeam_air::{BeamLevel, SteeredBeam};
use pencilbeam_kernel::Time;
use pencilbeam_radio::{Degrees, Role};
use pencilbeam_schedule::{Found, Grant};

use super::{Alignment, GenieAid, Method};
use crate::genie::{ChannelEpochs, Genie, Truth};
use crate::signal::Neighbours;

const ENDS: [Role; 2] = [Role::Tx, Role::Rx];

/// The outcome of a search.
#[derive(Clone)]
struct SearchResult {
    sectors: [SteeredBeam; 2],
    widths: [Degrees; 2],
    found: Found,
    beams: [SteeredBeam; 2],
    neighbours: Option<Arc<Neighbours>>,
    /// While the channel stays in these, another search would find the same.
    holds_in: Option<ChannelEpochs>,
    /// The link's count of [switches](Truth::switches) at the time.
    switches: u64,
}

/// Free feedback: both ends of a link read the result of its last search from here.
#[derive(Clone, Default)]
pub(crate) struct SharedResult(Arc<Mutex<Option<SearchResult>>>);

impl SharedResult {
    /// The last result, if it was for these widths and neither end has been switched off since.
    fn get(&self, truth: &Truth<'_>, widths: [Degrees; 2]) -> Option<SearchResult> {
        let last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        last.as_ref().filter(|last| last.widths == widths && last.switches == truth.switches()).cloned()
    }

    fn set(&self, result: SearchResult) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    }
}

pub(crate) struct CodebookSweep {
    end: Role,
    genie: Genie,
    aid: GenieAid,
    last: SharedResult,
}

impl CodebookSweep {
    pub fn new(end: Role, genie: Genie, aid: GenieAid, last: SharedResult) -> CodebookSweep {
        CodebookSweep { end, genie, aid, last }
    }
}

impl Method for CodebookSweep {
    fn sector(&mut self, time: Time) -> SteeredBeam {
        self.genie.ask(|truth| self.aid.sector(truth, self.end, time))
    }

    fn refined(&mut self, grant: &Grant, _: Time) -> SteeredBeam {
        let widths = [grant.tx_beam, grant.rx_beam];
        self.genie.ask(|truth| match self.last.get(truth, widths) {
            Some(last) => last.beams[self.end as usize].clone(),
            None => guess(&self.aid, truth, self.end, widths),
        })
    }

    fn align(&mut self, grant: &Grant) -> Alignment {
        let widths = [grant.tx_beam, grant.rx_beam];
        self.genie.ask(|truth| {
            if !truth.receiver_listens() {
                let beams = ENDS.map(|end| guess(&self.aid, truth, end, widths));
                let pilots = self.aid.radios().pilots(grant.tx_beam, grant.rx_beam);
                return Alignment { is_from_codebooks: true, ..self.aid.conclude(truth, grant, beams, pilots) };
            }
            let SearchResult { beams, found, neighbours, .. } = match self.last.get(truth, widths) {
                Some(last) if last.holds_in.is_some() && last.holds_in == truth.epochs(truth.now) => last,
                last => {
                    let result = search(&mut self.aid, truth, widths, last);
                    self.last.set(result.clone());
                    result
                }
            };
            let alignment = self.aid.conclude(truth, grant, beams, found.pilots as f64);
            Alignment { wide_pilots: found.wide_pilots as f64, neighbours, is_from_codebooks: true, ..alignment }
        })
    }
}

/// Without a search, an end can only guess: the middle of its codebook.
fn guess(aid: &GenieAid, truth: &mut Truth<'_>, end: Role, widths: [Degrees; 2]) -> SteeredBeam {
    let mut codebook = truth.beams(aid.radios(), truth.now).codebook(end, widths[end as usize]);
    truth.steer(codebook.swap_remove(codebook.len() / 2), BeamLevel::Refined)
}

/// Runs the link's search on what its receiver would measure for each pilot.
fn search(aid: &mut GenieAid, truth: &mut Truth<'_>, widths: [Degrees; 2], last: Option<SearchResult>) -> SearchResult {
    let (now, ends) = (truth.now, truth.ends());
    let (sectors, wide) = (ENDS.map(|end| aid.sector(truth, end, now)), aid.wide(truth, Role::Rx));
    let radios = aid.radios();
    let [tx, rx] = ENDS.map(|end| truth.beams(radios, now).codebook(end, widths[end as usize]));
    let rays: Vec<_> = truth.channel(now).rays(ends.tx, ends.rx).collect();
    let pilots = ENDS.iter().any(|&end| radios.straddles(end)).then(|| RefCell::new(Vec::new()));
    let measure = |t: usize, r: Option<usize>| {
        let listener = r.map_or(&*wide, |r| &rx[r]);
        let power = rays.iter().map(|ray| ray.through(&tx[t], listener)).sum();
        pilots.iter().for_each(|pilots| pilots.borrow_mut().push((t, r, power)));
        power
    };
    // A pair's places mean nothing in the codebooks of other sectors.
    let last = last.filter(|last| last.sectors.iter().zip(&sectors).all(|(a, b)| **a == **b)).map(|last| last.found);
    let found = radios.search.run([tx.len(), rx.len()], last, measure);
    let neighbours = pilots.map(|pilots| Arc::new(neighbours(found.pair, &pilots.into_inner())));
    let beams = [&tx[found.pair[0]], &rx[found.pair[1]]].map(|lobe| truth.steer(lobe.clone(), BeamLevel::Refined));
    // A search that starts from its last result repeats itself only once it has stopped moving.
    let holds_in = truth.epochs(now).filter(|_| !radios.search.uses_last() || last == Some(found));
    SearchResult { sectors, widths, found, beams, neighbours, holds_in, switches: truth.switches() }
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

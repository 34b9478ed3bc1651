//! The gains between the many beams of control frames, training fields and sweeps, cached while the channel stays the same.

use foldhash::HashMap;
use pencilbeam_radio::{Ends, Era, Heading, Multipath, Ray, Snapshot};

use crate::SteeredBeam;

/// The cache is emptied when it holds this many gains, which take some 6 MB.
const MOST_GAINS: usize = 200_000;

/// The paths from one device to another.
struct Pair {
    paths: Multipath,
    /// The gain of the only path, if there is just one.
    lone_gain: Option<f64>,
    /// Along a lone path, the gain of each of the sender's beams and of each of the listener's. They are indexed by the
    /// beam's place among its device's own, and each has the beam's number, so that a sweep reads them in order.
    sides: [Vec<(u64, f64)>; 2],
}

/// Its maps are never iterated over.
#[derive(Default)]
pub(crate) struct PairGains {
    era: Option<Era>,
    pairs: HashMap<[u32; 2], Pair>,
    /// Where there are several paths: the gain between two beams, by their numbers.
    couplings: HashMap<[u64; 2], f64>,
    held: usize,
}

impl PairGains {
    /// Before a reception on this channel. Without an era, nothing is kept from the one before.
    pub fn begin(&mut self, channel: Snapshot<'_>) {
        let era = channel.era();
        if era.is_none() || self.era != era || self.held > MOST_GAINS {
            self.pairs.clear();
            self.couplings.clear();
            (self.era, self.held) = (era, 0);
        }
    }

    pub fn get(&mut self, channel: Snapshot<'_>, way: Ends, tx: &SteeredBeam, rx: &SteeredBeam) -> f64 {
        let Pair { paths, lone_gain, sides: [sending, listening] } =
            self.pairs.entry([way.tx.0, way.rx.0]).or_insert_with(|| {
                self.held += size_of::<Pair>() / size_of::<f64>();
                let paths = channel.multipath(way.tx, way.rx);
                let lone_gain = if let [ray] = paths.rays() { Some(ray.gain) } else { None };
                Pair { paths, lone_gain, sides: Default::default() }
            });
        let mut side = |gains: &mut Vec<(u64, f64)>, beam: &SteeredBeam, toward: fn(&Ray) -> Heading| {
            let gain = || beam.gain(toward(&paths.rays()[0]));
            let Some(place) = beam.place.filter(|_| self.era.is_some()).map(usize::from) else {
                return gain();
            };
            if gains.len() <= place {
                self.held += place + 1 - gains.len();
                // Beams are numbered from 1, so 0 marks a gain that has not been computed.
                gains.resize(place + 1, (0, 0.0));
            }
            if gains[place].0 != beam.id {
                gains[place] = (beam.id, gain());
            }
            gains[place].1
        };
        match *lone_gain {
            Some(gain) => side(sending, tx, |ray| ray.departure) * gain * side(listening, rx, |ray| ray.arrival),
            None => *self.couplings.entry([tx.id, rx.id]).or_insert_with(|| {
                self.held += 1;
                paths.coupling(tx, rx)
            }),
        }
    }
}

//! The gains between pairs of beams, cached for as long as the channel stays the same.

use pencilbeam_radio::Era;

use crate::{StationId, SteeredBeam};

/// A cache takes up to 48 bytes for each sender at each listener, so a larger network has none. This is 1,024 links.
const MOST_STATIONS: usize = 2049;

const NO_COLUMN: u32 = u32::MAX;

/// The gains into one listening beam.
#[derive(Default)]
struct Row {
    /// The era of the channel, and the number of the listening beam.
    key: Option<(Era, u64)>,
    /// For each level of sending beam and each sender: the number of its beam, and the gain.
    gains: [Vec<(u64, f64)>; 2],
}

/// Only some stations ever send in the band, so each is given a column when it is first heard.
struct Columns {
    of_station: Vec<u32>,
    used: u32,
}

pub(crate) struct GainCache {
    /// For each station, a row for each level of its own beam. Using one level then does not evict the other.
    rows: Vec<[Row; 2]>,
    columns: Columns,
}

impl GainCache {
    pub fn new(stations: usize) -> GainCache {
        let cached = if stations <= MOST_STATIONS { stations } else { 0 };
        let columns = Columns { of_station: vec![NO_COLUMN; cached], used: 0 };
        GainCache { rows: (0..cached).map(|_| Default::default()).collect(), columns }
    }

    /// The gains into this beam. Without an era the channel is changing, and nothing is cached.
    pub fn row(&mut self, listener: StationId, beam: &SteeredBeam, era: Option<Era>) -> Gains<'_> {
        let rows = self.rows.get_mut(listener.index()).zip(era).map(|(rows, era)| {
            let row = &mut rows[beam.level as usize];
            if row.key != Some((era, beam.id)) {
                row.key = Some((era, beam.id));
                row.gains.iter_mut().for_each(Vec::clear);
            }
            &mut row.gains
        });
        Gains { rows, columns: &mut self.columns }
    }
}

/// One listening beam's part of the cache.
pub(crate) struct Gains<'a> {
    rows: Option<&'a mut [Vec<(u64, f64)>; 2]>,
    columns: &'a mut Columns,
}

impl Gains<'_> {
    /// This runs for every pair of links in every round and slot, so a hit is kept short and a miss out of line.
    #[inline(always)]
    pub fn get(&mut self, sender: StationId, beam: &SteeredBeam, compute: impl FnOnce() -> f64) -> f64 {
        if let Some(rows) = &self.rows
            && let Some(&(id, gain)) = rows[beam.level as usize].get(self.columns.of_station[sender.index()] as usize)
            && id == beam.id
        {
            return gain;
        }
        self.miss(sender, beam, compute)
    }

    #[cold]
    #[inline(never)]
    fn miss(&mut self, sender: StationId, beam: &SteeredBeam, compute: impl FnOnce() -> f64) -> f64 {
        let gain = compute();
        let Some(rows) = &mut self.rows else { return gain };
        let (gains, Columns { of_station, used }) = (&mut rows[beam.level as usize], &mut *self.columns);
        // Half of the stations are usually transmitters.
        let (usual, column) = (of_station.len() / 2, &mut of_station[sender.index()]);
        if *column == NO_COLUMN {
            (*column, *used) = (*used, *used + 1);
        }
        // Beams are numbered from 1, so 0 marks a gain that has not been computed.
        gains.resize(usual.max(*used as usize), (0, 0.0));
        gains[*column as usize] = (beam.id, gain);
        gain
    }
}

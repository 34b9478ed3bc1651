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
        let row = self.rows.get_mut(listener.index()).zip(era).map(|(rows, era)| {
            let row = &mut rows[beam.level as usize];
            if row.key.replace((era, beam.id)) != row.key {
                row.gains.iter_mut().for_each(Vec::clear);
            }
            row
        });
        Gains { row, columns: &mut self.columns }
    }
}

/// One listener's row of the cache.
pub(crate) struct Gains<'a> {
    row: Option<&'a mut Row>,
    columns: &'a mut Columns,
}

impl Gains<'_> {
    #[inline]
    pub fn get(&mut self, sender: StationId, beam: &SteeredBeam, compute: impl FnOnce() -> f64) -> f64 {
        let Some(row) = &mut self.row else { return compute() };
        let gains = &mut row.gains[beam.level as usize];
        let mut column = self.columns.of_station[sender.index()] as usize;
        if column >= gains.len() {
            column = self.columns.make_room(sender, gains);
        }
        let (id, gain) = &mut gains[column];
        if *id != beam.id {
            (*id, *gain) = (beam.id, compute());
        }
        *gain
    }
}

impl Columns {
    /// Gives the sender's column, having lengthened the row to hold it. Beams are numbered from 1, so 0 matches none.
    #[cold]
    fn make_room(&mut self, sender: StationId, gains: &mut Vec<(u64, f64)>) -> usize {
        // Half of the stations are usually transmitters.
        let usual = self.of_station.len() / 2;
        let column = &mut self.of_station[sender.index()];
        if *column == NO_COLUMN {
            *column = self.used;
            self.used += 1;
        }
        gains.resize(usual.max(self.used as usize), (0, 0.0));
        *column as usize
    }
}

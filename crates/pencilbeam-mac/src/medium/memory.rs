//! Beams and gains that have been worked out, kept for as long as the channel's [`Era`] lasts.

use std::cell::{Cell, RefCell, RefMut};
use std::ops::Deref;
use std::sync::Arc;

use pencilbeam_radio::{Beam, Degrees, Era, LinkId, Lobe};

/// Gains take up to 48 bytes for each pair of links, so a larger network keeps none.
const MOST_LINKS: usize = 1024;

/// A lobe with a serial number, by which the gains through it are known.
#[derive(Clone)]
pub(super) struct Aim {
    serial: u64,
    shape: Arc<(Lobe, Beam)>,
}

impl Aim {
    pub fn beam(&self) -> Beam {
        self.shape.1
    }
}

impl Deref for Aim {
    type Target = Lobe;

    fn deref(&self) -> &Lobe {
        &self.shape.0
    }
}

/// The last value of a function.
pub(super) struct Last<K, V>(RefCell<Option<(K, V)>>);

impl<K, V> Default for Last<K, V> {
    fn default() -> Self {
        Last(RefCell::new(None))
    }
}

impl<K: PartialEq, V: Clone> Last<K, V> {
    /// Without a key, the value is always made anew.
    pub fn get(&self, key: Option<K>, make: impl FnOnce() -> V) -> V {
        let Some(key) = key else { return make() };
        if let Some((_, value)) = self.0.borrow().as_ref().filter(|(last, _)| *last == key) {
            return value.clone();
        }
        let value = make();
        self.0.replace(Some((key, value.clone())));
        value
    }
}

/// All that a link's beams depend on: the eras of a moment, and of the start of its superframe.
pub(super) type Eras = [Era; 2];

/// What is kept for one end of a link.
#[derive(Default)]
pub(super) struct EndMemory {
    pub sector: Last<Eras, Aim>,
    pub wide: Last<Eras, Aim>,
    pub data: Last<(Eras, Degrees), Aim>,
    /// Whether control frames are too weak: those to the coordinator, and those from it.
    pub too_weak: [Last<Era, bool>; 2],
}

/// The gains into one receiving beam in one era, each with the serial number of the beam that sent.
#[derive(Default)]
pub(super) struct Row {
    key: Option<(Era, u64)>,
    gains: Vec<(u64, f64)>,
}

/// A receiver's view of the transmitters.
pub(super) struct Gains<'a>(Option<RefMut<'a, [(u64, f64)]>>);

impl Gains<'_> {
    #[inline]
    pub fn get(&mut self, place: usize, tx: &Aim, work_out: impl FnOnce() -> f64) -> f64 {
        let Some(gains) = &mut self.0 else { return work_out() };
        if gains[place].0 != tx.serial {
            gains[place] = (tx.serial, work_out());
        }
        gains[place].1
    }
}

pub(super) struct Memory {
    serial: Cell<u64>,
    pub ends: Vec<[EndMemory; 2]>,
    /// For each receiver, a row for probes and a row for data.
    rows: Vec<[RefCell<Row>; 2]>,
}

impl Memory {
    pub fn new(links: usize) -> Memory {
        Memory {
            serial: Cell::new(0),
            ends: (0..links).map(|_| Default::default()).collect(),
            rows: (0..if links <= MOST_LINKS { links } else { 0 }).map(|_| Default::default()).collect(),
        }
    }

    /// Serial numbers start at 1, so an empty place matches no beam.
    pub fn aim(&self, lobe: Lobe) -> Aim {
        self.serial.set(self.serial.get() + 1);
        let beam = lobe.beam();
        Aim { serial: self.serial.get(), shape: Arc::new((lobe, beam)) }
    }

    /// A place for each link's probe.
    pub fn probe_gains(&self, link: LinkId, rx: &Aim, era: Option<Era>) -> Gains<'_> {
        self.gains(link, 0, rx, era)
    }

    /// Two places for each link: its data beam, then its sweep.
    pub fn data_gains(&self, link: LinkId, rx: &Aim, era: Option<Era>) -> Gains<'_> {
        self.gains(link, 1, rx, era)
    }

    fn gains(&self, link: LinkId, kind: usize, rx: &Aim, era: Option<Era>) -> Gains<'_> {
        Gains(self.rows.get(link.index()).zip(era).map(|(rows, era)| {
            let mut row = rows[kind].borrow_mut();
            if row.key.replace((era, rx.serial)) != row.key {
                row.gains.clear();
                row.gains.resize((kind + 1) * self.rows.len(), (0, 0.0));
            }
            RefMut::map(row, |row| &mut row.gains[..])
        }))
    }
}

//! The list of transmissions.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::CellId;

use crate::{StationId, Transmission};

/// The list is not pruned while it is shorter than this.
const FEW: usize = 16;

/// One station's transmissions, in order of time.
struct Sender {
    station: StationId,
    /// When the latest ends, so that most stations are passed over at a glance.
    until: Time,
    sent: Vec<Transmission>,
}

impl Sender {
    fn during(&self, span: &Range<Time>) -> impl Iterator<Item = &Transmission> {
        let unfinished = &self.sent[self.sent.partition_point(|own| own.span.end <= span.start)..];
        unfinished.iter().take_while(|own| own.span.start < span.end).filter(|own| own.overlaps(span))
    }
}

/// Every transmission that a listener may still ask about.
///
/// They come out in order of cell, station and time, so that sums do not depend on who woke first.
pub(crate) struct OnAir {
    /// Indexed by [`CellId`].
    senders: Vec<Vec<Sender>>,
    /// Where some cells are far from each other: a copy of each cell's data, which is all that counts at such a distance.
    data: Vec<Vec<Transmission>>,
    /// The lists of senders that have fallen silent, kept so that their memory is reused.
    spare: Vec<Vec<Transmission>>,
    /// How long after a transmission's end a listener may still ask about it.
    longest_delay: Nanos,
    /// The frames which a listener will ask about as a whole, although the list has them in parts or cut short.
    /// Whatever overlaps them must not be pruned yet.
    held: Vec<Range<Time>>,
    /// How many more may be added before it is pruned.
    room: usize,
}

impl OnAir {
    pub fn new(longest_delay: Nanos, cells: usize, has_far_cells: bool) -> OnAir {
        let senders = (0..cells).map(|_| Vec::new()).collect();
        let data = vec![Vec::new(); if has_far_cells { cells } else { 0 }];
        OnAir { senders, data, spare: Vec::new(), longest_delay, held: Vec::new(), room: FEW }
    }

    fn all(&self) -> impl Iterator<Item = &Transmission> {
        self.senders.iter().flatten().flat_map(|sender| &sender.sent)
    }

    pub fn in_cell(&self, cell: CellId) -> impl Iterator<Item = &Transmission> {
        self.senders[cell.index()].iter().flat_map(|sender| &sender.sent)
    }

    /// What these cells have on the air at some time in this span.
    #[inline]
    pub fn during(&self, span: &Range<Time>, cells: &[CellId]) -> Vec<&Transmission> {
        let mut found = Vec::with_capacity(4 * cells.len());
        for cell in cells {
            for sender in self.senders[cell.index()].iter().filter(|sender| sender.until > span.start) {
                sender.during(span).for_each(|own| found.push(own));
            }
        }
        found
    }

    /// The data that these cells are sending at this time.
    pub fn data_at(&self, time: Time, cells: &[CellId]) -> impl Iterator<Item = &Transmission> {
        cells.iter().flat_map(|cell| &self.data[cell.index()]).filter(move |own| own.span.contains(&time))
    }

    /// What one station has on the air at some time in this span.
    pub fn sent_by(&self, cell: CellId, station: StationId, span: &Range<Time>) -> impl Iterator<Item = &Transmission> {
        self.place(cell, station).into_iter().flat_map(move |place| self.senders[cell.index()][place].during(span))
    }

    pub fn add(&mut self, transmission: Transmission, cell: CellId, now: Time) {
        if self.room == 0 {
            self.prune(now);
        }
        self.room -= 1;
        if let Some(data) = self.data.get_mut(cell.index()).filter(|_| transmission.is_data()) {
            data.push(transmission.clone());
        }
        let station = transmission.station;
        let place = self.place(cell, station).unwrap_or_else(|place| {
            let sent = self.spare.pop().unwrap_or_default();
            self.senders[cell.index()].insert(place, Sender { station, until: Time::ZERO, sent });
            place
        });
        let sender = &mut self.senders[cell.index()][place];
        sender.until = sender.until.max(transmission.span.end);
        sender.sent.push(transmission);
    }

    fn place(&self, cell: CellId, station: StationId) -> Result<usize, usize> {
        self.senders[cell.index()].binary_search_by_key(&station, |sender| sender.station)
    }

    /// Keeps everything that overlaps this span until it has arrived.
    pub fn hold(&mut self, span: Range<Time>) {
        self.held.push(span);
    }

    /// Ends a station's transmissions now.
    pub fn cut_short(&mut self, cell: CellId, station: StationId, now: Time) {
        let Ok(place) = self.place(cell, station) else { return };
        let sent = &mut self.senders[cell.index()][place].sent;
        for own in sent.iter_mut().filter(|own| own.span.end > now) {
            self.held.push(own.span.clone());
            own.span.end = now;
        }
        sent.retain(|own| own.span.start <= now);
        for own in self.data.get_mut(cell.index()).into_iter().flatten().filter(|own| own.station == station) {
            own.span.end = own.span.end.min(now);
        }
    }

    pub fn withdraw(&mut self, cell: CellId, station: StationId, start: Time) {
        let Ok(place) = self.place(cell, station) else { return };
        for list in self.data.get_mut(cell.index()).into_iter().chain([&mut self.senders[cell.index()][place].sent]) {
            list.retain(|own| (own.station, own.span.start) != (station, start));
        }
    }

    /// Drops the transmissions that overlap nothing which may still be arriving, so that memory stays bounded.
    fn prune(&mut self, now: Time) {
        let is_arriving = |span: &Range<Time>| span.end + self.longest_delay >= now;
        self.held.retain(is_arriving);
        let arriving = self.all().map(|own| &own.span).filter(|span| is_arriving(span)).chain(&self.held);
        let earliest = arriving.map(|span| span.start).fold(now, Time::min);
        for senders in &mut self.senders {
            senders
                .iter_mut()
                .for_each(|sender| sender.sent.retain(|own| own.span.end.max(own.reserved_until()) > earliest));
            self.spare.extend(senders.extract_if(.., |sender| sender.sent.is_empty()).map(|sender| sender.sent));
        }
        self.data.iter_mut().for_each(|data| data.retain(|own| own.span.end > earliest));
        self.room = FEW.max(self.all().count() / 2);
    }
}

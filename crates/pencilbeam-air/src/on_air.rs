//! The list of transmissions.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::{CellId, Channel};

use crate::{StationId, Transmission};

/// The list is not pruned while it is shorter than this.
const FEW: usize = 16;

/// One station's transmissions, in order of time.
struct Sender {
    station: StationId,
    channel: Channel,
    cell: CellId,
    /// When its latest data ends.
    data_until: Time,
    /// The same for anything that it sends, so that most stations are passed over at a glance.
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
/// They come out in order of station and then of time, so that sums do not depend on who woke first.
pub(crate) struct OnAir {
    senders: Vec<Sender>,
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
    pub fn new(longest_delay: Nanos) -> OnAir {
        OnAir { senders: Vec::new(), spare: Vec::new(), longest_delay, held: Vec::new(), room: FEW }
    }

    pub fn all(&self) -> impl Iterator<Item = &Transmission> {
        self.senders.iter().flat_map(|sender| &sender.sent)
    }

    /// Those that a listener in this channel reckons with in this span. `is_near` says of each cell whether everything
    /// that it sends counts. Of the others only data does, and only if the listener itself `takes_data`.
    #[inline]
    pub fn during(
        &self,
        span: &Range<Time>,
        channel: Channel,
        is_near: &[bool],
        takes_data: bool,
    ) -> Vec<&Transmission> {
        let mut found = Vec::new();
        for sender in self.senders.iter().filter(|sender| sender.until > span.start && sender.channel.overlaps(channel))
        {
            if is_near[sender.cell.index()] {
                found.extend(sender.during(span));
            } else if takes_data && sender.data_until > span.start {
                found.extend(sender.during(span).filter(|own| own.is_data()));
            }
        }
        found
    }

    /// What one station has on the air at some time in this span.
    pub fn sent_by(&self, station: StationId, span: &Range<Time>) -> impl Iterator<Item = &Transmission> {
        self.place(station).into_iter().flat_map(|place| self.senders[place].during(span))
    }

    pub fn add(&mut self, transmission: Transmission, cell: CellId, now: Time) {
        if self.room == 0 {
            self.prune(now);
        }
        self.room -= 1;
        let Transmission { station, channel, ref span, .. } = transmission;
        let place = self.place(station).unwrap_or_else(|place| {
            let sent = self.spare.pop().unwrap_or_default();
            self.senders
                .insert(place, Sender { station, channel, cell, data_until: Time::ZERO, until: Time::ZERO, sent });
            place
        });
        let sender = &mut self.senders[place];
        sender.until = sender.until.max(span.end);
        if transmission.is_data() {
            sender.data_until = sender.until;
        }
        sender.sent.push(transmission);
    }

    fn place(&self, station: StationId) -> Result<usize, usize> {
        self.senders.binary_search_by_key(&station, |sender| sender.station)
    }

    /// Keeps everything that overlaps this span until it has arrived.
    pub fn hold(&mut self, span: Range<Time>) {
        self.held.push(span);
    }

    /// Ends a station's transmissions now.
    pub fn cut_short(&mut self, station: StationId, now: Time) {
        let Ok(place) = self.place(station) else { return };
        let sent = &mut self.senders[place].sent;
        for own in sent.iter_mut().filter(|own| own.span.end > now) {
            self.held.push(own.span.clone());
            own.span.end = now;
        }
        sent.retain(|own| own.span.start <= now);
    }

    pub fn withdraw(&mut self, station: StationId, start: Time) {
        if let Ok(place) = self.place(station) {
            self.senders[place].sent.retain(|own| own.span.start != start);
        }
    }

    /// Drops the transmissions that overlap nothing which may still be arriving, so that memory stays bounded.
    fn prune(&mut self, now: Time) {
        let is_arriving = |span: &Range<Time>| span.end + self.longest_delay >= now;
        self.held.retain(is_arriving);
        let arriving = self.all().map(|own| &own.span).filter(|span| is_arriving(span)).chain(&self.held);
        let earliest = arriving.map(|span| span.start).fold(now, Time::min);
        for sender in &mut self.senders {
            sender.sent.retain(|own| own.span.end.max(own.reserved_until()) > earliest);
        }
        self.spare.extend(self.senders.extract_if(.., |sender| sender.sent.is_empty()).map(|sender| sender.sent));
        self.room = FEW.max(self.all().count() / 2);
    }
}

//! The list of transmissions.

use std::ops::Range;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::Channel;

use crate::{StationId, Transmission};

/// The list is not pruned while it is shorter than this.
const FEW: usize = 16;

/// One station's transmissions, in order of time.
struct Sender {
    station: StationId,
    channel: Channel,
    /// Covers them all, so that most stations are passed over at a glance.
    hull: Range<Time>,
    sent: Vec<Transmission>,
}

impl Sender {
    fn during(&self, span: &Range<Time>) -> &[Transmission] {
        let unfinished = &self.sent[self.sent.partition_point(|own| own.span.end <= span.start)..];
        &unfinished[..unfinished.iter().take_while(|own| own.span.start < span.end).count()]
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

    /// Those that are on the air at some time in this span, in any part of this channel.
    #[inline]
    pub fn during(&self, span: &Range<Time>, channel: Channel) -> impl Iterator<Item = &Transmission> + Clone {
        let is_near = move |sender: &&Sender| {
            sender.hull.end > span.start && sender.hull.start < span.end && sender.channel.overlaps(channel)
        };
        self.senders.iter().filter(is_near).flat_map(|sender| sender.during(span)).filter(|own| own.overlaps(span))
    }

    pub fn add(&mut self, transmission: Transmission, now: Time) {
        if self.room == 0 {
            self.prune(now);
        }
        self.room -= 1;
        let Transmission { station, channel, ref span, .. } = transmission;
        let place = self.place(station).unwrap_or_else(|place| {
            let sent = self.spare.pop().unwrap_or_default();
            self.senders.insert(place, Sender { station, channel, hull: span.clone(), sent });
            place
        });
        let sender = &mut self.senders[place];
        sender.hull = sender.hull.start.min(span.start)..sender.hull.end.max(span.end);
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
            sender.hull.start = sender.sent.first().map_or(now, |first| first.span.start);
        }
        self.spare.extend(self.senders.extract_if(.., |sender| sender.sent.is_empty()).map(|sender| sender.sent));
        self.room = FEW.max(self.all().count() / 2);
    }
}

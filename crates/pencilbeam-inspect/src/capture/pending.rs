//! The frames that are still on the air. They wait for their received signal, and for other frames that begin between
//! their copies.

use std::collections::BTreeMap;

use pencilbeam_kernel::Time;
use pencilbeam_mac::wire::Mpdu;
use pencilbeam_mac::{Actor, Event, EventId, Frame, What};
use pencilbeam_radio::{Beam, Milliwatts};

use super::radiotap::Radiotap;

/// A record's start, and then the order in which it came.
type Key = (Time, u64);

pub(super) struct Record {
    pub mpdu: Mpdu,
    pub radiotap: Radiotap,
    sent: EventId,
    /// The beam of this copy, for a control frame in the band.
    beam: Option<Beam>,
    /// After this, no event says any more of it.
    settled_at: Time,
}

#[derive(Default)]
pub(super) struct Pending {
    records: BTreeMap<Key, Record>,
    count: u64,
    /// The copies of each frame that has one addressee. A broadcast has no one signal.
    copies: BTreeMap<EventId, Vec<Key>>,
    /// The latest probe for each receiver, with its round and its channel.
    probes: BTreeMap<Actor, (EventId, u32, u32)>,
}

impl Pending {
    pub fn add(&mut self, event: &Event, mpdus: Vec<Mpdu>, radiotap: Radiotap, settled_at: Time) {
        let What::Sent { content, emission, .. } = &event.what else { return };
        let (mut beams, mut keys) = (emission.iter().flat_map(|emission| &emission.copies), Vec::new());
        for mpdu in mpdus {
            let (key, beam) = ((mpdu.start, self.count), beams.next().copied());
            self.records.insert(key, Record { mpdu, radiotap, sent: event.id, beam, settled_at });
            self.count += 1;
            keys.push(key);
        }
        let Some(to) = event.to else { return };
        self.copies.insert(event.id, keys);
        if let Frame::Probe { round, channel, .. } = *content {
            self.probes.insert(to, (event.id, round, channel));
        }
    }

    /// Takes any received signal that an event gives.
    pub fn note_signal(&mut self, event: &Event) {
        let Some((sent, beam, signal)) = self.signal_in(event) else { return };
        for key in self.copies.get(&sent).into_iter().flatten() {
            let record = self.records.get_mut(key).filter(|record| record.beam == beam);
            record.into_iter().for_each(|record| record.radiotap.signal = Some(signal));
        }
    }

    /// The sending that it is of, the beam of the copy, and the power.
    fn signal_in(&self, event: &Event) -> Option<(EventId, Option<Beam>, Milliwatts)> {
        match &event.what {
            // What a relay received is not what the addressee did.
            What::Delivered { reception, control, via: None, .. } | What::Lost { reception, control, .. } => {
                let control = control.as_ref().map(|control| (Some(control.sent_on), control.signal));
                let (beam, signal) = control.or(reception.as_ref().map(|data| (None, data.signal)))?;
                Some((event.cause?, beam, signal))
            }
            What::Measured { round, readings, neighbour: None, .. } => {
                let &(sent, _, channel) = self.probes.get(&event.to?).filter(|probe| probe.1 == *round)?;
                Some((sent, None, readings.iter().find(|reading| reading.channel == channel)?.power))
            }
            _ => None,
        }
    }

    /// The earliest record, if it was settled before `now`.
    pub fn take_settled(&mut self, now: Time) -> Option<Record> {
        let record = self.records.first_entry().filter(|first| first.get().settled_at < now)?.remove();
        self.copies.remove(&record.sent);
        Some(record)
    }
}

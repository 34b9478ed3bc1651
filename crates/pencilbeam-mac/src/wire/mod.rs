//! The bytes of each frame, in 802.11ad's layouts. The paper's own frames are vendor-specific ones.
//!
//! No actor encodes a frame, since a run needs only the lengths in `sizes.rs`. Captures do, from a run's events.

mod beacon;
mod beamforming;
mod copies;
mod data;
mod fields;
mod grant;
mod header;
mod limits;
mod signals;
mod station;
mod survey;

use std::collections::BTreeMap;

use pencilbeam_kernel::{Nanos, Time};
use pencilbeam_radio::DeviceId;

use self::copies::SectorCopy;
use self::data::Window;
pub use self::fields::Unfit;
use self::fields::Writer;
use self::header::Header;
pub use self::header::OUI;
use crate::{Actor, Config, Event, Frame, Rules, What};

/// One frame on the air.
pub struct Mpdu {
    pub start: Time,
    pub airtime: Nanos,
    /// Its scheme, where 0 is the control PHY. A signal whose length is set in time has none.
    pub mcs: Option<u8>,
    /// From Frame Control to the check sequence.
    pub bytes: Vec<u8>,
}

/// Encodes the frames of one run, in the order in which they were sent.
pub struct Encoder {
    config: Config,
    /// The next sequence number of each device's management frames.
    sequences: BTreeMap<DeviceId, u16>,
    /// The latest burst from one device to another.
    windows: BTreeMap<[DeviceId; 2], Window>,
}

/// What a layout needs to know beside the frame's content.
struct Sending<'a> {
    rules: &'a Rules,
    header: Header,
    /// The start of the first copy, from which the times in a frame count.
    origin: Time,
    copy: SectorCopy,
}

impl Encoder {
    /// Refuses a network of which it can already tell that a field is too small.
    pub fn new(config: Config) -> Result<Encoder, Unfit> {
        limits::check(&config)?;
        Ok(Encoder { config, sequences: BTreeMap::new(), windows: BTreeMap::new() })
    }

    pub fn config(&self) -> &Config {
        &self.config
    }

    /// What an event puts on the air: a frame in each sector, the first subframe of a burst, or nothing.
    pub fn encode(&mut self, event: &Event) -> Result<Vec<Mpdu>, Unfit> {
        let What::Sent { airtime, content, emission, .. } = &event.what else { return Ok(Vec::new()) };
        let from = self.device(event.from.ok_or(Unfit::Damaged("it has no sender"))?, event)?;
        let to = event.to.map(|to| self.device(to, event)).transpose()?;
        let coordinator = self.device(Actor::Coordinator, event)?;
        let header = Header { from, to, coordinator, sequence: self.number(content, from, to) };
        let answered = if matches!(content, Frame::BlockAck { .. }) { to.zip(Some(from)) } else { Some(from).zip(to) };
        let window = answered.and_then(|ends| self.windows.get(&<[_; 2]>::from(ends))).copied().unwrap_or_default();
        let rules = self.config.rules_of(event.cell_id());
        let encode = |copy: SectorCopy| {
            let (mut out, sending) = (Writer::default(), Sending { rules, header, origin: event.time, copy });
            write(&mut out, event, content, &sending, window);
            let (start, airtime) = (copy.start, copy.airtime);
            Ok(Mpdu { start, airtime, mcs: mcs(content, airtime, rules), bytes: out.with_check_sequence()? })
        };
        copies::of(event, *airtime, emission.as_deref(), rules)?.into_iter().map(encode).collect()
    }

    fn device(&self, actor: Actor, event: &Event) -> Result<DeviceId, Unfit> {
        let has_link = actor.link().is_none_or(|link| link.index() < self.config.links.len());
        if !has_link || event.cell_id().index() >= self.config.cell_ids().len() {
            return Err(Unfit::Damaged("its link or its cell is not in this network"));
        }
        Ok(self.config.device_of(self.config.address(actor, event.cell_id())))
    }

    /// The sequence number of a frame, if it is of a kind that has one.
    fn number(&mut self, frame: &Frame, from: DeviceId, to: Option<DeviceId>) -> u16 {
        match frame {
            Frame::Data { subframes, .. } => {
                let window = self.windows.entry([from, to.unwrap_or(from)]).or_default();
                *window = window.next(subframes.as_ref().map_or(1, |subframes| subframes.len()));
                window.first
            }
            _ if header::is_action(frame) => {
                let next = self.sequences.entry(from).or_default();
                std::mem::replace(next, header::sequence_after(*next, 1))
            }
            _ => 0,
        }
    }
}

/// `window` is the latest burst between the frame's two devices.
fn write(out: &mut Writer, event: &Event, frame: &Frame, sending: &Sending<'_>, window: Window) {
    let link = event.from.and_then(Actor::link);
    match frame {
        Frame::Beacon(beacon) => beacon::write(out, beacon, sending),
        Frame::Request { link, ends, association } => {
            station::request(out, *link, *ends, association.as_deref(), sending);
        }
        Frame::Ack { .. } => data::ack(out, sending),
        Frame::Report(report) => station::report(out, report, sending),
        Frame::Backlog(backlog) => station::backlog(out, backlog, sending),
        Frame::Trial(call) => grant::trial(out, call, sending),
        Frame::Grant(allocation) => grant::write(out, allocation, sending),
        Frame::Probe { round, channel } => signals::probe(out, link, *round, *channel, sending),
        Frame::Pilots { count, .. } | Frame::TrialPilots { count } => signals::pilots(out, link, *count, sending),
        Frame::Data { slot, subframes, .. } => data::burst(out, link, *slot, subframes.as_deref(), sending),
        Frame::BlockAck { missing, .. } => data::block_ack(out, window, missing, sending),
        Frame::BlockAckRequest { .. } => data::block_ack_request(out, window, sending),
        Frame::Rts(reservation) => data::rts(out, reservation, sending),
        Frame::DmgCts(reservation) => data::dmg_cts(out, reservation, sending),
        Frame::SectorSweep(sweep) => beamforming::sector_sweep(out, sweep, sending),
        Frame::SweepFeedback { best, .. } => beamforming::sweep_feedback(out, *best, sending),
        Frame::SweepAck { .. } => beamforming::sweep_ack(out, sending),
        Frame::Refinement(refinement) => beamforming::refinement(out, refinement, sending),
        Frame::RefinementFeedback(feedback) => beamforming::refinement_feedback(out, feedback, sending),
    }
}

fn mcs(frame: &Frame, airtime: Nanos, rules: &Rules) -> Option<u8> {
    match frame {
        Frame::Data { mcs, .. } => *mcs,
        Frame::Probe { .. } | Frame::Pilots { .. } | Frame::TrialPilots { .. } => None,
        // One that had to be asked for goes in the control PHY.
        Frame::BlockAck { .. } if rules.phy.as_ref().is_some_and(|phy| phy.ack == airtime) => Some(1),
        _ => Some(0),
    }
}

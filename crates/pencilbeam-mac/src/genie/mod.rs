//! The genie: the only way for an actor's part to learn what no frame or measurement told it.
//!
//! A [`Radio`](crate::radio::Radio) cannot reach it. `parts.rs` hands one to each part that a profile gets for free,
//! and docs/profiles.md lists those.

mod true_beams;

use std::ops::RangeInclusive;

use pencilbeam_air::{BeamLevel, SteeredBeam};
use pencilbeam_kernel::{Time, WorldHandle};
use pencilbeam_radio::{Ends, Era, LinkId, Lobe, Snapshot};
use pencilbeam_schedule::BeamModel;
pub use true_beams::TrueBeams;

use crate::Actor;
use crate::phy::PhyLayer;

/// All that a link's beams depend on: the channel's eras at some time, and at the start of its superframe.
pub(crate) type ChannelEpochs = [Era; 2];

/// One link's genie.
pub(crate) struct Genie {
    link: LinkId,
    world: WorldHandle<PhyLayer>,
}

impl Genie {
    pub fn new(link: LinkId, world: WorldHandle<PhyLayer>) -> Genie {
        Genie { link, world }
    }

    /// Takes no virtual time. The actor's radio must not be used until this returns.
    pub fn ask<R>(&self, question: impl FnOnce(&mut Truth<'_>) -> R) -> R {
        self.world.act(|phy, queue| question(&mut Truth { now: queue.now(), link: self.link, phy }))
    }
}

/// What the genie knows of one link, and what it can do for it.
pub(crate) struct Truth<'a> {
    pub now: Time,
    link: LinkId,
    phy: &'a mut PhyLayer,
}

impl Truth<'_> {
    pub fn ends(&self) -> Ends {
        let [tx, rx] = Actor::ends(self.link).map(|end| self.phy.air.device(end.station()));
        Ends { tx, rx }
    }

    pub fn channel(&self, time: Time) -> Snapshot<'_> {
        self.phy.air.channel(Actor::Receiver(self.link).station(), time)
    }

    /// `None` while anything may still move.
    pub fn epochs(&self, time: Time) -> Option<ChannelEpochs> {
        let block_start = self.phy.air.block_start(Actor::Receiver(self.link).station());
        Some([self.channel(time).era()?, self.channel(block_start).era()?])
    }

    /// Where radios like these would point at this time.
    pub fn beams<'a>(&'a self, radios: &'a BeamModel, time: Time) -> TrueBeams<'a> {
        TrueBeams::new(&self.phy.air, radios, self.link, time)
    }

    pub fn steer(&mut self, lobe: Lobe, level: BeamLevel) -> SteeredBeam {
        self.phy.air.steer(lobe, level)
    }

    /// How often the link's ends have been switched on or off, in all.
    pub fn switches(&self) -> u64 {
        Actor::ends(self.link).iter().map(|end| self.phy.air.switches(end.station())).sum()
    }

    pub fn receiver_listens(&self) -> bool {
        self.phy.air.listens(Actor::Receiver(self.link).station(), self.now)
    }

    /// A sweep is simulated as one step, so whether its receiver lasts to the end must be known as it begins.
    pub fn receiver_goes_off(&self, span: RangeInclusive<Time>) -> bool {
        self.phy.goes_off(Actor::Receiver(self.link), span)
    }

    /// Free feedback: sets the beam on which the receiver listens, with no frame sent.
    pub fn steer_receiver(&mut self, beam: SteeredBeam) {
        self.phy.air.listen_on(Actor::Receiver(self.link).station(), beam, self.now);
    }
}

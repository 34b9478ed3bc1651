//! Where a link's beams point, worked out from the true channel.

use pencilbeam_air::Air;
use pencilbeam_kernel::Time;
use pencilbeam_radio::{Degrees, DeviceId, Ends, LinkId, Lobe, Role, Snapshot};
use pencilbeam_schedule::{BeamModel, Search};

use crate::Actor;

/// One link's beams at one time. The actors get theirs from here, and `explain` finds them again in the same way.
pub struct TrueBeams<'a> {
    radios: &'a BeamModel,
    ends: Ends,
    /// The channel from which sectors are chosen.
    channel: Snapshot<'a>,
}

impl<'a> TrueBeams<'a> {
    /// Perfect alignment follows the channel at every instant. A codebook's sector is chosen once, at each beacon.
    pub fn new(air: &'a Air, radios: &'a BeamModel, link: LinkId, time: Time) -> TrueBeams<'a> {
        let [tx, rx] = Actor::ends(link).map(Actor::station);
        let ends = Ends { tx: air.device(tx), rx: air.device(rx) };
        let chosen_at = if radios.search == Search::Exact { time } else { air.block_start(rx) };
        TrueBeams { radios, ends, channel: air.channel(rx, chosen_at) }
    }

    /// The sector that holds this end's strongest path. The paper takes sector-level alignment as done.
    pub fn sector(&self, end: Role) -> Lobe {
        let ((device, peer), width) = (self.device_and_peer(end), self.radios.end(end).sector);
        match self.radios.search {
            Search::Exact => self.aimed(end, width),
            _ => self.best_entry(end).unwrap_or_else(|| self.channel.sector(device, peer, width)),
        }
    }

    /// A beam of this width along the strongest path, or else the best entry of this end's fixed codebook.
    pub fn aimed(&self, end: Role, width: Degrees) -> Lobe {
        let (device, peer) = self.device_and_peer(end);
        self.best_entry(end).unwrap_or_else(|| self.channel.aim(device, peer, width))
    }

    /// What a transmitter's sweep radiates on average, or what its receiver hears it on.
    ///
    /// That is its sector, unless it has a fixed codebook.
    pub fn wide(&self, end: Role) -> Lobe {
        self.channel.wide_lobe(self.ends, end).unwrap_or_else(|| self.sector(end))
    }

    /// The beams that this end sweeps: its fixed codebook, or its sector split into beams of this width.
    pub fn codebook(&self, end: Role, width: Degrees) -> Vec<Lobe> {
        let ((device, peer), aperture) = (self.device_and_peer(end), self.radios.end(end));
        let split = || self.channel.codebook(device, peer, aperture.sector, aperture.beams(width) as usize);
        self.channel.entries(self.ends, end).unwrap_or_else(split)
    }

    /// `None` unless this end has a fixed codebook.
    fn best_entry(&self, end: Role) -> Option<Lobe> {
        self.radios.end(end).antenna.codebook()?;
        self.radios.sectors(self.channel, self.ends).into_iter().nth(end as usize)
    }

    fn device_and_peer(&self, end: Role) -> (DeviceId, DeviceId) {
        match end {
            Role::Tx => (self.ends.tx, self.ends.rx),
            Role::Rx => (self.ends.rx, self.ends.tx),
        }
    }
}
